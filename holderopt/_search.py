"""`Search`: the caller runs the loop."""

import os
import warnings
from typing import Any, Self

import numpy as np

from holderopt._campaign import Campaign
from holderopt._checks import as_number, check_count, check_limit, check_task, with_samples
from holderopt._evaluation.checkpoint import Checkpoint
from holderopt._evaluation.objective import as_value, resolution_of
from holderopt._methods.catalogue import choose
from holderopt._result import Result, Status

_VERIFY_EACH_UP_TO = 1000
_SPINNING = 1000
"""So many empty answers in a row show a loop that waits for a value which may never come."""


class Search:
    """A search that asks for points and is told their values.

    Several points may be outstanding, values may come in any order, and a point need not have been asked
    for. The arguments are those of `minimize`; with no constant the method is `estimate`. A search with a
    checkpoint holds the file until `close`, or the end of a `with` block.

    >>> search = Search((-1, 2), constant=1)
    >>> while not search.done:
    ...     for x in search.ask():
    ...         search.tell(x, abs(x))
    >>> round(search.result().fun, 6)
    0.0
    """

    def __init__(
        self,
        bounds: Any,
        *,
        constant: float | None = None,
        alpha: float = 1.0,
        tol: float = 1e-6,
        rtol: float = 0.0,
        maximize: bool = False,
        method: str = "auto",
        error: float = 0.0,
        exclude: Any = (),
        samples: Any = None,
        max_evals: int | None = 1_000_000,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        task = check_task(
            bounds,
            constant=constant,
            alpha=alpha,
            tol=tol,
            rtol=rtol,
            error=error,
            exclude=exclude,
            maximize=maximize,
        )
        task, known = with_samples(task, samples)
        name = choose(method, task, sees_function=False)
        self._max_evals = check_limit(max_evals)
        self._outstanding: set[float] = set()
        self._idle_asks, self._told_unasked = 0, False
        self._checkpoint = None if checkpoint is None else Checkpoint(checkpoint, task.bounds, ())
        try:
            self._campaign = Campaign(task, name, known, self._checkpoint)
        except BaseException:
            self.close()
            raise

    def ask(self, n: int = 1) -> list[float]:
        """Up to n new points: fewer, or none, when no more would be of use until other values are told."""
        wanted = min(
            check_count("n", n, least=0), self._max_evals - self._campaign.spent - len(self._outstanding)
        )
        self._verify()
        points: list[float] = []
        while len(points) < wanted and len(self._campaign.upcoming(self._outstanding)):
            more = self._campaign.hand_out(int(wanted) - len(points)).tolist()
            self._outstanding.update(more)
            points += more
        self._idle_asks = 0 if points else self._idle_asks + 1
        if self._idle_asks == _SPINNING and self._told_unasked and self._outstanding and not self.done:
            warnings.warn(
                f"The search waits for the value at x = {min(self._outstanding)!r}, and was told other points "
                "instead. Tell each x exactly as it was asked for. If it had to be rounded, allow for the change "
                "in value with `error`.",
                stacklevel=2,
            )
        return points

    def tell(self, x: float, value: float) -> None:
        """Record the function's value at x. If it disproves the constant, it is kept and `HolderViolation` raised."""
        x = as_number("x", x)
        asked = x in self._outstanding
        if not asked and not self._campaign.task.allows(np.array([x]))[0]:
            raise ValueError(f"x = {x!r} is outside the bounds or inside an excluded interval. Leave it out.")
        evaluation = np.array([x]), np.array([as_value(x, value)]), resolution_of(value)
        self._campaign.store(*evaluation)
        self._campaign.absorb(*evaluation, asked=asked)
        self._idle_asks = 0
        if self._outstanding and not asked:
            self._told_unasked = True
        self._outstanding.discard(x)
        self._verify()

    @property
    def done(self) -> bool:
        """Whether the values told so far finish the search, or use up `max_evals`."""
        return self._campaign.spent >= self._max_evals or self._finished()

    def result(self) -> Result:
        """What the values told so far show. Until the gap closes, the status is `budget`."""
        return self._campaign.result(None if self._finished() else Status.BUDGET, final=True)

    def close(self) -> None:
        """Let go of the checkpoint, if there is one."""
        if self._checkpoint is not None:
            self._checkpoint.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _finished(self) -> bool:
        return self._campaign.is_enough() if self._outstanding else not len(self._campaign.upcoming())

    def _verify(self) -> None:
        self._campaign.verify(growth=1.0 if len(self._campaign.samples) < _VERIFY_EACH_UP_TO else 1.05)
