"""From a file, or standard input, to grids of cells."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from holderopt_iho._tables import delimited, workbook
from holderopt_iho._tables.decoding import decode
from holderopt_iho._tables.grid import MAX_BYTES, Grid, Remarks, TableError, too_large
from holderopt_iho._tables.vocabulary import Role


@dataclass(frozen=True)
class Hints:
    """What the user says about a table, where a guess would not be safe."""

    columns: Mapping[Role, Sequence[str]] = field(default_factory=dict)
    """The columns to use for a role, by header or by position."""
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None


def load(path: str) -> bytes:
    """The bytes of a file, or of standard input for '-'."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TableError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise too_large(f"{MAX_BYTES // 10**6} MB")
    return data


def grids(data: bytes, hints: Hints, remarks: Remarks) -> list[Grid]:
    """The grids that may hold the table. A file's content says what it is; its name often lies."""
    if data.startswith(workbook.SIGNATURES):
        return workbook.sheets(data, hints.sheet, remarks)
    if hints.sheet is not None:
        raise TableError("The file is text, not a workbook, so it has no sheets. Leave out --sheet.")
    content = decode(data, hints.encoding, remarks)
    if not content.strip():
        raise TableError("The file is empty.")
    if content.lstrip()[:20].lower().startswith(("<?xml", "<html", "<!doctype", "<table", "%pdf", "{", "[{")):
        raise TableError(
            "The file is a document, not a plain table. Save the table as CSV, xlsx, xls or ods."
        )
    return [delimited.split(content, hints.separator, hints.decimal)]
