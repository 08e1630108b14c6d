"""Proofs with no constant, through the public door."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import holderopt
from holderopt._result import sketch_of
from tests.core.formulas import decimals, formulas
from tests.univariate import CASES


def prove(fun, bounds, **options):
    return holderopt.minimize(fun, bounds, method="interval-arithmetic", **options)


def assert_proves(result, minimum, minimisers=(), slack=0.0):
    assert result.certified
    assert result.status == "converged"
    assert result.lower - slack <= minimum <= result.upper + slack
    assert result.lower <= result.fun <= result.upper
    for x in (result.x, *minimisers):
        assert any(left <= x <= right for left, right in result.regions), x
    assert len(result.regions) == len(minimisers) or not minimisers


def two_sines(x):
    return np.sin(x) + np.sin(10 * x / 3)


TWO_SINES = CASES["hjl02"]


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_published_minima(case):
    tol = 1e-6 if case.name == "root_of_sine" else 1e-9  # At its cusp a rounding of 1e-16 grows to 1e-8.
    result = prove(case.fun, case.bounds, tol=tol)
    assert_proves(result, case.f_min, case.x_min)
    assert result.gap <= tol
    assert result.fun == case.fun(result.x)
    assert result.nfev < 1000


HARD = {
    "narrow valley": (lambda x: min(0.2 * abs(x - 3), 4 * abs(x - 9) - 1), (0, 10), -1, [9]),
    "plateau": (lambda x: min(0, 20 * x - 2), (0, 1), -2, [0]),
    "fourth root": (lambda x: x**0.25, (0, 2), 0, [0]),
    "cusp": (lambda x: np.sqrt(abs(x - 0.3)), (0, 1), 0, [0.3]),
    "five valleys": (lambda x: np.cos(2 * np.pi * x), (0, 5), -1, [0.5, 1.5, 2.5, 3.5, 4.5]),
    "valleys on the mesh": (lambda x: -np.cos(2 * np.pi * x), (-0.0, 32.1), -1, list(range(33))),
    "kink": (lambda x: 3 * abs(x), (-0.1, 0.4), 0, [0]),
    "tiny": (lambda x: 1e9 * abs(x - 7e-9), (0, 8e-9), 0, [7e-9]),
    "huge": (lambda x: abs(x / 4 - 1), (-1e300, 1e300), 0, [4]),
    "overflow inside": (lambda x: 1 + 1 / (1 + np.exp(-1000 * x)), (-5, 5), 1, [-5]),
    "circle": (lambda x: np.sqrt(1 - x**2), (-1, 1), 0, [-1, 1]),
    "shifted circle": (lambda x: np.sqrt(2 * x - x**2), (0, 2), 0, [0, 2]),
    "root of a double zero": (lambda x: np.sqrt(x**2 - x**3), (0, 1), 0, [0, 1]),
    "root of a perfect square": (lambda x: np.sqrt(x * x - 2 * x + 1), (0, 2), 0, [1]),
    "steep ends": (lambda x: (1 - x**2) ** 0.25, (-1, 1), 0, [-1, 1]),
    "arccos": (np.arccos, (-1, 1), 0, [1]),
    "arcsin": (lambda x: np.arcsin(x / 3), (-3, 3), -math.pi / 2, [-3]),
    "guarded by where": (lambda x: np.where(x > 0, x * np.log(x), 0), (-1, 1), -1 / math.e, [1 / math.e]),
    "guarded by if": (lambda x: x * np.log(x / 3) if x > 0 else 0, (0, 3), -3 / math.e, [3 / math.e]),
    "guarded root": (lambda x: np.where(x > 0, x**0.5, -x), (-1, 1.1), 0, [0]),
    "guarded by and": (lambda x: np.where((x > 0) & (np.log(x) < 1), -x, 5), (-1, 2), -2, [2]),
    "guarded quotient": (lambda x: -np.where(x == 0, 1, np.sin(x) / x), (-10, 11), -1, [0]),
    "bump": (lambda x: -np.where(abs(x) < 1, np.exp(-1 / (1 - x * x)), 0), (-2, 2.3), -1 / math.e, [0]),
    "x to the x": (lambda x: x**x, (0, 1), math.exp(-1 / math.e), [1 / math.e]),
    "stair at the left end": (lambda x: np.floor(2 * x), (1, 3), 2, [1]),
    "stair at the right end": (lambda x: -np.floor(2 * x), (0, 3), -6, [3]),
    "sawtooth": (lambda x: x % 1, (0.5, 3.2), 0, [1, 2, 3]),
    "square wave": (lambda x: x // 0.3 % 2, (0, 2), 0, []),
    "square wave, upside down": (lambda x: -(np.floor(3 * x) % 2), (0, 2), -1, []),
    "falling with a step up": (lambda x: -x + 5 * (x > 0.37), (0, 1), -0.37, [0.37]),
    "rising with a step down": (lambda x: np.where(x < 0.37, x, x - 1), (0, 1), 0.37 - 1, [0.37]),
    "never attained": (lambda x: (x < 1) * (2 + 1e6 * (1 - x)) + (x >= 1) * (x + 2), (0, 3), 2, []),
    "one point": (lambda x: np.where(x == 0.3, -5, x), (0, 1), -5, [0.3]),
    "narrow branch": (lambda x: -5 if abs(3 * x - 1) < 1e-11 else x, (0, 1), -5, [1 / 3]),
    "half a step at an end": (lambda x: np.heaviside(0.1 * x, 0.5) + x, (0, 1), 0.5, [0]),
    "a pole just outside": (lambda x: min(1 / x, 3) if x else 3, (0, 1), 1, [1]),
    "sinc at its peak": (lambda x: -np.sinc(3 * x - 1), (-5, 5), -1, [1 / 3]),
    "a steep table": (lambda x: np.interp(x, [0, 0.3, 0.7, 2], [1e13 / 3, 1, 0.5, 3]), (0, 2), 0.5, [0.7]),
    "sign": (lambda x: np.sign(x) ** 2, (-1, 1.1), 0, [0]),
}


@pytest.mark.parametrize(("fun", "bounds", "minimum", "minimisers"), HARD.values(), ids=HARD)
def test_jumps_kinks_infinite_slopes_and_domain_ends(fun, bounds, minimum, minimisers):
    rounded = 0 if minimum % 1 == 0 else math.ulp(minimum)
    assert_proves(prove(fun, bounds, max_evals=200_000), minimum, minimisers, slack=rounded)


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: 1 / abs(np.log(x)) if x > 0 else 1,
        lambda x: x**0.01 if x > 0 else 1,
        lambda x: (x > 0.3) * abs(x - 0.3) ** 0.1 + (x <= 0.3),
    ],
)
def test_a_limit_that_is_approached_slowly(fun):
    result = prove(fun, (0, 0.5))
    assert -0.1 < result.lower <= 0
    assert result.status == "precision"


def test_a_cusp_at_one_of_the_formulas_numbers_is_met_exactly():
    result = prove(lambda x: np.sqrt(abs(x - 0.3)), (0, 1))
    assert (result.x, result.fun) == (0.3, 0)


def test_a_long_table():
    knots = np.linspace(0, 10, 50_000)
    heights = np.random.default_rng(0).normal(size=len(knots))
    result = prove(lambda x: np.interp(x, knots, heights), (0, 10))
    assert_proves(result, heights.min(), [knots[heights.argmin()]])


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-10])
def test_a_needle_is_found(width):
    result = holderopt.minimize(lambda x: two_sines(x) - 5 * np.exp(-(((x - 6.1) / width) ** 2)), (0, 10))
    assert result.success
    assert result.method == "interval-arithmetic"
    assert abs(result.x - 6.1) < width
    assert result.lower <= two_sines(6.1) - 5


@pytest.mark.parametrize(
    "fun", [lambda x: 3, lambda x: 3 + 0 * x, lambda x: 2 + np.sin(x) ** 2 + np.cos(x) ** 2]
)
def test_a_constant_has_one_region(fun):
    result = prove(fun, (0, 5))
    assert_proves(result, 3)
    assert result.regions == [(0, 5)]


UNDEFINED = {
    "pole on the mesh": (lambda x: 1 / x, (-1, 1), 0),
    "pole at an end": (lambda x: 1 / x, (0, 2), 0),
    "pole between floats": (lambda x: 1 / (x * x - 2), (0, 2), math.sqrt(2)),
    "faint pole": (lambda x: x + 1e-30 / (x * x - 2), (0, 2), math.sqrt(2)),
    "upward pole": (lambda x: np.tan(x) ** 2, (0, 2), math.pi / 2),
    "tan": (np.tan, (0, 2), math.pi / 2),
    "hidden pole": (lambda x: x + np.arctan(1 / (x * x - 2)) ** 2, (0, 2), math.sqrt(2)),
    "log": (np.log, (-1, 2), -1),
    "log far from the minimum": (lambda x: x - np.log(abs(x - 0.7)), (-9, 2), 0.7),
    "root": (np.sqrt, (-1, 1), -1),
    "complex root": (lambda x: x**0.5, (-1, 1), -1),
    "narrow NaN": (lambda x: x + np.sqrt((x - 0.7) ** 2 - 1e-30), (-9, 2), 0.7),
    "narrow arcsin": (lambda x: x + np.arcsin(1 + 1e-12 - (3 * x - 1) ** 2), (0, 0.6), 1 / 3),
    "narrow NaN off the mesh": (lambda x: x + 0.01 * np.sqrt((3 * x - 1) ** 2 - 1e-24), (-9, 2), 1 / 3),
    "narrow NaN branch": (lambda x: np.where(abs(3 * x - 1) < 1e-12, np.sqrt(x - 5), x), (-9, 2), 1 / 3),
    "level NaN branch": (
        lambda x: np.where(abs(3 * x - 1) < 1e-12, np.sqrt(np.floor(x) - 5), x),
        (-9, 2),
        1 / 3,
    ),
    "NaN by rounding": (lambda x: np.sqrt(0.01 - x**2), (-0.1, 0.1), -0.1),
    "overflow": (lambda x: np.sin(np.exp(x)), (0, 1000), 1000),
    "guarded log": (lambda x: np.where(x > 0, np.log(x), 0), (-1, 1), 0),
    "guarded pole": (lambda x: 1 / (x - 1) if x > 1 else 0, (-1, 2), 1),
    "guard too lax": (lambda x: np.where(x > 0.3, np.sqrt(x - 0.300001), 0), (0, 1), 0.3),
    "infinite branch": (lambda x: np.inf if abs(x - 0.3) < 1e-7 else x, (0, 1), 0.3),
}


@pytest.mark.parametrize(("fun", "bounds", "place"), UNDEFINED.values(), ids=UNDEFINED)
def test_a_pole_or_nan_is_named_and_never_passed_over(fun, bounds, place):
    with pytest.raises(ValueError, match="exclude") as raised:
        holderopt.minimize(fun, bounds)
    named = float(str(raised.value).partition("x = ")[2].partition(",")[0])
    assert named == pytest.approx(place, abs=2e-6)


@pytest.mark.parametrize("max_evals", [10, 100, 300])
def test_nothing_is_proved_while_a_pole_is_possible(max_evals):
    assert prove(lambda x: np.tan(x) ** 2, (0, 2), max_evals=max_evals).lower == -math.inf


def test_holes_and_single_points():
    seen = []

    def fun(x):
        seen.append(x)
        return np.sin(x) + 0 * np.sqrt((x - 3.5) * (x - 5.5))

    assert_proves(prove(fun, (0, 7), exclude=[(3.5, 5.5)]), math.sin(5.5), [5.5], slack=1e-16)
    assert all(0 <= x <= 3.5 or 5.5 <= x <= 7 for x in seen)
    assert_proves(prove(np.sin, (0, 7), exclude=[(2, 4.7), (4.7, 6)]), math.sin(4.7), [4.7])
    assert_proves(prove(np.sin, (0, 7), exclude=[(0, 4.7), (4.7, 7)]), math.sin(4.7), [4.7])
    assert_proves(prove(lambda x: 1 / x**2, (-1, 1), exclude=[(-0.1, 0.1)]), 1, [-1, 1])
    assert prove(lambda x: 1, (0, 3), exclude=[(1, 2)]).regions == [(0, 1), (2, 3)]


def test_a_point_takes_one_call():
    result = prove(np.sin, (3, 3))
    assert (result.x, result.lower, result.upper, result.nfev) == (3, np.sin(3.0), np.sin(3.0), 1)


def test_maximize_with_args():
    result = holderopt.maximize(lambda x, scale: -scale * two_sines(x), TWO_SINES.bounds, args=2)
    assert_proves(result, -2 * TWO_SINES.f_min, TWO_SINES.x_min)


@pytest.mark.parametrize(
    "fun",
    [two_sines, lambda x: two_sines(x) if x < 6 else max(two_sines(x), x - 7)],
    ids=["smooth", "branching"],
)
def test_bounds_are_true_and_nested_at_every_budget(fun):
    lower, upper = -math.inf, math.inf
    for max_evals in [*range(1, 90), *range(90, 400, 17)]:
        seen = []
        result = prove(lambda x: (seen.append(x), fun(x))[1], TWO_SINES.bounds, max_evals=max_evals)  # noqa: B023
        assert len(seen) <= result.nfev <= max_evals
        assert lower <= result.lower <= TWO_SINES.f_min <= result.upper <= upper
        assert result.fun == fun(result.x)
        assert any(left <= TWO_SINES.x_min[0] <= right for left, right in result.regions)
        assert result.status == ("converged" if result.gap <= 1e-6 else "budget")
        lower, upper = result.lower, result.upper
    assert result.success


def test_ten_evaluations_give_finite_bounds():
    result = prove(two_sines, TWO_SINES.bounds, max_evals=10)
    assert result.status == "budget"
    assert result.gap < 4


def test_the_clock_and_the_callback_end_a_run():
    def stop(result):
        assert result.lower <= TWO_SINES.f_min <= result.upper
        raise StopIteration

    for options, status in ({"max_time": 0}, "budget"), ({"callback": stop}, "stopped"):
        result = prove(two_sines, TWO_SINES.bounds, **options)
        assert result.status == status
        assert result.lower <= TWO_SINES.f_min <= result.upper
        assert result.fun == two_sines(result.x)


@pytest.mark.parametrize(("offset", "tol"), [(1e12, 1e-9), (0, 0)])
def test_a_gap_that_floats_cannot_close_ends_soon(offset, tol):
    result = prove(lambda x: offset + np.sin(x), (0, 7), tol=tol)
    assert result.status == "precision"
    assert result.lower <= offset - 1 <= result.upper
    assert result.nfev < 5000
    assert len(result.regions) == 1


def test_rtol():
    assert_proves(prove(lambda x: 1e12 * np.sin(x), (0, 7), tol=0, rtol=1e-9), -1e12, [1.5 * math.pi])


@pytest.mark.parametrize(("tol", "status"), [(1e-6, "precision"), (2.2e-3, "converged")])
def test_error_widens_the_bounds_and_the_regions(tol, status):
    result = prove(lambda x: np.sin(x) + 1e-3 * np.sin(x / 2), (0, 13), error=1e-3, tol=tol)
    assert result.status == status
    assert result.lower <= result.fun - 1e-3
    assert result.upper >= result.fun + 1e-3
    assert len(result.regions) == 2


def test_samples_are_kept_and_not_evaluated_again():
    first = prove(two_sines, TWO_SINES.bounds)
    seen = []
    again = prove(lambda x: (seen.append(x), two_sines(x))[1], TWO_SINES.bounds, samples=first.samples)
    assert_proves(again, TWO_SINES.f_min, TWO_SINES.x_min)
    xs, values = again.samples
    assert np.array_equal(xs[: len(first.samples[0])], first.samples[0])
    assert np.array_equal(values, [two_sines(x) for x in xs.tolist()])
    assert len(set(xs)) == len(xs)
    assert not set(seen[1:]) & set(first.samples[0])  # The first call is the traced one.


def test_a_sample_of_another_function_is_refused():
    with pytest.raises(ValueError, match=r"sample at x = 3\.0 has the value -7\.0"):
        holderopt.minimize(two_sines, TWO_SINES.bounds, samples=([3.0], [-7.0]))


def test_the_floor_survives_pickling_and_lies_under_the_graph():
    result = pickle.loads(pickle.dumps(prove(two_sines, (0, 10), exclude=[(1, 2)])))
    xs, floor = sketch_of(result).floor()
    assert np.array_equal(xs[np.isnan(floor)], [1, 2])
    assert not (floor > two_sines(xs)).any()
    assert np.nanmin(floor) == result.lower


@settings(max_examples=2 * settings().max_examples)
@given(formulas(total=True), decimals(-4, 2), st.sampled_from([0.1, 2.0, 7.0]))
def test_no_value_of_a_random_formula_is_below_the_bound(formula, left, width):
    result = prove(formula, (left, left + width), max_evals=3000)
    xs = np.linspace(left, left + width, 41).tolist()
    for x in xs:
        value = formula.exact(x)
        assert result.lower <= value
        assert value > result.upper or any(a <= x <= b for a, b in result.regions)
    assert min(map(formula.exact, result.samples[0].tolist())) <= result.upper


@pytest.mark.parametrize(
    ("fun", "edge"),
    [
        (lambda u: 1 - 1e-14 * u**-0.05, 0),
        (lambda u: 1 + 1e-9 * np.log(u), 0),
        (lambda u: np.log(u) + 1e4 * u, 1e9),
        (lambda u: np.log(u) + 1e8 * u, 1e9),
        (lambda u: np.log((u + 2**30) / 2**30 - 1) + 1e5 * u, 2**30),
    ],
)
def test_no_constant_or_straight_term_hides_a_guarded_pole(fun, edge):
    with pytest.raises(ValueError, match="unbounded"):
        prove(lambda x: fun(x - edge) if x > edge else 1, (edge - 1, edge + 1))


@pytest.mark.parametrize(
    ("fun", "edge"),
    [
        (lambda u: 1e5 + u**0.25, 0.3),
        (lambda u: 1e7 + u**0.1, 0.3),
        (lambda u: u**0.1 + 1e4 * u, 1e9),
        (lambda u: u**0.01 + 1e8 * u**0.5, 0.3),
        (lambda u: (2 * (u + 0.5) - 1) ** (1 / 7), 0.5),
    ],
)
def test_a_steep_limit_at_a_guard_is_enclosed(fun, edge):
    result = prove(lambda x: fun(x - edge) if x > edge else fun(0) + 1, (edge - 1, edge + 1))
    assert result.lower <= fun(0)
    assert any(left <= edge <= right for left, right in result.regions)


def test_a_root_beside_a_jump_leaves_no_gap():
    assert_proves(prove(lambda x: x - np.floor(x) - np.sqrt(x - np.floor(x)), (0, 1.3)), -0.25, [0.25, 1.25])


def test_differences_of_conditions_make_no_paths():
    starts = np.linspace(0, 0.99, 300).tolist()
    assert_proves(prove(lambda x: sum(((x > a + 0.001) - (x > a)) * a for a in starts), (0, 1)), -0.99)


def test_a_jump_at_a_maximum_is_no_region():
    assert_proves(prove(lambda x: (x % 1 - 0.5) ** 2, (0, 3)), 0, [0.5, 1.5, 2.5])
