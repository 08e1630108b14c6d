"""Prove a minimum with no constant: branch and bound, with bounds from interval arithmetic."""

import math

import numpy as np

from holderopt._engine import Frontier
from holderopt._errors import CannotEnclose
from holderopt._evaluation.monitor import Monitor
from holderopt._evaluation.objective import Objective
from holderopt._intervals.agreement import check_samples
from holderopt._intervals.batch import Batch, Levels
from holderopt._intervals.calls import Calls, Spent
from holderopt._intervals.cells import Staircase, valleys
from holderopt._intervals.formula import Formula
from holderopt._intervals.survey import Survey
from holderopt._result import Floats, Result, Span, Status
from holderopt._task import VALLEY_RIM, Finding, Task, conclude

_NAME = "interval-arithmetic"


def solve(task: Task, objective: Objective, monitor: Monitor, known: tuple[Floats, Floats]) -> Result:
    """If the function cannot be followed, raises `CannotEnclose` with the calls and values so far."""
    calls = Calls(objective, monitor, known)
    proof = Proof(task, calls)

    def snapshot() -> Result:
        return conclude(task, proof.finding(), monitor.halt or Status.BUDGET)

    try:
        with np.errstate(all="ignore"):
            for batch in proof.begin(known):
                if not batch.settled:
                    monitor.report(calls.nfev, snapshot)
    except Spent:
        pass
    except CannotEnclose as obstacle:
        obstacle.nfev, obstacle.samples = calls.nfev, calls.samples
        raise
    return conclude(task, proof.finding(), monitor.halt)


class Proof:
    """One run. Its cells bound the traced formula; the task's `error` widens only what is reported."""

    def __init__(self, task: Task, calls: Calls) -> None:
        self._task, self._calls, self._formula = task, calls, Formula(calls)
        self._survey = Survey(task, self._formula)
        self._frontier: Frontier[Batch] | None = None
        self._only_points = all(left == right for left, right in task.pieces)

    def begin(self, known: tuple[Floats, Floats]) -> Frontier[Batch]:
        """Trace the function and make the first round. Iterating over the frontier makes the rest."""
        task, calls, (xs, values) = self._task, self._calls, known
        if self._only_points:
            for x, _ in task.pieces:
                calls.require(x not in calls.values)
                calls.at(x)
            return Frontier([])
        left, right = task.pieces[len(task.pieces) // 2]
        self._formula.begin(left + (right - left) / 2)
        cells = self._survey.begin([xs.item((task.sign * values).argmin())] if len(xs) else [])
        if len(xs):
            check_samples(self._formula, xs, values, task.error)
        self._frontier = Frontier([Batch(task, cells, self._survey)])
        return self._frontier

    def finding(self) -> Finding:
        task, calls, survey = self._task, self._calls, self._survey
        x = (min if task.sign > 0 else max)(calls.values, key=calls.values.__getitem__)
        if calls.values.get(survey.x) == calls.values[x]:
            x = survey.x  # Rounding makes ties, and the enclosures tell them apart.
        value = task.sign * calls.values[x]
        lower, upper, regions = self._from_points(value) if self._only_points else self._from_cells(x, value)
        if task.error:
            lower = math.nextafter(lower - task.error, -math.inf)
            upper = math.nextafter(upper + task.error, math.inf)
        floor = Staircase(tuple(survey.rounds), task.error)
        return Finding(_NAME, x, value, lower, upper, True, regions, calls.samples, calls.nfev, floor)

    def _from_cells(self, x: float, value: float) -> tuple[float, float, list[Span]]:
        """Bounds and regions that hold the formula's true minimum, and the best real value too."""
        if self._frontier is None:
            return -math.inf, math.inf, list(self._task.pieces)
        lower, upper, spans = value, max(self._frontier.upper, value), [(x, x)]
        levels = Levels.of(self._task, upper)
        for batch in self._frontier.cells:
            alive = batch.floor <= levels.beaten
            spans += zip(batch.cells.left[alive].tolist(), batch.cells.right[alive].tolist(), strict=True)
            lower = min(lower, batch.lowest)
        rim = levels.rim + VALLEY_RIM * self._survey.rounding
        return lower, upper, valleys(spans, self._survey.rounds, rim, self._task.pieces)

    def _from_points(self, value: float) -> tuple[float, float, list[Span]]:
        """Single points need no enclosure: the function's own values there are all there is to know."""
        task = self._task
        signed = {x: task.sign * raw for x, raw in self._calls.values.items()}
        regions = [piece for piece in task.pieces if signed.get(piece[0], value) <= value + 2 * task.error]
        return value if len(signed) == len(task.pieces) else -math.inf, value, regions
