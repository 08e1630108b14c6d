"""Random nonstationary machines, and plain dynamic programming in exact fractions to judge the methods by."""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from hypothesis import strategies as st

from holderopt_iho import Problem


@dataclass(frozen=True)
class Machine:
    """Moves and costs are drawn from the seed, afresh after period `redrawn`. Coarse costs make ties."""

    seed: int
    states: int = 4
    decisions: int = 2
    costs: tuple = (0.0, 1.0)
    coarse: bool = False
    growth: float = 0.0
    forbidden: float = 0.2
    dead_ends: bool = False
    redrawn: float = math.inf
    future: int = 0

    def step(self, state, decision, period):
        key = self.seed, state, period, self.future if period > self.redrawn else -1
        return _draw(replace(self, redrawn=0, future=0), key)[decision]

    def problem(self, **claims):
        return Problem(self.decisions, self.step, 0, growth=self.growth, dead_ends=self.dead_ends, **claims)


@cache
def _draw(machine, key):
    rng = random.Random(repr(key))
    low, high = machine.costs
    always = None if machine.dead_ends else rng.randrange(machine.decisions)
    moves = []
    for decision in range(machine.decisions):
        share = rng.randrange(3) / 2 if machine.coarse else rng.random()
        move = rng.randrange(machine.states), (low + share * (high - low)) * (1 + machine.growth) ** key[2]
        moves.append(move if decision == always or rng.random() >= machine.forbidden else None)
    return moves


def machines(**fixed):
    drawn = {
        "seed": st.integers(0, 10**6),
        "states": st.integers(1, 5),
        "decisions": st.integers(2, 4),
        "costs": st.sampled_from([(0.0, 1.0), (-3.0, 2.0), (-9.0, -4.0), (1e9, 1e9 + 8)]),
        "coarse": st.booleans(),
    }
    return st.builds(Machine, **drawn | {name: st.just(value) for name, value in fixed.items()})


def exact_values(problem, end, final=lambda state: 0):
    """`values(state, period)`: each allowed decision's best cost to `end`, valued at the period's start."""
    interest = 1 + Fraction(problem.rate)

    @cache
    def values(state, period):
        found = {}
        for decision in problem.decisions:
            if (move := problem.step(state, decision, period)) is not None:
                rest = (
                    final(move[0])
                    if period == end
                    else min(values(move[0], period + 1).values(), default=math.inf)
                )
                found[decision] = math.inf if rest == math.inf else (Fraction(move[1]) + rest) / interest
        return found

    return values


def assert_true(decision, values, truncation=0):
    """Everything that a decision says agrees with the values, which may be off by `truncation`."""
    best = min(values.values())
    assert decision.bounds.keys() >= values.keys()
    for name, value in values.items():
        lower, upper = decision.bounds[name]
        assert lower <= value + truncation
        assert upper >= value - truncation
        if name not in decision.candidates and not truncation:
            assert value > best or value == math.inf
        elif name not in decision.candidates:
            assert value > best - 2 * truncation
    assert decision.choice in decision.candidates
    if decision.choice in values and best < math.inf:
        assert values[decision.choice] - best - 2 * truncation <= decision.regret
    assert (decision.status == "proved") <= (len(decision.candidates) == 1 and decision.regret == 0)


def cost_of(problem, decisions):
    """The exact cost of a prefix, and the state that it leads to."""
    state, total = problem.start, Fraction(0)
    for period, decision in enumerate(decisions, 1):
        state, cost = problem.step(state, decision, period)
        total += Fraction(cost) / (1 + Fraction(problem.rate)) ** period
    return total, state
