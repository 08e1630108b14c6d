"""A sheet's cells, their addresses, and the limits on their number."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 5_000_000
MAX_PERIODS = 200_000

UNSAVED_FORMULA = "#UNSAVED!"
"""Stands for a formula whose result the workbook does not hold."""

Cell = str | float
"""Text without spaces around it, or a number that a workbook stored as one. An empty cell is ''."""


class TableError(ValueError):
    """The table cannot be read safely. The message names the place and the way out."""


@dataclass
class Remarks:
    """What the user should know about how a table was read."""

    notes: list[str] = field(default_factory=list)
    """What was left out or interpreted, with good reason."""
    warnings: list[str] = field(default_factory=list)
    """What may be a mistake."""


@dataclass(frozen=True)
class Grid:
    """Cells by row. With `across`, rows and columns are swapped, and addresses still refer to the file."""

    rows: list[list[Cell]]
    separator: str | None = None
    """What parted the cells of a text file: ' ' for any spaces, '' for nothing. None for a workbook."""
    sheet: str | None = None
    across: bool = False

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def transposed(self) -> "Grid":
        columns = [list(column) for column in zip_longest(*self.rows, fillvalue="")]
        return replace(self, rows=columns, across=not self.across)

    def address(self, row: int, column: int) -> str:
        """The name that a spreadsheet gives the cell, such as B3."""
        return f"{letters(row)}{column + 1}" if self.across else f"{letters(column)}{row + 1}"

    def row_name(self, row: int) -> str:
        return f"column {letters(row)}" if self.across else f"row {row + 1}"

    def column_name(self, column: int) -> str:
        return f"row {column + 1}" if self.across else f"column {letters(column)}"


def letters(index: int) -> str:
    """A, B, ..., Z, AA, ... for 0, 1, ..."""
    before, last = divmod(index, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def text(cell: Cell) -> str:
    """A cell on one line, much as a spreadsheet shows it."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell for a message, cut short if it is long."""
    shown = text(cell)
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def listed(items: Iterable[str], most: int = 6) -> str:
    """'a, b and c', with a count in place of all but the first few."""
    words = list(items)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def too_large(what: str) -> TableError:
    return TableError(f"The file is over the limit of {what}. Save just the table in a file of its own.")
