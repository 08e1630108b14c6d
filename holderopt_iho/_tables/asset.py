"""A table of an asset's running costs and resale values, by year of life."""

import re
from dataclasses import dataclass

from holderopt_iho._answer import amount
from holderopt_iho._tables.grid import Remarks, TableError, quoted
from holderopt_iho._tables.numbers import parse
from holderopt_iho._tables.rows import Row
from holderopt_iho._tables.source import Hints
from holderopt_iho._tables.table import Form, Table
from holderopt_iho._tables.vocabulary import (
    AGE,
    COST_PART,
    MISSING,
    RESALE,
    REVENUE,
    RUNNING,
    TOTAL,
    Role,
    folded,
)

FORM = Form(AGE, (RUNNING, RESALE, REVENUE))
MAX_YEARS = 1000

_AT_START = re.compile(r"\b(?:start|beginning|opening)\b")
_NOT_YEARLY = re.compile(r"\b(?:(?:month|week|quarter)(?:s|ly)?|daily|hourly|per (?:day|hour|km|mile))\b")


@dataclass(frozen=True)
class AssetTable:
    """One entry in each list for the years of life 1, 2, ..."""

    running: list[float]
    """The cost of that year, less any revenue."""
    resale: list[float]
    """The value at its end."""
    has_revenue: bool
    sources: list[str]
    remarks: Remarks


def read_asset(data: bytes, hints: Hints, price: float) -> AssetTable:
    """Read the table. The price of a new asset helps to tell what a row for age 0 means."""
    table = Table(data, FORM, hints)
    for role in (RUNNING, RESALE):
        if role not in table.roles:
            raise table.columns.missing(role)
    rows, new = _by_age(table, table.rows())
    _check_headers(table, has_age_zero=new is not None)
    if len(rows) > MAX_YEARS:
        raise TableError(f"The table has {len(rows):,} years of life, and the limit is {MAX_YEARS:,}.")
    if new is not None and _runs_at_age_zero(table, new, price):
        numbers = _shifted(table, new, rows, price)
    else:
        if new is not None:
            table.remarks.notes.append(
                f"Left out: {table.grid.row_name(new.index)}, for age 0; --price gives the value when new."
            )
        numbers = table.numbers(dict.fromkeys(FORM.values, rows), price)
    running = numbers[RUNNING]
    if REVENUE in numbers:
        running = [cost - revenue for cost, revenue in zip(running, numbers[REVENUE], strict=True)]
        described = table.columns.describe(table.roles[REVENUE][0])
        table.remarks.notes.append(
            f"The revenue in {described} is taken off each year's running cost, so a negative cost is a gain."
        )
    if max(numbers[RESALE]) > price:
        table.remarks.warnings.append(
            f"A resale value of {amount(max(numbers[RESALE]))} is above the price, {amount(price)}."
        )
    sources = table.account()
    lines = [f"{role.name}: {sources[role]}" for role in (AGE, *FORM.values) if role in sources]
    return AssetTable(running, numbers[RESALE], REVENUE in numbers, lines, table.remarks)


def _check_headers(table: Table, has_age_zero: bool) -> None:
    """Ask where a header says that a column is not quite what is needed, unless the user named it."""
    columns, names = table.columns, table.layout.names
    guessed = {role: found[0] for role, found in table.roles.items() if not table.hints.columns.get(role)}
    parts = [
        column
        for column in filter(columns.is_numeric, columns.free())
        if RUNNING.fit(name := names.get(column, "")) > 2
        or (COST_PART.search(folded(name)) and not RUNNING.never.search(folded(name)))
    ]
    if parts and RUNNING in guessed and COST_PART.search(folded(names[guessed[RUNNING]])):
        totals = [
            c for c in columns.free() if TOTAL.search(folded(name := names.get(c, ""))) and RUNNING.fit(name)
        ]
        raise columns.unclear(RUNNING, sorted({guessed[RUNNING], *parts, *totals}))
    for role, column in guessed.items():
        words = folded(names.get(column, ""))
        if _NOT_YEARLY.search(words):
            need = "be by the year"
        elif role is RESALE and not has_age_zero and _AT_START.search(words):
            need = "be that at the end of each year"
        else:
            continue
        raise TableError(
            f"The {role.name.lower()} must {need}, but {columns.describe(column)} seems not to be. "
            f"Convert it, or name it with {role.option} to use it as it stands."
        )


def _by_age(table: Table, rows: list[Row]) -> tuple[list[Row], Row | None]:
    """The rows for ages 1, 2, ... in that order, and the row for age 0 if there is one."""
    if AGE not in table.roles:
        table.remarks.notes.append(
            "No column gives the age, so the rows are taken as years 1, 2, ... of life."
        )
        return rows, None
    by_age: dict[int, Row] = {}
    for row in rows:
        age = _age(table, row)
        if age in by_age:
            places = " and ".join(table.grid.row_name(other.index) for other in (by_age[age], row))
            raise TableError(f"Age {age} appears twice, in {places}. Give each year of life once.")
        by_age[age] = row
    new = by_age.pop(0, None)
    if new is None and _AT_START.search(folded(table.columns.describe(table.roles[AGE][0]))):
        table.remarks.warnings.append(
            "Age 1 is read as the first year of life, with the resale value at its end."
        )
    ages = range(1, max(len(by_age), 1) + 1)
    if absent := [age for age in ages if age not in by_age]:
        raise TableError(
            f"Year {absent[0]} is missing from {table.columns.describe(table.roles[AGE][0])}. "
            "The table needs each year of the asset's life, counted 1, 2, 3 from new."
        )
    return [by_age[age] for age in ages], new


def _age(table: Table, row: Row) -> int:
    """The age in `3`, `3.0`, `Year 3` or `3rd`; a span such as `2-3` is the year that ends at 3."""
    numbers = [int(digits) for digits in re.findall(r"\d+", re.sub(r"[.,]0+\b", "", row.label[:60]))]
    if (number := parse(row.label)) and number.point is not None and 0 <= number.point < 1e9:
        numbers = [int(number.point)] if number.point.is_integer() else []
    elif re.search(r"\d[.,]\d*[1-9]|^-|[+<>]", row.label):
        numbers = []
    if folded(row.label) in ("new", "neu", "neuf"):
        return 0
    if len(numbers) == 1 or (len(numbers) == 2 and numbers[1] == numbers[0] + 1):
        return numbers[-1]
    holds = f"holds {quoted(row.label)}" if row.label else "is empty"
    raise TableError(
        f"Cell {table.grid.address(row.index, table.roles[AGE][0])} {holds}, where a year of life "
        "is expected. Number the years 1, 2, 3 from new."
    )


def _amount_in(table: Table, row: Row, role: Role) -> set[float | None]:
    """What a role's cells in a row may mean, under either decimal mark. A dash or a blank is 0."""
    cells = [table.grid.cell(row.index, column) for column in table.roles.get(role, [])]
    filled = [cell for cell in cells if cell != "" and not MISSING.fullmatch(str(cell))]
    return {value for cell in filled for value in (parse(cell) or (None, None))[:2]} or {0.0}


def _runs_at_age_zero(table: Table, new: Row, price: float) -> bool:
    """Whether the row for age 0 is a year of service, and not just the purchase."""
    return not _amount_in(table, new, RUNNING) & {0.0, price} or 0.0 not in _amount_in(table, new, REVENUE)


def _shifted(table: Table, new: Row, rows: list[Row], price: float) -> dict[Role, list[float]]:
    """Read rows that give the cost of the year that *starts* at each age, and the value at that age."""
    place = table.grid.row_name(new.index)
    if not _amount_in(table, new, RESALE) & {0.0, price}:
        raise TableError(
            f"Age 0, in {place}, has a running cost and a resale value other than the price, so it is "
            "unclear when each value holds. "
            "Number the years of life from 1, with the value at the end of each."
        )
    spans = {RUNNING: [new, *rows[:-1]], REVENUE: [new, *rows[:-1]], RESALE: rows}
    table.remarks.warnings.append(
        "Ages start at 0 with a running cost, so each row is read as the year that starts at that age, "
        f"with the resale value at that age. The asset is sold by age {len(rows)}, so of that row only the "
        "resale value is used."
    )
    numbers = table.numbers(spans, price)
    if numbers[RUNNING][0] > max(*numbers[RUNNING][1:], *numbers[RESALE], price / 2):
        raise TableError(
            f"The cost at age 0, in {place}, looks like a purchase, but is not the --price, {amount(price)}. "
            "Make the two agree, or number the years of life from 1."
        )
    return numbers
