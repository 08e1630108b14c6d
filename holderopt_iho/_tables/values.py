"""Whole columns of numbers, and the choice between a decimal point and a decimal comma."""

from collections.abc import Sequence
from statistics import median

from holderopt_iho._tables.grid import UNSAVED_FORMULA, Cell, Grid, Remarks, TableError, quoted
from holderopt_iho._tables.numbers import Number, is_currency, parse

LARGEST = 1e100
"""Sums and products of numbers up to this size cannot overflow."""

_MARK_NAMES = {".": "point", ",": "comma"}


class Column:
    """The cells of one column, each of them a number."""

    def __init__(self, grid: Grid, rows: Sequence[int], column: int, name: str, signed: bool) -> None:
        self._grid, self._rows, self._column, self._name = grid, rows, column, name
        self._signed = signed
        self._numbers = [self._number(index) for index in range(len(rows))]

    def proved_mark(self) -> str | None:
        first: dict[str, int] = {}
        for index, number in enumerate(self._numbers):
            if number.only_mark:
                first.setdefault(number.only_mark, index)
        if len(first) > 1:
            raise TableError(
                f"{self._holds(first['.'])}, with a decimal point, but {self._holds(first[','], 'cell')}, "
                "with a decimal comma. Write them alike."
            )
        return next(iter(first), None)

    def plausible_mark(self, ceiling: float) -> str | None:
        """The one mark, if any, that brings the largest number to within a hundredfold below `ceiling`."""
        readings = {".": [n.point or 0 for n in self._numbers], ",": [n.comma or 0 for n in self._numbers]}
        fitting = [mark for mark, values in readings.items() if ceiling / 100 <= max(values) <= ceiling]
        return fitting[0] if len(fitting) == 1 else None

    def grouping_mark(self) -> str | None:
        """The mark that makes 1,200 a thousand and more, if it stands among the likes of 950."""
        plain = [n.point or 0 for n in self._numbers if n.point == n.comma]
        pairs = [(n.point or 0, n.comma or 0) for n in self._numbers if n.point != n.comma]
        marks = {"." if point > comma else "," for point, comma in pairs}
        if len(marks) != 1 or not plain or max(plain) >= 1000:
            return None
        return marks.pop() if median(plain) >= max(100, 10 * median(map(min, pairs))) else None

    def unit(self) -> str:
        first: dict[str, int] = {}
        for index, number in enumerate(self._numbers):
            if number.unit:
                first.setdefault(number.unit.rstrip("s."), index)
        if len(first) > 1:
            one, other, *_ = first.values()
            raise TableError(f"{self._holds(one)} but {self._holds(other, 'cell')}. Use one unit throughout.")
        return next(iter(first), "")

    def ambiguous(self) -> int | None:
        """The first cell whose value depends on the decimal mark."""
        return next((i for i, n in enumerate(self._numbers) if not n.only_mark and n.point != n.comma), None)

    def values(self, mark: str | None) -> list[float]:
        if mark is None and (index := self.ambiguous()) is not None:
            point, comma, _ = self._numbers[index]
            raise TableError(
                f"{self._holds(index)}, which may mean {point:.12g} or {comma:.12g}. "
                "Add --decimal point for the first or --decimal comma for the second."
            )
        values = []
        for index, number in enumerate(self._numbers):
            value = number.comma if mark == "," else number.point
            if value is None:
                raise TableError(
                    f"{self._holds(index)}, which is no number with a decimal {_MARK_NAMES[mark or '.']}. "
                    "Correct the cell or --decimal."
                )
            if not abs(value) <= LARGEST:
                raise TableError(f"{self._holds(index)}, which is over the limit of {LARGEST:g}.")
            if value < 0 and not self._signed:
                raise TableError(
                    f"{self._holds(index)}, but the {self._name} cannot be negative. Correct it."
                )
            values.append(value)
        return values

    def cell(self, index: int) -> Cell:
        return self._grid.cell(self._rows[index], self._column)

    def _number(self, index: int) -> Number:
        cell = self.cell(index)
        if number := parse(cell):
            return number
        if cell == "":
            blank = "is empty or holds an error" if self._grid.sheet else "is empty"
            raise TableError(f"Cell {self._place(index)} {blank}. Fill it in, with 0 if it means none.")
        if cell == UNSAVED_FORMULA:
            raise TableError(
                f"Cell {self._place(index)} holds a formula whose result was not saved. "
                "Open the workbook in a spreadsheet program and save it again."
            )
        advice = (
            "Give an amount, not a percentage" if "%" in str(cell) else "Correct it, with 0 if it means none"
        )
        raise TableError(f"{self._holds(index)}, which is not a number. {advice}.")

    def _place(self, index: int) -> str:
        row = self._rows[index]
        return f"{self._grid.address(row, self._column)} ({self._name}, {self._grid.row_name(row)})"

    def _holds(self, index: int, noun: str = "Cell") -> str:
        return f"{noun} {self._place(index)} holds {quoted(self.cell(index))}"


def read_values(
    columns: Sequence[Column], decimal: str | None, habit: str | None, remarks: Remarks
) -> list[list[float]]:
    """The values in each column.

    Whether 1,234 is over a thousand is settled by `decimal`, else by the column's other cells, else by the
    other columns, else by `habit`, else by a dollar or pound sign, or by the sizes of the column's other
    numbers. If there is no sign, or those sizes contradict it, that is an error.
    """
    units = {column.unit() for column in columns}
    if len(currencies := sorted(filter(is_currency, units))) > 1:
        remarks.warnings.append(f"The columns are in {' and '.join(currencies)}, and nothing was converted.")
    if decimal:
        return [column.values(decimal) for column in columns]
    proved = [column.proved_mark() for column in columns]
    shared = habit or ("." if units & {"$", "£"} else None)
    if marks := set(filter(None, proved)):
        shared = marks.pop() if len(marks) == 1 else None
    values, examples = [], {}
    for column, own in zip(columns, proved, strict=True):
        signs = {shared, column.grouping_mark()} - {None}
        mark = own or (signs.pop() if len(signs) == 1 else None)
        values.append(column.values(mark))
        index = column.ambiguous()
        if index is not None and (mark == "," or "," in str(column.cell(index))):
            examples[mark] = f"{quoted(column.cell(index))} was read as {values[-1][index]:.12g}"
    remarks.notes += [f"{example}; --decimal names the decimal mark." for example in examples.values()]
    return values
