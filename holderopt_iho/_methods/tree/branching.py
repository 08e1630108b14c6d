"""Lengthen a batch of prefixes by one period, and drop those that cannot matter."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holderopt_iho._discounting import EPSILON, TINY, add, discount, discounted
from holderopt_iho._methods.tree.ledger import Ledger
from holderopt_iho._methods.tree.meeting import Meetings
from holderopt_iho._methods.tree.prefixes import Prefixes, joined_states
from holderopt_iho._stepper import Floats, Move, Stepper

_REBASE_EVERY = 256
_UNDERFLOWING = 1e-280
_LARGEST_TERM = 1e300
_SMALL_BATCH = 1024

Outcomes = Sequence[tuple[NDArray[Any], Floats]]


class UntracedDeadEnd(ValueError):
    """An undeclared dead end, met by a search that kept no paths and so cannot name the prefix."""


class Branching:
    """Takes steps for a search that starts before period `origin`. If `traced`, it keeps the paths."""

    def __init__(self, stepper: Stepper, origin: int, traced: bool) -> None:
        self.stepper, self.origin, self.traced = stepper, origin, traced
        self.problem = problem = stepper.problem
        self.p = len(problem.decisions)
        self._may_gain = problem.cost_bound is None or problem.cost_bound[0] < 0
        self.meetings = Meetings(stepper)

    def root(self, move: Move) -> Prefixes | None:
        """The prefix of one decision; None if `tail` says that it is a dead end."""
        decision, state, cost = move
        states = self.stepper.pack([state])
        empty = Prefixes(self.origin - 1, Ledger(), (0.0, 0.0), states, np.zeros(1))
        root, _ = self._grow(empty, [(states, np.array([cost]))], math.inf)
        if root is not None and self.traced:
            root.paths = np.array([decision], np.int64)
        return root

    def branch(self, batch: Prefixes, cutoff: float = math.inf) -> tuple[Prefixes | None, float]:
        """The longer prefixes that may cost less than `cutoff`, and a lower bound for those left out."""
        outcomes = [self.stepper.step_array(batch.states, d, batch.period + 1) for d in range(self.p)]
        if not self.problem.dead_ends:
            self._check_for_dead_end(batch, outcomes)
        return self._grow(batch, outcomes, cutoff)

    def digits(self, path: int, period: int) -> list[int]:
        """The decisions of a path that ends with `period`."""
        digits = []
        for _ in range(self.origin, period + 1):
            path, digit = divmod(path, self.p)
            digits.append(digit)
        return digits[::-1]

    def _grow(self, batch: Prefixes, outcomes: Outcomes, cutoff: float) -> tuple[Prefixes | None, float]:
        period = batch.period + 1
        weight, error = discount(self.problem.rate, period - self.origin + 1)
        later = discounted(self.stepper.later(period), weight, error)
        spent, ledger = self._sums(batch, outcomes, weight, error)
        limit = ledger.limit(cutoff, later[0])
        within = spent <= min(limit, sys.float_info.max)
        kept = within.nonzero()[0]
        floor = math.inf
        if len(kept) < len(spent) and limit < math.inf:
            least = limit if len(spent) > _SMALL_BATCH else float(spent[~within].min())
            floor = add(ledger.bounds(least), later)[0] if least < math.inf else math.inf
        if not len(kept):
            return None, floor
        states = joined_states([states for states, _ in outcomes])
        kept = self.meetings.cheapest(states, spent, kept)
        states, spent = states.take(kept, axis=0), spent.take(kept)
        if (period - self.origin + 1) % _REBASE_EVERY == 0:
            least = float(spent.min())
            spent, ledger = spent - least, ledger.rebased(least)
        paths = None if batch.paths is None else self._paths(batch.paths, kept, period)
        if self.problem.tail is None:
            return Prefixes(period, ledger, later, states, spent, paths), floor
        tails = [discounted(self.stepper.tail(s, period), weight, error) for s in self.stepper.unpack(states)]
        totals = np.array(
            [add(ledger.bounds(s), tail) for s, tail in zip(spent.tolist(), tails, strict=True)]
        )
        grown, within = Prefixes(period, ledger, later, states, spent, paths, totals), totals[:, 0] < cutoff
        floor = float(totals[~within, 0].min(initial=floor))
        return grown.take(within.nonzero()[0]) if within.any() else None, floor

    def _sums(
        self, batch: Prefixes, outcomes: Outcomes, weight: float, error: float
    ) -> tuple[Floats, Ledger]:
        """The sums after decision 0, then after decision 1, and so on; inf where it is not allowed."""
        credit, relative = 0.0, error / max(weight, TINY)
        if not _UNDERFLOWING <= weight <= 1:
            largest = max(
                float(np.abs(costs).max(where=costs < math.inf, initial=0.0)) for _, costs in outcomes
            )
            if largest * weight > _LARGEST_TERM:
                raise ValueError(f"Discounted costs in period {batch.period + 1} are too large for a float.")
            if weight < _UNDERFLOWING:  # The error is no longer a small fraction of the term.
                credit, relative, weight = largest * error / EPSILON, 0.0, max(weight, TINY)
        if self._may_gain:
            credit += max(0.0, -min(float(costs.min()) for _, costs in outcomes)) * weight
        spent = np.empty((len(outcomes), len(batch)))
        for row, (_, costs) in zip(spent, outcomes, strict=True):
            np.multiply(costs, weight, out=row)
        spent += batch.spent
        return spent.ravel(), batch.ledger.charged(credit, relative)

    def _paths(self, paths: NDArray[Any], kept: NDArray[np.intp], period: int) -> NDArray[Any]:
        decisions, parents = np.divmod(kept, len(paths))
        if paths.dtype != object and self.p ** (period - self.origin + 1) >= 2**63:
            paths = paths.astype(object)
        return np.asarray(paths[parents] * self.p + decisions.astype(paths.dtype))

    def _check_for_dead_end(self, batch: Prefixes, outcomes: Outcomes) -> None:
        if any(costs.item(costs.argmax()) < math.inf for _, costs in outcomes):
            return
        stuck = np.logical_and.reduce([costs == math.inf for _, costs in outcomes])
        if not stuck.any():
            return
        at, period = stuck.argmax(), batch.period + 1
        if batch.paths is not None:
            raise self.stepper.dead_end(self.digits(int(batch.paths[at]), batch.period), period)
        raise UntracedDeadEnd(
            f"The state {batch.states[at]!r} is a dead end: no decision is allowed in period {period}. If "
            "some prefixes cannot be continued, say so with dead_ends=True."
        )
