"""A table of demand, and perhaps costs, by period."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from holderopt_iho._answer import amount
from holderopt_iho._tables.grid import Remarks, TableError, quoted, text
from holderopt_iho._tables.periods import check_order, runs_backwards
from holderopt_iho._tables.rows import Row
from holderopt_iho._tables.source import Hints
from holderopt_iho._tables.table import Form, Table
from holderopt_iho._tables.vocabulary import (
    DEMAND,
    HOLDING,
    ITEM,
    MONEY,
    PERIOD,
    SALES,
    SETUP,
    STOCK,
    UNIT_COST,
    Role,
    folded,
    speaks_of_money,
)

FORM = Form(PERIOD, (DEMAND, SETUP, HOLDING, UNIT_COST))


@dataclass(frozen=True)
class DemandTable:
    """One entry a period in each list."""

    labels: list[str]
    """As typed; '' where the table has none."""
    demand: list[float]
    setup: list[float]
    holding: list[float]
    unit_cost: list[float]
    sources: list[str]
    """Which column or option each of those came from."""
    remarks: Remarks


def read_demand(data: bytes, hints: Hints, flat: Mapping[Role, float]) -> DemandTable:
    """Read the table. `flat` has the costs that options give for every period; they overrule a column."""
    table = Table(data, FORM, hints)
    if DEMAND not in table.roles:
        table.roles[DEMAND] = [_only_numbers(table)]
    if not hints.columns.get(DEMAND):
        _prefer_units(table)
    for role in (SETUP, HOLDING, UNIT_COST):
        _settle_cost(table, role, flat)
    rows = table.rows()
    _check_one_item(table, rows)
    if runs_backwards([row.label for row in rows]):
        rows.reverse()
        table.remarks.warnings.append(
            f"The latest period comes first, so the table was read from {rows[0].label} on."
        )
    labels = [row.label for row in rows]
    numbers = table.numbers(dict.fromkeys(FORM.values, rows))
    check_order(labels, lambda at: table.grid.row_name(rows[at].index), table.remarks)
    sources = table.account() | {role: f"{amount(cost)} in every period" for role, cost in flat.items()}
    if lacking := [role for role in (SETUP, HOLDING) if role not in sources]:
        raise _no_costs(table, lacking)
    values = [numbers.get(role) or [flat.get(role, 0.0)] * len(rows) for role in FORM.values]
    lines = [f"{role.name}: {sources[role]}" for role in (PERIOD, *FORM.values) if role in sources]
    return DemandTable(labels, values[0], values[1], values[2], values[3], lines, table.remarks)


def _only_numbers(table: Table) -> int:
    """With no header to go by, the demand is the only column of numbers, unless that is of money."""
    numeric = list(filter(table.columns.is_numeric, table.columns.free()))
    if PERIOD in table.roles:  # A column of years beside the months is no demand.
        numeric = [c for c in numeric if PERIOD.fit(table.layout.names.get(c, "")) < 4]
    if len(numeric) != 1 or MONEY.search(folded(table.layout.names.get(numeric[0], ""))):
        raise table.columns.missing(DEMAND)
    if numeric[0] in table.layout.names:
        table.remarks.notes.append(
            f"The only numbers, in {table.columns.describe(numeric[0])}, are taken as demand."
        )
    return numeric[0]


def _prefer_units(table: Table) -> None:
    """Demand is counted in units, and a table may give the same sales in money too."""
    columns, names, (guess,) = table.columns, table.layout.names, table.roles[DEMAND]
    header = names.get(guess, "")
    rivals = [
        column
        for column in filter(columns.is_numeric, columns.free())
        if DEMAND.fit(name := names.get(column, "")) and not speaks_of_money(name)
    ]
    if not speaks_of_money(header):
        if rivals and SALES.fullmatch(folded(header)):
            raise columns.unclear(DEMAND, sorted([guess, *rivals]))
    elif len(rivals) > 1:
        raise columns.unclear(DEMAND, rivals)
    elif rivals:
        table.roles[DEMAND] = rivals
    else:
        table.remarks.warnings.append(
            f"The demand in {columns.describe(guess)} seems to be money. Orders are then in money too, and the "
            "holding cost must be for each unit of it."
        )


def _check_one_item(table: Table, rows: list[Row]) -> None:
    for column in table.columns.free():
        if ITEM.search(folded(table.layout.names.get(column, ""))):
            first: dict[str, str] = {}
            for row in rows:
                item = text(table.grid.cell(row.index, column))
                if row.label and item and (other := first.setdefault(row.label, item)) != item:
                    raise TableError(
                        f"{quoted(row.label)} appears for both {quoted(other)} and {quoted(item)} in "
                        f"{table.columns.describe(column)}. A plan is for one of them: give each a table of its own."
                    )


def _settle_cost(table: Table, role: Role, flat: Mapping[Role, float]) -> None:
    """Give up a cost's column if an option overrules it, or if it is empty and need not be there."""
    if role not in table.roles:
        return
    columns = table.roles[role]
    described, header = table.columns.describe(columns[0]), table.layout.names.get(columns[0], "")
    guessed = not table.hints.columns.get(role)
    if role in flat or (role is UNIT_COST and all(map(table.columns.is_empty, columns))):
        del table.roles[role]
    elif role is HOLDING and re.search(r"annual|year|rate|\bp ?a\b", folded(described)):
        table.remarks.warnings.append(
            f"The holding cost in {described} is charged in full for each unit and period."
        )
    elif role is HOLDING and guessed and STOCK.search(folded(header)) and not speaks_of_money(header):
        table.remarks.warnings.append(
            f"The holding cost is taken from {described}. If that is a level of stock, give --holding."
        )
    elif role is UNIT_COST and guessed and len(header) > 1 and not role.sure.search(folded(header)):
        table.remarks.warnings.append(
            f"The cost of buying a unit is taken from {described}. If that is a selling price, give --unit-cost 0."
        )


def _no_costs(table: Table, lacking: list[Role]) -> TableError:
    names = " or ".join(role.name.lower() for role in lacking)
    options = " and ".join(role.option.removesuffix("-column") for role in lacking)
    spare = any(map(table.columns.is_numeric, table.columns.free()))
    columns = f", or name a column with {' or '.join(role.option for role in lacking)}" if spare else ""
    return TableError(f"The table has no column for the {names}. Give {options}{columns}.")
