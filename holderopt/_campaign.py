"""A method, its samples, and the points that are out for evaluation. It calls nothing of the user's."""

import dataclasses
import functools
import math
from collections.abc import Collection
from typing import cast

import numpy as np

from holderopt._bounds.cones import Cones
from holderopt._bounds.proof import outline, prove
from holderopt._bounds.violations import find_violation, violation
from holderopt._evaluation.checkpoint import Checkpoint
from holderopt._methods.catalogue import ESTIMATE, SAMPLERS, shortfall
from holderopt._methods.estimate import valleys
from holderopt._result import Floats, Result, Status
from holderopt._samples import Samples, merged
from holderopt._task import Finding, Plan, Task, conclude

_NONE = np.empty(0)


class Campaign:
    """Hands out a method's points and takes in values, in any order.

    While values come back just as they were handed out, one plan runs from start to end, and its points
    depend on nothing else: not on a budget, a pause or a callback. Otherwise the method starts afresh from
    the samples, with a guess for each outstanding value. No guess reaches a proof, which is worked out from
    the samples alone.
    """

    def __init__(
        self,
        task: Task,
        method: str,
        known: tuple[Floats, Floats],
        checkpoint: Checkpoint | None,
        nfev: int = 0,
    ) -> None:
        self.task, self.method = task, method
        self.samples = Samples()
        self.nfev = nfev
        self.replayed = 0
        self.checkpoint = checkpoint
        self._certified = method != ESTIMATE
        self._plan: Plan | None = None
        self._round = self._queue = _NONE
        self._round_start = 0
        self._verified = 0
        self._note(*known)
        if checkpoint is not None:
            self._resume(checkpoint)
        self.verify()

    def _resume(self, checkpoint: Checkpoint) -> None:
        """Values from other runs are simply known. Those of this run are played back to the method, in order."""
        start = checkpoint.begin(self.task, self.method)
        xs, values = checkpoint.xs, checkpoint.values
        usable = self.task.allows(xs[:start]) & ~np.isin(xs[:start], self.samples.since(0)[0])
        self._note(xs[:start][usable], values[:start][usable], checkpoint.resolution)
        usable = self.task.allows(xs[start:])
        xs, values = xs[start:][usable], values[start:][usable]
        self.replayed = len(xs)
        while len(xs):
            points = self.hand_out(min(len(self.upcoming()), len(xs)))
            count = len(points)
            if not count or (points != xs[:count]).any():
                self._drop_plan()
                count = len(xs)
            self._note(xs[:count], values[:count])
            xs, values = xs[count:], values[count:]

    @property
    def spent(self) -> int:
        """The evaluations that count against the budget: a resumed run has what an unbroken one would have left."""
        return self.replayed + self.nfev

    def upcoming(self, outstanding: Collection[float] = ()) -> Floats:
        """The points that the method wants next; none if it needs nothing beyond those outstanding."""
        if not len(self._queue):
            self._round = self._queue = self._next_round(np.fromiter(outstanding, float))
            self._round_start = len(self.samples)
        return self._queue

    def hand_out(self, count: int) -> Floats:
        """Take the first of the upcoming points off the queue."""
        points, self._queue = self._queue[:count], self._queue[count:]
        return points

    def store(self, xs: Floats, raw_values: Floats, resolution: float) -> None:
        """Make new evaluations safe in the checkpoint, if there is one. This comes before `absorb`."""
        if self.checkpoint is not None:
            self.checkpoint.append(xs, raw_values, resolution)

    def absorb(self, xs: Floats, raw_values: Floats, resolution: float, *, asked: bool = True) -> None:
        if not asked:
            self._drop_plan()
        self._note(xs, raw_values, resolution)
        self.nfev += len(xs)

    def _drop_plan(self) -> None:
        self._plan, self._queue = None, _NONE

    def _note(self, xs: Floats, raw_values: Floats, resolution: float = 0.0) -> None:
        if resolution > self.task.resolution:
            self._plan, self.task = None, dataclasses.replace(self.task, resolution=resolution)
        self.samples.extend(xs, self.task.sign * raw_values)

    @np.errstate(all="ignore")
    def _next_round(self, outstanding: Floats) -> Floats:
        plan, self._plan = self._plan, None
        xs, values = self.samples.since(self._round_start)
        try:
            if plan and not len(outstanding) and len(xs) == len(self._round) and (xs == self._round).all():
                points = plan.send(values)
            else:
                plan = self._fresh_plan(outstanding)
                points = next(plan)
        except StopIteration:
            return _NONE
        self._plan = None if len(outstanding) else plan
        return np.asarray(points, dtype=float)

    def _fresh_plan(self, outstanding: Floats) -> Plan:
        xs, values = self.samples.by_position()
        if len(outstanding):
            guesses = np.interp(outstanding, xs, values) if len(xs) else np.zeros(len(outstanding))
            xs, values = merged(xs, values, outstanding, np.nan_to_num(guesses))
        distinct = np.diff(xs, prepend=-math.inf) > 0
        return SAMPLERS[self.method](self.task, xs[distinct], values[distinct])

    @np.errstate(all="ignore")
    def is_enough(self) -> bool:
        """Whether the samples finish the job, even if no outstanding value ever comes."""
        return not len(self._queue) and next(self._fresh_plan(_NONE), None) is None

    def verify(self, growth: float = 1.0) -> None:
        """Raise `HolderViolation` if the samples disprove the constant.

        The test takes in all the samples, so it is made only once they have grown by this factor.
        """
        if self._certified and len(self.samples) > growth * self._verified:
            cones, (xs, values) = Cones(self.task), self.samples.by_position()
            with np.errstate(all="ignore"):
                pair = find_violation(cones, xs, values)
            if pair:
                self._verified = 0
                raw = self.task.sign * values[list(pair)]
                raise violation(cones, xs[list(pair)].tolist(), raw.tolist(), self._raw_samples())
            self._verified = len(self.samples)

    def _raw_samples(self) -> tuple[Floats, Floats]:
        """Values from a narrow type go back in it, so that the next run given them allows for their rounding."""
        xs, values = self.samples.since(0)
        if self.task.sign < 0:
            np.negative(values, out=values)
        if self.task.resolution:
            with np.errstate(all="ignore"):
                narrow = values.astype(np.float16 if self.task.resolution > 2**-24 else np.float32)
            return xs, cast(Floats, narrow) if (narrow == values).all() else values
        return xs, values

    @np.errstate(all="ignore")
    def result(self, halt: Status | None, *, final: bool = False) -> Result:
        """What the samples show. A final result that falls short of tol says what it would take."""
        self.verify()
        task, (xs, values) = self.task, self.samples.by_position()
        x = value = math.nan
        lower, upper, regions, floor, advice = -math.inf, math.inf, list(task.pieces), None, ""
        if len(xs):
            best = values.argmin()
            x, value = float(xs[best]), float(values[best])
            if self._certified:
                lower, upper, regions = prove(task, xs, values)
                floor = functools.partial(outline, task, xs, values)
                if final and halt is Status.BUDGET:
                    advice = shortfall(task, xs, values, self.method)
            else:
                upper, regions = value + task.error, valleys(task, xs, values)
        finding = Finding(
            self.method,
            x,
            value,
            lower,
            upper,
            self._certified,
            regions,
            self._raw_samples(),
            self.nfev,
            floor,
            advice,
        )
        return conclude(task, finding, halt)
