"""Algorithm 1, and Propositions 1 and 2."""

import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings

from holderopt_iho import Problem, first_decision, holder_constants, models, optimal_cost
from holderopt_iho._methods.grid import iterations
from tests.iho.histories import histories

HALVING = {"spacing": lambda i: 2.0**-i, "horizons": lambda i: 1 + i}


@settings(max_examples=30)
@given(histories())
def test_proposition_1(case):
    for iteration in itertools.islice(iterations(case.problem(), **HALVING), 8):
        assert list(iteration.samples) == list(case.values)
        for decision, sample in iteration.samples.items():
            assert sample.lower <= case.values[decision] <= sample.upper
            feasible = [y for y, _ in case.corners() if int(y * (case.p + 1)) == decision]
            assert sample.hull == pytest.approx((min(feasible), max(feasible)), abs=1e-15)


def test_the_schedules_and_the_bounds_are_the_papers():
    problem, earlier = models.random_tree(1), set()
    constant, alpha = holder_constants(problem)
    for iteration in itertools.islice(iterations(problem), 44):
        i, sample, beta = iteration.index, iteration.samples[1], 0.6 / 1.1
        assert iteration.horizon == min(20 + i, 61)
        assert sample.hull == pytest.approx((1 / 3, 1 / 2))
        assert 1 / (20 + 20 * i) < sample.spacing <= 1 / (10 + 10 * i)
        assert earlier <= (earlier := set(sample.points))
        least, epsilon = min(sample.values), beta ** (iteration.horizon + 1) / (1 - beta)
        assert sample.upper == pytest.approx(least + epsilon, abs=1e-12)
        assert sample.lower == pytest.approx(
            least - epsilon - constant * (sample.spacing / 2) ** alpha, abs=1e-12
        )


@settings(max_examples=30)
@given(histories(betas=(0.1, 0.2)))
def test_proposition_2_and_the_tree_agrees(case):
    best, second, *_ = sorted([*case.values.values(), math.inf])
    decision = first_decision(case.problem(), method="grid", max_nodes=3000, options=HALVING)
    assert all(low <= case.values[d] <= high for d, (low, high) in decision.bounds.items())
    assert case.values[decision.choice] - best <= decision.regret
    if second - best > 0.05 * max(-case.low, case.high):
        assert decision.status == "proved"
        assert decision.choice == first_decision(case.problem(), method="tree").choice


def test_it_proves_the_papers_example():
    for seed in (1, 2):
        problem = models.random_tree(seed)
        decision = first_decision(problem, method="grid")
        assert (decision.status, decision.method) == ("proved", "grid")
        assert decision.choice == first_decision(problem, method="tree").choice
        assert any(iteration.separated for iteration in itertools.islice(iterations(problem), 30))


def test_it_starts_from_any_period():
    problem = Problem(2, lambda s, d, n: (0, (d + n) % 2 * 3.0**n), 0, rate=29, growth=2, cost_bound=(0, 1))
    decision = first_decision(problem, method="grid", after=[0, 0, 0])
    assert (decision.status, decision.choice) == ("proved", 0)
    assert decision.bounds[1][0] <= 81 / 30 <= decision.bounds[1][1]


def test_a_tie_ends_it():
    problem = Problem(3, lambda state, decision, period: (0, float(decision == 0)), 0, rate=4, cost_bound=1)
    decision = first_decision(problem, method="grid", tol=0.01)
    assert (decision.status, decision.choice, decision.candidates) == ("tied", 1, (1, 2))
    assert decision.regret <= 0.01


@pytest.mark.parametrize(
    "limit",
    [
        {"max_nodes": 3},
        {"max_nodes": 1500},
        {"max_time": 0},
        {"options": {"spacing": [0.1, 0.01]}},
        {"options": {"spacing": [1e-30]}},
    ],
)
def test_a_limit_ends_it_with_true_bounds(limit):
    problem = Problem(2, lambda state, decision, period: (0, 1.0), 0, rate=0.25, cost_bound=2)
    decision = first_decision(problem, method="grid", **limit)
    assert decision.status == "budget"
    assert decision.nodes <= limit.get("max_nodes", math.inf)
    assert all(low <= 4 <= high for low, high in decision.bounds.values())


@settings(max_examples=10)
@given(histories(betas=(0.1,)))
def test_it_gives_the_optimal_cost_and_a_plan(case):
    tol = 0.02 * max(-case.low, case.high)
    cost = optimal_cost(case.problem(), method="grid", tol=tol)
    assert cost.status == "converged"
    assert cost.lower <= min(case.values.values()) <= cost.upper
    rest = Fraction(case.high) * case.after(len(cost.decisions))
    assert case.spent(cost.decisions) + rest <= cost.upper


@pytest.mark.parametrize(
    ("claims", "options", "complaint"),
    [
        ({"cost_bound": 1, "dead_ends": True}, {}, "dead_ends"),
        ({}, {}, "cost_bound"),
        ({"cost_bound": 1}, {"spacing": 0.1}, "function of the iteration"),
        ({"cost_bound": 1}, {"spacing": [0]}, "above 0"),
        ({"cost_bound": 1}, {"horizons": lambda i: i}, "1 or more"),
    ],
)
def test_bad_input_is_named(claims, options, complaint):
    problem = Problem(2, lambda state, decision, period: (0, 0.0), 0, rate=1, **claims)
    with pytest.raises(ValueError, match=complaint):
        first_decision(problem, method="grid", options=options)
