import itertools
import math
import pickle
import random
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from hypothesis import given, settings

from holderopt_iho import Problem, models
from holderopt_iho.testing import BrokenClaim, check_problem, problems

MACHINE = {"price": 100, "running_cost": [10, 15, 25, 40, 60], "resale": [70, 50, 35, 25, 20]}
DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]

MODELS = {
    "replacement": models.replacement(**MACHINE, rate=0.1, age=2),
    "at a low rate": models.replacement(**MACHINE, rate=1e-4),
    "with growth": models.replacement(**MACHINE, rate=0.1, price_growth=0.03, cost_growth=0.03),
    "with two growths": models.replacement(**MACHINE, rate=0.1, price_growth=-0.05, cost_growth=0.04),
    "four ways": models.replacement(**MACHINE, rate=0.05, maintenance_cost=9, repair_cost=20),
    "sold at the end": models.replacement(**MACHINE, rate=0, last_period=9),
    "lots": models.lot_sizing(DEMAND, setup=100, holding=1),
    "final lots": models.lot_sizing(DEMAND, setup=100, holding=1, unit_cost=DEMAND[::-1], last_period=12),
    "lulls": models.lot_sizing([0] * 12 + [7] + [0] * 11 + [5], setup=lambda n: 50 + n * 7 % 11, holding=1),
    "steady lots": models.lot_sizing(10, setup=100, holding=1, rate=0.05),
    "plants": models.capacity_expansion({10: 400, 25: 800}, demand=5, demand_growth=0.03, rate=0.1),
    "fast growth": models.capacity_expansion({10: 400}, demand=5, demand_growth=0.5, rate=0.51),
    "random tree": models.random_tree(3, decisions=3),
}


def fault(problem, **options):
    with pytest.raises(BrokenClaim) as caught:
        check_problem(problem, **{"max_nodes": 4000} | options)
    assert repr(caught.value.history[-10:])[1:] in str(caught.value)
    return caught.value.claim, caught.value.history


@pytest.mark.parametrize("name", MODELS)
def test_the_built_in_models_pass(name):
    check_problem(MODELS[name], max_nodes=4000)


@settings(max_examples=settings().max_examples // 2)
@given(problems(forecast=None, accelerators=True))
def test_true_claims_pass(problem):
    check_problem(problem, periods=30)


@given(problems(dead_ends=True, accelerators=False))
def test_a_dead_end_has_the_shortest_history_by_brute_force(problem):
    problem, paths = replace(problem, dead_ends=False), {(): 0}
    for period in range(1, min(problem.last_period or 5, 5) + 1):
        moves = {(*h, d): problem.step(s, d, period) for h, s in paths.items() for d in problem.decisions}
        if stuck := [h for h in paths if not any(moves[(*h, d)] for d in problem.decisions)]:
            assert fault(problem) == ("dead_ends", stuck[0])
            return
        paths = {history: move[0] for history, move in moves.items() if move}
    check_problem(problem, periods=5)


def test_a_cost_past_its_bound_has_the_shortest_history():
    needle = (1, 0, 0, 1, 1, 0, 1)
    problem = Problem.from_history(2, lambda h: 1.001 * (h[-7:] == needle), rate=0.1, cost_bound=1)
    assert fault(problem) == ("cost_bound", needle)


def test_a_cost_that_outgrows_its_bound_is_found_far_beyond_the_full_search():
    problem = Problem.from_history(2, lambda h: 1.02 ** len(h), rate=0.1, cost_bound=4, growth=0.01)
    claim, history = fault(problem)
    assert (claim, len(history)) == ("cost_bound", math.ceil(math.log(4) / math.log(1.02 / 1.01)))


def test_a_vectorised_problem_is_checked_too():
    def step(counts, decision, period):
        return counts + decision, np.where(counts >= 3, np.inf, 0.5 * counts)

    problem = Problem(2, step, 0, rate=0.1, cost_bound=1, vectorized=True)
    assert fault(problem) == ("dead_ends", (1, 1, 1))
    assert fault(replace(problem, cost_bound=0.9)) == ("cost_bound", (1, 1, 0))
    check_problem(replace(problem, dead_ends=True))


@pytest.mark.parametrize("name", ["replacement", "at a low rate", "with growth"])
@pytest.mark.parametrize("factor", [0.5, 0.999, 1.001])
@pytest.mark.parametrize("bounded", [True, False])
def test_a_scaled_tail_is_found(name, factor, bounded):
    model = MODELS[name] if bounded else replace(MODELS[name], cost_bound=None)
    scaled = replace(model, tail=lambda age, period: [factor * end for end in model.tail(age, period)])
    claim, history = fault(scaled, periods=100)
    assert (claim, len(history)) == ("tail", 1)


def test_a_tail_wrong_for_one_state_is_blamed_there():
    model = MODELS["replacement"]
    wrong = replace(model, tail=lambda age, period: (0, 1) if age == 5 else model.tail(age, period))
    assert fault(wrong) == ("tail", ("keep",) * 3)
    assert fault(replace(model, tail=lambda age, period: (1, 0))) == ("tail", ("keep",))


@pytest.mark.parametrize("name", ["lots", "final lots", "steady lots"])
def test_a_flipped_dominance_is_found(name):
    model = MODELS[name]
    assert fault(replace(model, dominates=lambda a, b, n: model.dominates(b, a, n)))[0] == "dominates"


@pytest.mark.parametrize("name", ["replacement", "at a low rate"])
def test_dominance_is_judged_with_no_bound_at_all(name):
    model = replace(MODELS[name], cost_bound=None, tail=None, start=2)
    check_problem(replace(model, dominates=lambda a, b, period: a <= b), periods=50)
    assert fault(replace(model, dominates=lambda a, b, period: a >= b), periods=50) == (
        "dominates",
        ("keep",),
    )


def test_a_dead_end_dominates_only_its_like():
    def step(state, decision, period):
        return None if period == 4 and state else (state or decision + (period == 1) * decision, state)

    problem = Problem(3, step, 0, rate=0, last_period=6, dead_ends=True)
    check_problem(replace(problem, dominates=lambda a, b, period: period < 4 and b > 0))
    assert fault(replace(problem, dominates=lambda a, b, period: True)) == ("dominates", (1,))


def test_rounding_does_not_break_a_dominance():
    def step(state, decision, period):
        return decision, 0.1 + 0.2 if state else 0.3

    check_problem(Problem(2, step, 0, rate=0.1, dominates=lambda a, b, period: True), periods=5)


@dataclass(frozen=True)
class Worn:
    age: int
    wear: int = field(compare=False)


def impure_steps():
    calls, rng, latest = itertools.count(), random.Random(0), [0]

    def remembers_the_period(state, decision, period):
        latest[0] = max(latest[0], period)
        return 0, latest[0]

    yield Problem(2, lambda s, d, n: (d, rng.random()), 0, rate=0.1)
    yield Problem(2, lambda s, d, n: (next(calls), 1), 0, rate=0.1)
    yield Problem(2, remembers_the_period, 0, rate=0.1)
    yield Problem(2, lambda s, d, n: (Worn(1, d), s.wear), Worn(0, 0), rate=0.1)
    yield Problem(2, lambda s, d, n: (s * 0 + d, s - s.mean()), 0, rate=0.1, vectorized=True)


@pytest.mark.parametrize(("problem", "length"), list(zip(impure_steps(), [1, 1, 1, 2, 2], strict=True)))
def test_an_impure_step_is_found(problem, length):
    claim, history = fault(problem, periods=20)
    assert (claim, len(history)) == ("step", length)


def test_states_with_no_equality_are_not_called_impure():
    check_problem(Problem(2, lambda s, d, n: ((object(), d), 1), None, rate=0.1), max_nodes=500)


def test_a_step_that_fails_is_given_its_history():
    problem = Problem(["ab", "cd"], lambda s, d, n: (s + d, math.nan if s == "cdab" else 0), "", rate=0.1)
    assert fault(problem) == ("step", ("cd", "ab"))
    with pytest.raises(ZeroDivisionError) as caught:
        check_problem(Problem(2, lambda s, d, n: (s + d, 1 / (2 - s)), 0, rate=0.1))
    assert "(1, 1)" in caught.value.__notes__[0]


def test_the_forecast_and_the_budget_are_respected():
    periods = []
    problem = Problem.from_history(
        3, lambda h: periods.append(len(h)) or 0, rate=0, cost_bound=1, forecast=30
    )
    check_problem(problem, max_nodes=3000)
    assert max(periods) == 30
    assert len(periods) <= 2 * 3000 + 30 * 4 * 3


def test_bad_input_is_named_and_the_error_pickles():
    with pytest.raises(ValueError, match="Problem"):
        check_problem(abs)
    with pytest.raises(ValueError, match="max_nodes"):
        check_problem(MODELS["lots"], max_nodes=1)
    assert pickle.loads(pickle.dumps(BrokenClaim("Why.", "tail", (1,)))).history == (1,)


def test_a_long_history_is_cut_short_in_the_message():
    problem = Problem.from_history(2, len, rate=0.01, cost_bound=120)
    with pytest.raises(BrokenClaim, match="121 decisions long") as caught:
        check_problem(problem)
    assert len(str(caught.value)) < 400
