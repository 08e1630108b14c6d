"""From text to cells: finding the separator."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from holderopt_iho._tables.grid import MAX_CELLS, MAX_PERIODS, Cell, Grid, TableError, quoted, too_large
from holderopt_iho._tables.numbers import is_number
from holderopt_iho._tables.typed import as_table

_ALIGNED = "  "
_PAIRED = ": "
_SPACES = {
    _PAIRED: re.compile(r": +| [-=\u2013] +"),
    _ALIGNED: re.compile(r"\s{2,}|\t"),
    " ": re.compile(r"[ \t]+(?![ \t]|(?:costs?|values?|price)\b|[(\[])", re.IGNORECASE),
}
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_RULE = re.compile(r"^(?:```\w*|[ |+:]*[-=]{3}[-= |+:]*)$", re.MULTILINE)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 100_000


def split(content: str, separator: str | None, decimal: str | None) -> Grid:
    """The cells of a text table. Code fences and ruled lines count as blank."""
    if hint := _HINT.match(content):
        separator, content = separator or hint[1], content[hint.end() :]
    content = _RULE.sub("", content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))
    if content.count("\n") > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")
    if separator is None:
        content = as_table(content)
        separator = _find_separator(content[:_SAMPLE_CHARACTERS], decimal)
    if separator and content.count(separator) > MAX_CELLS * (10 if separator in _SPACES else 1):
        raise too_large(f"{MAX_CELLS:,} cells")
    rows: list[list[Cell]] = []
    width = filled = 0
    for row in _rows(content, separator):
        rows.append(list(row))
        width, filled = max(width, len(row)), filled + any(row)
        if filled > 2 * MAX_PERIODS:  # Too many, whatever share of them are titles and totals.
            raise too_large(f"{MAX_PERIODS:,} periods")
        if width * len(rows) > MAX_CELLS:
            raise too_large(f"{MAX_CELLS:,} cells")
    return Grid(rows, separator[:1])


def _rows(content: str, separator: str, whole: bool = True) -> Iterator[list[str]]:
    if separator in _SPACES:
        for line in io.StringIO(content):
            yield [cell.strip('"') for cell in _SPACES[separator].split(line.strip(), MAX_CELLS)]
        return
    # The extra line comes out as a row of its own unless an open quotation mark swallows it.
    lines = io.StringIO(content.removesuffix("\n") + "\n\n")
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)
    count = 0
    row: list[str] = []
    try:
        for count, row in enumerate(reader, 1):
            if whole and any(cell.count("\n") > 1 and _has_rows(cell, separator) for cell in row):
                raise _open_quote(count)
            yield [cell.strip() for cell in row]
    except csv.Error:
        if whole:
            raise _open_quote(count + 1) from None
    if whole and row:
        raise _open_quote(count)


def _has_rows(cell: str, separator: str) -> bool:
    """Whether the inner lines of a quoted cell look like rows that a stray quotation mark took in."""
    return all(any(map(is_number, line.split(separator or "\n"))) for line in cell.split("\n")[1:-1])


def _open_quote(row: int) -> TableError:
    return TableError(
        f"A cell in row {row} runs on too far. Look there for a quotation mark that is not closed."
    )


@dataclass(frozen=True)
class _Trial:
    """What a separator makes of the start of the file."""

    separator: str
    numbers: int
    """Cells that hold a number and are not alone in their row."""
    headed: bool
    """Whether a row of words above those is as wide as they are."""

    @classmethod
    def of(cls, sample: str, separator: str) -> "_Trial":
        numbers, headed, widths = 0, False, set()
        for row in islice(_rows(sample, separator, whole=False), _SAMPLE_LINES):
            if count := sum(map(is_number, row)):
                numbers += count * (len(row) > 1)
                headed |= len(row) in widths
            elif len(row) > 1 and not numbers:
                widths.add(len(row))
        return cls(separator, numbers, headed)


def _find_separator(sample: str, decimal: str | None) -> str:
    """The separator that yields the most numbers. Commas and spaces may be inside one, so come last."""
    if _is_paired(sample):
        return _PAIRED
    trials = [_Trial.of(sample, separator) for separator in "\t;|,"]
    spaced = [trial for trial in (_Trial.of(sample, spaces) for spaces in (_ALIGNED, " ")) if trial.numbers]
    most = max(trial.numbers for trial in trials)
    marked = [trial for trial in trials if trial.numbers >= max(0.75 * most, 1)]
    headed = [trial for trial in marked + spaced if trial.headed]
    if not marked + spaced:
        return next((mark for mark in "\t;" if mark in sample), "," if _only_words(sample) else "")
    best = (headed or marked or spaced)[0]
    if best.separator in (",", " ") and _is_list(sample, best, decimal):
        return ""
    if best.separator == " " and marked:
        if marked[0].separator != ",":
            return marked[0].separator
        leads = re.findall(r"^(\S+) \d+,", sample, re.MULTILINE)
        if len(leads) > len(set(leads)) == 1:
            return ","  # In "Week 1,5" and "Week 2,8", only the numbers tell the labels apart.
        if decimal != "," and ", " not in sample:
            raise TableError("Either commas or spaces may part the cells. Add --separator comma or space.")
        return " " if decimal == "," else ","
    return best.separator


def _is_paired(sample: str) -> bool:
    """Whether most lines are a label and a number, as in `Week 1: 120` or `January - 120`."""
    rows = list(islice(_rows(sample, _PAIRED), _SAMPLE_LINES))
    pairs = [row for row in rows if len(row) == 2 and is_number(row[1]) and not re.search(r"[\t;|]", row[0])]
    others = [row for row in rows if row not in pairs and re.search(r"\d", "".join(row))]
    return len(pairs) > 3 * len(others) and not any(re.search(r"\d,\S|,\d", row[0]) for row in pairs + others)


def _only_words(sample: str) -> bool:
    return not any(is_number(line.strip('" ')) for line in sample.split("\n")[:_SAMPLE_LINES])


def _is_list(sample: str, trial: _Trial, decimal: str | None) -> bool:
    """Whether each line is one number, such as 12,5 or 1 200, that the separator would cut in two."""
    lines = [line.strip() for line in sample.split("\n")[:_SAMPLE_LINES]]
    whole = [line for line in lines if is_number(line.strip('"'))]
    cut = [line for line in whole if trial.separator in line]
    with_digits = sum(bool(re.search(r"\d", line)) for line in lines)
    if whole and not cut and not trial.headed and 2 * len(whole) >= with_digits:
        return True  # Only a title, such as "Plan 2027", was cut.
    rivals = [line for line in lines if trial.separator in line and re.search(r"\d", line)]
    if len(whole) <= len(rivals) - len(cut):
        return False
    if len(whole) == 1 and (trial.headed or whole[0].count(trial.separator) != 1):
        return False
    first = next(filter(None, lines))
    leads = [int(lead[:9]) for line in lines if (lead := line.split(trial.separator)[0]).isdecimal()]
    counts = len(leads) >= max(len(whole), 2) and all(b == a + 1 for a, b in pairwise(leads))
    # Two or three numbers may count by chance, as 12,5 and 13,5 do.
    if counts and (
        trial.headed or len(leads) > 3 or leads[0] > 1900 or (leads[0] < 2 and first[0].isdecimal())
    ):
        return False
    if trial.headed and trial.separator == ",":  # Unless the header is prose: "Demand, in cases".
        return len(cut) < len(whole) and any(", " in line for line in lines[: lines.index(whole[0])])
    listlike = len(cut) < len(whole) or trial.separator == " " or first != whole[0]
    if decimal or not cut or (listlike and len(whole) > 1 and not counts):
        return True
    raise TableError(
        f"The line {quoted(cut[0])} may be one number or two. "
        "Add --decimal comma or point if it is one, "
        f"or --separator {'comma' if trial.separator == ',' else 'space'} if it is two."
    )
