"""The drawn problems' answers against plain dynamic programming, and every solver against those answers."""

import itertools
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from holderopt_iho import first_decision, optimal_cost, rolling
from holderopt_iho.testing import problems

ANY = problems(forecast=None)
BUDGETS = st.sampled_from([600, 600, 100, 30, 8])


def by_induction(problem, periods):
    """The cost of each first decision over so many periods, in floats, from `step` alone."""
    after = [0.0] * len(problem.step.tables[0])
    for period in range(periods, 0, -1):
        moves = [[problem.step(state, d, period) for d in problem.decisions] for state in range(len(after))]
        totals = [
            {d: (move[1] + after[move[0]]) / (1 + problem.rate) for d, move in enumerate(row) if move}
            for row in moves
        ]
        after = [min(row.values(), default=math.inf) for row in totals]
    return totals[0]


@given(problems(rate=st.sampled_from([3.0, 0.25, 0.0, -0.1])))
def test_the_answers_agree_with_dynamic_programming(problem):
    expected = by_induction(problem, problem.last_period or 200)
    assert {d: float(cost) for d, cost in problem.costs().items()} == pytest.approx(expected, rel=1e-12)
    assert problem.optimal_cost == min(problem.costs().values()) < math.inf
    assert problem.optimal_decisions


def test_draws_are_of_every_kind():
    seen = set()

    def collect(problem):
        kinds = {
            "tie": len(problem.optimal_decisions) > 1,
            "no tie": len(problem.optimal_decisions) == 1 < len(problem.costs()),
            "constraint": len(problem.costs()) < len(problem.decisions),
            "dead end": math.inf in problem.costs().values(),
            "endless": problem.last_period is None,
            "negative": problem.optimal_cost < 0,
            "large": problem.optimal_cost > 1e8,
        }
        options = ("last_period", "forecast", "tail", "dominates", "growth", "vectorized")
        seen.update(
            kind for kind, shown in (kinds | {o: getattr(problem, o) for o in options}).items() if shown
        )
        return len(seen) == 13

    find(ANY, collect, settings=settings(max_examples=500, phases=[Phase.generate]))


def test_draws_shrink_to_something_readable():
    plainest = find(problems(), lambda p: True, settings=settings(phases=[Phase.generate, Phase.shrink]))
    assert repr(plainest) == "<rate=1.0, cost_bound=(0.0, 0.0)\n periods 1, 2, ...: {0: [(0, 0), (0, 0)]}>"
    assert pickle.loads(pickle.dumps(plainest)).optimal_decisions == (0, 1)


@settings(max_examples=10)
@given(problems(decisions=5, rate=0.05, finite=False, forecast=True, dead_ends=False, accelerators=True))
def test_the_options_are_obeyed(problem):
    assert (len(problem.decisions), problem.rate, problem.last_period) == (5, 0.05, None)
    assert all([problem.forecast, problem.tail, problem.dominates, not problem.dead_ends])


def assert_sound(problem, decision):
    costs = problem.costs(decision.state, decision.period)
    best = min(costs.values())
    optimal = {d for d, cost in costs.items() if cost == best}
    assert set(decision.bounds) == set(costs)
    assert all(low <= costs[d] <= high for d, (low, high) in decision.bounds.items())
    assert optimal <= set(decision.candidates)
    assert decision.regret == math.inf or costs[decision.choice] - best <= decision.regret
    assert decision.horizon <= (problem.forecast or problem.last_period or math.inf)
    if decision.status == "proved":
        assert optimal == {decision.choice}
    if decision.status == "tied":
        assert costs[decision.choice] - best <= max(1e-9, 1e-12 * abs(best)) * 1.001
    if decision.status == "undecided":
        assert decision.horizon == problem.forecast


@pytest.mark.parametrize("method", ["auto", "merge", "tree"])
@given(ANY, BUDGETS, st.booleans())
def test_a_first_decision_is_sound_at_any_budget(method, problem, budget, bounded):
    if not bounded and method != "tree":
        problem = replace(problem, cost_bound=None)
    assert_sound(problem, first_decision(problem, method=method, max_nodes=budget))


@given(problems(forecast=None, dead_ends=False), st.sampled_from([300, 30]))
def test_the_grid_is_sound_at_any_budget(problem, budget):
    assert_sound(problem, first_decision(problem, method="grid", max_nodes=budget))


@given(problems(rate=st.sampled_from([1.0, 0.1])))
def test_with_the_whole_future_known_a_decision_is_reached(problem):
    if not problem.dead_ends or problem.last_period:
        assert first_decision(problem, max_nodes=50_000).status in ("proved", "tied")


@given(st.sampled_from(["auto", "merge", "tree"]), ANY)
def test_every_rolling_decision_is_sound(method, problem):
    state = problem.start
    for period, decision in enumerate(itertools.islice(rolling(problem, method=method, max_nodes=400), 6), 1):
        assert (decision.period, decision.state) == (period, state)
        assert_sound(problem, decision)
        state = problem.step(state, decision.choice, period)[0]


@given(st.sampled_from(["auto", "merge", "tree"]), ANY, BUDGETS)
def test_the_optimal_cost_is_enclosed_and_its_plan_attains_the_upper_bound(method, problem, budget):
    found = optimal_cost(problem, method=method, max_nodes=budget)
    assert found.lower <= problem.optimal_cost <= found.upper
    state, cost = problem.start, problem.optimal_cost
    for period, choice in enumerate(found.decisions, 1):
        costs = problem.costs(state, period)
        if costs[choice] == math.inf:
            cost = math.inf
            break
        cost += (costs[choice] - min(costs.values())) / (1 + Fraction(problem.rate)) ** (period - 1)
        state = problem.step(state, choice, period)[0]
    assert cost <= found.upper
