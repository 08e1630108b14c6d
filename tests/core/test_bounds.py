"""The mathematics of a stated constant, against exact fractions, mpmath and brute force."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt import HolderViolation, Search, minimize
from holderopt._bounds import envelope
from holderopt._bounds.cones import Cones
from holderopt._checks import check_task

seeds = st.integers(0, 2**32)
alphas = st.sampled_from([1.0, 0.97, 0.5, 0.3, 0.03])


@pytest.mark.parametrize("alpha", [1.0, 0.97, 0.5, 0.3, 0.03])
def test_the_floor_is_below_the_exact_crossing_and_close_to_it(alpha):
    rng = np.random.default_rng(0)
    cones = Cones(check_task((-1, 1), constant=3, alpha=alpha, tol=0))
    xs = np.sort(rng.uniform(-1, 1, (2, 60)), axis=0)
    fall = 3 * (xs[1] - xs[0]) ** alpha
    values = rng.choice([0, 1, 1e6], 60) + fall * rng.uniform(-0.5, 0.5, (2, 60))
    floors = cones.floor(*xs, *(values - cones.doubt(xs, values)))
    with mpmath.workdps(40):
        for floor, (u, v), (fu, fv) in zip(floors, xs.T.tolist(), values.T.tolist(), strict=True):
            low, high, whole = min(fu, fv), max(fu, fv), 3 * (mpmath.mpf(v) - u) ** alpha
            share, step = mpmath.mpf(0), mpmath.mpf(1)
            for _ in range(90):
                step /= 2
                trial = share + step
                share = (
                    trial
                    if low - whole * trial > high - whole * (1 - trial ** (1 / alpha)) ** alpha
                    else share
                )
            assert 0 <= low - whole * share - floor <= 1e-13 * (abs(fu) + 3)


@given(st.floats(-1e3, -1e-3), st.floats(1e-3, 1e3), st.floats(0.1, 10), st.sampled_from([0, 0.1, 1e5]))
@settings(max_examples=300)
def test_rounding_never_lifts_a_bound_past_a_tight_wedge(left, right, slope, shift):
    def wedge(x):
        return Fraction(slope) * abs(Fraction(x) - Fraction(1, 3000)) + Fraction(shift)

    result = minimize(wedge, (left, right), constant=slope, tol=0, max_evals=3)
    assert Fraction(result.lower) <= Fraction(shift) <= Fraction(result.upper)
    assert any(a <= Fraction(1, 3000) <= b for a, b in result.regions)


def test_the_upper_bound_allows_for_a_value_rounded_down():
    result = minimize(lambda x: Fraction(1, 3) + Fraction(x), (0, 1), constant=1)
    assert Fraction(result.fun) < Fraction(1, 3) <= Fraction(result.upper)


def test_the_slack_that_is_forgiven_is_subtracted():
    """The ends differ by a little more than the constant allows, so the truth may lie below the lower one."""
    excess = 1.5e-12
    assert minimize(lambda x: x * (1 + excess), (0, 1), constant=1).lower <= -excess / 2


def test_cancellation_inside_the_function_is_allowed_for_on_both_sides():
    result = minimize(lambda x: 1 - math.cos(x), (1e-4, 1), constant=1)
    with mpmath.workdps(40):
        assert result.fun < 1 - mpmath.cos(1e-4) <= result.upper


def test_a_violation_the_size_of_rounding_says_so():
    with pytest.raises(HolderViolation, match="looks like rounding"):
        minimize(lambda x: x * (1 + 1e-9), (0, 1), constant=1)


@pytest.mark.parametrize("method", ["cover", "branch-and-bound"])
def test_narrow_types_keep_their_rounding_however_they_arrive(method):
    def fun(x):
        return np.float32(1000.00003 + abs(x - 0.5))

    xs = np.array([0, 0.5, 1])
    options = {"constant": 1, "method": method, "tol": 1e-3}
    given = minimize(fun, (0, 1), samples=(xs, fun(xs)), **options)
    listed = minimize(lambda x: [fun(x)], (0, 1), **options)
    again = minimize(pytest.fail, (0, 1), samples=listed.samples, **options)
    assert all(result.lower <= 1000.00003 <= result.upper for result in (given, listed, again))
    subnormal = minimize(
        lambda x: np.float16(1e-5 * abs(x - 0.3)), (0, 1), constant=1e-5, tol=1e-9, method=method
    )
    assert subnormal.lower <= 0 <= subnormal.upper


def rough_samples(seed, alpha, count):
    rng = np.random.default_rng(seed)
    xs, centres = np.sort(rng.random(count)), rng.random(5)
    return xs, (rng.random(5) / 10 - abs(xs[:, None] - centres) ** alpha).max(axis=1) * rng.choice([-1, 1])


@given(seeds, alphas, st.integers(1, 40), st.sampled_from([0, 0.01]))
def test_the_bounds_are_those_of_the_whole_envelope(seed, alpha, count, error):
    xs, values = rough_samples(seed, alpha, count)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(envelope, "BLOCK", 7)
        result = Search((0, 1), constant=1.1, alpha=alpha, error=error, samples=(xs, values)).result()

    def covers(level):
        radii = (np.maximum(values - error - level, 0) / 1.1) ** (1 / alpha)
        ends = np.concatenate(([0, 1], np.clip(xs + radii, 0, 1)))
        return (
            level < values.min() - error and (abs(ends[:, None] - xs) < radii * (1 - 1e-13)).any(axis=1).all()
        )

    assert not covers(result.lower + 1e-8)
    grid = np.linspace(0, 1, 2001)
    floor = (values - error - 1.1 * abs(grid[:, None] - xs) ** alpha).max(axis=1)
    assert result.lower <= floor.min()
    assert all(any(a <= x <= b for a, b in result.regions) for x in grid[floor <= result.upper])


@given(seeds, alphas, st.integers(2, 300), st.sampled_from([0, 0.001]))
def test_a_violation_is_found_just_when_some_pair_shows_one(seed, alpha, count, error):
    xs, values = rough_samples(seed, min(1.0, 2 * alpha), count)
    left, right = np.triu_indices(count, 1)
    least = ((abs(values[left] - values[right]) - 2 * error) / (xs[right] - xs[left]) ** alpha).max()
    options = {"alpha": alpha, "error": error, "samples": (xs, values), "tol": 0}
    Search((0, 1), constant=max(least, 0), **options)
    if least > 1e-3:
        with pytest.raises(HolderViolation):
            Search((0, 1), constant=least * (1 - 1e-6), **options)


@pytest.mark.parametrize("method", ["cover", "piyavskii", "branch-and-bound"])
@pytest.mark.parametrize("options", [{"tol": 1e-9}, {"tol": 0, "max_evals": 60_000}])
def test_dips_on_the_side_of_a_valley_join_it(method, options):
    result = minimize(
        lambda x: 1e6 + np.sin(x), (0, 13), constant=1, method=method, vectorized=True, **options
    )
    assert len(result.regions) == 2
    assert all(a <= x <= b for (a, b), x in zip(result.regions, (1.5 * np.pi, 3.5 * np.pi), strict=True))
