"""Budgets, the callback and the progress bar, once for every method."""

import math
import time
from collections.abc import Callable
from typing import Any, Self

from holderopt._result import Result, Status

_EVERY_EVALUATION_UP_TO = 512
_THEN_EACH_FRACTION = 32
_REDRAW_SECONDS = 0.2


class Monitor:
    """Watches one run. `halt` says why it must end, and is None until then.

    A `Result` costs time in proportion to its samples, so the callback gets one after each of the first 512
    evaluations, and from then on each time the count has grown by a 32nd.
    """

    def __init__(
        self,
        max_evals: float = math.inf,
        max_time: float | None = None,
        callback: Callable[[Result], object] | None = None,
        progress: bool = False,
    ) -> None:
        self.max_evals = max_evals
        self.halt: Status | None = None
        self.deadline = math.inf if max_time is None else time.monotonic() + max_time
        self._callback, self._next_callback = callback, 1
        self._progress, self._next_redraw = progress, 0.0
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._progress:
            from tqdm import tqdm

            self._bar = tqdm(unit=" evals", leave=False, mininterval=0, miniters=1)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def allowance(self, nfev: int) -> int:
        """How many evaluations may follow before the next `report`; 0 once the run must end."""
        if self.halt is None and (nfev >= self.max_evals or (nfev and time.monotonic() >= self.deadline)):
            self.halt = Status.BUDGET
        return 0 if self.halt else int(min(self.max_evals - nfev, 1 << 30))

    def pause(self, nfev: int) -> tuple[float, float]:
        """The count and the clock time at which a row of single evaluations should break off for a `report`."""
        count = self._next_callback - nfev if self._callback else math.inf
        return count, min(self.deadline, self._next_redraw) if self._progress else self.deadline

    def report(self, nfev: int, snapshot: Callable[[], Result]) -> None:
        """Tell whoever is listening. `snapshot` is called only if someone is due a result."""
        if self._bar is not None and (began := time.monotonic()) >= self._next_redraw:
            result = snapshot()
            self._bar.set_postfix_str(f"best {result.fun:.9g}, gap {result.gap:.2g}", refresh=False)
            self._bar.update(nfev - self._bar.n)
            now = time.monotonic()
            self._next_redraw = now + max(_REDRAW_SECONDS, 10 * (now - began))
        if self._callback is not None and nfev >= self._next_callback and self.halt is not Status.STOPPED:
            self._next_callback = nfev + (
                1 if nfev < _EVERY_EVALUATION_UP_TO else nfev // _THEN_EACH_FRACTION
            )
            result = snapshot()
            try:
                self._callback(result)
            except StopIteration:
                self.halt = Status.STOPPED
