"""Equal states have the same future, so of the prefixes that reach one, only the cheapest matters."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from holderopt_iho._stepper import Floats, Stepper

_FREE_TRIALS = 2048
_STEPS_FOR_EACH_TRIAL = 512


class Meetings:
    """Finds equal states in a batch. That costs more than a vectorised step, so there it has to pay.

    Attributes:
        common: Whether many states were equal in the last batch looked at.
    """

    def __init__(self, stepper: Stepper) -> None:
        self._stepper = stepper
        self._in_vain = 0
        self.common = False

    def cheapest(self, states: NDArray[Any], spent: Floats, among: NDArray[np.intp]) -> NDArray[np.intp]:
        """Those of the places `among` that are worth keeping."""
        if len(among) == 1 or (self._stepper.problem.vectorized and not self._pays(states, among)):
            return among
        dearest_first = among[spent[among].argsort(kind="stable")[::-1]]
        cheapest = dict(zip(self._keys(states[dearest_first]), dearest_first.tolist(), strict=True))
        self.common = _many(len(among) - len(cheapest), len(among))
        return among if len(cheapest) == len(among) else np.fromiter(cheapest.values(), np.intp)

    def _pays(self, states: NDArray[Any], among: NDArray[np.intp]) -> bool:
        if self._in_vain > _FREE_TRIALS + self._stepper.nodes // _STEPS_FOR_EACH_TRIAL:
            return False
        if states.ndim == 1 and states.dtype.kind in "iuf":
            ordered = np.sort(states[among])
            repeats = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
        else:
            repeats = len(among) - len(set(self._keys(states[among])))
        self.common = _many(repeats, len(among))
        self._in_vain = 0 if self.common else self._in_vain + len(among)
        return self.common

    def _keys(self, states: NDArray[Any]) -> list[Any]:
        if states.dtype.hasobject or not states.size:
            return self._stepper.unpack(states)
        rows = np.ascontiguousarray(states).reshape(len(states), -1)
        return list(rows.view(f"V{rows[0].nbytes}").ravel().tolist())


def _many(repeats: int, count: int) -> bool:
    return 32 * repeats > count
