import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt import HolderViolation, lower_bound, minimize
from holderopt._audit.level import _radii, covered_level, difference_up
from holderopt._audit.pairs import Claim
from holderopt.testing import holder_functions

EPS = np.finfo(float).eps
SEEDS = st.integers(0, 2**32 - 1)
ALPHAS = st.sampled_from([1, 0.5, 0.9, 0.3, 2 / 3])


@mpmath.workdps(50)
def envelope_minimum(xs, heights, bounds, constant, alpha):
    """In each gap the cones from the left fall and those from the right rise: bisect for where they meet."""
    cones = [(mpmath.mpf(x), mpmath.mpf(h)) for x, h in zip(xs, heights, strict=True)]

    def top(x, side):
        return max((h - constant * abs(x - u) ** alpha for u, h in side), default=-mpmath.inf)

    lows = [top(end, cones) for end in bounds]
    for u, v in itertools.pairwise(sorted({u for u, _ in cones})):
        left, right = [c for c in cones if c[0] <= u], [c for c in cones if c[0] >= v]
        for _ in range(150 if alpha < 1 else 80):
            middle = (u + v) / 2
            u, v = (middle, v) if top(middle, left) > top(middle, right) else (u, middle)
        lows.append(min(top(u, cones), top(v, cones)))
    return min(lows)


@pytest.mark.parametrize("alpha", [1, 0.5, 0.9, 0.3])
def test_radii_are_rounded_down_with_room_for_any_pow(alpha):
    heights = 10 ** np.random.default_rng(0).uniform(-50, 50, 200)
    spare = EPS / 2 if alpha == 1 else 4 * EPS
    with mpmath.workdps(120):
        for height, radius in zip(heights, _radii(Claim(0.7, alpha), heights, 1e-51), strict=True):
            exact = ((mpmath.mpf(height) - 1e-51) / 0.7) ** (1 / mpmath.mpf(alpha))
            assert spare <= 1 - radius / exact <= 20 * EPS


def test_differences_are_rounded_up():
    a, b = np.random.default_rng(0).normal(size=(2, 100)) ** 3
    for x, y, up in zip(a, b, difference_up(a, b), strict=True):
        assert math.nextafter(up, -math.inf) < Fraction(x) - Fraction(y) <= up


def test_a_far_sample_counts_between_neighbouring_floats():
    xs, heights = 2.0**52 + np.arange(4), np.array([1.1, 0, 0.4, 1.4])
    with np.errstate(all="ignore"):
        assert covered_level(Claim(1, 1), xs, heights, xs[[0, -1]]) == pytest.approx(-0.25)


@given(SEEDS, ALPHAS, st.sampled_from([1.0, 1e-40, 1e70]), st.sampled_from([0, 1e9]))
def test_the_level_is_the_minimum_of_the_envelope_rounded_down(seed, alpha, scale, shift):
    rng = np.random.default_rng(seed)
    xs, heights = scale * (shift + np.sort(rng.random(3))), rng.random(3)
    bounds, constant = (scale * shift, scale * (shift + 1)), 3 / scale**alpha
    with np.errstate(all="ignore"):
        level = covered_level(Claim(constant, alpha), xs, heights, bounds)
    assert 0 <= envelope_minimum(xs, heights, bounds, constant, alpha) - level <= 40 * EPS


@settings(max_examples=settings().max_examples // 3)
@given(SEEDS, ALPHAS)
def test_many_noisy_samples_agree_with_brute_force(seed, alpha):
    rng = np.random.default_rng(seed)
    xs = rng.integers(0, 2001, 700) / 2000
    values = np.abs(xs - 0.4) ** alpha + rng.uniform(-0.05, 0.05, len(xs))
    grid = np.linspace(0, 1, 801)
    for _ in range(3):
        envelope = (values - 0.05 - np.abs(grid[:, None] - xs) ** alpha).max(axis=1)
        step = grid[1] - grid[0]
        grid = np.linspace(-step, step, 201) + grid[envelope.argmin()]
    bound = lower_bound(xs, values, (0, 1), constant=1, alpha=alpha, error=0.05)
    assert envelope.min() - step**alpha - 1e-4 <= bound <= envelope.min()


@given(SEEDS, ALPHAS, st.sampled_from([2, 3, 17, 100, 200, 256]), st.booleans())
def test_the_worst_pair_is_the_worst_of_all_pairs(seed, alpha, count, close_run):
    rng = np.random.default_rng(seed)
    xs, values = np.sort(rng.random(count)), np.cumsum(rng.normal(rng.normal(), 1, count)) / count
    slack, claim = rng.uniform(0, 0.01, count), Claim(rng.uniform(0, 1), alpha)
    if close_run:  # Many pairs are nearly as bad as the worst.
        values, claim = np.tanh(4 * xs - 2) + rng.normal(0, 0.05, count), Claim(2.2, alpha)
    excess = abs(values - values[:, None]) - slack - slack[:, None] - claim.allowed(abs(xs - xs[:, None]))
    strain = claim.worst_pair(xs, values, slack)
    assert strain.excess == pytest.approx(max(excess.max(), 0), abs=1e-12)
    assert strain.excess == 0 or excess[strain.left, strain.right] == pytest.approx(strain.excess)


@given(holder_functions(), SEEDS, st.integers(1, 40), st.booleans())
def test_it_never_passes_the_minimum(f, seed, count, with_minimizers):
    xs = [*np.random.default_rng(seed).uniform(*f.bounds, count), *f.minimizers * with_minimizers]
    assert lower_bound(xs, f(np.array(xs)), f.bounds, constant=f.constant, alpha=f.alpha) <= f.minimum


@given(holder_functions(), st.sampled_from(["piyavskii", "cover"]), st.sampled_from([0, 1e-6]))
def test_it_confirms_an_honest_result(f, method, tol):
    claim = {"constant": f.constant, "alpha": f.alpha}
    result = minimize(f, f.bounds, method=method, tol=tol, max_evals=40, **claim)
    assert result.lower <= lower_bound(*result.samples, f.bounds, **claim) <= f.minimum


def test_rounding_in_the_values_does_not_lift_it():
    assert -1e-14 < lower_bound([-0.1, 0.4], [3 * 0.1, 3 * 0.4], (-0.1, 0.4), constant=3) <= 0
    rounded_up = 1e9 + 0.7
    assert rounded_up - 1e9 > 0.7 + 1e-8
    assert lower_bound([0.7], [rounded_up + 1e-7], (0, 0.7), constant=1) <= 1e9


def test_noise_that_is_forgiven_is_subtracted():
    assert lower_bound([0, 1], [1e-10, 1 + 3e-10], (0, 1), constant=1) < 2.01e-10


def test_a_far_sample_counts():
    near = lower_bound([0, 0.02], [0, 0], (0, 0.02), constant=1, alpha=0.5)
    assert near == pytest.approx(-0.1)
    xs, values = [-1, 0, 0.02, 1.02], [1, 0, 0, 1]
    assert lower_bound(xs, values, (-1, 1.02), constant=1, alpha=0.5) == pytest.approx(1 - math.sqrt(1.01))


def test_a_far_pair_disproves_what_neighbours_allow():
    xs = np.linspace(1, 0, 11)
    with pytest.raises(HolderViolation, match="at least 2") as caught:
        lower_bound(xs, 2 * xs, (0, 1), constant=1, alpha=0.5)
    assert (caught.value.points, caught.value.least_constant) == ((0, 1), 2)
    assert np.array_equal(caught.value.samples, (xs, 2 * xs))


@pytest.mark.parametrize("alpha", [1, 0.5])
def test_two_values_at_one_point_need_an_error(alpha):
    with pytest.raises(HolderViolation, match="one point"):
        lower_bound([1, 1], [0, 1], (0, 1), constant=9, alpha=alpha)
    assert lower_bound([1, 1], [0, 1], (0, 1), constant=9, alpha=alpha, error=0.5) == pytest.approx(-8.5)


def test_a_sample_proves_nothing_across_a_hole():
    claim = {"constant": 1, "exclude": [(1, 2)]}
    assert lower_bound([0, 1], [5, 5], (0, 3), **claim) == -math.inf
    assert lower_bound([0, 1, 2], [50, 50, 3], (0, 3), **claim) == pytest.approx(2)
    assert lower_bound([0, 1, 2], [50, 50, 3], (0, 2), **claim) == pytest.approx(3)


def test_degenerate_cases():
    assert lower_bound([], [], (0, 1), constant=1) == -math.inf
    assert lower_bound([0.5], [0], (0, 1), constant=0) == 0
    assert lower_bound([3], [2], (3, 3), constant=5) == pytest.approx(2)
    assert lower_bound([0], [1], (0, 1), constant=1, alpha=1e-3) == pytest.approx(0, abs=1e-14)
    assert lower_bound([8e307], [1.7e308], (-8e307, 8e307), constant=0.25) == pytest.approx(1.3e308)
    assert lower_bound([0], [-1.7e308], (0, 1), constant=4e307) == -math.inf
    assert lower_bound([0, 1], [1, 1], (0, 1), constant=1e-320, alpha=0.5) == pytest.approx(1)


def test_one_wide_gap_is_found_among_many():
    xs = np.delete(np.arange(50_001.0), 31_337)
    assert lower_bound(xs, 0 * xs, (0, 50_000), constant=2, alpha=0.3) == pytest.approx(-2)


@pytest.mark.parametrize(
    ("xs", "values", "constant", "named"),
    [
        ([0], [1], None, "constant"),
        ([2], [1], 1, "outside"),
        ([0], [math.nan], 1, "finite"),
        ([0], [], 1, "each"),
    ],
)
def test_bad_input_is_named(xs, values, constant, named):
    with pytest.raises(ValueError, match=named):
        lower_bound(xs, values, (0, 1), constant=constant)
