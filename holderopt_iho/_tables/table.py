"""A table with its columns and rows picked out: the steps that the two kinds of table share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from holderopt_iho._tables.columns import Columns, is_called
from holderopt_iho._tables.grid import (
    MAX_PERIODS,
    UNSAVED_FORMULA,
    Remarks,
    TableError,
    listed,
    quoted,
    too_large,
)
from holderopt_iho._tables.layout import Layout, find_layout
from holderopt_iho._tables.rows import Row, period_rows
from holderopt_iho._tables.source import Hints, grids
from holderopt_iho._tables.values import Column, read_values
from holderopt_iho._tables.vocabulary import RESALE, Role

_SCALED = re.compile(
    r"(?<![\d.,])[1']?,?000s?\b|thousand|million|\b(?:k|m|mio|tsd) ?(?:[$€£]|eur|usd)|[$€£] ?[km]\b|\bteur|"
    r"\b(?:cents|pence|lakhs?)\b",
    re.I,
)


@dataclass(frozen=True)
class Form:
    """The roles that one kind of table has."""

    label: Role
    values: tuple[Role, ...]
    """The first is the main one, by which the table is recognised."""


class Table:
    """Reading goes in three steps, between which the caller may step in: columns, rows, numbers."""

    def __init__(self, data: bytes, form: Form, hints: Hints) -> None:
        self.form, self.hints, self.remarks = form, hints, Remarks()
        self.layout = _choose_layout(data, form, hints, self.remarks)
        self.layout.check_direction(form.values[0])
        self.grid = self.layout.grid
        self.columns = Columns(self.layout)
        self.columns.assign(form.label, form.values, hints.columns)
        self.roles = self.columns.roles

    def rows(self) -> list[Row]:
        """The rows that stand for periods."""
        if sum(row.count("") < len(row) for row in self.grid.rows[self.layout.first :]) > MAX_PERIODS:
            raise too_large(f"{MAX_PERIODS:,} periods")
        values = [column for role in self.form.values for column in self.roles.get(role, [])]
        rows = period_rows(self.layout, self.roles.get(self.form.label, []), values, self.remarks)
        if not rows:
            raise TableError(f"There are no numbers in {self.columns.describe(values[0])}.")
        return rows

    def numbers(self, rows: Mapping[Role, Sequence[Row]], price: float = 0.0) -> dict[Role, list[float]]:
        """Each role's values in its rows, added up where it has several columns.

        An asset's `price` shows whether a resale value of 22.500 is in the tens or in the thousands.
        """
        roles = {column: role for role in self.form.values for column in self.roles.get(role, [])}
        self._check_units(roles)
        columns = [
            Column(self.grid, [row.index for row in rows[role]], column, role.name.lower(), role is RESALE)
            for column, role in roles.items()
        ]
        habit = "." if self.grid.separator == "," else None
        if RESALE in self.roles:
            habit = columns[list(roles.values()).index(RESALE)].plausible_mark(price) or habit
        read = read_values(columns, self.hints.decimal, habit, self.remarks)
        values = dict(zip(roles, read, strict=True))
        return {
            role: [sum(parts) for parts in zip(*(values[column] for column in self.roles[role]), strict=True)]
            for role in roles.values()
        }

    def account(self) -> dict[Role, str]:
        """Where each role's values came from. The columns without a role are named in the remarks."""
        unused = self.columns.free()
        numeric = [
            column for column in unused if self.columns.is_numeric(column) and column in self.layout.names
        ]
        if numeric:
            self.remarks.warnings.append(f"Numbers not used: {listed(map(self.columns.describe, numeric))}.")
        if rest := [column for column in unused if column not in numeric]:
            self.remarks.notes.append(f"Not used: {listed(map(self.columns.describe, rest))}.")
        return {
            role: (" and " if role is self.form.label else " plus ").join(map(self.columns.describe, columns))
            for role, columns in self.roles.items()
        }

    def _check_units(self, roles: dict[int, Role]) -> None:
        headers = {column: self.layout.names.get(column, "") for column in roles}
        for column, role in roles.items():
            if re.search(r"%|percent|\bpct", headers[column], re.I) and not self.hints.columns.get(role):
                raise TableError(
                    f"The {role.name.lower()} must be an amount, but {self.columns.describe(column)} seems "
                    f"to hold percentages. Convert them, or name it with {role.option} if they are amounts."
                )
        if scaled := [self.columns.describe(column) for column in roles if _SCALED.search(headers[column])]:
            self.remarks.warnings.append(
                f"The numbers in {listed(scaled)} were taken as they stand. "
                "Check that the other amounts are on the same scale."
            )


def _choose_layout(data: bytes, form: Form, hints: Hints, remarks: Remarks) -> Layout:
    """The table in a text file, or in the one sheet that has it."""

    @cache
    def namer(header: str) -> set[Role]:
        roles = (form.label, *form.values)
        called = {role for role in roles if any(is_called(header, n) for n in hints.columns.get(role, ()))}
        return called or {role for role in roles if role.fit(header)}

    sheets = grids(data, hints, remarks)
    layouts = [layout for grid in sheets if (layout := find_layout(grid, namer, form.values[0]))]
    for test in (lambda layout: layout.named, _has_numbers):
        layouts = list(filter(test, layouts)) or layouts
    if not layouts:
        unsaved = any(UNSAVED_FORMULA in row for grid in sheets for row in grid.rows)
        raise TableError(
            "The formulas have no saved results. Open the workbook in a spreadsheet program and save it."
            if unsaved
            else "The file holds no table of numbers."
        )
    if len(layouts) > 1:
        names = listed(quoted(layout.grid.sheet or "") for layout in layouts)
        raise TableError(f"The sheets {names} could each be the table. Choose one with --sheet.")
    chosen = layouts[0].grid.sheet or ""
    if others := [quoted(grid.sheet) for grid in sheets if grid.sheet and grid.sheet != chosen]:
        remarks.notes.append(
            f"Read the sheet {quoted(chosen)}, and not {listed(others)}; --sheet names another."
        )
    return layouts[0]


def _has_numbers(layout: Layout) -> bool:
    columns = Columns(layout)
    return any(map(columns.is_numeric, columns.free()))
