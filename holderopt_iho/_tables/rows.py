"""Which rows of a table are periods, and which are titles, totals and notes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from holderopt_iho._tables.grid import UNSAVED_FORMULA, Cell, Remarks, TableError, listed, quoted, text
from holderopt_iho._tables.layout import Layout
from holderopt_iho._tables.numbers import is_number, parse
from holderopt_iho._tables.periods import is_period, kind
from holderopt_iho._tables.vocabulary import MISSING, MONEY, SETTING, STATISTIC, TOTAL, folded


@dataclass(frozen=True)
class Row:
    index: int
    label: str
    values: list[Cell]
    """The cells that must be numbers, with the main role's first."""
    lead: str
    """The first cell that holds anything."""


def period_rows(layout: Layout, labels: Sequence[int], values: Sequence[int], remarks: Remarks) -> list[Row]:
    """The rows that stand for periods. Every other row that holds anything is named in `remarks`.

    A row that may be a period is kept, so that an empty or mistyped cell in it is reported.
    """
    grid = layout.grid
    rows = []
    for index, cells in enumerate(grid.rows):
        if cells.count("") < len(cells) and index not in layout.header:
            label = " ".join(filter(None, (text(grid.cell(index, column)) for column in labels)))
            lead = text(next(cell for cell in cells if cell != ""))
            rows.append(Row(index, label, [grid.cell(index, column) for column in values], lead))
    body = [row for row in rows if row.index >= layout.first]
    sieve = _Sieve(layout, body, remarks)
    kept = sieve.periods()
    used = {row.index for row in kept}
    if left_out := [
        f"{grid.row_name(row.index)} {quoted(row.lead)}" for row in rows if row.index not in used
    ]:
        remarks.notes.append(f"Left out: {listed(left_out)}.")
    if extra := layout.header[1:]:
        remarks.notes.append(f"Read as part of the header: {listed(map(grid.row_name, extra))}.")
    if kept:
        _report_blanks(layout, kept, {row.index for row in body}, remarks)
        _check_widths(layout, kept)
    return kept


class _Sieve:
    """Goes down the rows, adding up the main column so as to know a total when it sees one."""

    def __init__(self, layout: Layout, rows: list[Row], remarks: Remarks) -> None:
        self.layout, self.grid, self.rows, self.remarks = layout, layout.grid, rows, remarks
        kinds = Counter(kind(row.label) for row in rows[:500] if any(map(is_number, row.values)))
        self.usual = max(kinds, key=kinds.__getitem__, default="")
        """The kind of label that the periods have: '' for none, '?' for one that we cannot place."""
        self.kept: list[Row] = []
        self.sums = [(0.0, 0.0)]
        """The sums of the first 0, 1, ... kept rows, read with a decimal point and with a comma."""
        self.subtotals = [0]
        self.strangers: list[Row] = []

    def periods(self) -> list[Row]:
        end = self._end()
        start = next((at for at, row in enumerate(self.rows[:end]) if not self._is_setting(row)), end)
        for row in self.rows[start:end]:
            if self._is_total(row):
                self.subtotals.append(len(self.kept))
            elif not self._is_aside(row):
                self._keep(row)
        for row in self.rows[:start] + self.rows[end:]:
            if not self._is_total(row) and (any(map(is_number, row.values)) or self._may_be_period(row)):
                self._warn(
                    row, "was left out, as it seems to be no period. If it is one, write it like the rest."
                )
        if self.strangers:
            more = f" ({len(self.strangers):,} such in all)" if self.strangers[1:] else ""
            self._warn(self.strangers[0], f"is not labelled like the rest, but counts as a period{more}.")
        if not self.usual and len(self.kept) > 3 and self._adds_up(self.kept[-1], len(self.kept) - 1):
            self._warn(
                self.kept[-1],
                "equals the sum of those before. It counts as a period; delete it if it is a total.",
            )
        return self.kept

    def _end(self) -> int:
        """Where the notes below the table begin."""
        end = max((at + 1 for at, row in enumerate(self.rows) if self._is_surely_period(row)), default=0)
        while end < len(self.rows) and self._continues(end):
            end += 1
        return end

    def _is_surely_period(self, row: Row) -> bool:
        if self.usual in ("", "?"):
            setting = MONEY.search(folded(row.label[:100]))
            return any(map(is_number, row.values)) and not setting and not self._says_total(row)
        return kind(row.label) == self.usual

    def _is_setting(self, row: Row) -> bool:
        """Whether a row such as `Opening stock` stands next to periods that are plainly labelled."""
        known = self.usual not in ("", "?") and kind(row.label) == "?"
        words = folded(row.label[:100])
        return known and bool(SETTING.search(words)) and not any(map(is_period, words.split()[:1]))

    def _continues(self, at: int) -> bool:
        """Whether a row straight after the table holds a number, or a failed attempt at one."""
        row, before = self.rows[at], self.rows[at - 1]
        if self._is_setting(row) or (at and (row.index > before.index + 1 or self._says_total(before))):
            return False
        cells = [text(cell) for cell in row.values]
        attempt = any(MISSING.fullmatch(c) or (re.search(r"\d", c) and len(c.split()) < 3) for c in cells)
        return attempt and not row.lead.startswith("# ") and (self.usual != "" or ":" not in row.lead)

    def _may_be_period(self, row: Row) -> bool:
        adjoins = bool(self.kept) and row.index == self.kept[-1].index + 1
        return adjoins and len(row.lead.split()) < 3

    def _says_total(self, row: Row) -> bool:
        label = (row.label or row.lead)[:100]
        formula = re.match(r"'?[-+=@]+\w+\(", label)  # Such as =SUM(A1), which is only a label here.
        return not formula and bool(TOTAL.search(folded(label)) or STATISTIC.search(folded(label)))

    def _is_total(self, row: Row) -> bool:
        if self.usual not in ("", "?") and kind(row.label) == self.usual:
            return False
        if not self._says_total(row):
            apart = row is self.rows[-1] and len(self.kept) > 2 and row.index > self.kept[-1].index + 1
            return (apart or kind(row.label) != self.usual) and self._adds_up(row, len(self.kept))
        summed = TOTAL.search(folded((row.label or row.lead)[:100])) and is_number(row.values[0])
        if summed and any(self.sums[-1]) and not self._adds_up(row, len(self.kept), least=1):
            self._warn(row, "was left out as a total, but the periods before it do not add up to it.")
        return True

    def _adds_up(self, row: Row, count: int, least: int = 2) -> bool:
        """Whether a row holds the sum of the `count` rows before it, or of those since a subtotal."""
        number = parse(row.values[0])
        starts = [start for start in (0, *self.subtotals[-13:]) if count - start >= least]
        return number is not None and any(
            total and math.isclose(total, after - before, rel_tol=1e-9)
            for start in starts
            for total, before, after in zip(number[:2], self.sums[start], self.sums[count], strict=True)
        )

    def _is_aside(self, row: Row) -> bool:
        """A comment, a year above its months, or the header again at the top of a new page."""
        if any(map(is_number, row.values)):
            return False
        header = self.layout.header
        comment = row.lead.startswith("#") and not MISSING.fullmatch(row.lead)
        year = self.usual not in ("", "?", "n") and re.fullmatch(r"(19|20)\d\d", row.label)
        if year and not any(row.values):
            return True
        return comment or (bool(header) and self.grid.rows[row.index] == self.grid.rows[header.start])

    def _keep(self, row: Row) -> None:
        if row.label == UNSAVED_FORMULA:
            row = Row(row.index, "", row.values, row.lead)
        if kind(row.label) != self.usual and (self.usual != "?" or not row.label):
            self.strangers.append(row)
        point, comma, _ = parse(row.values[0]) or (None, None, "")
        self.sums.append((self.sums[-1][0] + (point or 0), self.sums[-1][1] + (comma or 0)))
        self.kept.append(row)

    def _warn(self, row: Row, what: str) -> None:
        place = self.grid.row_name(row.index)
        self.remarks.warnings.append(f"{place[0].upper()}{place[1:]} {quoted(row.lead)} {what}")


def _report_blanks(layout: Layout, kept: list[Row], filled: set[int], remarks: Remarks) -> None:
    """Without labels, a blank row cannot be told from a period whose cell was left empty."""
    grid = layout.grid
    labelled = any(row.label for row in kept)
    blanks = [
        row for row in range(kept[0].index if labelled else layout.first, kept[-1].index) if row not in filled
    ]
    skipped = f"Skipped as blank: {listed(map(grid.row_name, blanks))}."
    if blanks and labelled:
        remarks.notes.append(skipped)
    elif blanks and grid.across:
        place = grid.address(blanks[0], [cell != "" for cell in grid.rows[kept[0].index]].index(True))
        raise TableError(f"Cell {place} is empty. Fill it in, with 0 if it means none.")
    elif blanks:
        remarks.warnings.append(f"{skipped} Write 0 there if it is a period.")
    if grid.sheet is not None and (last := len(grid.rows) - 1) > max(filled) and not grid.across:
        remarks.notes.append(f"The sheet goes on to {grid.row_name(last)}, with only blanks or error values.")


def _check_widths(layout: Layout, kept: list[Row]) -> None:
    """Refuse a row whose cells have slipped, as they do when 1,200 stands unquoted between commas."""
    grid = layout.grid
    if grid.separator not in (",", " ") or grid.across:
        return
    widths = [len(grid.rows[row.index]) for row in kept]
    expected = max((len(grid.rows[index]) for index in layout.header), default=min(widths))
    for row, width in zip(kept, widths, strict=True):
        cells = grid.rows[row.index]
        cut = width > expected and (any(map(is_number, cells[expected:])) or _has_cut_number(cells))
        if cut or (grid.separator == " " and width < expected):
            advice = "Put quotation marks around any number with a comma in it, and give each column a header"
            raise TableError(
                f"Row {row.index + 1} has {width} cells where {expected} are expected. "
                f"{advice if grid.separator == ',' else 'Fill every cell, or part them with tabs or commas'}."
            )


def _has_cut_number(cells: list[Cell]) -> bool:
    return bool(re.search(r"(?:^|,)[^\w,]?\d{1,3},\d{3}(?:[.,]|$)", ",".join(map(text, cells))))
