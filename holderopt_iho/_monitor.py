"""Budgets, the callback and the progress bar, once for every method."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any, Generic, Self, TypeVar

from holderopt_iho._run import Method, Run
from holderopt_iho._stepper import Move, OutOfBudget
from holderopt_iho._verdict import Halt, Referee

Answer = TypeVar("Answer")

_UNDER_WAY = Halt("The search is under way.", "")
_SPENT = Halt("The budget ran out.")
_STOPPED = Halt("Stopped by the callback.", "Let it run longer for more.")


class Monitor(Generic[Answer]):
    """Drives a method until its question is settled, and turns the run into an answer with `conclude`."""

    def __init__(
        self,
        conclude: Callable[[Run, Halt | None], Answer],
        max_time: float | None,
        callback: Callable[[Answer], object] | None,
        progress: bool,
    ) -> None:
        self.stopped = False
        self._conclude, self._callback, self._progress = conclude, callback, progress
        self._max_time = math.inf if max_time is None else max_time
        self._bar: Any = None
        self._shown = 0

    def __enter__(self) -> Self:
        if self._progress:
            from tqdm import tqdm

            self._bar = tqdm(unit=" nodes", unit_scale=True, leave=False, miniters=0)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def answer(self, run: Run, name: str, method: Method, moves: list[Move] | None = None) -> Answer:
        """Settle the run, or go as far as the budget allows. The first moves are found however late it is."""
        self._shown = 0
        deadline = time.monotonic() + self._max_time
        try:
            run.stepper.deadline = math.inf
            run.begin(name, moves)
            run.stepper.deadline = deadline
            halt = self._pursue(run, method, at_least_once=moves is not None)
        except OutOfBudget as limit:
            halt = Halt("The search can go no further.", str(limit)) if limit.args else _SPENT
        return self._conclude(run, halt)

    def _pursue(self, run: Run, method: Method, at_least_once: bool) -> Halt | None:
        referee = Referee(run)
        if not at_least_once and (self._report(run) | referee.settled()):
            return _STOPPED if self.stopped else None
        with closing(method(run)) as findings:
            for evidence in findings:
                run.absorb(evidence)
                if self._report(run):
                    return _STOPPED
                if referee.settled():
                    break
                if time.monotonic() > run.stepper.deadline:
                    raise OutOfBudget
        return None

    def _report(self, run: Run) -> bool:
        """Tell whoever is listening, and say whether they asked to stop."""
        if self._bar is not None:
            news = f"period {run.period}, horizon {run.stepper.horizon}, gap {run.upper - run.lower:.2g}"
            self._bar.set_postfix_str(news, refresh=False)
            self._bar.update(run.stepper.nodes - self._shown)
            self._shown = run.stepper.nodes
        if self._callback is not None:
            answer = self._conclude(run, _UNDER_WAY)
            try:
                self._callback(answer)
            except StopIteration:
                self.stopped = True
        return self.stopped
