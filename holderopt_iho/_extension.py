"""An infinite-horizon problem as a Hölder function of one variable (the paper's Theorem 3)."""

import math
import sys
import threading
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from holderopt_iho._curve import Curve
from holderopt_iho._encoding import exact, holder_constants
from holderopt_iho._problem import Problem, Span, checked_count

LONGEST_HORIZON = 100_000
_LONGEST_DEFAULT = 5_000


@dataclass(frozen=True)
class Extension:
    """A problem's total discounted cost as a function of position, made by `extension`.

    At a feasible strategy it is that strategy's cost. It is linear across the gaps between them, and constant
    beyond the outermost. So its minimum is the optimal cost. Call it with a number or an array of numbers.

    Attributes:
        problem: The problem.
        horizon: The last period whose cost is counted.
        bounds: The interval to minimise over: [0, (p - 1) / p], rounded outwards.
        constant: With `alpha`, its Hölder condition.
        alpha: The exponent.
        error: How far the costs after `horizon`, and rounding, can move a value.
    """

    problem: Problem = field(repr=False)
    horizon: int
    bounds: Span
    constant: float
    alpha: float
    error: float

    def __post_init__(self) -> None:
        vars(self)["_of_thread"] = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.horizon, self.bounds, self.constant, self.alpha, self.error)

    def __call__(self, y: Any) -> Any:
        if np.ndim(y) == 0:
            return self._curve(_position(y))
        points = np.asarray(y)
        return np.array([self._curve(_position(point)) for point in points.flat]).reshape(points.shape)

    def strategy(self, y: Fraction | float, n: int) -> tuple[Any, ...]:
        """The first n decisions of the cheaper feasible strategy next to y, or of the one at y.

        To within rounding it costs no more, up to `horizon`, than the value at y. There are no decisions past
        the problem's forecast or last period.
        """
        curve = self._curve
        digits = curve.strategy(_position(y), int(min(checked_count("n", n, least=0), curve.stepper.reach)))
        return tuple([self.problem.decisions[digit] for digit in digits])

    @property
    def _curve(self) -> Curve:
        """A curve keeps the prefixes that it has met, so each thread has its own."""
        mine = vars(vars(self)["_of_thread"])
        curve: Curve = mine.get("curve") or mine.setdefault("curve", Curve.of(self.problem, self.horizon))
        return curve


def extension(problem: Problem, horizon: int | None = None, *, sharp: bool = False) -> Extension:
    """The piecewise-linear extension of a problem's cost, which any method of the core can minimise:

        holderopt.minimize(ext, ext.bounds, constant=ext.constant, alpha=ext.alpha, error=ext.error)

    Args:
        problem: It needs a finite `cost_bound`, and no dead ends.
        horizon: How many periods' costs to count. By default, enough that the rest is lost in rounding, up to
            5,000. It is never past the forecast or the last period.
        sharp: Give it the sharp constant of `holder_constants`, which saves evaluations, and not the paper's.
    """
    constant, alpha = holder_constants(problem, sharp)
    horizon = _default_horizon(problem) if horizon is None else checked_horizon("horizon", horizon)
    curve = Curve.of(problem, horizon)
    p = len(problem.decisions)
    right = (p - 1) / p
    if right < Fraction(p - 1, p):
        right = math.nextafter(right, 1.0)
    return Extension(problem, curve.last, (0.0, right), constant, alpha, curve.error)


def checked_horizon(name: str, value: object) -> int:
    horizon = checked_count(name, value)
    if horizon > LONGEST_HORIZON:
        raise ValueError(
            f"{name} may be at most {LONGEST_HORIZON:,}, not {value!r}: each value walks that far."
        )
    return horizon


def _default_horizon(problem: Problem) -> int:
    """The first T at which beta**T is under half an ulp; 61 for the paper's example."""
    decay = math.log1p(problem.rate) - math.log1p(problem.growth)
    digits = sys.float_info.mant_dig * math.log(2)
    return math.ceil(digits / decay) if decay * _LONGEST_DEFAULT > digits else _LONGEST_DEFAULT


def _position(y: Any) -> Fraction | float:
    if isinstance(y, float) and math.isfinite(y):
        return y
    return exact(y[()] if isinstance(y, np.ndarray) else y)
