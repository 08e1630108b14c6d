"""Every call of the user's function during a proof, and what it costs of the budget."""

from typing import Any

import numpy as np

from holderopt._errors import CannotEnclose
from holderopt._evaluation.monitor import Monitor
from holderopt._evaluation.objective import Objective
from holderopt._intervals import arrays
from holderopt._intervals.tracer import Tracer
from holderopt._intervals.watch import watched
from holderopt._result import Floats, Status


class Spent(Exception):
    """The budget, the clock or the callback forbids the next piece of work."""


def cannot_enclose(obstacle: str) -> CannotEnclose:
    return CannotEnclose(
        f"Interval arithmetic cannot follow {obstacle}. For a proof, write the function with NumPy "
        "operations on x alone (np.sin for math.sin, np.floor for int), or give `constant`."
    )


class Calls:
    """Calls the function, on floats or on a tracer, and keeps count.

    Attributes:
        nfev: The calls so far, and the cells enclosed.
        values: The raw value at each point that is known, in the order evaluated.
        numpy_floats: Whether the function is to get `np.float64` in place of `float`.
        last_round: Whether the budget has cut a round short. No other may follow, or a smaller budget could
            prove what a larger one does not.
    """

    def __init__(self, objective: Objective, monitor: Monitor, known: tuple[Floats, Floats]) -> None:
        self.objective, self._monitor = objective, monitor
        self.nfev = 0
        self.values: dict[float, float] = dict(zip(known[0].tolist(), known[1].tolist(), strict=True))
        self.numpy_floats = False
        self.last_round = False

    @property
    def allowance(self) -> int:
        return self._monitor.allowance(self.nfev)

    @property
    def samples(self) -> tuple[Floats, Floats]:
        return np.array(list(self.values), float), np.array(list(self.values.values()), float)

    def require(self, evaluations: int) -> None:
        """Raise `Spent` unless this many more are allowed. Whoever calls the function asks this first."""
        if self.allowance < evaluations or self.last_round:
            self._monitor.halt = self._monitor.halt or Status.BUDGET
            raise Spent

    def pause(self) -> None:
        """Look at the clock in the midst of a long sweep."""
        self.require(1)

    def at(self, x: float) -> float:
        if x not in self.values:
            self.nfev += 1
            self.values[x] = self.objective.at(np.float64(x) if self.numpy_floats else x)
        return self.values[x]

    def trace(self, x: Tracer) -> Any:
        self.nfev += 1
        objective = self.objective
        operand = arrays.traced([x]) if objective.vectorized else x
        returned = watched(objective.fun, operand, objective.args, x.run.note)
        return np.asarray(returned).item() if arrays.is_array(returned) else returned
