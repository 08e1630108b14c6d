"""Laws that every method obeys, on problems whose answers are known."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt_iho import first_decision, optimal_cost
from tests.iho.machines import assert_true, cost_of, exact_values, machines

pytestmark = pytest.mark.parametrize("method", ["grid", "tree", "merge", "auto"])

DEPTH = 45
BUDGETS = [0, 1, 3, 10, 40, 200, 600]
few = settings(max_examples=settings().max_examples // 4)


@st.composite
def endless(draw):
    """A problem, its first decisions' values to a great depth, and the most that the rest can add."""
    machine = replace(draw(machines()), growth=draw(st.sampled_from([0.0, -0.3, 0.2])))
    problem = machine.problem(rate=draw(st.sampled_from([1.0, 3.0])), cost_bound=machine.costs)
    beta = Fraction(1 + problem.growth) / Fraction(1 + problem.rate)
    later = Fraction(1 + problem.growth) ** DEPTH * beta / (1 - beta)
    low, high = map(Fraction, machine.costs)
    values = exact_values(problem, DEPTH, lambda state: later * (low + high) / 2)(0, 1)
    return problem, values, later * (high - low) / Fraction(1 + problem.rate) ** DEPTH


@few
@given(endless())
def test_bounds_are_true_and_nested_at_every_budget(method, known):
    problem, values, truncation = known
    before = None
    for budget in BUDGETS:
        decision = first_decision(problem, method=method, max_nodes=budget)
        assert decision.nodes <= budget
        assert_true(decision, values, truncation)
        if before is not None:
            assert set(decision.candidates) <= set(before.candidates)
            for name, (lower, upper) in decision.bounds.items():
                assert before.bounds[name][0] <= lower <= upper <= before.bounds[name][1]
        before = decision


@few
@given(endless())
def test_the_optimal_cost_is_enclosed_at_every_budget(method, known):
    problem, values, truncation = known
    for budget in BUDGETS:
        found = optimal_cost(problem, method=method, max_nodes=budget)
        assert found.lower - truncation <= min(values.values()) <= found.upper + truncation
        assert (found.status == "converged") == (found.upper - found.lower <= max(1e-6, 1e-12 * found.lower))
        if found.decisions:
            assert values[found.decisions[0]] - truncation <= found.upper
            cost_of(problem, found.decisions)  # The plan is feasible.


@few
@given(endless())
def test_every_answer_that_the_callback_sees_is_true(method, known):
    problem, values, truncation = known
    seen = []
    final = first_decision(problem, method=method, max_nodes=600, callback=seen.append)
    assert seen
    for decision in seen:
        assert_true(decision, values, truncation)
        assert decision.nodes <= final.nodes


@few
@given(endless(), st.sampled_from([2.0**-40, 2.0**30]))
def test_scaling_the_costs_scales_the_answer(method, known, scale):
    problem = known[0]

    def step(*arguments):
        move = problem.step(*arguments)
        return move and (move[0], scale * move[1])

    scaled = replace(problem, step=step, cost_bound=[scale * end for end in problem.cost_bound])
    plain = first_decision(problem, method=method, max_nodes=600)
    other = first_decision(scaled, method=method, max_nodes=600, tol=1e-9 * scale)
    assert (other.choice, other.status, other.candidates) == (plain.choice, plain.status, plain.candidates)
    for name, bounds in plain.bounds.items():
        assert [end / scale for end in other.bounds[name]] == pytest.approx(bounds, rel=1e-9, abs=1e-12)


@few
@given(endless(), st.sampled_from([-50.0, 1000.0]))
def test_adding_to_every_cost_adds_an_annuity(method, known, shift):
    problem, values, truncation = known

    def step(state, decision, period):
        move = problem.step(state, decision, period)
        return move and (move[0], move[1] + shift * (1 + problem.growth) ** period)

    shifted = replace(problem, step=step, cost_bound=[end + shift for end in problem.cost_bound])
    annuity = shift * (1 + problem.growth) / (problem.rate - problem.growth)
    rounding = 1e-14 * (abs(shift) + abs(problem.cost_bound[1]))
    other = first_decision(shifted, method=method, max_nodes=600)
    assert_true(other, {name: value + annuity for name, value in values.items()}, truncation + rounding)
    plain = first_decision(problem, method=method, max_nodes=600)
    if plain.status == other.status == "proved":
        assert other.choice == plain.choice


@few
@given(machines(), st.integers(1, 6), st.booleans())
def test_step_is_never_called_beyond_what_is_known(method, machine, known, final):
    periods = []

    def step(state, decision, period):
        periods.append(period)
        return machine.step(state, decision, period)

    end = {"last_period" if final else "forecast": known}
    problem = replace(machine.problem(rate=1.0, cost_bound=machine.costs, **end), step=step)
    decision = first_decision(problem, method=method, max_nodes=300)
    assert (decision.horizon, decision.nodes) == (max(periods), len(periods))
    assert decision.horizon <= known
    for rest in [0] if final else machine.costs:  # At this rate, a cost for ever is worth the cost once.
        assert_true(decision, exact_values(problem, known, lambda state, rest=rest: Fraction(rest))(0, 1))
    assert decision.regret < math.inf
