"""Penalties that dwarf the margins, and totals that floats or the claims cannot bound."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt_iho import Problem, first_decision, optimal_cost, rolling
from holderopt_iho._methods.merge.comparison import hindsight
from tests.iho.machines import assert_true, exact_values

converging = pytest.mark.parametrize("method", ["auto", "merge", "tree"])


@pytest.mark.parametrize("penalty", [1e9, 1e18])
@pytest.mark.parametrize("margin", [0.0, 1e-7])
@pytest.mark.parametrize(
    "future", [{"rate": 1e-4}, {"rate": 0, "forecast": 4}, {"rate": 0, "last_period": 50}]
)
def test_a_penalty_on_offer_in_every_period_makes_no_tie(penalty, margin, future):
    problem = Problem(
        3, lambda state, decision, n: (decision, [1 + margin, 1, penalty][decision]), 0, **future
    )
    for decision in (first_decision(problem), *itertools.islice(rolling(problem), 2)):
        assert (decision.status, decision.choice) == (("proved", 1) if margin else ("tied", 0))
        assert decision.regret <= 1e-9
        assert decision.horizon <= decision.period + 3


@pytest.mark.parametrize("claim", [{"last_period": 200}, {"cost_bound": (0, 1e18)}])
def test_a_penalty_on_a_road_of_its_own_makes_no_tie(claim):
    def step(state, decision, period):
        if period <= 2:
            return (decision, [1.001, 1][decision]) if period == 1 else (decision, 1e18 * decision)
        return state, 1.0

    decision = first_decision(Problem(2, step, None, rate=0.01, **claim))
    assert (decision.status, decision.choice) == ("proved", 1)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.5]))
def test_what_is_said_among_penalties_is_true(seed, rate):
    def step(state, decision, period):
        rng = random.Random(repr((seed, state, decision, period)))
        following = rng.randrange(3) if decision < 2 else 3
        return following, 1e15 if following == 3 else rng.choice([1, 1, 1 + 1e-6, 2])

    problem = Problem(3, step, 0, rate=rate, last_period=9)
    values = exact_values(problem, 9)
    for decision in (first_decision(problem), *rolling(problem)):
        assert_true(decision, values(decision.state, decision.period))
        assert decision.regret <= 1e-9


def test_a_state_that_is_dearer_only_within_rounding_is_no_detour():
    reached = {0: {"a": (1.0, 1.2, None)}, 1: {"b": (1.1, 1.3, None)}, 2: {"c": (1.5, 1.6, None)}}
    found = hindsight(reached, {state: [(0, "end", 0.0)] for state in "abc"}, 1.0, 0.0)
    assert max(found.loss[0], found.loss[1]) <= 0 < found.loss[2] <= 1.5 - 1.2
    assert not found.regret


@converging
def test_costs_that_outgrow_a_float_leave_true_bounds(method):
    def step(state, decision, period):
        return 0, (2 - decision) * 4.0**period

    found = optimal_cost(Problem(2, step, 0, rate=3.01, growth=3, cost_bound=(0, 2)), method=method)
    assert (found.status, "too large for a float" in found.message) == ("budget", True)
    assert found.lower <= 4 / (Fraction(3.01) - 3) <= found.upper < math.inf


@converging
@pytest.mark.parametrize("claims", [{}, {"cost_bound": (0, math.inf)}, {"cost_bound": 2, "dead_ends": True}])
def test_a_cost_that_can_have_no_upper_bound_is_given_up_soon(method, claims):
    problem = Problem(2, lambda state, decision, period: (0, 2 - decision), 0, rate=0.25, **claims)
    found = optimal_cost(problem, method=method, max_nodes=50_000)
    assert (found.status, found.upper) == ("budget", math.inf)
    assert "Raise max_nodes" not in found.message
    assert found.lower <= 4
    if claims and method != "tree":
        assert found.lower == pytest.approx(4, abs=1e-12)
