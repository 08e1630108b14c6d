"""Dropping dominated states without trying every pair in every period."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_FEW = 8
_TRIES_A_STATE = 16


class Pruner:
    """Tries each state against the next cheaper one, which is enough when dominance orders them along a line.

    A sweep tries every pair. Sweeps come in every period while the states are few, and otherwise ever more
    rarely for as long as they find nothing more.
    """

    def __init__(self) -> None:
        self._interval = self._wait = self._swept = 0

    def prune(self, by_cost: list[T], absorbs: Callable[[T, T], bool]) -> list[T]:
        """The states, cheapest first, that no cheaper one absorbs."""
        count = len(by_cost)
        self._wait -= 1
        sweep = count <= _FEW or self._wait <= 0 or count > 2 * self._swept
        kept, worthwhile = by_cost[:1], False
        for state in by_cost[1:]:
            if absorbs(kept[-1], state):
                continue
            for rival in kept[:-1] if sweep else ():
                if absorbs(rival, state):
                    worthwhile = True
                    break
            else:
                kept.append(state)
        if sweep:
            soonest = 1 + count // (2 * _TRIES_A_STATE)
            self._interval = soonest if worthwhile else max(soonest, min(2 * self._interval, 2 * count))
            self._wait, self._swept = self._interval, count
        return kept
