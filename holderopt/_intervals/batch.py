"""Cells in batches, as the branch-and-bound loop sees them, and the rule for which to cut.

A round cuts a whole batch at once, because NumPy charges more by the call than by the element.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from holderopt._intervals.cells import Cells
from holderopt._intervals.rounding import Mask
from holderopt._intervals.survey import Survey
from holderopt._intervals.sweep import Effort
from holderopt._task import VALLEY_RIM, Task

_LARGEST_BATCH = 512
_SHARP_IN_DOUBT_FROM, _SHARP_FROM = 3, 6


class Levels(NamedTuple):
    """The heights that decide a cell's fate, given the incumbent.

    Attributes:
        closed: A cell that lies wholly above this does not keep the gap open.
        beaten: One wholly above this holds no minimiser, even allowing for the task's `error`.
        rim: Ground above this is outside the valleys of the minimum.
    """

    closed: float
    beaten: float
    rim: float

    @staticmethod
    def of(task: Task, incumbent: float) -> Levels:
        tolerance, margin = task.tolerance(incumbent), 2 * task.error
        spare = tolerance * (1 - 2.0**-10) - margin  # With a little kept back for rounding.
        gap = max(spare - math.ulp(incumbent), 0.0) if spare > 0 else margin / 16
        return Levels(incumbent - gap, incumbent + margin, incumbent + VALLEY_RIM * max(tolerance, margin))


class Batch:
    """Cells that have been cut `depth` times, last with this `effort`. To the loop they are one cell.

    A batch without a survey is settled: none of its cells need be cut again.
    """

    def __init__(
        self, task: Task, cells: Cells, survey: Survey | None, depth: int = 1, effort: Effort = Effort.VALUES
    ) -> None:
        self._task, self._survey, self._depth, self._effort = task, survey, depth, effort
        self.cells, self.floor, self.settled = cells, cells.floor, survey is None
        self.lowest: float = self.floor.item(self.floor.argmin())
        self.upper = math.inf if survey is None else survey.upper
        # A little low, so that the loop goes on to trim the regions when the gap is already nil.
        self.lower = math.nextafter(min(self.lowest, self.upper) - 2 * task.error, -math.inf)

    def children(self, incumbent: float, /) -> list[Batch] | None:
        task, survey, cells = self._task, self._survey, self.cells
        if survey is None:
            return None
        levels = Levels.of(task, incumbent)
        alive = self.floor <= levels.beaten
        unsettled = alive & self._unsettled(levels, survey.speck)
        chosen = unsettled.nonzero()[0]
        if not len(chosen):
            return None
        children = []
        if len(done := (alive ^ unsettled).nonzero()[0]):
            children.append(Batch(task, cells.take(done), None))
        if len(chosen) > _LARGEST_BATCH:
            chosen, later = np.split(chosen[self.floor[chosen].argsort(kind="stable")], [_LARGEST_BATCH])
            children.append(Batch(task, cells.take(np.sort(later)), survey, self._depth, self._effort))
            chosen.sort()
        parents = cells.take(chosen)
        effort = self._next_effort(parents, survey)
        return [*children, Batch(task, survey.divide(parents, effort), survey, self._depth + 1, effort)]

    def _unsettled(self, levels: Levels, speck: float) -> Mask:
        """The cells that are in doubt, keep the gap open, or may reach above the rim and so blur a region."""
        cells = self.cells
        open_gap, above_rim = self.floor < levels.closed, cells.high > levels.rim
        if self._effort is not Effort.SHARP:
            return open_gap | above_rim
        wide = cells.right - cells.left > speck
        return cells.doubt | (~cells.blurred & (open_gap | (above_rim & wide)))

    def _next_effort(self, cells: Cells, survey: Survey) -> Effort:
        """Cheap bounds clear most of the ground, and of the paths, so the dear ones are kept for what is left."""
        stubborn = np.count_nonzero(cells.doubt) and not survey.exploring
        sharp_from = _SHARP_IN_DOUBT_FROM if stubborn else _SHARP_FROM
        stuck = np.count_nonzero(cells.blurred & ~cells.doubt)
        sharp = self._effort is Effort.SHARP or self._depth >= sharp_from or stuck
        return Effort.SHARP if sharp else Effort.SLOPES
