"""Kinds of problem that trip planning tools up, for every method."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from holderopt_iho import Problem, first_decision, models, optimal_cost, rolling
from tests.iho.machines import assert_true

every_method = pytest.mark.parametrize("method", ["auto", "merge", "tree", "grid"])
converging = pytest.mark.parametrize("method", ["auto", "merge", "tree"])
merging = pytest.mark.parametrize("method", ["auto", "merge"])


def two_roads(first, second, **claims):
    """Two roads that never meet. Each is a function from the period to its cost."""

    def step(road, decision, period):
        if road in (None, decision):
            return decision, (first if decision == "first" else second)(period)
        return None

    return Problem(["first", "second"], step, None, **claims)


def payments(*costs):
    return lambda period: costs[period - 1] if period <= len(costs) else 0.0


@every_method
@pytest.mark.parametrize("size", [1.0, 1e9])
@pytest.mark.parametrize("later_first", [False, True])
def test_equal_costs_tie(method, size, later_first):
    roads = [payments(size / 3), payments(0.0, size / 3 * 1.7)]
    problem = two_roads(*(roads[::-1] if later_first else roads), rate=0.7, cost_bound=(0, size))
    decision = first_decision(problem, method=method, max_nodes=150 if method == "grid" else 3000)
    assert decision.candidates == ("first", "second")
    if method != "grid":
        assert (decision.status, decision.choice) == ("tied", "first")
        assert decision.regret <= max(1e-9, 1e-12 * size)


@merging
@pytest.mark.parametrize("size", [1.0, 1e9])
@pytest.mark.parametrize("tolerances", [{}, {"tol": 0, "rtol": 0}])
def test_a_tie_ends_when_the_paths_meet_however_low_the_rate(method, size, tolerances):
    def step(state, decision, period):
        if period == 1:
            return decision, size * (0.1 + 0.2) * decision
        return 1, size * (0.3 * 1.0001 if state == 0 else 0.0)

    problem = Problem(2, step, None, rate=1e-4)
    for decision in (
        first_decision(problem, method=method, **tolerances),
        next(rolling(problem, method=method, **tolerances)),
    ):
        assert (decision.status, decision.choice, decision.candidates) == ("tied", 0, (0, 1))
        assert decision.horizon == 2


@converging
@pytest.mark.parametrize("margin", [0.0, 1e-7, -1e-7])
def test_cycles_that_never_meet_are_settled_by_the_bound(method, margin):
    out_of_phase = [lambda n: 2.1 * (n % 2) + margin * (n == 1), lambda n: 2.1 * 1.05 * (1 - n % 2)]
    problem = two_roads(*out_of_phase, rate=0.05, cost_bound=(0, 3))
    for decision in (first_decision(problem, method=method), next(rolling(problem, method=method))):
        assert decision.status == ("proved" if margin else "tied")
        assert decision.choice == ("second" if margin > 0 else "first")
        assert decision.nodes < 10_000


@merging
def test_a_huge_penalty_elsewhere_does_not_blur_a_small_margin(method):
    def step(state, decision, period):
        return decision == 2, 1e18 if decision == 2 else 1.0 + 1e-6 * (decision == 0)

    plan = itertools.islice(rolling(Problem(3, step, False, rate=0.1), method=method), 3)
    assert [(decision.choice, decision.status) for decision in plan] == [(1, "proved")] * 3


@converging
@pytest.mark.parametrize(
    ("demand", "setup", "holding", "cost", "orders"),
    [
        ([0, 0, 0, 0, 0, 7], [110, 108, 110, 120, 125, 134], 1, 131, [3]),
        ([10, 10, 10], 50, [1, 100, 1], 110, [1, 3]),
    ],
)
def test_lots_use_each_period_s_own_figures(method, demand, setup, holding, cost, orders):
    problem = models.lot_sizing(demand, setup=setup, holding=holding, last_period=len(demand))
    assert [d.period for d in rolling(problem, method=method) if d.choice == "order"] == orders
    found = optimal_cost(problem, method=method)
    assert cost - 1e-9 < found.lower <= cost <= found.upper < cost + 1e-9


@every_method
def test_a_short_forecast_leaves_the_decision_open(method):
    problem = two_roads(payments(1, 1), payments(0, 2), rate=1.0, cost_bound=(0, 2), forecast=2)
    decision = first_decision(problem, method=method, max_nodes=150 if method == "grid" else 3000)
    assert decision.candidates == ("first", "second")
    assert decision.regret >= 0.25
    if method != "grid":
        assert (decision.status, decision.choice, decision.horizon) == ("undecided", "second", 2)
        assert decision.regret == pytest.approx(0.25)
        assert "after period 2" in decision.message
        found = optimal_cost(problem, method=method)
        assert (found.status, found.lower, found.upper) == (
            "undecided",
            pytest.approx(0.5),
            pytest.approx(1.0),
        )
        assert [each.status for each in rolling(problem, method=method)] == ["undecided"]


def cheap_dead_end(**claims):
    def step(road, decision, period):
        if road in (None, decision) and not (road == "cheap" and period == 30):
            return decision, 1.0 if decision == "dear" else 0.99
        return None

    return Problem(["cheap", "dear"], step, None, rate=0.01, cost_bound=(0, 1), **claims)


@converging
def test_a_dead_end_is_avoided_if_declared_and_reported_if_not(method):
    for solve in (first_decision, lambda *given, **options: next(rolling(*given, **options))):
        decision = solve(cheap_dead_end(dead_ends=True), method=method)
        assert (decision.choice, decision.status) == ("dear", "proved")
        assert decision.bounds["dear"][1] == math.inf
        with pytest.raises(ValueError, match=r"prefix \(('cheap', ){28}'cheap'\).*period 30.*dead_ends=True"):
            solve(cheap_dead_end(), method=method)


def test_the_grid_refuses_dead_ends():
    with pytest.raises(ValueError, match="dead"):
        first_decision(cheap_dead_end(dead_ends=True), method="grid")


@converging
@pytest.mark.parametrize("dead_ends", [False, True])
@pytest.mark.parametrize("wall", [1, 4])
def test_no_feasible_strategy_is_an_error(method, dead_ends, wall):
    def step(state, decision, period):
        return None if period == wall else ((*state, decision), 1.0)

    problem = Problem(2, step, (), rate=0.1, cost_bound=2, dead_ends=dead_ends)
    with pytest.raises(ValueError, match="no feasible strategy"):
        first_decision(problem, method=method)
    with pytest.raises(ValueError, match="no feasible strategy"):
        list(rolling(problem, method=method))


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("cost", [7.5, -1.5, math.nan, -math.inf])
def test_a_wrong_cost_is_named(method, vectorized, cost):
    def step(state, decision, period):
        wrong = (state == 41) & (decision == "b") & (period == 2)
        return state + 40 * (decision == "a") + 1, np.where(wrong, cost, 1.0)

    problem = Problem(["a", "b"], step, 0, rate=1.0, cost_bound=(-1, 5), vectorized=vectorized)
    with pytest.raises(ValueError, match=f"period 2, from state 41, for decision 'b', the cost is {cost}"):
        first_decision(problem, method=method)


@converging
def test_a_tail_that_the_costs_contradict_is_an_error(method):
    problem = two_roads(lambda n: 1.0, lambda n: 1.0, rate=0.1, tail=lambda road, period: (0.0, 0.5))
    for solve in (first_decision, optimal_cost, lambda *given, **options: list(rolling(*given, **options))):
        with pytest.raises(ValueError, match="tail"):
            solve(problem, method=method)


def test_claims_that_contradict_each_other_are_errors():
    problem = two_roads(lambda n: 1.0, lambda n: 1.0, rate=0.1, cost_bound=(0, 1))
    with pytest.raises(ValueError, match="cost_bound puts that cost between"):
        first_decision(replace(problem, tail=lambda road, period: (11, 12)))

    def step(state, decision, period):
        return decision if period == 2 else state or decision + 2 * (period == 1), 1.0 + decision / 10

    tails = {0: (9, 12), 1: (0, 8), 2: (0, 20), 3: (0, 20)}
    problem = Problem(
        2, step, 0, rate=0.1, tail=lambda s, period: tails[s], dominates=lambda a, b, period: a < b
    )
    with pytest.raises(ValueError, match=r"dominates\(0, 1, 2\) is true, but tail"):
        optimal_cost(problem)


@pytest.mark.parametrize("growth", [0.0, -0.05])
def test_the_five_thousandth_decision_at_a_tiny_rate(growth):
    """Replacing every third year is best by far, whatever the scale of the costs."""

    def step(age, decision, period):
        cost = 10.0 if decision == "replace" else [0.0, 0.0, 0.0, 50.0][age]
        return (1 if decision == "replace" else min(age + 1, 3)), cost * (1 + growth) ** period

    problem = Problem(["keep", "replace"], step, 1, rate=1e-4, cost_bound=(0, 50), growth=growth)
    plan = list(itertools.islice(rolling(problem, tol=0), 5000))
    assert {decision.status for decision in plan} == {"proved"}
    assert all((decision.choice == "replace") == (decision.period % 3 == 0) for decision in plan)
    assert plan[-1].period == 5000
    assert plan[-1].bounds["keep"][1] > 0


def test_amounts_are_valued_at_their_own_period_where_discounts_underflow():
    problem = Problem(2, lambda state, decision, period: (0, 3.0 + decision), 0, rate=1.0, cost_bound=(3, 4))
    decision = first_decision(problem, after=[0] * 4999)
    assert (decision.period, decision.status) == (5000, "proved")
    assert decision.bounds[0] == pytest.approx((3.0, 3.5))


@every_method
def test_the_callback_and_the_clock_stop_a_search(method):
    def stop(answer):
        raise StopIteration

    problem = two_roads(lambda n: 1.0, lambda n: 1.0, rate=0.5, cost_bound=(0, 2))
    for limit in ({"callback": stop}, {"max_time": 0}):
        for decision in (
            first_decision(problem, method=method, **limit),
            *rolling(problem, method=method, **limit),
        ):
            assert decision.status == "budget"
            assert decision.bounds["first"][0] <= 2 <= decision.bounds["first"][1]
        assert optimal_cost(problem, method=method, **limit).status == "budget"


@merging
def test_a_gap_that_floats_cannot_close_is_reported(method):
    problem = two_roads(lambda n: 1e9, lambda n: 2e9, rate=0.1, cost_bound=(0, 2e9))
    found = optimal_cost(problem, method=method, tol=0, rtol=0)
    assert found.status == "precision"
    assert 1e10 - 1e-3 < found.lower <= 1e10 <= found.upper < 1e10 + 1e-3


def test_progress_goes_to_standard_error(capsys):
    first_decision(two_roads(lambda n: 1.0, lambda n: 1.1, rate=0.1, cost_bound=2), progress=True)
    printed = capsys.readouterr()
    assert (printed.out, "nodes" in printed.err) == ("", True)


@converging
@pytest.mark.parametrize("rival", [1 + 3e-14, 2.0])
def test_costs_that_vanish_in_a_float_sum_still_count(method, rival):
    problem = two_roads(
        lambda n: 1.0 if n == 1 else 1e-16, lambda n: rival if n == 600 else 0.0, rate=0, last_period=600
    )
    values = {"first": 1 + 599 * Fraction(1e-16), "second": Fraction(rival)}
    for decision in (first_decision(problem, method=method, tol=0), next(rolling(problem, method=method))):
        assert_true(decision, values)
    alone = optimal_cost(two_roads(lambda n: 1.0 if n == 1 else 1e-16, payments(9), rate=0, last_period=600))
    assert alone.lower <= values["first"] <= alone.upper


def test_a_dominated_state_may_be_the_cheaper_one_within_its_rounding():
    problem = two_roads(payments(1e15, -1e15), payments(0, 1), rate=0, last_period=3)
    found = optimal_cost(replace(problem, dominates=lambda a, b, period: period == 2))
    assert found.lower <= 0 <= found.upper


@converging
def test_a_tie_goes_to_the_first_decision_even_if_only_the_discount_shows_it(method):
    """The first leads to one road, and the second to a choice of two that cost the same and never meet."""

    def step(road, decision, period):
        if period == 1:
            return ["left", "fork"][decision], 1.0
        return (["left", "right"][decision] if road == "fork" else road), 1.0

    decision = first_decision(Problem(2, step, None, rate=0.02, cost_bound=(0, 2)), method=method)
    assert (decision.status, decision.choice) == ("tied", 0)
