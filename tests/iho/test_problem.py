"""What the doors accept, and the bounds that follow from a problem's claims."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt_iho import Problem, first_decision, optimal_cost, rolling
from holderopt_iho._discounting import discount, later_costs


def step(state, decision, period):
    return state, float(decision)


GOOD = {"decisions": 2, "step": step, "start": 0, "rate": 0.1}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"decisions": 1}, "2 or more, not 1"),
        ({"decisions": 10**9}, "at most 1,000,000"),
        ({"decisions": 2.5}, "their number, or a list"),
        ({"decisions": "ab"}, "their number, or a list"),
        ({"decisions": {"a", "b"}}, "their number, or a list"),
        ({"decisions": ["a", "a"]}, "all differ"),
        ({"decisions": [[1], [2]]}, "hashable"),
        ({"step": None}, "step must be a function"),
        ({"start": []}, "start must be hashable"),
        ({"rate": 0}, "total cost has no bound"),
        ({"growth": 0.1}, "total cost has no bound"),
        ({"rate": -1, "last_period": 3}, "rate must be finite and above -1.*no bound"),
        ({"growth": -1}, "growth must be finite and above -1.*no bound"),
        ({"rate": "10%"}, "rate must be a number, not '10%'"),
        ({"rate": math.nan}, "rate must be a number"),
        ({"cost_bound": -1}, "cost_bound"),
        ({"cost_bound": math.inf}, "cost_bound"),
        ({"cost_bound": (2, 1)}, "low <= high"),
        ({"cost_bound": (0, 1, 2)}, "low <= high"),
        ({"cost_bound": (0, math.nan)}, "must be a number"),
        ({"forecast": 0}, "forecast must be a whole number"),
        ({"last_period": 2.5}, "last_period must be a whole number"),
        ({"tail": (0, 1)}, "tail must be a function"),
        ({"dominates": True}, "dominates must be a function"),
    ],
)
def test_a_wrong_problem_is_refused(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        Problem(**GOOD | change)


@pytest.mark.parametrize("door", [first_decision, rolling, optimal_cost])
@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"method": "best"}, "'auto', 'merge', 'tree', 'grid', not 'best'"),
        ({"tol": -1}, "tol must be"),
        ({"rtol": math.nan}, "rtol must be"),
        ({"max_nodes": -5}, "max_nodes must be"),
        ({"max_time": "1s"}, "max_time must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 10**6}, "workers must be at most"),
        ({"callback": 3}, "callback must be"),
        ({"options": {"spacing": [0.1]}}, "no option 'spacing'"),
        ({"after": [0, 7]}, "7 in period 2, which is not allowed"),
        ({"after": [0] * 4}, "only 3 periods"),
    ],
)
def test_a_wrong_option_is_refused_at_once(door, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        door(Problem(**GOOD, forecast=3), **options)


@pytest.mark.parametrize("outcome", [1.0, (0, 1, 2), ([], 1.0), (0, "1"), (0, None), (0, 1j), False])
def test_a_step_of_the_wrong_shape_is_explained(outcome):
    with pytest.raises(
        ValueError, match=r"period 1, from state 0, for decision 0, step gave .*\(next_state, cost\)"
    ):
        first_decision(Problem(**GOOD | {"step": lambda *_: outcome}))


@pytest.mark.parametrize("outcome", [None, (np.zeros(3), np.zeros(3)), (np.zeros(1), np.array(["1"]))])
def test_a_vectorised_step_of_the_wrong_shape_is_explained(outcome):
    with pytest.raises(ValueError, match=r"must give \(states, costs\)"):
        first_decision(Problem(**GOOD | {"step": lambda *_: outcome}, vectorized=True))


@pytest.mark.parametrize("claim", [3.0, (2, 1), (math.nan, 1), (math.inf, math.inf), None])
def test_a_tail_of_the_wrong_shape_is_explained(claim):
    with pytest.raises(ValueError, match=r"tail\(0, 1\) gave"):
        first_decision(Problem(**GOOD, tail=lambda state, period: claim))


def test_a_problem_is_frozen_and_can_be_varied():
    problem = Problem(np.int64(3), step, 0, rate=Fraction(1, 4), cost_bound=np.float32(2))
    assert (problem.decisions, problem.rate, problem.cost_bound) == ((0, 1, 2), 0.25, (-2.0, 2.0))
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.rate = 0.5
    assert dataclasses.replace(problem, rate=0, last_period=4).last_period == 4
    with pytest.raises(ValueError, match="no bound"):
        dataclasses.replace(problem, rate=0)


def test_a_history_holds_the_names_so_far():
    def cost(history):
        assert history[-2:] != ("b", "b")
        return float(history[-1] == "a")

    problem = Problem.from_history(
        ["a", "b"], cost, rate=1.0, cost_bound=(0, 1), feasible=lambda history: history[-2:] != ("b", "b")
    )
    plan = [decision for _, decision in zip(range(3), rolling(problem), strict=False)]
    assert [(each.state, each.choice) for each in plan] == [((), "b"), (("b",), "a"), (("b", "a"), "b")]


def test_a_cost_that_meets_a_growing_bound_is_forgiven_its_rounding():
    def compounding(level, decision, period):
        return level * 1.07, level * 1.07

    problem = Problem(2, compounding, 1.0, rate=0.08, growth=0.07, cost_bound=(1, 1))
    assert first_decision(problem, after=[0] * 3000).status == "tied"


RATES = st.sampled_from([-0.3, 0.0, 1e-9, 1e-4, 0.05, 0.1, 0.1 + 1e-12, 7.0])


@given(
    RATES,
    RATES,
    st.integers(0, 200),
    st.integers(1, 60) | st.none(),
    st.sampled_from([(-2, 3), (1, 1), (-5, -4)]),
)
def test_later_costs_enclose_the_exact_sum_closely(rate, growth, period, left, bound):
    beta = (1 + Fraction(growth)) / (1 + Fraction(rate))
    end = {"forecast": 1} if left is None else {"last_period": period + left}
    low, high = later_costs(Problem(2, step, 0, rate=rate, growth=growth, cost_bound=bound, **end), period)
    if left is None and beta >= 1:
        assert (low, high) == (0 if bound[0] > 0 else -math.inf, 0 if bound[1] < 0 else math.inf)
        return
    total = beta / (1 - beta) if left is None else sum(beta**k for k in range(1, left + 1))
    exact = [end * (1 + Fraction(growth)) ** period * total for end in bound]
    assert low <= exact[0] <= exact[1] <= high
    assert [low, high] == pytest.approx(
        exact, rel=1e-12 + (left is None) * 1e-15 / (abs(1 - beta) or 1), abs=0
    )


@given(RATES, st.integers(1, 1500))
def test_a_discount_is_within_its_error(rate, periods):
    weight, error = discount(rate, periods)
    assert abs(Fraction(weight) - (1 + Fraction(rate)) ** -periods) <= error <= 1e-11 * weight + 1e-300


def test_decisions_from_an_array_are_plain_numbers():
    problem = Problem(np.arange(3), lambda state, decision, period: (0, 2 - decision), 0, rate=0.1)
    assert first_decision(problem).message.startswith("2 is proved")
