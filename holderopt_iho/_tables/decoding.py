"""From bytes to text."""

import codecs
import re
from contextlib import suppress

from holderopt_iho._tables.grid import Remarks, TableError
from holderopt_iho._tables.vocabulary import is_known_word

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp866", "koi8_r", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "cp932", "euc_jp", "gb18030", "cp949", "cp950"),
)
_SAMPLE = 20_000
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}|[ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸¶ÐðÞþ]|[a-z][À-ÞŠŽŸ]")  # noqa: RUF001


def decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    """The text of a file, in the encoding that the user names, the file marks, or its words suggest."""
    encoding = encoding or _unicode_form(data)
    if encoding is None:
        encoding = _code_page(data)
        remarks.notes.append(f"The text is not Unicode and was read as {encoding}; --encoding names another.")
    try:
        content = data.decode(encoding)
    except LookupError:
        raise TableError(f"There is no text encoding called {encoding}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        raise TableError(f"The file is not valid {encoding}. Name its encoding with --encoding.") from None
    content = content.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in content:
        raise _not_text()
    return content


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes beside each digit and separator.
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeError):
        data.decode("utf-8")
        return "utf-8"
    return None


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding.

    Detectors need more prose than a table has, so headers and months that we know speak first, and then
    Western European text that looks sound.
    """
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            readings[page] = sample.decode(page)[:_SAMPLE]
    known = {page: _known_words(reading) for page, reading in readings.items()}
    if any(known.values()):
        return max(known, key=known.__getitem__)
    if "cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"]):
        return "cp1252"

    from charset_normalizer import from_bytes

    if guess := from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best():
        return guess.encoding
    if readings:
        return next(iter(readings))
    raise _not_text()


def _known_words(reading: str) -> int:
    words = set(re.findall(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]{2,}", reading))
    return sum(is_known_word(word) for word in words if not word.isascii())


def _not_text() -> TableError:
    return TableError("The file is neither text nor a workbook. Save the table as CSV, xlsx, xls or ods.")
