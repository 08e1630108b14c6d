"""The extension against exact interpolation, and Theorem 3."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import holderopt
from holderopt_iho import Problem, _curve, encode, extension, holder_constants, models
from tests.iho.histories import histories, interpolate, pairs


def probes(case, count=12):
    """Points anywhere, feasible strategies, and points a hair to either side of them."""
    draw = random.Random(case.seed)
    ends = [draw.choice(case.corners())[0] for _ in range(3)]
    near = [y + side * Fraction(1, 10 ** draw.randrange(2, 25)) for y in ends for side in (-1, 1)]
    return sorted([-0.5, 0.0, 1.5, *ends, *near, *(draw.random() for _ in range(count))])


@given(histories(), st.integers(1, 6))
def test_it_interpolates_between_the_extreme_feasible_strategies(case, horizon):
    horizon = min(horizon, case.depth)
    ext = extension(case.problem(), horizon)
    truncated, whole = case.corners(horizon), case.corners()
    for y in probes(case):
        assert ext(y) == pytest.approx(interpolate(truncated, y), abs=1e-14 * max(-case.low, case.high))
        assert abs(ext(y) - interpolate(whole, y)) <= ext.error


@settings(max_examples=25)
@given(histories(betas=(0.1, 0.3, 0.5455)))
def test_by_default_only_rounding_is_left(case):
    ext, corners = extension(case.problem()), case.corners()
    assert ext.error < 1e-12 * max(-case.low, case.high)
    assert all(abs(Fraction(ext(y)) - interpolate(corners, y)) <= ext.error for y in probes(case))


@given(histories(), st.booleans())
def test_theorem_3(case, sharp):
    ext = extension(case.problem(), case.depth, sharp=sharp)
    assert (ext.constant, ext.alpha) == holder_constants(case.problem(), sharp)
    rounding = 1e-14 * max(-case.low, case.high)
    for (y, first), (z, second) in pairs([(Fraction(y), ext(y)) for y in probes(case)], 60, case.seed):
        assert abs(first - second) <= ext.constant * float(abs(y - z)) ** ext.alpha + rounding


@given(histories())
def test_the_strategy_next_to_a_point_is_feasible_and_no_dearer(case):
    ext, corners = extension(case.problem(), case.depth), case.corners()
    for y in probes(case):
        total = case.totals[ext.strategy(y, case.depth)]
        assert total <= interpolate(corners, y) + Fraction(1e-14 * max(-case.low, case.high))
    history = min(case.totals, key=case.totals.get)
    longer = (*history, *[case.allowed(history)[-1]] * 70)
    assert ext.strategy(case.position(history, longer[-1]), len(longer)) == longer


@settings(max_examples=20)
@given(histories(betas=(0.1, 0.2)), st.sampled_from(["piyavskii", "branch-and-bound", "cover", "grid"]))
def test_the_core_finds_the_optimal_cost(case, method):
    ext = extension(case.problem(), sharp=True)
    tol = 1e-2 * (case.high - case.low)
    claims = {"constant": ext.constant, "alpha": ext.alpha, "error": ext.error}
    result = holderopt.minimize(ext, ext.bounds, tol=tol, method=method, **claims)
    best = min(case.values.values())
    assert result.success
    assert result.lower <= best <= result.upper
    assert case.totals[ext.strategy(result.x, case.depth)] <= best + Fraction(tol)


@pytest.mark.parametrize("p", range(2, 12))
def test_the_bounds_cover_every_strategy(p):
    left, right = extension(models.random_tree(decisions=p)).bounds
    assert left == 0
    assert math.nextafter(right, 0) < Fraction(p - 1, p) <= right


def test_a_decision_beyond_a_floats_digits_counts():
    problem = Problem.from_history(
        2, lambda history: history[-1] * (len(history) == 60), rate=0.01, cost_bound=1
    )
    ext = extension(problem, 70)
    assert ext(encode([1] * 60, 2)) == pytest.approx(1.01**-60)
    assert ext(encode([1] * 59, 2)) == 0


@pytest.mark.parametrize("end", ["forecast", "last_period"])
def test_nothing_is_asked_about_after_the_end(end):
    def step(state, decision, period):
        return state, {"keep": [1, 0, 1], "replace": [0, 1, 0]}[decision][period - 1]

    ext = extension(Problem(["keep", "replace"], step, 0, rate=1, cost_bound=1, **{end: 3}), 10)
    assert ext.horizon == 3
    assert ext(encode([1, 0, 1], 2)) == 0
    assert ext.strategy(encode([1, 0, 1], 2), 5) == ("replace", "keep", "replace")
    assert ext.error == pytest.approx(1 / 8 if end == "forecast" else 0, abs=1e-12)


def test_it_takes_arrays_travels_and_forgets(monkeypatch):
    ext, points = extension(models.random_tree(3), 8), np.linspace(0, 0.5, 12)
    assert extension(models.random_tree(3)).horizon == 61
    values = [ext(y) for y in points.tolist()]
    monkeypatch.setattr(_curve, "_MOST_KEPT", 50)
    assert pickle.loads(pickle.dumps(ext))(points.reshape(3, 4)).ravel().tolist() == values


def test_dead_ends_are_refused_or_named():
    def step(state, decision, period):
        return None if state == (0, 1) else ((*state, decision), 0.0)

    with pytest.raises(ValueError, match="dead_ends=True no prefix"):
        extension(Problem(2, step, (), rate=1, cost_bound=1, dead_ends=True))
    for y in (0.25, encode([0, 1], 2)):
        with pytest.raises(ValueError, match=r"prefix \(0, 1\).* dead end"):
            extension(Problem(2, step, (), rate=1, cost_bound=1))(y)


def test_bad_input_is_named():
    for horizon, complaint in ((0, "horizon must be"), (2.5, "horizon must be"), (10**9, "at most")):
        with pytest.raises(ValueError, match=complaint):
            extension(models.random_tree(), horizon)
    with pytest.raises(ValueError, match="finite"):
        extension(models.random_tree())(math.nan)
