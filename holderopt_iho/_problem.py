"""The statement of a decision problem, checked once."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self, TypeVar

from holderopt_iho._marks import check_terms

T = TypeVar("T")
Span = tuple[float, float]
History = tuple[Any, ...]

MOST_DECISIONS = 1_000_000


@dataclass(frozen=True, init=False)
class Problem:
    """Take one decision a period, so as to minimise the total discounted cost.

    `cost_bound`, `tail` and `dominates` are claims about every period, those after `forecast` included.

    Attributes:
        decisions: Their names, in order of preference on a tie. Given as a number p, they are 0 to p - 1.
        step: `step(state, decision, period)` gives `(next_state, cost)`, or None if that is not allowed.
        start: The state before period 1. States are hashable, and equal states have the same future.
        rate: The cost of period n counts as `cost / (1 + rate)**n`.
        cost_bound: `(low, high)`, with `low <= cost / (1 + growth)**n <= high`. One side may be infinite.
            Given as a number B, it is `(-B, B)`.
        growth: How fast `cost_bound` grows.
        forecast: Nothing is known after this period, and `step` is never called there.
        last_period: The problem ends after this period.
        tail: `tail(state, period)` gives `(low, high)` on the best cost after `period`, valued at its end.
        dominates: `dominates(a, b, period)` says that whatever comes after `period`, a can do as well as b.
        dead_ends: Whether some allowed prefixes cannot be continued.
        vectorized: Whether `step` maps an array of states, one along each row, to `(states, costs)`. A cost
            of inf then means not allowed. `tail` and `dominates` still get single states.
    """

    decisions: tuple[Any, ...]
    step: Callable[[Any, Any, int], Any]
    start: Any
    rate: float
    cost_bound: Span | None
    growth: float
    forecast: int | None
    last_period: int | None
    tail: Callable[[Any, int], Span] | None
    dominates: Callable[[Any, Any, int], bool] | None
    dead_ends: bool
    vectorized: bool

    def __init__(
        self,
        decisions: int | Iterable[Hashable],
        step: Callable[[Any, Any, int], Any],
        start: Any,
        *,
        rate: float,
        cost_bound: float | Span | None = None,
        growth: float = 0.0,
        forecast: int | None = None,
        last_period: int | None = None,
        tail: Callable[[Any, int], Span] | None = None,
        dominates: Callable[[Any, Any, int], bool] | None = None,
        dead_ends: bool = False,
        vectorized: bool = False,
    ) -> None:
        vars(self).update(
            decisions=_names(decisions),
            step=_function("step", step),
            start=_hashable("start", start),
            rate=checked_rate("rate", rate),
            cost_bound=None if cost_bound is None else _cost_bound(cost_bound),
            growth=checked_rate("growth", growth),
            forecast=None if forecast is None else checked_count("forecast", forecast),
            last_period=None if last_period is None else checked_count("last_period", last_period),
            tail=None if tail is None else _function("tail", tail),
            dominates=None if dominates is None else _function("dominates", dominates),
            dead_ends=bool(dead_ends),
            vectorized=bool(vectorized),
        )
        check_terms(self)
        if self.growth >= self.rate and forecast is None and last_period is None:
            raise ValueError(
                f"The total cost has no bound: with growth = {self.growth:g} and rate = {self.rate:g}, "
                f"discounted costs do not shrink, and they never end. Give a rate above {self.growth:g}, or "
                "last_period or forecast."
            )

    @classmethod
    def from_history(
        cls,
        decisions: int | Iterable[Hashable],
        cost: Callable[[History], float],
        *,
        rate: float,
        cost_bound: float | Span,
        growth: float = 0.0,
        feasible: Callable[[History], bool] | None = None,
        forecast: int | None = None,
        last_period: int | None = None,
        dead_ends: bool = False,
    ) -> Self:
        """A problem whose costs depend on the whole history, which is then the state.

        `cost(history)` and `feasible(history)` get the tuple of decisions so far, the current one included.
        """
        step = HistoryStep(
            _function("cost", cost), None if feasible is None else _function("feasible", feasible)
        )
        return cls(
            decisions,
            step,
            (),
            rate=rate,
            cost_bound=cost_bound,
            growth=growth,
            forecast=forecast,
            last_period=last_period,
            dead_ends=dead_ends,
        )


@dataclass(frozen=True)
class HistoryStep:
    """The step of `Problem.from_history`."""

    cost: Callable[[History], float]
    feasible: Callable[[History], bool] | None

    def __call__(self, history: History, decision: Any, period: int) -> tuple[History, float] | None:
        history = (*history, decision)
        if self.feasible is not None and not self.feasible(history):
            return None
        return history, self.cost(history)


def checked_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or math.isnan(value):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    return float(value)


def checked_rate(name: str, value: object) -> float:
    rate = checked_number(name, value)
    if not -1 < rate < math.inf:
        raise ValueError(
            f"{name} must be finite and above -1, not {value!r}: otherwise (1 + {name})**n is not a positive "
            "number, and the total cost has no bound. For 5% a period, write 0.05."
        )
    return rate


def checked_count(name: str, value: object, least: int = 1) -> int:
    number = checked_number(name, value)
    if not number.is_integer() or number < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(number)


def _names(decisions: object) -> tuple[Any, ...]:
    if isinstance(decisions, numbers.Integral):
        if checked_count("decisions", decisions, least=2) > MOST_DECISIONS:
            raise ValueError(f"A problem may have at most {MOST_DECISIONS:,} decisions, not {decisions}.")
        return tuple(range(int(decisions)))
    if isinstance(decisions, str | bytes | Set) or not isinstance(decisions, Iterable):
        raise ValueError(f"decisions must be their number, or a list of their names, not {decisions!r}.")
    # An array's own items print badly.
    plain = decisions.tolist() if hasattr(decisions, "tolist") else decisions
    names = tuple(_hashable("Each decision", name) for name in plain)
    if len(names) < 2 or len(set(names)) < len(names):
        raise ValueError(f"decisions must be two or more names that all differ, not {names!r}.")
    return names


def _function(name: str, value: T) -> T:
    if not callable(value):
        raise ValueError(f"{name} must be a function, not {value!r}.")
    return value


def _hashable(name: str, value: object) -> object:
    try:
        hash(value)
    except TypeError:
        raise ValueError(f"{name} must be hashable, and {value!r} is not. Use a tuple or a number.") from None
    return value


def _cost_bound(bound: object) -> Span:
    if isinstance(bound, Iterable) and not isinstance(bound, str):
        ends = [checked_number("Each end of cost_bound", end) for end in bound]
    else:
        size = checked_number("cost_bound", bound)
        ends = [0.0 - size, size]
    if len(ends) != 2 or not ends[0] <= ends[1] or not any(map(math.isfinite, ends)):
        raise ValueError(
            f"cost_bound must be a finite number B >= 0, or (low, high) with low <= high, not {bound!r}. "
            "Leave it out if no bound is known."
        )
    return ends[0], ends[1]
