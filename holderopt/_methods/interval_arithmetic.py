"""Prove a minimum with no constant: branch and bound, with bounds from interval arithmetic on the function itself.

A round cuts a whole batch of cells at once, because NumPy charges by the call more than by the element.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from holderopt._engine import Frontier
from holderopt._errors import CannotEnclose
from holderopt._evaluation.monitor import Monitor
from holderopt._evaluation.objective import Objective
from holderopt._intervals.calls import Calls, Spent
from holderopt._intervals.cells import Cells, Staircase, valleys
from holderopt._intervals.formula import Formula
from holderopt._intervals.rounding import Mask
from holderopt._intervals.survey import Best, Survey
from holderopt._intervals.sweep import Effort
from holderopt._result import Floats, Result, Span
from holderopt._task import VALLEY_RIM, Finding, Task, conclude

_LARGEST_BATCH = 512
_SLOPES_FROM, _SHARP_IN_DOUBT_FROM, _SHARP_FROM = 2, 3, 6
_FINEST_REGION = 2.0**-40


def solve(task: Task, objective: Objective, monitor: Monitor, known: tuple[Floats, Floats]) -> Result:
    """Raises `CannotEnclose` if the function cannot be followed, having charged its calls to the monitor."""
    calls = Calls(objective, monitor, known)
    proof = Proof(task, calls, known)

    def snapshot() -> Result:
        return conclude(task, proof.finding(), monitor.halt)

    try:
        with contextlib.suppress(Spent), np.errstate(all="ignore"):
            if proof.begin():
                for batch in proof.frontier:
                    if not batch.settled:
                        monitor.report(calls.nfev, snapshot)
    except CannotEnclose:
        monitor.max_evals = max(monitor.max_evals - calls.nfev, 1)
        raise
    return snapshot()


@dataclass(slots=True)
class Batch:
    """Cells that have been cut `depth` times. To the branch-and-bound loop they are one cell."""

    proof: Proof
    cells: Cells
    depth: int = 0
    effort: Effort = Effort.VALUES
    best: Best = Best()
    settled: bool = False

    @property
    def lower(self) -> float:
        """A little low, so that the loop goes on to trim the regions when the gap is already nil."""
        floor = self.cells.floor
        return math.nextafter(min(floor.item(floor.argmin()), self.upper) - self.proof.margin, -math.inf)

    @property
    def upper(self) -> float:
        return self.best.upper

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
        return [*children, self._divided(cells.take(chosen), incumbent)]

    def _divided(self, cells: Cells, incumbent: float) -> Batch:
        survey, effort = self.proof.survey, self._next_effort(cells)
        if self.depth == 0:
            parts, best = survey.begin(cells, self.proof.promising)
        else:
            parts, best = survey.divide(cells, effort, self.best.bracket if self.upper == incumbent else None)
        return Batch(self.proof, parts, self.depth + 1, effort, best)

    def _next_effort(self, cells: Cells) -> Effort:
        """Cheap bounds clear most of the ground, so the dear ones are kept for what is left."""
        if self.depth < _SLOPES_FROM:
            return Effort.VALUES
        sharp_from = _SHARP_IN_DOUBT_FROM if np.count_nonzero(cells.doubt) else _SHARP_FROM
        sharp = self.effort is Effort.SHARP or self.depth >= sharp_from or np.count_nonzero(cells.blurred)
        return Effort.SHARP if sharp else Effort.SLOPES


class Proof:
    """One run. Its cells bound the traced formula; the task's `error` widens only what is reported.

    Attributes:
        margin: How far above the incumbent a minimiser of the true function may seem to lie.
        promising: The best of the caller's samples, if any.
    """

    def __init__(self, task: Task, calls: Calls, known: tuple[Floats, Floats]) -> None:
        self._task, self._calls, self._known = task, calls, known
        self._formula = Formula(calls)
        self._listed = all(left == right for left, right in task.pieces)
        self.survey, self.margin = Survey(task, self._formula), 2 * task.error
        self.promising = [known[0].item((task.sign * known[1]).argmin())] if len(known[0]) else []
        self.frontier = Frontier([Batch(self, Cells.unknown(task.pieces))])

    def begin(self) -> bool:
        """Make the first calls, and say whether there is anything left to search."""
        calls, pieces = self._calls, self._task.pieces
        if self._listed:
            for x, _ in pieces:
                calls.require(x not in calls.values)
                calls.at(x)
            return False
        left, right = pieces[len(pieces) // 2]
        middle = min(max(left / 2 + right / 2, left), right)
        if calls.allowance == 1:
            calls.at(middle)
        calls.require(2)
        self._formula.begin(middle)
        if self.promising:
            self.survey.check_samples(*self._known)
        return True

    def unsettled(self, cells: Cells, incumbent: float, effort: Effort) -> Mask:
        """The cells that keep the gap open, are in doubt, or may reach above the valley and so blur a region."""
        if incumbent == math.inf:
            return ~cells.blurred | cells.doubt | (effort is not Effort.SHARP)
        tolerance = self._tolerance(incumbent)
        open_gap, above_rim = incumbent - cells.floor > tolerance, cells.high > self._rim(incumbent)
        if effort is not Effort.SHARP:
            return open_gap | above_rim
        finest = np.maximum(_FINEST_REGION * np.maximum(-cells.left, cells.right), self.survey.speck)
        return cells.doubt | (~cells.blurred & (open_gap | (above_rim & (cells.right - cells.left > finest))))

    def _tolerance(self, incumbent: float) -> float:
        """What is left of the tolerance after `error`; if nothing is, a gap that is small beside it."""
        left = self._task.tolerance(incumbent) * (1 - 2.0**-10) - self.margin
        return left if left > 0 else self.margin / 16

    def _rim(self, incumbent: float) -> float:
        return incumbent + VALLEY_RIM * max(self._task.tolerance(incumbent), self.margin)

    def finding(self) -> Finding:
        task, samples = self._task, self._calls.samples
        x, value = min(self._calls.values.items(), key=lambda sample: task.sign * sample[1])
        value *= task.sign
        lower, upper, regions = self._bounds_of_list(value) if self._listed else self._bounds(value)
        if task.error:
            lower, upper = (
                math.nextafter(lower - task.error, -math.inf),
                math.nextafter(upper + task.error, math.inf),
            )
        floor = Staircase(tuple(self.survey.rounds), task.error)
        return Finding(
            "interval-arithmetic", x, value, lower, upper, True, regions, samples, self._calls.nfev, floor
        )

    def _bounds(self, value: float) -> tuple[float, float, list[Span]]:
        """They hold the formula's true minimum, and also the best real value, whatever its rounding."""
        lower, upper, spans = value, max(self.frontier.upper, value), []
        for batch in self.frontier.cells:
            floor = batch.cells.floor
            alive = (floor <= upper + self.margin).nonzero()[0]
            lower = min(lower, floor.item(floor.argmin()))
            spans += zip(batch.cells.left[alive].tolist(), batch.cells.right[alive].tolist(), strict=True)
        rim = self._rim(upper) + VALLEY_RIM * self.survey.rounding
        return lower, upper, valleys(spans, self.survey.rounds, rim, self._task.pieces)

    def _bounds_of_list(self, value: float) -> tuple[float, float, list[Span]]:
        """Single points need no enclosure: the function's own values there are all there is to know."""
        signed = {x: self._task.sign * raw for x, raw in self._calls.values.items()}
        regions = [piece for piece in self._task.pieces if signed.get(piece[0], value) <= value + self.margin]
        return value if len(signed) == len(self._task.pieces) else -math.inf, value, regions
