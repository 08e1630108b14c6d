"""One period forward from a set of states, with the checks on the problem's claims that come cheaply."""

import math
from collections.abc import Sequence
from typing import Any

from holderopt_iho._discounting import TINY
from holderopt_iho._problem import Span
from holderopt_iho._run import CONTRADICTION
from holderopt_iho._stepper import Move, Stepper

_WORTH_NOTICING = 128


class Frontier:
    """The end of one period: what the problem claims about the states there."""

    def __init__(self, stepper: Stepper, period: int, *, root: bool = False) -> None:
        self.stepper, self.period = stepper, period
        self.final = period == stepper.problem.last_period
        self.has_tail = stepper.problem.tail is not None and not root
        self._tails: dict[Any, Span] = {}

    def tail(self, state: Any) -> Span:
        if not self.has_tail:
            return self.stepper.later(self.period)
        if (bounds := self._tails.get(state)) is None:
            bounds = self._tails[state] = self.stepper.tail(state, self.period)
        return bounds

    def advance(
        self, states: Sequence[Any], moves: list[list[Move]] | None = None
    ) -> tuple["Frontier", list[list[Move]]]:
        """The next frontier, and each state's moves to it. When the problem ends, all paths meet in None."""
        following = Frontier(self.stepper, self.period + 1)
        if moves is None:
            moves = self.stepper.moves(states, following.period)
        if following.final:
            moves = [[(decision, None, cost) for decision, _, cost in some] for some in moves]
        if self.has_tail:
            for state, some in zip(states, moves, strict=True):
                self._check_tail(state, some, following)
        return following, moves

    def dominates(self, a: Any, b: Any) -> bool:
        claim = self.stepper.problem.dominates
        if claim is None or not claim(a, b, self.period):
            return False
        if self.has_tail and _exceeds(self.tail(a)[0], self.tail(b)[1], 0.0):
            raise ValueError(
                f"dominates({a!r}, {b!r}, {self.period}) is true, but tail puts the cost after the first at "
                f"{self.tail(a)} and after the second at {self.tail(b)}. One of the two claims is wrong."
            )
        return True

    def _check_tail(self, state: Any, moves: list[Move], following: "Frontier") -> None:
        """The best cost from a state is that of its best move, so the two sets of bounds must overlap."""
        problem = self.stepper.problem
        if not moves and not problem.dead_ends:
            return  # The caller knows the prefix, and reports it.
        least = most = math.inf
        size = 0.0
        for _, successor, cost in moves:
            low, high = following.tail(successor)
            least, most, size = min(least, cost + low), min(most, cost + high), max(size, abs(cost))
        least, most = least / (1 + problem.rate), most / (1 + problem.rate)
        low, high = self.tail(state)
        if _exceeds(least, high, size) or _exceeds(low, most, size):
            raise ValueError(
                f"tail({state!r}, {self.period}) puts the best later cost between {low:.12g} and "
                f"{high:.12g}, but the costs of period {following.period} and the tail after it put that "
                f"between {least:.12g} and {most:.12g}. Widen tail; it is valued at the end of its period."
            )


def scattered(states: int, moves: int) -> bool:
    """Whether so many moves led to so many states that merging looks futile."""
    return states > max(_WORTH_NOTICING, 0.9 * moves)


def _exceeds(low: float, high: float, size: float) -> bool:
    return low > high and low - high > CONTRADICTION * (min(abs(low), abs(high)) + size) + TINY
