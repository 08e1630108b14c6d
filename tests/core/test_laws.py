"""One suite of laws over every method, on functions whose minima are known by construction."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt import lower_bound, maximize, minimize
from holderopt.testing import holder_functions

WITH_CONSTANT = ["cover", "piyavskii", "branch-and-bound", "grid"]
PROVING = [*WITH_CONSTANT, "interval-arithmetic"]
EVERY = [*PROVING, "estimate"]

budgets = st.integers(1, 30) | st.integers(1, 2000)
tolerances = st.sampled_from([0, 1e-9, 1e-6, 1e-2])


def solve(f, method, solver=minimize, fun=None, **options):
    claim = {"constant": f.constant, "alpha": f.alpha} if method in WITH_CONSTANT else {}
    return solver(fun or f, options.pop("bounds", f.bounds), method=method, **{**claim, **options})


def rounding(f):
    reach = max(map(abs, f.bounds)) ** f.alpha
    return 1e-13 * (abs(f.minimum) + f.constant * reach)


@pytest.mark.parametrize("method", EVERY)
@given(f=holder_functions(), budget=budgets, tol=tolerances, vectorized=st.booleans())
def test_the_minimum_is_enclosed_at_every_budget(method, f, budget, tol, vectorized):
    result = solve(f, method, max_evals=budget, tol=tol, vectorized=vectorized)
    xs, values = result.samples
    assert result.lower <= f.minimum <= result.upper + (rounding(f) if method == "estimate" else 0)
    assert result.nfev <= budget
    assert len(set(xs)) == len(xs)
    assert f.bounds[0] <= xs.min() <= xs.max() <= f.bounds[1]
    assert (result.x, result.fun) in zip(xs, values, strict=True)
    assert result.fun == values.min()
    assert result.certified == (method != "estimate")
    assert np.all(np.diff(np.ravel(result.regions)) >= 0)
    if result.certified:
        assert result.success == (result.gap <= tol)
        assert all(any(left <= x <= right for left, right in result.regions) for x in f.minimizers)
    else:
        assert result.lower == -math.inf


@pytest.mark.parametrize("method", EVERY)
@given(f=holder_functions(), budget=budgets, more=budgets)
def test_bounds_nest_as_the_budget_grows(method, f, budget, more):
    short, long = (solve(f, method, max_evals=n) for n in (budget, budget + more))
    assert short.lower <= long.lower + rounding(f)
    assert long.upper <= short.upper + rounding(f)
    if method != "interval-arithmetic":
        assert short.samples[0].tolist() == long.samples[0][: short.nfev].tolist()


@pytest.mark.parametrize("method", PROVING)
@given(
    f=holder_functions(extreme_scales=False),
    scale=st.sampled_from([2.0**-40, 0.5, 2.0**30]),
    stretch=st.sampled_from([-(2.0**20), -1.0, 2.0**-20]),
    shift=st.sampled_from([-1000.0, 0.0, 0.375]),
)
def test_shifting_and_scaling(method, f, scale, stretch, shift):
    claim = (
        {"constant": f.constant * scale * abs(stretch) ** f.alpha * (1 + 1e-15)}
        if method in WITH_CONSTANT
        else {}
    )
    bounds = sorted(end / stretch for end in f.bounds)
    options = {"tol": 1e-4 * scale, "max_evals": 500, "bounds": bounds, **claim}
    moved = solve(f, method, fun=lambda x: scale * (f(x * stretch) + shift), **options)
    assert moved.lower <= scale * (f.minimum + shift) <= moved.upper
    assert all(any(left <= x / stretch <= right for left, right in moved.regions) for x in f.minimizers)


@pytest.mark.parametrize("method", EVERY)
@given(f=holder_functions(), budget=budgets)
def test_maximize_mirrors_minimize(method, f, budget):
    low, high = (
        solve(f, method, max_evals=budget),
        solve(f, method, maximize, lambda x: -f(x), max_evals=budget),
    )
    assert high.lower <= -f.minimum + rounding(f)
    assert -f.minimum <= high.upper
    if method != "interval-arithmetic":
        assert (high.x, high.fun, high.lower, high.upper) == (low.x, -low.fun, -low.upper, -low.lower)
        assert (high.regions, high.status) == (low.regions, low.status)
        assert high.samples[1].tolist() == (-low.samples[1]).tolist()


@pytest.mark.parametrize("method", WITH_CONSTANT)
@given(
    f=holder_functions(), budget=budgets, tol=tolerances, noise=st.sampled_from([0, 1e-3]), hole=st.booleans()
)
def test_the_audit_confirms_the_bound(method, f, budget, tol, noise, hole):
    (a, b), error = f.bounds, noise * f.constant * (f.bounds[1] - f.bounds[0]) ** f.alpha
    options = {"error": error, "exclude": [(a + 0.3 * (b - a), a + 0.4 * (b - a))] if hole else []}
    noisy = lambda x: f(x) + error * math.copysign(1, hash(x) % 7 - 3)  # noqa: E731
    result = solve(f, method, fun=noisy, max_evals=budget, tol=tol, **options)
    audited = lower_bound(*result.samples, f.bounds, constant=f.constant, alpha=f.alpha, **options)
    assert result.lower <= audited + rounding(f)
    assert hole or result.lower <= f.minimum <= result.upper
