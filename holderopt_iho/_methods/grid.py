"""The paper's Algorithm 1: sample the extension ever more finely, until one first decision stands clear."""

import copy
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from holderopt_iho._curve import Curve, Node, refuse_dead_ends
from holderopt_iho._discounting import ROUNDING, add
from holderopt_iho._encoding import constants_from, holder_constants
from holderopt_iho._extension import checked_horizon
from holderopt_iho._problem import Problem, Span, checked_number
from holderopt_iho._run import Evidence, Findings, Run
from holderopt_iho._stepper import OutOfBudget, Stepper

Schedule = Callable[[int], Any] | Iterable[Any] | None
"""A value for each iteration i = 0, 1, 2, ...: a function of i, or a sequence. None means the paper's."""

MOST_ITERATIONS = 1_000_000
MOST_POINTS = 4_000_000

_TOO_FINE = "The grid needs very many points unless beta is small: use method='tree', or raise max_nodes."
_SCHEDULE_OVER = "The grid's schedules have ended: give longer or faster ones, or use method='tree'."


class Sample:
    """The extension at evenly spaced points across one first decision's feasible hull, and what that proves.

    The extension is held constant beyond the decision's own feasible strategies, so its least value on the
    hull is the least cost that starts with the decision.

    Attributes:
        spacing: The distance between the points. Each refinement halves it, and so keeps the old points.
        lower: Proposition 1: the least value, less the truncation error, less `constant * (spacing /
            2)**alpha`, since no point of the hull is further than `spacing / 2` from a sample.
        upper: The least value, plus the truncation error.
    """

    def __init__(self, run: Run, digit: int, root: Node) -> None:
        self._curve = Curve(run.stepper, root, run.period, run.period - 1, (digit,))
        self._base = len(run.problem.decisions) + 1
        self._constant, self._alpha = constants_from(run.problem, run.period, sharp=False)
        self._left, self._right = self._curve.hull()
        self.spacing = float(self._right - self._left) / self._base
        self.values: list[float] = []
        self._horizon = 0
        self.lower, self.upper = -math.inf, math.inf

    @property
    def hull(self) -> Span:
        (digit,) = self._curve.prefix
        return float((digit + self._left) / self._base), float((digit + self._right) / self._base)

    @property
    def points(self) -> list[float]:
        return [self.hull[0] + place * self.spacing for place in range(len(self.values))]

    def refine(self, spacing: float, horizon: int) -> bool:
        """Sample at most `spacing` apart, with `horizon` periods of costs. False if nothing is new."""
        if spacing >= self.spacing and horizon == self._horizon:
            return False
        old, self._horizon = self._curve, horizon
        curve = Curve(old.stepper, old.root, old.origin, old.origin + horizon - 1, old.prefix)
        known = self.values if curve.last == old.last else []
        if known and spacing >= self.spacing:
            return False
        self._curve = old if known else curve
        cells, finer = max(len(self.values) - 1, 1), 1
        while self.spacing / finer > spacing:
            finer *= 2
            if cells * finer > min(MOST_POINTS, curve.stepper.max_nodes):
                raise OutOfBudget(_TOO_FINE)
        cells *= finer
        self.values = [
            known[place // finer] if known and place % finer == 0 else self._value(place, cells)
            for place in range(cells + 1)
        ]
        self.spacing /= finer
        error = curve.error
        between = self._constant * (self.spacing / 2) ** self._alpha
        least = min(self.values)
        self.lower, self.upper = add((least, least), (-(error + between) * (1 + ROUNDING), error))
        return True

    def plan(self) -> tuple[int, ...]:
        """The start of a strategy that costs at most `upper`."""
        curve, best = self._curve, self.values.index(min(self.values))
        return curve.prefix + curve.strategy(
            self._point(best, len(self.values) - 1), curve.last - curve.origin
        )

    def _value(self, place: int, cells: int) -> float:
        self._curve.stepper.spend(
            0, self._curve.origin
        )  # A value may need no call of step, but it takes time.
        return self._curve(self._point(place, cells))

    def _point(self, place: int, cells: int) -> Fraction:
        return self._left + (self._right - self._left) * Fraction(place, cells)


def check(problem: Problem) -> None:
    refuse_dead_ends(problem)
    holder_constants(problem)


def grid(run: Run, *, spacing: Schedule = None, horizons: Schedule = None) -> Findings:
    """Refine the sample of each first decision that is not yet ruled out."""
    schedule = _schedule(spacing, horizons)
    samples = _samples(run)
    for delta, horizon in schedule:
        for digit in run.candidates:
            sample = samples[digit]
            if sample.refine(delta, horizon):
                plan = partial(tuple, sample.plan()) if run.wants_cost else None
                yield Evidence("grid", {digit: (sample.lower, sample.upper)}, plan=plan)
        run.stepper.spend(0, run.period)
    raise OutOfBudget(_SCHEDULE_OVER)


@dataclass(frozen=True)
class Iteration:
    """Where Algorithm 1 stands after iteration `index`, with a sample for each allowed first digit."""

    index: int
    horizon: int
    samples: dict[int, Sample]

    @property
    def separated(self) -> bool:
        """The paper's test for stopping: one upper bound is below every other lower bound."""
        least = min(sample.upper for sample in self.samples.values())
        return sum(sample.lower <= least for sample in self.samples.values()) == 1


def iterations(problem: Problem, spacing: Schedule = None, horizons: Schedule = None) -> Iterator[Iteration]:
    """Algorithm 1 step by step, for pictures. It refines every decision, until the schedules end."""
    check(problem)
    run = Run(Stepper(problem), problem.start, 1, tol=0.0, rtol=0.0)
    run.begin("grid")
    samples = _samples(run)
    for index, (delta, horizon) in enumerate(_schedule(spacing, horizons)):
        samples = {digit: copy.copy(sample) for digit, sample in samples.items()}
        for sample in samples.values():
            sample.refine(delta, horizon)
        yield Iteration(index, horizon, samples)


def _samples(run: Run) -> dict[int, Sample]:
    whole = Curve(run.stepper, Node(run.state, run.period - 1), run.period, run.period)
    return {
        digit: Sample(run, digit, whole.grown(whole.root, state, cost)) for digit, state, cost in run.moves
    }


def _schedule(spacing: Schedule, horizons: Schedule) -> Iterator[tuple[float, int]]:
    """The paper's are 1 / (10 + 10 i) and min(20 + i, 61). It prints max, but describes min."""
    deltas = _values("spacing", spacing, lambda i: 1 / (10 + 10 * i), _checked_spacing)
    periods = _values("horizons", horizons, lambda i: min(20 + i, 61), checked_horizon)
    return itertools.islice(zip(deltas, periods, strict=False), MOST_ITERATIONS)


def _values(
    name: str, schedule: Schedule, papers: Callable[[int], Any], checked: Callable[[str, object], Any]
) -> Iterator[Any]:
    if schedule is None:
        return map(papers, itertools.count())
    if callable(schedule):
        schedule = map(schedule, itertools.count())
    if not isinstance(schedule, Iterable):
        raise ValueError(
            f"{name} must be a function of the iteration 0, 1, 2, ..., or a list, not {schedule!r}."
        )
    return (checked(f"Each value of {name}", value) for value in schedule)


def _checked_spacing(name: str, value: object) -> float:
    if not (spacing := checked_number(name, value)) > 0:
        raise ValueError(f"{name} must be above 0, not {value!r}.")
    return spacing
