"""A program of its own: reads a line of JSON and then a workbook from standard input, and prints the cells.

It imports nothing of the package, so that it starts quickly and fits in little memory.
"""

import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

_MEMORY = 1_500_000_000
_MAY_HIDE_CELLS = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")
_ODS_PERCENTAGE = re.compile(r'(<(?=[^<>]*value-type="percentage")[^<>]*)office:value="([^"]+)"')


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    sys.path[:] = request["path"]
    with suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    from python_calamine import CalamineError

    try:
        book = _read(sys.stdin.buffer.read(), request["sheet"], request["max_cells"], request["unsaved"])
    except CalamineError as error:
        book = {"fault": "size" if "limit" in str(error) else "damage"}
    sys.stdout.write(json.dumps(book))


def _read(data: bytes, wanted: str | None, max_cells: int, unsaved: str) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(_with_percent_signs(data)))
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in worksheets]
    hidden = [sheet.name for sheet in worksheets if sheet.visible != SheetVisibleEnum.Visible]
    sheets = []
    for name in [name for name in names if name not in hidden] if wanted is None else _named(wanted, names):
        sheet = book.get_sheet_by_name(name)
        unseen = list(_unseen_cells(data, name, unsaved))
        corners = [sheet.end or (-1, -1), *((row, column) for row, column, _ in unseen)]
        height, width = (max(side) + 1 for side in zip(*corners, strict=True))
        max_cells -= height * width
        if max_cells < 0:
            return {"fault": "size"}
        rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for row, column, mark in unseen:
            rows[row][column] = mark
        sheets.append((name, rows))
    return {"fault": None, "names": names, "hidden": hidden, "sheets": sheets}


def _named(wanted: str, names: list[str]) -> list[str]:
    by_name = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    return by_name[:1] or [name for number, name in enumerate(names, 1) if str(number) == wanted]


def _cell(value: object) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value).strip()


def _unseen_cells(data: bytes, sheet: str, unsaved: str) -> Iterator[tuple[int, int, str]]:
    """What calamine hides in an xlsx sheet: error values, formulas without a result, and percent signs."""
    content = _sheet_xml(data, sheet)
    percent_styles = _percent_styles(data) if content else set()
    if not percent_styles and not _MAY_HIDE_CELLS.search(content):
        return
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element.iterfind("{*}c"):
            column = _column_index(cell.get("r", "")) if cell.get("r") else column + 1
            kind, value = cell.get("t"), cell.findtext("{*}v")
            if kind == "e":
                yield row, column, value or "#N/A"
            elif cell.find("{*}f") is not None and not value and kind not in ("str", "inlineStr"):
                yield row, column, unsaved
            elif value and kind in (None, "n") and cell.get("s") in percent_styles:
                yield row, column, _percentage(value)
        element.clear()


def _percentage(value: str) -> str:
    return f"{100 * float(value):.12g}%"


def _percent_styles(data: bytes) -> set[str]:
    """The styles of an xlsx workbook that show 0.02 as 2%. Formats 9 and 10 are built in."""
    with suppress(KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
        formats = {"9": "0%", "10": "0.00%"} | {
            entry.get("numFmtId", ""): re.sub(r'"[^"]*"|[\\_*].', "", entry.get("formatCode", ""))
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = [formats.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {str(index) for index, code in enumerate(used) if "%" in code}
    return set()


def _with_percent_signs(data: bytes) -> bytes:
    """An ods workbook with its percentages turned into text; any other as it is."""
    with suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if b'"percentage"' in (content := archive.read("content.xml")):
            text = _ODS_PERCENTAGE.sub(
                lambda cell: f'{cell[1]}office:string-value="{_percentage(cell[2])}"', content.decode()
            )
            with zipfile.ZipFile(copy := io.BytesIO(), "w") as changed:
                for name in archive.namelist():
                    changed.writestr(name, text if name == "content.xml" else archive.read(name))
            return copy.getvalue()
    return data


def _sheet_xml(data: bytes, sheet: str) -> bytes:
    """Empty for the other kinds of workbook."""
    if not data.startswith(b"PK"):
        return b""
    with suppress(KeyError, StopIteration), zipfile.ZipFile(io.BytesIO(data)) as archive:
        listing = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        entry = next(entry for entry in listing if entry.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(other.attrib["Target"] for other in links if other.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def _column_index(address: str) -> int:
    letters = address.upper().rstrip("0123456789")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


if __name__ == "__main__":
    main()
