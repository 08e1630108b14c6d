"""The seam between the doors and the methods: a method yields `Evidence`, and a `Run` adds it up."""

import math
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from holderopt_iho._discounting import add, discount, discounted
from holderopt_iho._marks import committed
from holderopt_iho._problem import Span
from holderopt_iho._stepper import Move, OutOfBudget, Stepper

CONTRADICTION = 1e-9
"""Bounds that cross by more than this fraction of their size disprove a claim. Less may be its rounding."""


@dataclass(slots=True)
class Evidence:
    """Facts about the first decisions, by index, valued at the start of the period and rounded outwards.

    Any decision may be left out of any field, and an earlier fact need not be repeated.

    Attributes:
        method: Who found them.
        bounds: On the best total cost that starts with each; (inf, inf) if it leads only to dead ends.
        loss: Each costs at least this much more than the optimum.
        regret: Each costs at most this much more than the optimum.
        blurred: The decisions that only rounding keeps from a regret of zero.
        promise: What each has cost so far. It proves nothing, and only orders decisions of equal regret.
        plan: Gives the decisions, from the run's period on, behind the least upper bound in `bounds`.
        conclusive: Take a tie as it stands, without waiting to hear about the other candidates.
    """

    method: str
    bounds: Mapping[int, Span]
    loss: Mapping[int, float] = field(default_factory=dict)
    regret: Mapping[int, float] = field(default_factory=dict)
    blurred: Collection[int] = ()
    promise: Mapping[int, float] = field(default_factory=dict)
    plan: Callable[[], Sequence[int]] | None = None
    conclusive: bool = False


Findings = Generator[Evidence, None, None]
"""A method at work. It is closed once the question is settled, and returns only if no more can be learnt."""


class Run:
    """One question, asked from one state before one period, and all that is known about it so far.

    Attributes:
        wants_cost: Whether the question is the optimal cost. Otherwise it is the first decision.
        moves: The allowed first moves.
        bounds: For each of them, the narrowest bounds yet. `loss` and `regret` hold those bounds.
        lower: The optimal cost is at least this.
        upper: It is at most this.
        candidates: The first decisions not ruled out, in order.
    """

    def __init__(
        self,
        stepper: Stepper,
        state: Any,
        period: int,
        *,
        tol: float,
        rtol: float,
        workers: int | Executor = 1,
        wants_cost: bool = False,
        alone: bool = False,
    ) -> None:
        """A run `alone` bounds each first move as if taken. A rolling plan keeps the states of its own graph."""
        self._alone = alone
        self.stepper, self.problem = stepper, stepper.problem
        self.state, self.period = state, period
        self.tol, self.rtol, self.workers, self.wants_cost = tol, rtol, workers, wants_cost
        self.moves: list[Move] = []
        self.bounds: dict[int, Span] = {}
        self.regret: dict[int, float] = {}
        self.candidates: list[int] = []
        self.blurred: set[int] = set()
        self.promise: Mapping[int, float] = {}
        self.lower, self.upper = -math.inf, math.inf
        self.plan: Callable[[], Sequence[int]] = tuple
        self.method, self.conclusive = "", False
        self.loss: dict[int, float] = {}
        self._planned = math.inf

    @property
    def tolerance(self) -> float:
        """The regret, or the gap, that counts as none: `max(tol, rtol * abs(optimal cost))`."""
        return max(self.tol, self.rtol * max(self.lower, -self.upper, 0.0))

    def begin(self, method: str, moves: list[Move] | None = None) -> None:
        """Find the first moves, unless they are given, and bound each by its cost and its tail."""
        self.moves = [] if moves is None else moves
        bounds: dict[int, Span] = {}
        for decision in range(len(self.problem.decisions) if moves is None else 0):
            try:
                if outcome := self.stepper.step(self.state, decision, self.period):
                    state = committed(self.problem.step, outcome[0]) if self._alone else outcome[0]
                    self.moves.append((decision, state, outcome[1]))
            except OutOfBudget:
                bounds[decision] = -math.inf, math.inf
        weight, error = discount(self.problem.rate, 1)
        for decision, state, cost in self.moves:
            later = self.stepper.tail(state, self.period)
            bounds[decision] = add(discounted((cost, cost), weight, error), discounted(later, weight, error))
        self.candidates = sorted(bounds)
        self.bounds = {decision: bounds[decision] for decision in self.candidates}
        self.regret = dict.fromkeys(self.candidates, math.inf)
        self.loss = dict.fromkeys(self.candidates, 0.0)
        self.method = method
        self._compare()
        if self.wants_cost and self.moves:
            safest = min([move[0] for move in self.moves], key=lambda decision: bounds[decision][1])
            self.plan, self._planned = [safest].copy, self.upper
        if len(bounds) > len(self.moves):
            raise OutOfBudget

    def absorb(self, evidence: Evidence) -> None:
        """Add facts to those known. Bounds only ever narrow, and a decision ruled out stays out."""
        self.method, self.conclusive = evidence.method, evidence.conclusive
        self.blurred.update(evidence.blurred)
        self.promise = evidence.promise or self.promise
        for decision, bounds in evidence.bounds.items():
            self._narrow(decision, *bounds)
        for decision, loss in evidence.loss.items():
            self.loss[decision] = max(self.loss[decision], loss)
        for decision, regret in evidence.regret.items():
            self.regret[decision] = min(self.regret[decision], regret)
        if evidence.plan and (upper := min(high for _, high in evidence.bounds.values())) <= self._planned:
            self.plan, self._planned = evidence.plan, upper
        self._compare()

    def _compare(self) -> None:
        """The optimum starts with a candidate, and each decision adds between its loss and its regret."""
        bounds, loss = self.bounds, self.loss
        upper = lowest = second = math.inf
        for _, high in bounds.values():
            upper = high if high < upper else upper
        candidates = []
        for decision in self.candidates:
            if (low := bounds[decision][0]) <= upper and low < math.inf and loss[decision] <= 0:
                candidates.append(decision)
                if low < second:
                    lowest, second = (low, lowest) if low < lowest else (lowest, low)
        if not candidates:
            raise self._nothing_left()
        self.candidates, self.lower, self.upper = candidates, lowest, upper
        for decision in self.candidates:
            low, high = bounds[decision]
            rival = second if low == lowest else lowest
            regret = 0.0 if high <= rival else math.nextafter(high - rival, math.inf)
            if regret < self.regret[decision]:
                self.regret[decision] = regret
        for decision, (low, _) in bounds.items():
            excess = loss[decision], self.regret[decision]
            if low < math.inf and excess[0] < math.inf and excess != (0, math.inf):
                self._narrow(decision, *add((lowest, upper), excess))

    def _narrow(self, decision: int, low: float, high: float) -> None:
        least, most = self.bounds[decision]
        low, high = (least if least > low else low), (most if most < high else high)
        if not low <= high:
            if not low - high <= CONTRADICTION * min(abs(low), abs(high)):
                name = self.problem.decisions[decision]
                raise self._contradiction(f"deciding {name!r} costs at least {low!r} and at most {high!r}")
            low, high = high, low
        self.bounds[decision] = low, high

    def _nothing_left(self) -> ValueError:
        if any(self.bounds[decision][0] < math.inf for decision in self.candidates):
            return self._contradiction("every decision has been ruled out")
        return ValueError(
            f"There is no feasible strategy: from state {self.state!r} in period {self.period}, every "
            "sequence of decisions comes to a period in which none is allowed."
        )

    def _contradiction(self, finding: str) -> ValueError:
        return ValueError(
            f"The costs contradict a claim: in period {self.period}, {finding}. Check tail and dominates, "
            "and that step always gives the same result for the same arguments; testing.check_problem hunts "
            "for the fault."
        )


Method = Callable[[Run], Findings]
