"""The sheets of an xlsx, xlsb, xls or ods workbook."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from holderopt_iho._tables.grid import (
    MAX_CELLS,
    MAX_UNPACKED_BYTES,
    UNSAVED_FORMULA,
    Grid,
    Remarks,
    TableError,
    listed,
    quoted,
    too_large,
)

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
SIGNATURES = (_ZIP, _COMPOUND_FILE)
_SECONDS = 120


def sheets(data: bytes, wanted: str | None, remarks: Remarks) -> list[Grid]:
    """The sheet that the user named or numbered, or else every visible sheet that holds anything."""
    if data.startswith(_ZIP) and _unpacked_size(data) > MAX_UNPACKED_BYTES:
        raise too_large(f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked")
    book = _unpack(data, wanted)
    if book["fault"] == "size":
        raise too_large(f"{MAX_CELLS:,} cells, counting the empty ones before the last that is filled")
    if book["fault"]:
        raise _damaged()
    if wanted is not None and not book["sheets"]:
        raise TableError(
            f"There is no sheet {quoted(wanted)}. The workbook has {listed(map(quoted, book['names']))}."
        )
    found = [Grid(rows, sheet=name) for name, rows in book["sheets"] if rows]
    if not found:
        raise TableError(f"The {'workbook' if wanted is None else 'sheet'} is empty.")
    if book["hidden"] and wanted is None:
        remarks.notes.append(f"Hidden sheets not read: {listed(map(quoted, book['hidden']))}.")
    return found


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _damaged() from None


def _unpack(data: bytes, wanted: str | None) -> dict[str, Any]:
    """Run `unpack.py` on the workbook.

    A few bytes can ask the native reader for gigabytes, and it aborts when it cannot have them. In a process
    of its own, that is only a refusal.
    """
    request = {"sheet": wanted, "max_cells": MAX_CELLS, "unsaved": UNSAVED_FORMULA, "path": sys.path}
    command = [sys.executable, "-P", str(Path(__file__).with_name("unpack.py"))]
    message = json.dumps(request, default=str).encode() + b"\n" + data
    try:
        done = subprocess.run(command, input=message, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise too_large(f"{_SECONDS} seconds to open") from None
    if done.returncode:
        return {"fault": "size" if b"memory" in done.stderr.lower() else "damage"}
    book: dict[str, Any] = json.loads(done.stdout)
    return book


def _damaged() -> TableError:
    return TableError(
        "The file cannot be opened as a workbook: it is damaged, locked with a password or far over the "
        f"limit of {MAX_CELLS:,} cells. Save the table again as CSV, xlsx, xls or ods."
    )
