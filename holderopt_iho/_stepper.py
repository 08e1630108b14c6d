"""The one way to call a problem's own functions: checked, counted, and within the budget."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holderopt_iho._discounting import ROUNDING, cost_limits, later_costs
from holderopt_iho._problem import Problem, Span

Floats = NDArray[np.float64]

Move = tuple[int, Any, float]
"""An allowed decision, by its place in `Problem.decisions`; the state that it leads to; and its cost."""

_LARGEST_COST = 1e300
_LONG_GROWTH = math.log(1e200)
_WIDE = 10_000
_CLOCK_EVERY = 16
_PREFIX_SHOWN = 60


class OutOfBudget(Exception):
    """A method cannot go on. The message, if there is one, tells the user what would let it."""


class _Outgrown(OutOfBudget, ValueError):
    """Costs have grown, as claimed, past what a float can sum. A search stops there, and its bounds hold."""


class Stepper:
    """Calls `step` and `tail`. Decisions are passed by index, and costs come back undiscounted.

    Attributes:
        nodes: Calls of step so far (states, when vectorised). A call past `max_nodes` raises `OutOfBudget`.
        horizon: The latest period for which step was called.
        reach: The latest period for which it may be called; infinite if there is none.
    """

    def __init__(self, problem: Problem, max_nodes: float = math.inf, deadline: float = math.inf) -> None:
        self.problem = problem
        self.max_nodes, self.deadline = max_nodes, deadline
        self.nodes = self.horizon = 0
        self.reach: float = min(problem.forecast or math.inf, problem.last_period or math.inf)
        self._period, self._low, self._high = 0, 0.0, 0.0
        self._later: dict[int, Span] = {}

    def spend(self, nodes: int, period: int) -> None:
        """Count calls of step in `period`, or refuse them. The clock is `time.monotonic`."""
        if self.nodes + nodes > self.max_nodes or time.monotonic() > self.deadline:
            raise OutOfBudget
        if period != self._period:
            if not 1 <= period <= self.reach:
                raise RuntimeError(f"step may not be called for period {period}.")
            low, high = cost_limits(self.problem, period)
            self._period = period
            self._low, self._high = max(low, -_LARGEST_COST), min(high, _LARGEST_COST)
        self.nodes += nodes
        if period > self.horizon:
            self.horizon = period

    def heed_clock(self, states: int) -> None:
        """Stop before a pass over many states if time is up: on a wide frontier the sums outlast the steps."""
        if states > _WIDE and time.monotonic() > self.deadline:
            raise OutOfBudget

    def step(self, state: Any, decision: int, period: int) -> tuple[Any, float] | None:
        """The next state and the cost, or None if the decision is not allowed."""
        if self.problem.vectorized:
            states, costs = self.step_array(self.pack([state]), decision, period)
            return None if costs[0] == math.inf else (self.unpack(states)[0], float(costs[0]))
        self.spend(1, period)
        outcome = self.problem.step(state, self.problem.decisions[decision], period)
        return None if outcome is None else self._checked(outcome, state, decision)

    def moves(self, states: Sequence[Any], period: int) -> list[list[Move]]:
        """The allowed moves from each of the states. An empty list is a dead end, for the caller to judge."""
        if self.problem.vectorized:
            return self._moves_by_array(states, period)
        step, names = self.problem.step, list(enumerate(self.problem.decisions))
        found = []
        for first in range(0, len(states), _CLOCK_EVERY):
            batch = states[first : first + _CLOCK_EVERY]
            self.spend(len(batch) * len(names), period)
            for state in batch:
                moves = []
                for decision, name in names:
                    if (outcome := step(state, name, period)) is not None:
                        following, cost = self._checked(outcome, state, decision)
                        moves.append((decision, following, cost))
                found.append(moves)
        return found

    def step_array(self, states: NDArray[Any], decision: int, period: int) -> tuple[NDArray[Any], Floats]:
        """One decision from many states, packed by `pack`. A cost of inf means not allowed."""
        if not self.problem.vectorized:
            return self._array_by_steps(states.tolist(), decision, period)
        self.spend(len(states), period)
        outcome = self.problem.step(states.copy(), self.problem.decisions[decision], period)
        following, costs = self._arrays(outcome, states, decision)
        if len(costs) and not (costs.min() >= self._low and costs.max() <= self._high):
            wrong = ~((costs >= self._low) & ((costs <= self._high) | (costs == math.inf)))
            if wrong.any():
                at = int(wrong.argmax())
                raise self._wrong_cost(float(costs[at]), states[at].tolist(), decision)
        return following, costs

    def pack(self, states: Sequence[Any]) -> NDArray[Any]:
        """States as an array along its first axis: of objects, unless the problem is vectorised."""
        if not self.problem.vectorized:
            return np.fromiter(states, dtype=object, count=len(states))
        packed = np.array(states)
        if packed.dtype.kind == "f" and (abs(packed) >= 2.0**53).any():  # Floats would round such integers.
            objects = np.array(states, dtype=object)
            if any(isinstance(state, int | np.integer) for state in objects.flat):
                return objects
        return packed

    def unpack(self, states: NDArray[Any]) -> list[Any]:
        """Hashable states that `pack` turns back into the same array, of the same type."""
        if states.ndim > 1:
            return [tuple(self.unpack(row)) for row in states]
        if states.dtype in (np.int64, np.float64, object):
            return list(states.tolist())
        frozen = states.copy()
        frozen.flags.writeable = False
        return list(frozen)

    def later(self, period: int) -> Span:
        """Bounds on the best cost after `period`, valued at its end, that hold for every state."""
        if (bounds := self._later.get(period)) is None:
            if len(self._later) > 1024:
                self._later.clear()
            bounds = self._later[period] = later_costs(self.problem, period)
        return bounds

    def tail(self, state: Any, period: int) -> Span:
        """`later`, narrowed by the problem's own `tail` for this state."""
        floor, ceiling = self.later(period)
        if self.problem.tail is None or period == self.problem.last_period:
            return floor, ceiling
        claim = self.problem.tail(state, period)
        try:
            low, high = map(float, claim)
        except (TypeError, ValueError):
            low = high = math.nan
        if not low <= high or high == -math.inf or (low == math.inf and not self.problem.dead_ends):
            raise ValueError(
                f"tail({state!r}, {period}) gave {claim!r}. It must give (low, high) with low <= high, and "
                "low may be inf only with dead_ends=True."
            )
        low, high = low * (1 - math.copysign(ROUNDING, low)), high * (1 + math.copysign(ROUNDING, high))
        if low > ceiling or high < floor:
            raise ValueError(
                f"tail({state!r}, {period}) gave {claim!r}, but cost_bound puts that cost between {floor:g} "
                f"and {ceiling:g}. One of the two claims is wrong."
            )
        return max(low, floor), min(high, ceiling)

    def dead_end(self, prefix: Iterable[int], period: int) -> ValueError:
        """The error for an undeclared dead end: after `prefix`, nothing is allowed in `period`."""
        names = [repr(self.problem.decisions[decision]) for decision in prefix]
        since = period - len(names)
        if len(names) > _PREFIX_SHOWN:
            names[_PREFIX_SHOWN // 2 : -_PREFIX_SHOWN // 2] = ["..."]
        return ValueError(
            f"The prefix ({', '.join(names)}), from period {since}, is a dead end: no decision is allowed in "
            f"period {period}. If some prefixes cannot be continued, say so with dead_ends=True; if none "
            "can, there is no feasible strategy."
        )

    def _moves_by_array(self, states: Sequence[Any], period: int) -> list[list[Move]]:
        packed = self.pack(states)
        found: list[list[Move]] = [[] for _ in states]
        for decision in range(len(self.problem.decisions)):
            following, costs = self.step_array(packed, decision, period)
            for moves, state, cost in zip(found, self.unpack(following), costs.tolist(), strict=True):
                if cost < math.inf:
                    moves.append((decision, state, cost))
        return found

    def _array_by_steps(self, states: list[Any], decision: int, period: int) -> tuple[NDArray[Any], Floats]:
        step, name = self.problem.step, self.problem.decisions[decision]
        costs = [math.inf] * len(states)
        for at, state in enumerate(states):
            if at % _CLOCK_EVERY == 0:
                self.spend(min(_CLOCK_EVERY, len(states) - at), period)
            if (outcome := step(state, name, period)) is not None:
                states[at], costs[at] = self._checked(outcome, state, decision)
        return self.pack(states), np.array(costs)

    def _checked(self, outcome: Any, state: Any, decision: int) -> tuple[Any, float]:
        try:
            following, cost = outcome
            hash(following)
            if type(cost) is not float:
                if isinstance(cost, str | bytes | complex | np.complexfloating):
                    raise TypeError
                cost = float(cost)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"{self._place(state, decision)}, step gave {outcome!r}. It must give (next_state, cost), "
                "with a hashable state and a real cost, or None if the decision is not allowed."
            ) from None
        if not self._low <= cost <= self._high:
            raise self._wrong_cost(cost, state, decision)
        return following, cost

    def _arrays(self, outcome: Any, states: NDArray[Any], decision: int) -> tuple[NDArray[Any], Floats]:
        try:
            following, costs = map(np.asarray, outcome)
            if following.ndim == 0:
                following = np.full(len(states), following)
            if costs.ndim == 0:
                costs = np.full(len(states), costs)
            if len(following) == len(states) and costs.shape == (len(states),):
                return following, costs.astype(np.float64, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            pass
        raise ValueError(
            f"In period {self._period}, for decision {self.problem.decisions[decision]!r}, the vectorised "
            f"step was given {len(states)} states. It must give (states, costs), as many of each, not "
            f"{outcome!r}."
        )

    def _place(self, state: Any, decision: int) -> str:
        name = self.problem.decisions[decision]
        return f"In period {self._period}, from state {state!r}, for decision {name!r}"

    def _wrong_cost(self, cost: float, state: Any, decision: int) -> ValueError:
        low, high = cost_limits(self.problem, self._period)
        if low <= cost <= high and self._period * math.log1p(self.problem.growth) > _LONG_GROWTH:
            return _Outgrown(
                f"By period {self._period}, costs have grown too large for a float. Loosen tol, or give the "
                "problem a tail."
            )
        if abs(cost) <= _LARGEST_COST:
            remedy = f"cost_bound allows {self._low:.12g} to {self._high:.12g}. Widen it, or mend the cost."
        else:
            refusal = "a cost of inf" if self.problem.vectorized else "None"
            remedy = (
                f"It must be a number under {_LARGEST_COST:g} in size. To forbid a decision, give {refusal}."
            )
        return ValueError(f"{self._place(state, decision)}, the cost is {cost!r}. {remedy}")
