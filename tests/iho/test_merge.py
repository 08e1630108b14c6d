"""Merging, alone and in a rolling plan, against exact dynamic programming."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt_iho import Problem, first_decision, models, optimal_cost, rolling
from holderopt_iho._methods.merge import Labels
from tests.iho.machines import Machine, assert_true, cost_of, exact_values, machines

RATES = st.sampled_from([0.0, 1e-4, 0.1, 1.0, -0.2])


@given(machines() | machines(decisions=9), RATES, st.integers(1, 14), st.booleans())
def test_a_finite_problem_is_decided_exactly(machine, rate, end, bounded):
    problem = machine.problem(rate=rate, last_period=end, cost_bound=machine.costs if bounded else None)
    values = exact_values(problem, end)
    plan = list(rolling(problem))
    assert [decision.period for decision in plan] == list(range(1, end + 1))
    for decision in [first_decision(problem), *plan]:
        exact = values(decision.state, decision.period)
        assert_true(decision, exact)
        best, runner_up = [*sorted(exact.values()), math.inf][:2]
        assert decision.status == "tied" or runner_up > best
        assert decision.status == "proved" or runner_up - best <= max(1e-9, 1e-12 * abs(best))
        assert decision.regret <= max(1e-9, 1e-12 * abs(best))
        if runner_up == best and machine.costs[0] < 1e9:
            assert decision.choice == min(exact, key=exact.get)


@given(machines(), RATES, st.integers(1, 14), st.booleans())
def test_the_optimal_cost_is_attained(machine, rate, end, begun):
    problem = machine.problem(rate=rate, last_period=end)
    after = list(first_decision(problem).bounds)[:1] if begun else []
    found = optimal_cost(problem, after=after)
    values = exact_values(problem, end)(0, 1)
    assert found.status == "converged"
    assert found.lower <= (values[after[0]] if after else min(values.values())) <= found.upper
    assert len(found.decisions) == end
    assert cost_of(problem, found.decisions)[0] <= found.upper


@given(machines(dead_ends=True, forbidden=0.4), RATES, st.integers(1, 10))
def test_dead_ends_are_avoided(machine, rate, end):
    problem = machine.problem(rate=rate, last_period=end, cost_bound=machine.costs)
    values = exact_values(problem, end)
    if min(values(0, 1).values(), default=math.inf) == math.inf:
        for solve in (optimal_cost, lambda problem: list(rolling(problem))):
            with pytest.raises(ValueError, match="no feasible strategy"):
                solve(problem)
        return
    plan = list(rolling(problem))
    assert len(plan) == end
    for decision in [first_decision(problem), *plan]:
        assert_true(decision, values(decision.state, decision.period))


@given(machines(), st.sampled_from([0.02, 0.3]), st.sampled_from([0.0, -0.1, 0.01]), st.booleans(), st.data())
def test_no_cost_after_the_horizon_changes_the_answer(machine, rate, growth, bounded, data):
    machine = replace(machine, growth=growth)
    forecast = data.draw(st.integers(1, 25))
    problem = machine.problem(rate=rate, forecast=forecast, cost_bound=machine.costs if bounded else None)
    for decision in [first_decision(problem), *itertools.islice(rolling(problem), 5)]:
        assert decision.period <= decision.horizon <= forecast
        end = decision.horizon + 3
        redrawn = replace(machine, redrawn=decision.horizon, future=data.draw(st.integers(0, 99)))
        beta = Fraction(1 + growth) / (1 + Fraction(rate))
        rest = Fraction(1 + growth) ** end * beta / (1 - beta)
        ends = [Fraction(cost) * rest for cost in (machine.costs if bounded else (-1e12, 1e12))]
        final = data.draw(st.lists(st.sampled_from(ends), min_size=5, max_size=5))
        values = exact_values(redrawn.problem(rate=rate), end, final.__getitem__)
        assert_true(decision, values(decision.state, decision.period))


@pytest.mark.parametrize("many", [{}, {"decisions": 9}])
@given(data=st.data(), rate=st.sampled_from([0.0, 0.1]), forecast=st.integers(1, 5))
def test_an_undecided_choice_has_the_least_worst_regret(many, data, rate, forecast):
    """With nothing known, the worst futures are those in which only one state is any use."""
    machine = data.draw(machines(costs=(0.0, 1.0), coarse=False, **many))
    problem = machine.problem(rate=rate, forecast=forecast)
    worst, possible = {}, set()
    for lucky in range(machine.states):
        values = exact_values(problem, forecast, lambda s, lucky=lucky: 0 if s == lucky else math.inf)(0, 1)
        if (best := min(values.values())) < math.inf:
            possible |= {name for name, value in values.items() if value == best}
            worst = {name: max(worst.get(name, 0), value - best) for name, value in values.items()}
    for decision in (first_decision(problem), next(rolling(problem))):
        assert set(decision.candidates) == possible
        assert decision.status == ("proved" if len(possible) == 1 else "undecided")
        assert decision.regret == pytest.approx(float(min(worst[name] for name in possible)), abs=1e-12)
        assert decision.regret >= worst[decision.choice]


@given(machines(coarse=False, costs=(0.0, 1.0)), st.sampled_from([1e-4, 0.1]))
def test_rolling_agrees_with_deciding_afresh(machine, rate):
    problem = machine.problem(rate=rate, cost_bound=machine.costs)
    taken, horizon = [], 0
    for decision in itertools.islice(rolling(problem), 12):
        afresh = first_decision(problem, after=taken)
        horizon = max(horizon, afresh.horizon)
        assert (decision.state, decision.choice, decision.status) == (afresh.state, afresh.choice, "proved")
        assert decision.horizon <= horizon
        taken.append(decision.choice)


def stock_problem(seed, end, **claims):
    """More stock is never worse: it can always be thrown away."""
    rng = random.Random(seed)
    needs = [rng.randrange(3) for _ in range(end + 1)]
    bids = [[rng.randrange(3) + bought // 2 for bought in range(4)] for _ in needs]

    def step(stock, bought, period):
        left = stock + bought - needs[period]
        return None if left < 0 else (min(left, 6), bids[period][bought])

    return Problem(4, step, 1, dominates=lambda a, b, period: a >= b, **claims)


@given(st.integers(0, 10**6), RATES, st.integers(2, 14), st.booleans())
def test_dominance_and_tails_change_no_answer(seed, rate, end, with_tail):
    problem = stock_problem(seed, end, rate=rate, last_period=end)
    values = exact_values(problem, end)
    if with_tail:

        def tail(state, period):
            best, rng = (
                float(min(values(state, period + 1).values())),
                random.Random(seed + 7 * period + state),
            )
            return best - rng.choice([0, 4]), best + rng.choice([0, 4])

        problem = replace(problem, tail=tail)
    for decision in [first_decision(problem), *rolling(problem)]:
        assert decision.status in ("proved", "tied")
        assert_true(decision, values(decision.state, decision.period))
    found = optimal_cost(problem)
    assert found.lower <= min(values(1, 1).values()) <= found.upper <= found.lower + 1e-6


def test_dominance_saves_nodes():
    problem = stock_problem(3, 200, rate=0.01, last_period=200)
    assert optimal_cost(problem).nodes < 0.9 * optimal_cost(replace(problem, dominates=None)).nodes


@given(machines(), st.sampled_from([np.int64, np.uint64, np.float32]), st.booleans())
def test_a_vectorised_step_gives_the_same_plan(machine, dtype, rows):
    def step(states, decision, period):
        assert states.dtype == dtype
        moves = [machine.step(int(np.ravel(s)[0]), decision, period) or (0, math.inf) for s in states]
        states[:] = [[state, 7] if rows else state for state, _ in moves]  # In place, which must do no harm.
        return states, np.array([cost for _, cost in moves])

    plain = machine.problem(rate=0.1, last_period=8)
    vectorised = replace(plain, step=step, start=(dtype(0), dtype(7)) if rows else dtype(0), vectorized=True)
    plans = [[(d.choice, d.status, d.bounds, d.nodes) for d in rolling(each)] for each in (plain, vectorised)]
    assert plans[0] == plans[1]


@pytest.mark.parametrize("rate", [0.1, 0.01, 1e-4])
def test_a_noisy_machine_is_decided_soon_at_any_rate(rate):
    for seed in range(10):
        problem = models.replacement(
            price=lambda year, seed=seed: random.Random(1000 * seed + year).uniform(80, 120),
            running_cost=[5 + 2 * age for age in range(20)],
            resale=[80 * 0.8**age for age in range(20)],
            age=1 + seed,
            rate=rate,
        )
        decision = first_decision(problem)
        assert decision.status == "proved"
        assert decision.nodes <= 5000
        assert decision.horizon <= 60


def test_rolling_explores_each_move_once():
    calls = []
    machine = Machine(seed=5, states=5, decisions=3)
    problem = replace(
        machine.problem(rate=1e-4), step=lambda *move: calls.append(move) or machine.step(*move)
    )
    plan = list(itertools.islice(rolling(problem), 300))
    assert len(set(calls)) == len(calls) == sum(decision.nodes for decision in plan)


@pytest.mark.parametrize(
    ("demand", "setup", "holding", "rate"),
    [
        ([10.1] * 400, 50.3, 0.7, 0.0),
        ([0.1] * 400, 0.21, 0.7, 0.0),
        ([7] * 400, 50, 0, 0.0),
        ([5, *[0] * 398, 5], 100, 1, 0.0),
        ([5, *[0] * 398, 5], 100, 1, 0.1),
        ([5, *[0] * 398, 5], 0, 1, 0.0),
        ([*[0] * 399, 5], 1e6, 0, 0.0),
    ],
)
def test_long_horizons_and_endless_ties_stay_linear(demand, setup, holding, rate):
    plan = list(rolling(models.lot_sizing(demand, setup=setup, holding=holding, rate=rate, last_period=400)))
    assert len(plan) == 400
    assert sum(decision.nodes for decision in plan) <= 40 * 400


def test_auto_turns_to_the_tree_when_states_never_meet():
    def step(history, decision, period):
        return (*history, decision), random.Random(repr((history, decision))).random()

    problem = Problem(2, step, (), rate=0.1, cost_bound=(0, 1))
    by_tree = first_decision(problem, method="tree")
    for decision in (first_decision(problem), next(rolling(problem))):
        assert (decision.status, decision.choice, decision.method) == ("proved", by_tree.choice, "tree")
        assert decision.nodes < 2 * by_tree.nodes + 2000


def test_auto_goes_back_to_merging_when_states_meet_late():
    def step(recent, decision, period):
        return (2 * recent + decision) % 512, random.Random(recent + 512 * decision + 1024 * period).random()

    problem = Problem(2, step, 0, rate=1e-3, cost_bound=(0, 1))
    decision = first_decision(problem)
    assert (decision.status, decision.method) == ("proved", "merge")
    assert decision.choice == first_decision(problem, method="merge").choice


@given(machines(costs=(0.0, 1.0), coarse=False), st.sampled_from([0.1, 1.0]), st.sampled_from([0.03, 0.3]))
def test_a_plan_stays_true_after_a_choice_that_was_only_good_enough(machine, rate, tol):
    problem = machine.problem(rate=rate, last_period=30, cost_bound=machine.costs)
    values = exact_values(problem, 30)
    for decision in rolling(problem, tol=tol):
        assert decision.regret <= tol
        assert_true(decision, values(decision.state, decision.period))


def test_at_a_low_rate_auto_waits_for_a_meeting_before_it_dives():
    def step(state, decision, period):
        return 2 * state + decision if period < 10 else 0, math.sin(state + 7 * decision + period)

    problem = Problem(2, step, 0, rate=0.001, cost_bound=1)
    decision = first_decision(problem)
    assert (decision.status, decision.horizon) == ("proved", 10)
    assert decision.choice == first_decision(problem, method="merge").choice


def test_no_sums_are_begun_on_a_wide_frontier_once_time_is_up(monkeypatch):
    """The clock runs out at the end of period 15, just before its 32,768 states are compared."""
    clock, compared = [0.0], []
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    advance = Labels._advance

    def slow_advance(labels):
        advance(labels)
        clock[0] = 9.0 * (labels.width == 2**15)

    monkeypatch.setattr(Labels, "_advance", slow_advance)
    problem = Problem(
        2, lambda state, decision, period: (2 * state + decision, 0.0), 1, rate=0.01, cost_bound=1
    )
    decision = first_decision(
        problem, method="merge", max_time=1, callback=lambda d: compared.append(d.horizon)
    )
    assert (decision.status, decision.horizon, max(compared)) == ("budget", 15, 14)


@pytest.mark.parametrize("method", ["merge", "auto"])
def test_whole_states_too_large_for_a_float_are_not_rounded(method):
    def step(states, decision, period):
        if period == 1:
            return np.array([2**63 + 1 if decision else 1] * len(states), object), np.zeros(len(states))
        return states, np.array([1.0 if state == 1 else 5.0 * (int(state) % 2) for state in states])

    decision = first_decision(Problem(2, step, 0, rate=0, last_period=2, vectorized=True), method=method)
    assert (decision.choice, decision.status) == (0, "proved")
