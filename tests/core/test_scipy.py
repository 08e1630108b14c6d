import numpy as np
import pytest
from scipy import optimize

from holderopt import scipy_method
from tests.univariate import CASES

CASE = CASES["hjl02"]


def scalar(fun=CASE.fun, **keywords):
    return optimize.minimize_scalar(fun, method=scipy_method, **{"bounds": CASE.bounds, **keywords})


def vector(fun=lambda x: CASE.fun(x[0]), x0=(3,), **keywords):
    return optimize.minimize(fun, x0, method=scipy_method, **{"bounds": [CASE.bounds], **keywords})


@pytest.mark.parametrize("options", [{}, {"constant": 4.29}, {"constant": 4.29, "vectorized": True}])
@pytest.mark.parametrize(("solve", "shape"), [(scalar, ()), (vector, (1,))])
def test_proves_through_scipy(solve, shape, options):
    result = solve(tol=1e-7, options=options)
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.success, result.certified, result.status, np.shape(result.x)) == (True, True, 0, shape)
    assert result.lower <= CASE.f_min <= result.upper <= result.lower + 1e-7
    assert "regions" in repr(result)


def test_args_bounds_objects_and_a_function_that_returns_its_gradient():
    fun = lambda x, c: ((x[0] - c) ** 2, 2 * (x - c))  # noqa: E731
    result = vector(fun, args=4, jac=True, bounds=optimize.Bounds(0, 5), options={"constant": 8})
    assert result.x == pytest.approx([4], abs=1e-3)


def test_callback_conventions():
    seen = []

    def stop(intermediate_result):
        seen.append(intermediate_result.fun)
        raise StopIteration

    result = vector(callback=stop, options={"constant": 4.29})
    assert (result.status, result.success, seen) == (99, False, [CASE.fun(2.7)])
    result = vector(callback=lambda xk: seen.append(xk), options={"constant": 4.29, "maxiter": 3})
    assert (result.status, [x.shape for x in seen[1:]]) == (1, [(1,)] * 3)


def test_an_unknown_option_is_a_warning():
    with pytest.warns(optimize.OptimizeWarning, match="xatol"):
        assert scalar(options={"xatol": 1e-3, "disp": False}).success


@pytest.mark.parametrize(
    ("solve", "keywords", "cause"),
    [
        (scalar, {"bounds": None, "bracket": (1, 2)}, "needs bounds"),
        (scalar, {"bounds": (2, 1)}, "reversed"),
        (vector, {"bounds": [(0, None)]}, "bounds"),
        (vector, {"x0": (1, 2)}, "one variable"),
        (vector, {"constraints": {"type": "ineq", "fun": sum}}, "constraints"),
    ],
)
def test_what_scipy_leaves_unchecked(solve, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        solve(**keywords)
