"""Small inputs of the kinds that trip optimisers, for every method with a constant."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds

from holderopt import HolderViolation, maximize, minimize

METHODS = ["cover", "piyavskii", "branch-and-bound", "grid"]


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


def recording(fun):
    def recorded(x, *args):
        recorded.calls.append(x)
        return fun(x, *args)

    recorded.calls = []
    return recorded


def assert_encloses(result, minimum, *minimizers):
    assert result.certified
    assert result.lower <= minimum <= result.upper
    assert result.lower <= result.fun <= result.upper
    assert result.gap == result.upper - result.lower
    for x in minimizers:
        assert any(left <= x <= right for left, right in result.regions)


@pytest.mark.parametrize(
    ("fun", "bounds", "options", "minimum", "at"),
    [
        (lambda x: min(0.2 * abs(x - 3), 4 * abs(x - 9) - 1), (0, 10), {"constant": 4}, -1, 9),
        (lambda x: min(0, 20 * x - 2), (0, 1), {"constant": 20}, -2, 0),
        (lambda x: x**0.25, (0, 2), {"constant": 1, "alpha": 0.25}, 0, 0),
        (lambda x: math.sqrt(abs(x - 0.3)), (0, 1), {"constant": 1, "alpha": 0.5}, 0, 0.3),
        (lambda x: 3 * abs(x), (-0.1, 0.4), {"constant": 3}, 0, 0),
        (lambda x: 1e9 * abs(x - 7e-9), (0, 8e-9), {"constant": 1e9}, 0, 7e-9),
        (lambda x: abs(x - 1), (-1e12, 1e12), {"constant": 1}, 0, 1),
        (lambda x: abs(x - 500) - 500, (-1, 1), {"constant": 1}, -1, 1),
        (math.sin, (0, 7), {"constant": 1, "exclude": [(3.5, 5.5)]}, math.sin(5.5), 5.5),
    ],
)
def test_narrow_valleys_cusps_and_scales(method, fun, bounds, options, minimum, at):
    result = minimize(fun, bounds, method=method, max_evals=20_000, **options)
    assert_encloses(result, minimum, at)
    if method != "grid":
        assert result.success
        assert result.gap <= 1e-6
        assert len(result.regions) == 1


def test_one_region_a_valley(method):
    result = minimize(
        lambda x: np.cos(2 * np.pi * x), (0, 5), constant=6.3, method=method, tol=1e-4, vectorized=True
    )
    assert_encloses(result, -1, 0.5, 1.5, 2.5, 3.5, 4.5)
    assert len(result.regions) == 5
    assert max(right - left for left, right in result.regions) < 0.1


@pytest.mark.parametrize("constant", [0, 1])
def test_a_constant_function_is_one_region(method, constant):
    result = minimize(lambda x: 2.5, (-1, 3), constant=constant, method=method, max_evals=3000)
    assert_encloses(result, 2.5)
    assert result.regions == [(-1, 3)]
    assert result.status == ("budget" if constant else "converged")


def test_a_false_constant_is_disproved(method):
    with pytest.raises(HolderViolation, match="at least") as caught:
        maximize(lambda x: 3 * abs(x), (-0.1, 1), constant=1, method=method)
    violation = pickle.loads(pickle.dumps(caught.value))
    u, v = violation.points
    assert violation.least_constant == pytest.approx(3 * abs(abs(u) - abs(v)) / (v - u))
    assert violation.least_constant > 1
    assert violation.samples[1].tolist() == [3 * abs(x) for x in violation.samples[0]]


@pytest.mark.parametrize("options", [{"constant": 0.9, "alpha": 0.5}, {"constant": 0.9, "error": 0.02}])
def test_far_samples_disprove_what_neighbours_allow(method, options):
    xs = np.linspace(0, 1, 101)
    with pytest.raises(HolderViolation):
        minimize(lambda x: x, (0, 1), samples=(xs, xs), method=method, **options)


def test_bounds_wider_than_a_float_are_refused(method):
    with pytest.raises(ValueError, match="wider than the largest float"):
        minimize(pytest.fail, (-1e308, 1e308), constant=0.25, method=method)


def test_bounds_near_the_largest_float(method):
    fun = recording(lambda x: abs(x / 4 - 1))
    result = minimize(fun, (-8e307, 8e307), constant=0.25, method=method, max_evals=5000)
    assert_encloses(result, 0, 4)
    assert np.isfinite(fun.calls).all()


def test_a_gap_that_floats_cannot_close(method):
    result = minimize(lambda x: 1e12 + (x - 1) ** 2, (0, 3), constant=4, tol=1e-9, method=method)
    assert_encloses(result, 1e12, 1)
    assert result.status == "precision"
    assert result.nfev < (10_000 if method == "grid" else 1000)


def test_bounds_a_few_floats_apart(method):
    right = 1 + 5 * math.ulp(1)
    result = minimize(lambda x: 0.0, (1, right), constant=1, alpha=0.1, method=method)
    assert (result.status, result.nfev, result.regions) == ("precision", 6, [(1, right)])


@pytest.mark.parametrize(("tol", "status"), [(1.9e-3, "precision"), (2.5e-3, "converged")])
def test_error_widens_both_ends(method, tol, status):
    noisy = lambda x: (x - 1) ** 2 + 1e-3 * math.sin(1e6 * x)  # noqa: E731
    result = minimize(noisy, (0, 3), constant=4, error=1e-3, tol=tol, method=method)
    assert_encloses(result, 0, 1)
    assert result.status == status
    assert result.lower <= result.fun - 1e-3 < result.fun + 1e-3 <= result.upper


def test_holes_are_never_entered_and_part_the_constant(method):
    fun = recording(lambda x: abs(x - 4) + 100 * (x < 1.5) + 50 * (x > 2.5))
    holes = [(2, 3), (1, 2), (5, 7), (4.5, 6), (9, math.inf)]
    result = minimize(fun, (0, 10), constant=1, exclude=holes, method=method)
    assert_encloses(result, 2, 2)
    assert result.regions == [(2, 2)]
    assert all(0 <= x <= 10 and not any(left < x < right for left, right in holes) for x in fun.calls)


def test_a_piece_with_no_sample_proves_nothing(method):
    result = minimize(math.sin, (0, 7), constant=1, exclude=(3.5, 5.5), max_evals=2, method=method)
    assert result.lower == -math.inf
    assert (5.5, 7) in result.regions


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, np.ma.masked])
def test_no_value_names_the_place(method, bad):
    with pytest.raises(ValueError, match=r"x = 1\.0.*exclude"):
        minimize(lambda x: bad if x > 0.5 else x, (0, 1), constant=1, method=method)


@pytest.mark.parametrize("fun", [lambda x: 1 / x, math.log])
def test_a_pole_or_a_domain_error_names_the_place(method, fun):
    with pytest.raises((ValueError, ZeroDivisionError)) as caught:
        minimize(fun, (-1, 1), constant=5, method=method)
    assert "exclude" in " ".join([str(caught.value), *getattr(caught.value, "__notes__", [])])


def test_a_single_point(method):
    result = minimize(lambda x: x * x, (3, 3), constant=1, method=method)
    assert (result.x, result.fun, result.nfev, result.regions, result.success) == (3, 9, 1, [(3, 3)], True)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"bounds": (2, 1)}, "2.0, 1.0"),
        ({"bounds": (0, math.inf)}, "inf"),
        ({"bounds": (math.nan, 1)}, "nan"),
        ({"bounds": [(0, 1), (0, 1)]}, "one variable"),
        ({"bounds": ("0", "1")}, "bounds"),
        ({"bounds": None}, "bounds"),
        ({"constant": -1}, "constant.*-1"),
        ({"constant": math.nan}, "constant.*nan"),
        ({"constant": None}, "needs a constant"),
        ({"alpha": 0}, "alpha.*0"),
        ({"alpha": 1.5}, "alpha.*1.5"),
        ({"tol": -1e-3}, "tol.*-0.001"),
        ({"error": -1}, "error"),
        ({"max_evals": 0}, "max_evals"),
        ({"max_time": -1}, "max_time"),
        ({"workers": 0}, "workers"),
        ({"method": "brent"}, "brent"),
        ({"callback": 3}, "callback"),
        ({"exclude": [(-1, 2)]}, "leaves nothing"),
        ({"exclude": [(0.6, 0.4)]}, "exclude"),
        ({"samples": ([2], [0])}, "outside"),
        ({"samples": ([0.5], [math.nan])}, "finite"),
        ({"samples": ([0.5, 0.6], [0])}, "one value for each"),
        ({"samples": ([0.5], np.ma.array([1.0], mask=True))}, "finite"),
        ({"samples": (["a"], [0])}, "real numbers"),
    ],
)
def test_bad_input_is_named_before_any_call(method, options, named):
    with pytest.raises(ValueError, match=named):
        minimize(pytest.fail, **{"bounds": (0, 1), "constant": 1, "method": method, **options})


@pytest.mark.parametrize(
    "bounds", [np.array([-100, 100], np.int8), [(-100, 100)], Bounds(-100, 100), Bounds([-100], [100])]
)
def test_bounds_in_other_forms(method, bounds):
    runs = [
        minimize(lambda x: abs(x - 7), b, constant=2, method=method, max_evals=99)
        for b in (bounds, (-1e2, 1e2))
    ]
    assert runs[0].samples[0].tolist() == runs[1].samples[0].tolist()


@pytest.mark.parametrize("wrap", [lambda y: np.array([y]), np.float32, np.array, Fraction, lambda y: [y]])
def test_values_in_other_forms(method, wrap):
    result = minimize(lambda x: wrap(3 * abs(x) + 1), (-0.1, 0.4), constant=3, method=method, max_evals=500)
    assert_encloses(result, 1, 0)
    assert {type(result.x), type(result.fun), type(result.lower), type(result.upper)} == {float}


@pytest.mark.parametrize("value", [(1.0, 2.0), 1j, np.complex128(1), None, "1", 10**400])
def test_values_that_are_not_one_real_number(method, value):
    with pytest.raises(ValueError, match=r"x = 0\.0"):
        minimize(lambda x: value, (0, 1), constant=1, method=method)


def test_a_vectorised_function_must_answer_each_point(method):
    with pytest.raises(ValueError, match="one real number for each point"):
        minimize(np.sum, (0, 1), constant=1, method=method, vectorized=True)


def test_a_vectorised_function_may_reuse_its_arrays(method):
    buffer = np.empty(1000)

    def fun(x):
        x -= 0.3
        return np.square(x, out=buffer[: len(x)])

    xs, values = minimize(fun, (0, 1), constant=2, method=method, vectorized=True, max_evals=1000).samples
    assert values.tolist() == ((xs - 0.3) ** 2).tolist()


@pytest.mark.parametrize("args", [0.25, (0.25,), np.array([0.25]), [0.25]])
def test_args(method, args):
    assert minimize(lambda x, c: abs(x - np.sum(c)), (0, 1), constant=1, args=args, method=method).fun < 1e-6


@pytest.mark.parametrize("kind", [KeyError, StopIteration, KeyboardInterrupt])
def test_the_functions_own_exception_reaches_the_caller(method, kind):
    exception = kind("mine")

    def fun(x):
        raise exception

    with pytest.raises(kind) as caught:
        minimize(fun, (0, 1), constant=1, method=method)
    assert caught.value is exception


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("budget", [1, 10, 137])
def test_the_budget_is_kept(method, budget, vectorized):
    fun = recording(np.sin)
    result = minimize(fun, (0, 7), constant=1, max_evals=budget, method=method, vectorized=vectorized)
    assert_encloses(result, -1, 1.5 * math.pi)
    assert (result.status, result.success) == ("budget", False)
    assert result.nfev == sum(map(np.size, fun.calls)) == budget


def test_out_of_time(method):
    result = minimize(math.sin, (0, 7), constant=1, max_time=0, method=method)
    assert_encloses(result, -1, 1.5 * math.pi)
    assert (result.status, result.nfev) == ("budget", 1)


def test_the_callback_sees_true_bounds_and_may_stop(method):
    def callback(result):
        assert_encloses(result, -1, 1.5 * math.pi)
        if result.nfev == 37:
            raise StopIteration

    result = minimize(math.sin, (0, 7), constant=1, callback=callback, method=method)
    assert_encloses(result, -1, 1.5 * math.pi)
    assert (result.status, result.nfev) == ("stopped", 37)


def test_watching_changes_no_point(method, capsys):
    plain, watched, batched = (
        minimize(np.sin, (0, 7), constant=1, tol=1e-3, method=method, **options).samples[0].tolist()
        for options in ({}, {"callback": id, "progress": True, "max_time": 1e6}, {"vectorized": True})
    )
    assert plain == watched == batched
    assert "gap" in capsys.readouterr().err


def test_known_samples_are_not_evaluated_again(method):
    options = {"constant": 1, "method": method, "tol": 1e-3}
    first = maximize(math.sin, (0, 7), max_evals=20, **options)
    fun = recording(math.sin)
    second = maximize(fun, (0, 7), samples=first.samples, **options)
    assert second.success
    assert second.nfev == len(fun.calls) == len(second.samples[0]) - 20
    assert not set(fun.calls) & set(first.samples[0])
    assert maximize(pytest.fail, (0, 7), samples=second.samples, **options).success


def test_rtol(method):
    result = minimize(lambda x: 1e6 + x * x, (-1, 2), constant=4, tol=0, rtol=1e-8, method=method)
    assert result.success
    assert 1e-3 < result.gap <= 1e-8 * result.fun
