"""Which column is used for what."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice, pairwise

from holderopt_iho._tables.grid import TableError, letters, listed, quoted, text
from holderopt_iho._tables.layout import Layout
from holderopt_iho._tables.numbers import is_number, parse
from holderopt_iho._tables.periods import is_period
from holderopt_iho._tables.vocabulary import Role, folded, telling

_SAMPLE = 200


def is_called(header: str, name: str) -> bool:
    """Whether the user means this header by `name`, whatever the case and punctuation."""
    return (folded(header) or header) == (folded(name) or name)


class Columns:
    """The columns of a table, and the roles that they have been given so far."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.grid = layout, layout.grid
        self.roles: dict[Role, list[int]] = {}

    def assign(self, label: Role, values: Sequence[Role], named: Mapping[Role, Sequence[str]]) -> None:
        """Give each role the columns that the user named, or else the one whose header fits it best."""
        for role in (label, *values):
            if named.get(role):
                self.roles[role] = list(dict.fromkeys(self._called(name, role) for name in named[role]))
        taken = [column for columns in self.roles.values() for column in columns]
        if twice := [column for column in taken if taken.count(column) > 1]:
            raise TableError(f"Two options name {self.describe(twice[0])}. Give each a column of its own.")
        for role in values:
            if role not in self.roles and (best := self._best_fit(role, values)):
                self.roles[role] = best
        if label not in self.roles and (best := self._labels(label, values[0])):
            self.roles[label] = best

    def describe(self, column: int) -> str:
        """'column B "Demand"'"""
        name = self.layout.names.get(column)
        return self.grid.column_name(column) + (f" {quoted(name)}" if name else "")

    def free(self) -> list[int]:
        """The columns that hold or are called something, and have no role."""
        taken = {column for columns in self.roles.values() for column in columns}
        return sorted((self._sample.keys() | self.layout.names.keys()) - taken)

    def is_numeric(self, column: int) -> bool:
        cells = self._sample.get(column, [])
        return 2 * sum(map(is_number, cells)) >= len(cells) > 0

    def is_empty(self, column: int) -> bool:
        return all(self.grid.cell(row, column) == "" for row in range(self.layout.first, len(self.grid.rows)))

    def missing(self, role: Role) -> TableError:
        numeric = [self.describe(column) for column in self.free() if self.is_numeric(column)]
        if not numeric:
            return TableError(f"The table has no column of numbers for the {role.name.lower()}. Add one.")
        return TableError(
            f"No header names the {role.name.lower()}; the other numbers are in {listed(numeric)}. "
            f"Name its column with {role.option}, or add one."
        )

    def unclear(self, role: Role, columns: Sequence[int]) -> TableError:
        return TableError(
            f"The {role.name.lower()} could be in {listed(map(self.describe, columns))}. "
            f"Choose with {role.option}, or repeat that option to add columns up."
        )

    @cached_property
    def _numeric(self) -> list[int]:
        return sorted(filter(self.is_numeric, self._sample))

    @cached_property
    def _sample(self) -> dict[int, list[str]]:
        """The filled cells at the top of each column."""
        sample: dict[int, list[str]] = {}
        rows = islice(self.grid.rows, self.layout.first, None)
        for row in islice((row for row in rows if row.count("") < len(row)), _SAMPLE):
            for column, cell in enumerate(row):
                if cell != "":
                    sample.setdefault(column, []).append(text(cell))
        return sample

    def _called(self, name: str, role: Role) -> int:
        names = self.layout.names
        found = [column for column, header in names.items() if header == name] or [
            column for column, header in names.items() if is_called(header, name)
        ]
        if len(found) > 1:
            raise TableError(
                f"{quoted(name)} heads {listed(map(self.grid.column_name, found))}. "
                f"Give {role.option} the {'number' if self.grid.across else 'letter'} of one."
            )
        columns = sorted(self._sample.keys() | names.keys())
        found += [
            c for c in columns if name.upper() in (str(c + 1), None if self.grid.across else letters(c))
        ]
        if not found:
            raise TableError(
                f"{role.option} asks for {quoted(name)}, "
                f"but the table has {listed(map(self.describe, columns), 12)}."
            )
        return found[0]

    def _best_fit(self, role: Role, rivals: Sequence[Role]) -> list[int]:
        fits, names = {}, telling(self.layout.names)
        for column in self.free():
            name = names.get(column, "")
            fit = role.fit(name)
            # "Units" also heads columns of text, and a title such as "Demand plan" stands over nothing.
            least = 1 if self.is_numeric(column) else 3 if column in self._sample else 4
            if fit >= least and fit >= max(rival.fit(name) for rival in rivals):
                fits[column] = self.is_numeric(column), fit
        best = [column for column, fit in fits.items() if fit == max(fits.values())]
        if len(best) > 1:
            raise self.unclear(role, best)
        return best

    def _labels(self, role: Role, main: Role) -> list[int]:
        """The columns that name the rows: one that tells them apart, or else two, as Year and Month do."""
        free = [column for column in self.free() if column in self._sample]
        numeric = list(filter(self.is_numeric, free))
        if main not in self.roles and len(numeric) == 1 and not self._is_index(numeric[0]):
            free.remove(numeric[0])  # The only numbers are no labels, even under "Widgets this year".
        fits = {column: role.fit(self.layout.names.get(column, "")) for column in free}
        headed = sorted((column for column in free if fits[column]), key=lambda column: -fits[column])
        if headed:
            depth = max(len(self._sample[column]) for column in headed)
            distinct = [column for column in headed if len(set(self._sample[column])) == depth]
            distinct.sort(key=lambda column: (-fits[column], self.is_numeric(column)))
            return distinct[:1] or sorted(headed[:2])
        words = [column for column in free if not self.is_numeric(column)]
        dated = [c for c in words if 2 * sum(map(is_period, self._sample[c])) > len(self._sample[c])]
        counts = [column for column in numeric[:1] if self._is_index(column)]
        leading = [c for c in words if c < min(self._numeric, default=0)]
        leading.sort(key=lambda column: len(self._sample[column]) == 1)  # A lone cell may be a title.
        return (dated or counts or leading)[:1]

    def _is_index(self, column: int) -> bool:
        """Whether the first of several columns of numbers counts 1, 2, 3 or 2027, 2028."""
        if len(self._numeric) < 2 or column != self._numeric[0]:
            return False
        numbers = [number.point or 0 for cell in self._sample[column] if (number := parse(cell))]
        return sum(after - before == 1 for before, after in pairwise(numbers)) >= 0.75 * (len(numbers) - 1)
