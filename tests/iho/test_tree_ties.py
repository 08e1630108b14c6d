"""The tree on ties, near ties, and sums that rounding could spoil."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from holderopt_iho import Problem, first_decision, models, optimal_cost
from holderopt_iho._methods.tree import search
from tests.iho.histories import fork, vectorised


def tree(problem, **options):
    return first_decision(problem, method="tree", **options)


@pytest.mark.parametrize("scale", [1.0, 1e8])
@pytest.mark.parametrize("tolerance", [{}, {"tol": 0, "rtol": 0}])
@pytest.mark.parametrize("kind", ["histories", "states", "arrays", "one-dimensional arrays"])
def test_a_tree_full_of_ties_ends_promptly(kind, tolerance, scale):
    problem = Problem(3, lambda s, d, n: ((2 * s + d) % 5, scale), 0, rate=0.25, cost_bound=2 * scale)
    if kind == "histories":
        problem = Problem.from_history(3, lambda history: scale, rate=0.25, cost_bound=(scale, 2 * scale))
    elif kind == "arrays":
        problem = vectorised(problem)
    elif kind == "one-dimensional arrays":
        problem = dataclasses.replace(problem, vectorized=True)
    decision = tree(problem, max_nodes=200_000 if problem.vectorized else 10_000, **tolerance)
    assert (decision.status, decision.choice, decision.candidates) == ("tied", 0, (0, 1, 2))
    assert all(low <= 4 * scale <= high for low, high in decision.bounds.values())
    assert decision.regret <= max(1e-9, 4e-12 * scale)


def test_two_copies_of_a_random_tree_tie():
    problem = models.random_tree(4, beta=0.85)
    twice = dataclasses.replace(problem, step=lambda states, d, n: problem.step(states, d * (n > 1), n))
    decision = tree(twice, max_nodes=200_000)
    assert (decision.status, decision.candidates) == ("tied", (0, 1))
    assert decision.regret <= 1e-9


def test_a_tie_over_thousands_of_periods_is_within_tolerance():
    problem = Problem(2, lambda state, decision, period: (0, 1e7), 0, rate=0.01, cost_bound=(1e7, 2e7))
    decision = tree(problem)
    assert decision.status == "tied"
    assert decision.regret <= 1e-3
    assert all(low <= 10**7 / Fraction(0.01) <= high for low, high in decision.bounds.values())


@pytest.mark.parametrize(
    "costs",
    [
        [1.0] + [2.0**-53] * 240,
        [1.0] + [1.0000001 * 2.0**-53] * 240,
        [1e16, 1.0, 1.0, 1.0, -1e16, 0.5],
        [-1e16, -1.0, 1e16, 0.5],
        [0.1] * 300 + [1e-18] * 300,
    ],
)
def test_rounding_never_passes_for_a_proof(costs):
    """The same costs in two orders, whose sums in floating point differ."""
    step = fork([lambda d, n: costs[n - 1], lambda d, n: costs[-n]])
    bound = (min(0, *costs), max(costs))
    decision = tree(Problem(2, step, None, rate=0, cost_bound=bound, last_period=len(costs)), tol=0, rtol=0)
    assert (decision.status, decision.candidates) == ("tied", (0, 1))
    assert all(low <= sum(map(Fraction, costs)) <= high for low, high in decision.bounds.values())


def test_a_huge_penalty_elsewhere_does_not_blur_the_margin():
    step = fork([lambda d, n: 1e18 * d or 1.001, lambda d, n: 1e18 * (d and n > 1) or 1.0])
    decision = tree(Problem(2, step, None, rate=0, cost_bound=(0, 1e18), last_period=9))
    assert (decision.status, decision.choice) == ("proved", 1)


@pytest.mark.parametrize("margin", np.linspace(0, 0.02, 9))
def test_a_near_tie_is_proved_or_within_tolerance(margin, monkeypatch):
    monkeypatch.setattr(search, "beams", lambda *_: iter(()))
    step = fork([lambda d, n: 0.5 + margin * (n == 1), lambda d, n: 0.5])
    decision = tree(Problem(2, step, None, rate=0.1, cost_bound=(0, 1)), tol=0.01)
    assert margin / 1.1 * (decision.choice == 0) <= decision.regret <= 0.01
    assert (decision.status, decision.choice) in {("tied", 0), ("proved", 1)}


@pytest.mark.parametrize("period", [33, 38, 43, 52, 56])
def test_a_discount_is_not_exact_and_may_underflow(period):
    def step(state, decision, now):
        return 0, 1e299 * (now == period)

    cost = optimal_cost(Problem(2, step, 0, rate=1e6, last_period=period), method="tree", tol=0, rtol=0)
    assert cost.lower <= Fraction(1e299) / 1_000_001**period <= cost.upper
