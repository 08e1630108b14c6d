"""Random history-dependent problems with constraints, small enough to be solved in exact fractions."""

import bisect
import itertools
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from hypothesis import strategies as st

from holderopt_iho import Problem


@dataclass(frozen=True)
class Histories:
    """Random costs and constraints for `depth` periods. Later, every decision costs `high`."""

    seed: int
    p: int
    depth: int
    rate: float
    growth: float
    low: float
    high: float
    forbidden: float
    coarse: bool

    def allowed(self, history):
        draw = random.Random(repr((self.seed, history if len(history) < self.depth else "later")))
        return [d for d in range(self.p) if draw.random() >= self.forbidden] or [draw.randrange(self.p)]

    def cost(self, history):
        draw = random.Random(repr((self.seed, "cost", history))) if len(history) <= self.depth else None
        share = 1.0 if draw is None else draw.randrange(2) if self.coarse else draw.random()
        return min(self.low + share * (self.high - self.low), self.high) * (1 + self.growth) ** len(history)

    def problem(self, **options):
        """The state is the history, until that no longer matters."""

        def step(state, decision, period):
            history = (*state, decision) if period <= self.depth else state
            if decision not in (self.allowed(state) if period <= self.depth else self._later):
                return None
            if period > self.depth:
                return state, self.high * (1 + self.growth) ** period
            return history, self.cost(history)

        claims = {"rate": self.rate, "growth": self.growth, "cost_bound": (self.low, self.high)}
        return Problem(self.p, step, (), **claims | options)

    @cached_property
    def _later(self):
        return self.allowed((0,) * self.depth)

    def prefixes(self, length):
        found = [()]
        for _ in range(length):
            found = [(*history, d) for history in found for d in self.allowed(history)]
        return found

    def spent(self, history):
        """The exact discounted cost of a prefix."""
        discount = 1 + Fraction(self.rate)
        return sum(Fraction(self.cost(history[:n])) / discount**n for n in range(1, len(history) + 1))

    def after(self, period):
        """The sum of beta**n over the periods after this one."""
        beta = (1 + Fraction(self.growth)) / (1 + Fraction(self.rate))
        return beta ** (period + 1) / (1 - beta)

    @cached_property
    def totals(self):
        rest = Fraction(self.high) * self.after(self.depth)
        return {history: self.spent(history) + rest for history in self.prefixes(self.depth)}

    @cached_property
    def values(self):
        """The best total that starts with each allowed decision."""
        firsts = self.allowed(())
        return {d: min(total for history, total in self.totals.items() if history[0] == d) for d in firsts}

    def position(self, history, forever):
        """Of the strategy that repeats the decision `forever` after `history`."""
        head = sum(Fraction(d, (self.p + 1) ** n) for n, d in enumerate(history, 1))
        return head + Fraction(forever, self.p * (self.p + 1) ** len(history))

    def corners(self, horizon=None):
        """The extension's graph: the two extreme strategies under each prefix, with their truncated costs."""
        return [
            (self.position(history, forever), total if horizon is None else self.spent(history[:horizon]))
            for history, total in self.totals.items()
            for forever in (self._later[0], self._later[-1])
        ]


def interpolate(corners, y):
    at = bisect.bisect_left(corners, y, key=lambda corner: corner[0])
    if at in (0, len(corners)):
        return corners[min(at, len(corners) - 1)][1]
    (left, start), (right, stop) = corners[at - 1], corners[at]
    return start + (Fraction(y) - left) / (right - left) * (stop - start)


def vectorised(problem):
    """The same problem, with each state replaced by a row that holds its serial number."""
    states, serials = [problem.start], {problem.start: 0}

    def step(rows, decision, period):
        outcomes = [problem.step(states[row[0]], decision, period) or (problem.start, np.inf) for row in rows]
        for state, _ in outcomes:
            if serials.setdefault(state, len(states)) == len(states):
                states.append(state)
        return np.array([[serials[state], 0] for state, _ in outcomes]), np.array([c for _, c in outcomes])

    names = ("rate", "growth", "cost_bound", "forecast", "last_period", "dead_ends")
    claims = {name: getattr(problem, name) for name in names}
    tail = problem.tail and (lambda row, period: problem.tail(states[row[0]], period))
    return Problem(problem.decisions, step, (0, 0), vectorized=True, tail=tail, **claims)


@st.composite
def histories(draw, betas=(0.1, 0.3, 0.5455, 0.8)):
    p, beta = draw(st.integers(2, 5)), draw(st.sampled_from(betas))
    rate = draw(st.sampled_from([0.1, 1 / beta - 1, 2 / beta - 1]))
    low, high = draw(st.sampled_from([(0.0, 1.0), (-1.0, 1.0), (-3.0, -2.0), (1e9, 2e9), (-1e-3, 7.0)]))
    return Histories(
        seed=draw(st.integers(0, 10**6)),
        p=p,
        depth=draw(st.integers(2, {2: 6, 3: 4, 4: 3, 5: 3}[p])),
        rate=rate,
        growth=beta * (1 + rate) - 1,
        low=low,
        high=high,
        forbidden=draw(st.sampled_from([0.0, 0.2, 0.5])),
        coarse=draw(st.booleans()),
    )


def fork(lanes):
    """The first decision picks a lane, and `lanes[first](decision, period)` is the cost, or None."""

    def step(first, decision, period):
        first = decision if first is None else first
        cost = lanes[first](decision, period)
        return None if cost is None else (first, cost)

    return step


def pairs(items, count, seed):
    """Neighbours, which test a Hölder condition hardest, and some others."""
    draw = random.Random(seed)
    return [*itertools.pairwise(items), *((draw.choice(items), draw.choice(items)) for _ in range(count))]
