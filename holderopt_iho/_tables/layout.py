"""Finding a table in a grid: which way it runs, where its header is, and where its rows begin."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, takewhile
from typing import NamedTuple

from holderopt_iho._tables.grid import Cell, Grid, TableError, listed, quoted, text
from holderopt_iho._tables.numbers import is_number
from holderopt_iho._tables.periods import is_period
from holderopt_iho._tables.vocabulary import MISSING, TOTAL, UNIT, Role, folded, telling

_TOP, _DEPTH, _WIDTH = 60, 25, 200
"""A header is sought in the first _TOP rows that hold anything, and judged by _DEPTH rows below it."""

Namer = Callable[[str], set[Role]]
"""The roles that a header could name."""
_Row = dict[int, Cell]


@dataclass(frozen=True)
class Layout:
    """A table within a grid that is turned, if need be, so that the periods run down."""

    grid: Grid
    header: range
    """The rows that the names come from; empty if there are none."""
    names: dict[int, str]
    first: int
    """The first row below the header."""
    named: bool
    """Whether the header names the main role, over numbers."""
    may_be_headers: tuple[str, ...] = ()
    """The labels of periods that run across, if they could as well head the columns of one period."""

    def check_direction(self, main: Role) -> None:
        if self.may_be_headers:
            raise TableError(
                "It is unclear whether the periods run down or across: the row with "
                f"{listed(map(quoted, self.may_be_headers))} may name columns or periods. "
                f'Head the right column or row "{main.name}", or name it with {main.option}.'
            )


class _Rank(NamedTuple):
    """The signs that this is the table, weightiest first."""

    main_runs: bool
    """A header names the main role, over several numbers."""
    upright: bool
    """No row is labelled with a role, as one would be if the table were read the wrong way."""
    headed_runs: bool
    main_filled: bool
    dated: bool
    length: int
    main_named: bool
    headed: bool


def find_layout(grid: Grid, namer: Namer, main: Role) -> Layout | None:
    """The likeliest table, or None if the grid holds neither a header nor a number."""
    corner = replace(grid, rows=grid.rows[: 50 * _WIDTH])
    views = corner, _without_titles(corner).transposed()
    down, across = (list(_Search(view, namer, main).candidates()) for view in views)
    if not down + across:
        return None
    rank, best = max(down + across, key=lambda found: found[0])
    if not best.grid.across:
        return replace(best, grid=grid)
    # A few numbers under a row of words may as well be a single period.
    headers = [layout.names for other, layout in down if other.headed and other.upright and other.length]
    doubtful = headers and rank.length <= 3 and not (rank.main_filled or rank.dated)
    return replace(
        best, grid=grid.transposed(), may_be_headers=tuple(headers[0].values()) if doubtful else ()
    )


def _without_titles(grid: Grid) -> Grid:
    """Once the grid is turned, a phrase that stands alone above the table would pass for a header."""
    top = next((at for at, row in enumerate(grid.rows) if len(row) - row.count("") > 1), 0)
    titles = [[cell if " " not in text(cell) else "" for cell in row] for row in grid.rows[:top]]
    return replace(grid, rows=titles + grid.rows[top:])


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and is_period(cell) and not is_number(cell)


def _is_unit(cell: Cell) -> bool:
    words = folded(text(cell))
    return not words or text(cell)[0] in "([" or bool(UNIT.search(words))


class _Search:
    """The top of a grid, without its blank rows and cells."""

    def __init__(self, grid: Grid, namer: Namer, main: Role) -> None:
        self.grid, self.namer, self.main = grid, namer, main
        filled = (
            (index, dict(islice(((c, cell) for c, cell in enumerate(row) if cell != ""), _WIDTH)))
            for index, row in enumerate(grid.rows)
            if row.count("") < len(row)
        )
        top = dict(islice(filled, _TOP + _DEPTH))
        self.index, self.rows = list(top), list(map(self._without_settings, top.values()))
        self.numbers = [{c for c, cell in row.items() if is_number(cell)} for row in self.rows]
        self.dates = [{c for c, cell in row.items() if _is_date(cell)} for row in self.rows]
        widths = Counter(len(row) for row, numbers in zip(self.rows, self.numbers, strict=True) if numbers)
        self.width = max(widths, key=lambda width: (widths[width], width), default=1)
        self.wordy = [self._is_wordy(at) for at in range(len(self.rows))]

    def candidates(self) -> Iterator[tuple[_Rank, Layout]]:
        """Each possible table with its rank; of equals, the first should win."""
        for at in range(min(len(self.rows), _TOP)):
            if self.wordy[at] and (found := self._headed(at)):
                yield found
        data = (at for at in range(len(self.rows)) if not self.wordy[at] and not self._is_title(at))
        if (first := next(data, None)) is not None and any(self.numbers):
            yield self._rank(first, {}), Layout(self.grid, range(0), {}, self.index[first], named=False)

    def _without_settings(self, row: _Row) -> _Row:
        """A header without what stands to its right, beyond a gap, as `Setup cost, 100` may."""
        gap = next(column for column in count(min(row)) if column not in row)
        left = {column: cell for column, cell in row.items() if column < gap}
        right = [is_number(cell) for column, cell in row.items() if column > gap]
        if len(left) < 2 or not any(right) or right[0] or any(map(is_number, left.values())):
            return row
        return left if any(self.main in self.namer(text(cell)) for cell in left.values()) else row

    def _headed(self, at: int) -> tuple[_Rank, Layout] | None:
        first = at + 1
        while first < min(at + 3, len(self.rows)) and self._holds_units(first, at):
            first += 1
        if self._is_title(at) or self._gives_way(at, first):
            return None
        names = {column: text(cell) for column, cell in self.rows[at].items()}
        above = at > 0 and self._adjoins(at) and self.wordy[at - 1] and len(self.rows[at - 1]) > 1
        for other in [*range(at + 1, first), *([at - 1] if above else [])]:
            self._complete(names, self.rows[other], before=other < at)
        if at > 0 and self._adjoins(at) and self.numbers[at - 1] and not self._roles(at):
            return None  # Only a row with a word in place of its number.
        rank = self._rank(first, names)
        header = range(self.index[at], self.index[first - 1] + 1)
        return rank, Layout(self.grid, header, names, header.stop, rank.main_filled)

    def _rank(self, first: int, names: dict[int, str]) -> _Rank:
        run = self._run(first)
        depths = Counter(column for at in run for column in self.numbers[at])
        length = max(depths.values(), default=0)
        main = [depths[column] for column, name in telling(names).items() if self.main in self.namer(name)]
        leads = [text(next(iter(self.rows[at].values()))) for at in run if self.numbers[at]]
        return _Rank(
            main_runs=max(main, default=0) > 1,
            upright=not any(map(self._is_heading, leads)),
            headed_runs=bool(names) and length > 1,
            main_filled=any(main),
            dated=sum(bool(self.dates[at]) for at in run) > max(1, len(run) / 2),
            length=length,
            main_named=bool(main),
            headed=bool(names),
        )

    def _is_heading(self, lead: str) -> bool:
        """Whether a row's first cell names a role, as `Demand` does, and `D` or `Week 1` do not."""
        return (
            len(lead) > 1
            and not is_period(lead)
            and not TOTAL.search(folded(lead))
            and bool(self.namer(lead))
        )

    def _run(self, first: int) -> Sequence[int]:
        """The rows from `first` up to the next header."""
        rows = range(first, min(first + _DEPTH, len(self.rows)))
        return list(takewhile(lambda at: at == first or not (self.wordy[at] and self._roles(at) > 1), rows))

    def _complete(self, names: dict[int, str], row: _Row, before: bool) -> None:
        """Add the words from another row of the header, where they give a name or tell the unit."""
        for column, cell in row.items():
            name = names.get(column, "")
            joined = f"{text(cell)} {name}".strip() if before else f"{name} {text(cell)}".strip()
            if not name or (not self.namer(name) and self.namer(joined)):
                names[column] = joined
            elif not before and re.search(r"%|000|thousand", text(cell)):
                names[column] = f"{name} ({text(cell).strip('()')})"

    def _is_wordy(self, at: int) -> bool:
        """Whether a row could be a header. Years may head columns, if the first column is of periods."""
        row, numbers, dates = self.rows[at], self.numbers[at], self.dates[at]
        below = self.dates[at + 1] if at + 1 < len(self.rows) else set()
        years = all(re.fullmatch(r"(19|20)\d\d", text(row[column])) for column in numbers)
        if numbers and not (years and min(row) in below - numbers - dates):
            return False
        if any(MISSING.fullmatch(text(cell)) for cell in row.values()) and not self._roles(at):
            return False
        if len(row) == 1 and re.fullmatch(r"\D?\d[\d.,]*\D?\d*", text(row[min(row)])):
            return False  # A mistyped number, such as 6O.
        return not dates & below and 2 * len(dates) < len(row)

    def _is_title(self, at: int) -> bool:
        """A lone cell above a wider table, unless it heads a column after the first, or is a row's label."""
        if len(self.rows[at]) > 1 or at + 1 == len(self.rows):
            return False
        (column,) = self.rows[at]
        if self.width == 1:
            return bool(self.dates[at]) or (self.wordy[at] and column not in self.rows[at + 1])
        if self.wordy[at + 1] or not self._adjoins(at + 1):
            return True
        return self.wordy[at] and (column not in self.numbers[at + 1] or column == min(self.rows[at + 1]))

    def _gives_way(self, at: int, first: int) -> bool:
        """Whether the row below has the better claim to be the header."""
        if first == len(self.rows) or not self.wordy[first]:
            return False
        if self._roles(first):
            return self._roles(first) >= self._roles(at)
        plain = not any(re.search(r"\d", text(cell)) for cell in self.rows[first].values())
        return not self._adjoins(first) or (plain and not self._roles(at))

    def _holds_units(self, at: int, header: int) -> bool:
        """Whether a row only adds to the header, as `(units)` or `EUR` does. A dash may stand for no unit."""
        row = self.rows[at]
        if (
            self.numbers[at]
            or self.dates[at]
            or not self._adjoins(at)
            or self._roles(at) > self._roles(header)
        ):
            return False
        words = {column: text(cell) for column, cell in row.items() if not MISSING.fullmatch(text(cell))}
        label = min(self.rows[header]) if self.width > 1 else None
        if not words.keys() - {label} or any(TOTAL.search(folded(cell)) for cell in words.values()):
            return False
        if label is not None and label not in row and len(words) == len(row):
            return True
        return all(_is_unit(cell) and not cell[0].isdecimal() for cell in words.values())

    def _roles(self, at: int) -> int:
        return len(set().union(*(self.namer(text(cell)) for cell in self.rows[at].values())))

    def _adjoins(self, at: int) -> bool:
        return self.index[at] == self.index[at - 1] + 1
