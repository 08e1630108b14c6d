"""The tree against brute force, with each of a problem's options."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt_iho import Problem, first_decision, models, optimal_cost, rolling
from holderopt_iho._methods.tree import branching, exhaust, search
from tests.iho.histories import fork, histories, vectorised


def tree(problem, **options):
    return first_decision(problem, method="tree", **options)


def assert_true(decision, values):
    best = min(values.values())
    assert all(low <= values[d] <= high for d, (low, high) in decision.bounds.items())
    assert {d for d in values if values[d] == best} <= set(decision.candidates)
    assert values[decision.choice] - best <= decision.regret


def assert_settled(decision, values):
    assert_true(decision, values)
    best = min(values.values())
    near = [d for d in values if values[d] - best <= max(1e-9, 1e-12 * abs(best))]
    assert list(decision.candidates) == near
    assert (decision.status, decision.choice) == ("proved" if len(near) == 1 else "tied", near[0])
    assert decision.regret <= max(1e-9, 1e-12 * abs(best))


@pytest.fixture(params=["whole", "tiny"])
def batches(request, monkeypatch):
    """Tiny batches and no beam leave everything to the splitting and pooling that large trees rely on."""
    if request.param == "tiny":
        monkeypatch.setattr(exhaust, "_STEPS_IN_A_BATCH", 20)
        monkeypatch.setattr(branching, "_SMALL_BATCH", 4)
        monkeypatch.setattr(branching, "_REBASE_EVERY", 3)
        monkeypatch.setattr(search, "beams", lambda *_: iter(()))


@settings(max_examples=30)
@given(case=histories(betas=(0.1, 0.3, 0.5455)), arrays=st.booleans())
def test_it_agrees_with_brute_force(batches, case, arrays):
    problem = vectorised(case.problem()) if arrays else case.problem()
    assert_settled(tree(problem), case.values)


@given(case=histories(), arrays=st.booleans(), rate=st.sampled_from([None, 0.0, -0.3]), bounded=st.booleans())
def test_a_problem_that_ends(batches, case, arrays, rate, bounded):
    case = case if rate is None else dataclasses.replace(case, rate=rate, growth=0.0)
    problem = case.problem(last_period=case.depth, **{} if bounded else {"cost_bound": None})
    totals = {history: case.spent(history) for history in case.prefixes(case.depth)}
    values = {d: min(total for h, total in totals.items() if h[0] == d) for d in case.allowed(())}
    assert_settled(tree(vectorised(problem) if arrays else problem), values)


@given(case=histories(), arrays=st.booleans())
def test_a_forecast_leaves_exactly_the_doubt_that_it_must(batches, case, arrays):
    problem = case.problem(forecast=case.depth - 1)
    decision = tree(vectorised(problem) if arrays else problem)
    assert_true(decision, case.values)
    known = {d: min(case.spent(h) for h in case.prefixes(case.depth - 1) if h[0] == d) for d in case.values}
    best, second, *_ = sorted([*known.values(), math.inf])
    doubt, rounding = Fraction(case.high - case.low) * case.after(case.depth - 1), 1e-9 * max(1, case.high)
    assert {d for d in known if known[d] < best + doubt - rounding} <= set(decision.candidates)
    assert all(known[d] <= best + doubt + rounding for d in decision.candidates)
    if best + doubt - second > rounding:
        assert decision.status == "undecided"
        assert decision.regret == pytest.approx(best + doubt - second, abs=rounding)


@given(case=histories(), arrays=st.booleans(), looseness=st.sampled_from([0.0, 0.3]))
def test_a_tail_can_stand_in_for_the_cost_bound(batches, case, arrays, looseness):
    def tail(history, period):
        spent = case.spent(history) + Fraction(case.high) * (case.after(len(history)) - case.after(period))
        best = min(total for h, total in case.totals.items() if h[: len(history)] == history)
        rest = float((best - spent) * (1 + Fraction(case.rate)) ** period)
        doubt = (looseness if period < case.depth else 0.0) * abs(rest)
        return rest - doubt, rest + doubt

    problem = case.problem(tail=tail, cost_bound=None)
    assert_settled(tree(vectorised(problem) if arrays else problem), case.values)


@given(case=histories(), arrays=st.booleans(), share=st.sampled_from([2, 3]))
def test_dead_ends_in_a_problem_that_ends(batches, case, arrays, share):
    alive = case.problem(last_period=case.depth)

    def dies(history):
        return len(history) > 1 and hash((case.seed, *history)) % share == 0

    problem = dataclasses.replace(
        alive, dead_ends=True, step=lambda state, d, n: None if dies((*state, d)) else alive.step(state, d, n)
    )
    whole = [h for h in case.totals if not any(dies(h[:n]) for n in range(case.depth + 1))]
    values = {d: min([case.spent(h) for h in whole if h[0] == d], default=math.inf) for d in case.values}
    if whole:
        assert_settled(tree(vectorised(problem) if arrays else problem), values)
    else:
        with pytest.raises(ValueError, match="no feasible strategy"):
            optimal_cost(problem, method="tree")


@settings(max_examples=25)
@given(case=histories(betas=(0.1, 0.3, 0.5455)), arrays=st.booleans())
def test_the_optimal_cost_comes_with_a_plan_that_attains_it(batches, case, arrays):
    cost = optimal_cost(vectorised(case.problem()) if arrays else case.problem(), method="tree")
    assert cost.status == "converged"
    assert cost.lower <= min(case.values.values()) <= cost.upper
    assert all(d in case.allowed(cost.decisions[:n]) for n, d in enumerate(cost.decisions))
    rest = Fraction(case.high) * case.after(len(cost.decisions))
    assert case.spent(cost.decisions) + rest <= cost.upper


@settings(max_examples=20)
@given(case=histories(), arrays=st.booleans())
def test_the_bounds_are_true_and_nested_at_every_budget(case, arrays):
    problem, earlier = vectorised(case.problem()) if arrays else case.problem(), {}
    for budget in (5, 9, 20, 70, 300):
        decision = tree(problem, max_nodes=budget)
        assert decision.nodes <= budget
        assert_true(decision, case.values)
        assert all(
            low <= decision.bounds[d][0] <= decision.bounds[d][1] <= high
            for d, (low, high) in earlier.items()
        )
        earlier = decision.bounds


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("later", [0.0, 1.0])
def test_no_cost_after_the_horizon_overturns_a_proof(seed, later):
    """The worst that can happen: the dearest costs after the choice, and the cheapest after the others."""
    problem, calls = models.random_tree(seed, beta=0.75), []

    def watched(states, decision, period):
        calls.append((period, len(states)))
        return problem.step(states, decision, period)

    proof = tree(dataclasses.replace(problem, step=watched))
    assert (proof.horizon, proof.nodes) == (max(calls)[0], sum(count for _, count in calls))

    def redrawn(state, decision, period):
        first = decision if period == 1 else state[0]
        if period > proof.horizon:
            return (first, None), (1.0 if first == proof.choice else later) * (1 + problem.growth) ** period
        following, cost = problem.step(state[1], decision, period)
        return (first, int(following)), float(cost)

    again = tree(dataclasses.replace(problem, step=redrawn, start=(None, problem.start), vectorized=False))
    assert (again.status, again.choice) == ("proved", proof.choice)


@pytest.mark.parametrize("arrays", [False, True])
def test_the_cheapest_prefix_runs_into_a_dead_end(arrays):
    step = fork([lambda d, n: None if n == 30 else 0.0, lambda d, n: 1.0])
    problem = Problem(2, step, None, rate=0.01, cost_bound=(0, 2), dead_ends=True)
    problem = vectorised(problem) if arrays else problem
    decision = tree(problem)
    assert (decision.status, decision.choice) == ("proved", 1)
    assert decision.bounds[0] == (math.inf, math.inf)
    assert decision.bounds[1][1] == math.inf
    with pytest.raises(ValueError, match=r"prefix \(0(, [01]){28}\).* period 30"):
        tree(dataclasses.replace(problem, dead_ends=False))


def test_without_an_upper_bound_a_cheaper_start_proves_nothing(monkeypatch):
    monkeypatch.setattr(exhaust, "DEEPEST", 200)
    step = fork([lambda d, n: 0.0, lambda d, n: 1.0])
    decision = tree(Problem(2, step, None, rate=1, cost_bound=1, dead_ends=True))
    assert (decision.status, decision.candidates, decision.regret) == ("budget", (0, 1), math.inf)


def test_a_dead_end_long_after_the_discount_has_underflowed():
    step = fork([lambda d, n: None if n == 400 else 0.0, lambda d, n: 1.0])
    cost = optimal_cost(Problem(2, step, None, rate=9, last_period=420, dead_ends=True), method="tree")
    assert (cost.status, cost.decisions[0], len(cost.decisions)) == ("converged", 1, 420)
    assert cost.lower <= Fraction(1, 9) <= cost.upper


def test_with_no_bound_on_later_costs_it_gives_up_at_once():
    step = fork([lambda d, n: 1.0, lambda d, n: 0.0])
    endless = tree(Problem(2, step, None, rate=0.1))
    assert (endless.status, endless.nodes) == ("budget", 2)
    assert "cost_bound" in endless.message
    unknown = tree(Problem(2, step, None, rate=0.1, forecast=100))
    assert (unknown.status, unknown.choice, unknown.regret) == ("undecided", 1, math.inf)


def test_states_that_no_one_type_can_hold_are_refused():
    def step(states, decision, period):
        return np.full(len(states), 2**62 + 1, np.uint64 if decision else np.int64), 0.0

    with pytest.raises(ValueError, match="same type"):
        tree(Problem(2, step, 0, rate=1, cost_bound=1, vectorized=True))


def test_rolling_follows_the_optimal_plan():
    problem = models.random_tree(5, beta=0.8)
    choices = [
        decision.choice for decision, _ in zip(rolling(problem, method="tree"), range(12), strict=False)
    ]
    assert tuple(choices) == optimal_cost(problem, method="tree").decisions[:12]


def test_states_that_meet_are_searched_once_even_if_they_are_many(monkeypatch):
    monkeypatch.setattr(exhaust, "_STEPS_IN_A_BATCH", 1024)

    def step(states, decision, period):
        return (states * states + decision * 977 + period) % 4001, (states * 31 + decision * 7) % 101 / 101

    problem = Problem(2, step, 1, rate=0.2, cost_bound=1, vectorized=True)
    decision = tree(problem, max_nodes=500_000)
    assert (decision.status, decision.choice) == ("proved", first_decision(problem, method="merge").choice)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), arrays=st.booleans())
def test_states_that_meet_agree_with_dynamic_programming(batches, seed, arrays):
    draw = np.random.default_rng(seed)
    following, costs = draw.integers(4, size=(9, 4, 3)), draw.integers(-9, 10, size=(9, 4, 3))
    best = np.zeros(4)
    for period in range(8, -1, -1):
        values = costs[period] + best[following[period]]
        best = values.min(axis=1)

    def step(state, decision, period):
        return following[period - 1, state, decision], costs[period - 1, state, decision]

    problem = Problem(3, step, 0, rate=0, cost_bound=9, last_period=9, vectorized=arrays)
    assert_settled(tree(problem), dict(enumerate(values[0])))


def test_with_a_forecast_and_a_tail_the_regret_is_the_least_that_can_be_proved(batches, monkeypatch):
    """The prefix with the least lower bound is not the one with the least upper bound."""
    monkeypatch.setattr(exhaust, "_STEPS_IN_A_BATCH", 2)

    def step(history, decision, period):
        return (*history, decision), float(decision and period == 2)

    def tail(history, period):
        return (0, 9) if period < 3 or history[1] == 0 else (1, 2 + history[0])

    decision = tree(Problem(2, step, (), rate=0, forecast=3, tail=tail))
    assert (decision.status, decision.choice, decision.regret) == ("undecided", 0, pytest.approx(3))
