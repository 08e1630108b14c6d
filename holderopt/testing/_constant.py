"""The hunt for two points that disprove a constant."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from holderopt._audit.pairs import EPS, NOISE, Claim, Strain
from holderopt._checks import check_amount, check_count, check_task
from holderopt._evaluation.objective import Objective
from holderopt._result import Floats, Span

GOLDEN = (5**0.5 - 1) / 2


def check_constant(
    fun: Callable[..., Any],
    bounds: Span,
    *,
    constant: float,
    alpha: float = 1.0,
    args: Any = (),
    error: float = 0.0,
    exclude: Sequence[Span] = (),
    max_evals: int = 5000,
) -> None:
    """Hunt for two points at which `abs(f(x) - f(y)) > constant * abs(x - y)**alpha`, beyond rounding.

    Half of the calls survey the interval. The rest zoom in on the steepest places and the sharpest bends,
    as far as floats allow. Every pair of samples is compared, near or far. The hunt is deterministic.
    Passing it is evidence and not proof: a spike between two samples of the survey goes unseen.

    Args:
        fun: The function, called on one float at a time.
        bounds: The interval `(a, b)`.
        constant: The constant to test.
        alpha: Its exponent.
        args: Further arguments for `fun`.
        error: Each value of `fun` may be off by this much.
        exclude: Open intervals where `fun` is never called. The constant is tested within each piece left.
        max_evals: The most calls of `fun`.

    Raises:
        HolderViolation: With the pair found that needs the largest constant.
    """
    constant = check_amount("constant", constant)
    task = check_task(bounds, constant=constant, alpha=alpha, error=error, exclude=exclude)
    pieces = [(a, b) for a, b in task.pieces if a < b]
    spare = check_count("max_evals", max_evals) - 4 * len(pieces)
    if spare < 0:
        raise ValueError(f"max_evals = {max_evals!r} is too few: allow 4 for each piece of the interval.")
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), vectorized=False)
    known: dict[float, float] = {}
    for a, b in pieces:
        budget = 4 + int(spare * ((b - a) / sum(right - left for left, right in pieces)))
        hunt = _Hunt(objective, Claim(constant, task.alpha), task.error)
        hunt.run(a, b, budget)
        known |= hunt.known
        if strain := hunt.steepest_violation():
            samples = np.array(list(known)), np.array(list(known.values()))
            raise hunt.claim.violation(hunt.xs[strain.pair], hunt.values[strain.pair], task.error, samples)


class _Hunt:
    """The samples of one piece of the interval, and the choice of more."""

    def __init__(self, objective: Objective, claim: Claim, error: float) -> None:
        self.objective, self.claim, self.error = objective, claim, error
        self.known: dict[float, float] = {}
        self.xs = self.values = np.empty(0)

    def run(self, a: float, b: float, budget: int) -> None:
        # An uneven survey, so that no wave can hide by keeping step with it.
        steps = np.arange(1, max(budget // 2 - 1, 3))
        survey = a + (b - a) * ((steps + (steps * GOLDEN) % 1 / 2 - 0.25) / (len(steps) + 1))
        self._sample(np.unique(np.clip([a, b, *survey], a, b)))
        width = max(budget // 400, 1)
        while (left := budget - len(self.known)) and len(middles := self._zoom(width)):
            self._sample(middles[:left])

    def _sample(self, points: Floats) -> None:
        self.known |= {x: self.objective.at(x) for x in points.tolist()}
        xs, values = (np.fromiter(column, float) for column in (self.known, self.known.values()))
        order = xs.argsort()
        self.xs, self.values = xs[order], values[order]

    @np.errstate(all="ignore")
    def _zoom(self, width: int) -> Floats:
        """The middles of the `width` steepest gaps, and of as many where the curvature changes most.

        A weak cusp on a slope looks steep only from close by, but it breaks the curvature from afar.
        """
        if len(self.xs) < 3:
            return np.empty(0)
        xs, gaps, rises = self.xs, np.diff(self.xs), np.diff(self.values)
        slack = self._slack()[1:]
        curvature = np.pad(np.diff(rises / gaps) / (gaps[:-1] + gaps[1:]), 1, mode="edge")
        steepness = np.where(np.abs(rises) > slack, np.abs(rises) / gaps**self.claim.alpha, 0.0)
        twist = np.pad(np.abs(np.diff(curvature)), 1)
        bend = np.maximum.reduce([twist[:-2], twist[1:-1], twist[2:]]) * gaps**2
        sharpness = np.where(bend > 8 * slack, bend / gaps**0.9, 0.0)
        middles = xs[:-1] + gaps / 2
        divisible = np.flatnonzero((gaps > 4 * self._blur()) & (xs[:-1] < middles) & (middles < xs[1:]))
        chosen = [
            divisible[np.lexsort((gaps[divisible], score[divisible]))[-width:]]
            for score in (steepness, sharpness)
        ]
        return middles[np.union1d(*chosen)]

    def _blur(self) -> float:
        """By rounding its argument, as in `3*x - 1`, the function may move two points this far apart."""
        return 4 * max(EPS, self.objective.resolution) * float(max(-self.xs[0], self.xs[-1]))

    def _slack(self) -> Floats:
        rounding = self.claim.rounding(self.xs, self.values) + 8 * self.objective.resolution * np.abs(
            self.values
        )
        return rounding + self.error + float(np.ptp(NOISE * self.values))

    @np.errstate(all="ignore")
    def steepest_violation(self) -> Strain | None:
        """Raise the constant to what the worst pair needs, until no pair needs more."""
        slack, found = self._slack(), None
        claim = replace(self.claim, blur=self._blur())
        while (strain := claim.worst_pair(self.xs, self.values, slack)).excess > 0:
            found, distance = strain, self.xs[strain.right] - self.xs[strain.left]
            more = strain.excess / (distance + claim.blur) ** claim.alpha
            if not more > 1e-9 * claim.constant:
                break
            claim = replace(claim, constant=claim.constant + more)
        return found
