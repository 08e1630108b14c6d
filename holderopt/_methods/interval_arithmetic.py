"""Prove a minimum with no constant: branch and bound, with bounds from interval arithmetic.

A round cuts a whole batch of cells at once, because NumPy charges more by the call than by the element.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from holderopt._engine import Frontier
from holderopt._errors import CannotEnclose
from holderopt._evaluation.monitor import Monitor
from holderopt._evaluation.objective import Objective
from holderopt._intervals.agreement import check_samples
from holderopt._intervals.calls import Calls, Spent
from holderopt._intervals.cells import Cells, Staircase, valleys
from holderopt._intervals.formula import Formula
from holderopt._intervals.rounding import Mask
from holderopt._intervals.survey import Survey
from holderopt._intervals.sweep import Effort
from holderopt._result import Floats, Result, Span
from holderopt._task import VALLEY_RIM, Finding, Task, conclude

_LARGEST_BATCH = 512
_SHARP_IN_DOUBT_FROM, _SHARP_FROM = 3, 6
_FINEST_REGION = 2.0**-40


def solve(task: Task, objective: Objective, monitor: Monitor, known: tuple[Floats, Floats]) -> Result:
    """Raises `CannotEnclose` if the function cannot be followed, having charged its calls to the monitor."""
    calls = Calls(objective, monitor, known)
    proof = Proof(task, calls)

    def snapshot() -> Result:
        return conclude(task, proof.finding(), monitor.halt)

    try:
        with np.errstate(all="ignore"):
            for batch in proof.begin(known):
                if not batch.settled:
                    monitor.report(calls.nfev, snapshot)
    except Spent:
        pass
    except CannotEnclose:
        monitor.max_evals = max(monitor.max_evals - calls.nfev, 1)
        raise
    return snapshot()


@dataclass(slots=True)
class Batch:
    """Cells that have been cut `depth` times. To the branch-and-bound loop they are one cell."""

    proof: Proof
    cells: Cells
    depth: int = 1
    effort: Effort = Effort.VALUES
    upper: float = math.inf
    settled: bool = False

    @property
    def lower(self) -> float:
        """A little low, so that the loop goes on to trim the regions when the gap is already nil."""
        return math.nextafter(min(self.cells.lowest, self.upper) - self.proof.margin, -math.inf)

    def children(self, incumbent: float, /) -> list[Batch] | None:
        if self.settled:
            return None
        proof, cells = self.proof, self.cells
        alive = cells.floor <= incumbent + proof.margin
        unsettled = alive & proof.unsettled(cells, incumbent, self.effort)
        chosen = unsettled.nonzero()[0]
        if not len(chosen):
            return None
        children = []
        if len(done := (alive ^ unsettled).nonzero()[0]):
            children.append(Batch(proof, cells.take(done), settled=True))
        if len(chosen) > _LARGEST_BATCH:
            chosen, later = np.split(chosen[cells.floor[chosen].argsort(kind="stable")], [_LARGEST_BATCH])
            children.append(Batch(proof, cells.take(np.sort(later)), self.depth, self.effort))
            chosen.sort()
        parents = cells.take(chosen)
        effort = self._next_effort(parents)
        parts = proof.survey.divide(parents, effort)
        return [*children, Batch(proof, parts, self.depth + 1, effort, proof.survey.upper)]

    def _next_effort(self, cells: Cells) -> Effort:
        """Cheap bounds clear most of the ground, so the dear ones are kept for what is left."""
        sharp_from = _SHARP_IN_DOUBT_FROM if np.count_nonzero(cells.doubt) else _SHARP_FROM
        sharp = self.effort is Effort.SHARP or self.depth >= sharp_from or np.count_nonzero(cells.blurred)
        return Effort.SHARP if sharp else Effort.SLOPES


class Proof:
    """One run. Its cells bound the traced formula; the task's `error` widens only what is reported.

    Attributes:
        margin: How far above the incumbent a minimiser of the true function may seem to lie.
    """

    def __init__(self, task: Task, calls: Calls) -> None:
        self._task, self._calls, self._formula = task, calls, Formula(calls)
        self._frontier: Frontier[Batch] | None = None
        self._only_points = all(left == right for left, right in task.pieces)
        self.survey, self.margin = Survey(task, self._formula), 2 * task.error

    def begin(self, known: tuple[Floats, Floats]) -> Frontier[Batch]:
        """Trace the function and make the first round. Iterating over the frontier makes the rest."""
        task, calls = self._task, self._calls
        if self._only_points:
            for x, _ in task.pieces:
                calls.require(x not in calls.values)
                calls.at(x)
            return Frontier([])
        left, right = task.pieces[len(task.pieces) // 2]
        self._formula.begin(left + (right - left) / 2)
        promising = []
        if len(known[0]):
            check_samples(self._formula, *known, task.error)
            promising.append(known[0].item((task.sign * known[1]).argmin()))
        cells = self.survey.begin(promising)
        self._frontier = Frontier([Batch(self, cells, upper=self.survey.upper)])
        return self._frontier

    def unsettled(self, cells: Cells, incumbent: float, effort: Effort) -> Mask:
        """The cells that are in doubt, keep the gap open, or may reach above the rim of a valley."""
        open_gap = cells.floor < incumbent - self._tolerance(incumbent)
        above_rim = cells.high > self._rim(incumbent)
        if effort is not Effort.SHARP:
            return open_gap | above_rim
        finest = np.maximum(_FINEST_REGION * np.maximum(-cells.left, cells.right), self.survey.speck)
        return cells.doubt | (~cells.blurred & (open_gap | (above_rim & (cells.right - cells.left > finest))))

    def _tolerance(self, incumbent: float) -> float:
        """What `error` and rounding leave of the tolerance; if nothing, a gap that is small beside `error`."""
        left = self._task.tolerance(incumbent) * (1 - 2.0**-10) - self.margin
        return max(left - math.ulp(incumbent), 0.0) if left > 0 else self.margin / 16

    def _rim(self, incumbent: float) -> float:
        return incumbent + VALLEY_RIM * max(self._task.tolerance(incumbent), self.margin)

    def finding(self) -> Finding:
        task, (xs, values) = self._task, self._calls.samples
        best = (values if task.sign > 0 else -values).argmin()
        x, value = xs.item(best), task.sign * values.item(best)
        lower, upper, regions = self._bounds_from_points(value) if self._only_points else self._bounds(value)
        if task.error:
            lower = math.nextafter(lower - task.error, -math.inf)
            upper = math.nextafter(upper + task.error, math.inf)
        nfev, floor = self._calls.nfev, Staircase(tuple(self.survey.rounds), task.error)
        return Finding(
            "interval-arithmetic", x, value, lower, upper, True, regions, (xs, values), nfev, floor
        )

    def _bounds(self, value: float) -> tuple[float, float, list[Span]]:
        """They hold the formula's true minimum, and also the best real value, however it was rounded."""
        if self._frontier is None:
            return -math.inf, math.inf, list(self._task.pieces)
        lower, upper = value, max(self._frontier.upper, value)
        spans: list[Span] = []
        for batch in self._frontier.cells:
            cells = batch.cells
            alive = (cells.floor <= upper + self.margin).nonzero()[0]
            spans += zip(cells.left[alive].tolist(), cells.right[alive].tolist(), strict=True)
            lower = min(lower, cells.lowest)
        rim = self._rim(upper) + VALLEY_RIM * self.survey.rounding
        return lower, upper, valleys(spans, self.survey.rounds, rim, self._task.pieces)

    def _bounds_from_points(self, value: float) -> tuple[float, float, list[Span]]:
        """Single points need no enclosure: the function's own values there are all there is to know."""
        signed = {x: self._task.sign * raw for x, raw in self._calls.values.items()}
        regions = [piece for piece in self._task.pieces if signed.get(piece[0], value) <= value + self.margin]
        return value if len(signed) == len(self._task.pieces) else -math.inf, value, regions
