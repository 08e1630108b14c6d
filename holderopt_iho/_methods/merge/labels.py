"""The cheapest way to each state, for each first decision."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from holderopt_iho._discounting import EPSILON, add, discount, discounted
from holderopt_iho._methods.merge.comparison import Reached, compare, decisions_of, hindsight
from holderopt_iho._methods.merge.frontier import Frontier, scattered
from holderopt_iho._methods.merge.pruner import Pruner
from holderopt_iho._problem import Span
from holderopt_iho._run import Evidence, Findings, Run
from holderopt_iho._stepper import Move, OutOfBudget

_MOST_MOVES = 1 << 20
_NARROW = 32
_POOLED = -1
_PENALTY, _PENALTY_PATIENCE = 1000, 32
"""A state whose cost is this many times as blurred as another's was reached by paying a penalty."""


def merge(run: Run) -> Findings:
    labels = Labels(run)
    while True:
        yield labels.evidence()
        if labels.exhausted:
            return
        if labels.overflowing:
            raise OutOfBudget(
                f"There are {labels.width:,} states to hold at once. Use a coarser state, or give dominates "
                'or a tail. If states never meet, use method="tree".'
            )
        labels.stride()


class Labels:
    """For each first decision still in the running, the states that it reaches and the least cost of each.

    One winner a state would lose ties. Only for the optimal cost are the first decisions pooled. Costs are
    intervals that hold all rounding, valued at the start of the run's period, and kept relative to the
    cheapest path so that a long sum does not swamp a small margin.

    Attributes:
        exhausted: Whether the last `evidence` is all that can be learnt.
        scattered: Whether the paths hardly met in the last period.
    """

    def __init__(self, run: Run) -> None:
        self.exhausted = self.scattered = False
        self.width, self._penalised = 1, 0
        self._run = run
        self._base = _Total()
        self._frontier, (moves,) = Frontier(run.stepper, run.period - 1, root=True).advance([], [run.moves])
        groups = {_POOLED: moves} if run.wants_cost else {move[0]: [move] for move in moves}
        self._pruners = {decision: Pruner() for decision in groups}
        start: Reached = {None: (0.0, 0.0, None)}
        weight, error = discount(run.problem.rate, 1)
        self._reached = {d: _relax(start, {None: some}, 0.0, weight, error) for d, some in groups.items()}

    @property
    def overflowing(self) -> bool:
        return self.width * len(self._run.problem.decisions) > _MOST_MOVES

    def stride(self) -> None:
        """Go on to the next period at which evidence is worth its cost: every period, unless far or wide."""
        run = self._run
        if not run.wants_cost:
            self._reached = {decision: self._reached[decision] for decision in run.candidates}
        depth = self._frontier.period - run.period
        comparing = self.width // _NARROW if run.problem.dominates and not run.wants_cost else 0
        periods = 1 + max(depth // (16 if run.wants_cost else 128), comparing)
        for _ in range(int(min(periods, run.stepper.reach - self._frontier.period))):
            self._advance()
            if self.overflowing or not self.width:
                break

    def evidence(self) -> Evidence:
        run, frontier = self._run, self._frontier
        weight, error = discount(run.problem.rate, frontier.period - run.period + 1)
        run.stepper.heed_clock(self.width)
        tails = {state: discounted(frontier.tail(state), weight, error) for state in self._states()}
        totals = {}
        for decision, reached in self._reached.items():
            run.stepper.heed_clock(self.width)
            totals[decision], self._reached[decision] = _bound(reached, tails)
        self.width = len(self._states())
        base = self._base.bounds
        bounds = {decision: add(base, total) for decision, total in totals.items()}
        underflow = weight == 0 and all(high - low < math.inf for low, high in bounds.values())
        self.exhausted = frontier.period == run.stepper.reach or underflow
        if run.wants_cost:
            return self._cost_evidence(bounds[_POOLED], tails)
        found = compare(self._reached, {d: total[1] for d, total in totals.items()}, tails, frontier, bounds)
        return replace(found, blurred=()) if found.blurred and self._may_sharpen() else found

    def _may_sharpen(self) -> bool:
        """Whether the rounding that hides the answer is a penalty's, which need not outlast its state."""
        run = self._run
        blurs = [high - low for reached in self._reached.values() for low, high, _ in reached.values()]
        if self.exhausted or max(blurs) <= max(_PENALTY * min(blurs), run.tolerance / 2):
            return False
        self._penalised += 1
        return self._penalised < _PENALTY_PATIENCE or run.upper < math.inf or bool(run.problem.last_period)

    def _cost_evidence(self, bounds: Span, tails: Mapping[Any, Span]) -> Evidence:
        lower, upper = bounds
        known = dict.fromkeys(self._run.candidates, (lower, math.inf))
        if not (reached := self._reached[_POOLED]):
            return Evidence("merge", known)
        low, high, path = reached[min(reached, key=lambda s: (reached[s][1] + tails[s][1], reached[s][1]))]
        plan = decisions_of(path)
        known[plan[0]] = bounds
        if upper - lower <= 2 * (high - low) + 16 * EPSILON * self._base.size:
            self.exhausted = True
        return Evidence("merge", known, plan=lambda: plan)

    def _states(self) -> list[Any]:
        return list({state: None for reached in self._reached.values() for state in reached})

    def _advance(self) -> None:
        run, states = self._run, self._states()
        frontier, found = self._frontier.advance(states)
        moves = dict(zip(states, found, strict=True))
        if not all(found) and not run.problem.dead_ends:
            stuck = (label for some in self._reached.values() for s, label in some.items() if not moves[s])
            raise run.stepper.dead_end(decisions_of(next(stuck)[2]), frontier.period)
        shift = min([label[1] for reached in self._reached.values() for label in reached.values()])
        weight, error = discount(run.problem.rate, frontier.period - run.period + 1)
        if self._penalised:
            run.absorb(hindsight(self._reached, moves, weight, error))
        for decision, reached in self._reached.items():
            run.stepper.spend(0, frontier.period)  # With many decisions the sums alone can outlast max_time.
            reached = _relax(reached, moves, shift, weight, error)
            self._reached[decision] = (
                _undominated(reached, frontier, self._pruners[decision]) if run.problem.dominates else reached
            )
        self._base.add(shift)
        self._frontier = frontier
        self.width = len(self._states())
        self.scattered = scattered(self.width, sum(map(len, found)))


def _relax(
    reached: Reached, moves: Mapping[Any, list[Move]], shift: float, weight: float, error: float
) -> Reached:
    """The least cost of each state one period on, less `shift`. Three roundings take under two ulps."""
    following: Reached = {}
    for state, (low, high, path) in reached.items():
        low, high = low - shift, high - shift
        rounding = 2 * EPSILON * (high if high > -low else -low)
        for decision, successor, cost in moves[state]:
            amount, doubt = cost * weight, abs(cost) * error + rounding
            least, most = low + amount - doubt, high + amount + doubt
            known = following.get(successor)
            if known is None:
                following[successor] = least, most, (decision, path)
            elif most < known[1]:
                following[successor] = min(least, known[0]), most, (decision, path)
            elif least < known[0]:
                following[successor] = least, known[1], known[2]
    if weight > 1 and not all(math.isfinite(high - low) for low, high, _ in following.values()):
        raise ValueError(
            "At this negative rate, the total cost is more than a float can hold. Scale the costs down."
        )
    return following


def _undominated(reached: Reached, frontier: Frontier, pruner: Pruner) -> Reached:
    """Drop each state that a cheaper one dominates. That one takes over its lower bound, if less."""
    dominates = frontier.dominates

    def absorbs(rival: Any, state: Any) -> bool:
        if not dominates(rival, state):
            return False
        low, high, path = reached[rival]
        reached[rival] = min(low, reached[state][0]), high, path
        return True

    kept = pruner.prune(sorted(reached, key=lambda state: reached[state][1]), absorbs)
    return {state: reached[state] for state in kept}


def _bound(reached: Reached, tails: Mapping[Any, Span]) -> tuple[Span, Reached]:
    """Bounds on the best total by way of any of these states, and the states that can still give it."""
    totals = {state: add((low, high), tails[state]) for state, (low, high, _) in reached.items()}
    lower = min([low for low, _ in totals.values()], default=math.inf)
    upper = min([high for _, high in totals.values()], default=math.inf)
    hopeful = {s: reached[s] for s, (low, _) in totals.items() if low <= upper and low < math.inf}
    return (lower, upper), hopeful


class _Total:
    """A compensated sum. However many terms it has, it is good to two ulps of the sum of their sizes."""

    def __init__(self) -> None:
        self.size = self._sum = self._carry = 0.0

    def add(self, term: float) -> None:
        total = self._sum + term
        absorbed = total - self._sum
        self._carry += (self._sum - (total - absorbed)) + (term - absorbed)
        self._sum = total
        self.size += abs(term)

    @property
    def bounds(self) -> Span:
        total, rounding = self._sum + self._carry, 2 * EPSILON * self.size
        return total - rounding, total + rounding
