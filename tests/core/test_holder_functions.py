import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from holderopt.testing import holder_functions

EPS = np.finfo(float).eps


def telling_points(f):
    """A grid, and clusters down to neighbouring floats round zero, the ends and the minimisers."""
    a, b = f.bounds
    steps = (b - a) * 10.0 ** -np.arange(1, 19)
    clusters = [c + s * steps for c in (0, a, b, *f.minimizers) for s in (-1, 1)]
    grid = np.linspace(a, b, 101)
    return np.unique(np.clip(np.concatenate([grid, np.nextafter(grid, b), f.minimizers, *clusters]), a, b))


def rounding(f, xs):
    return EPS * (4 * np.abs(f(xs)) + 2 * f.constant * np.abs(xs) ** f.alpha)


@settings(max_examples=3 * settings().max_examples)
@given(holder_functions())
def test_the_constant_and_the_minimum_hold_in_floats(f):
    xs = telling_points(f)
    values, slack = f(xs), rounding(f, xs)
    allowed = f.constant * np.abs(xs[:, None] - xs) ** f.alpha + slack[:, None] + slack
    assert (np.abs(values[:, None] - values) <= allowed).all()
    assert values.min() == f.minimum
    if f.bounds[0] <= 0 <= f.bounds[1]:  # Near zero the rounding promised is relative to the value alone.
        assert (values - f.minimum <= np.abs(values)).all()
    assert {f(x) for x in f.minimizers} == {f.minimum}
    assert all(f.bounds[0] <= x <= f.bounds[1] for x in f.minimizers)


@given(holder_functions())
def test_floats_arrays_and_the_printed_formula_agree(f):
    xs = telling_points(f)[::9]
    formula = eval(f"lambda x: {f.formula}", {"sin": mpmath.sin})
    for x, value, slack in zip(xs.tolist(), f(xs), rounding(f, xs), strict=True):
        with mpmath.workdps(120):
            exact = formula(mpmath.mpf(x))
        assert type(f(x)) is float
        assert max(abs(f(x) - exact), abs(value - exact)) <= slack


def test_draws_shrink_to_something_readable():
    plainest = find(
        holder_functions(), lambda f: True, settings=settings(phases=[Phase.generate, Phase.shrink])
    )
    assert repr(plainest) == "<abs(x) on [0, 1], constant=1, alpha=1, minimum=0>"
    assert pickle.loads(pickle.dumps(plainest))(0.25) == 0.25


def test_draws_are_of_every_kind():
    seen = set()

    def collect(f):
        a, b = f.bounds
        values = f(np.linspace(a, b, 101))
        kinds = {
            "cusp": f.alpha < 1,
            "rough": "sin" in f.formula,
            "equal minima": len(f.minimizers) > 2,
            "at an end": f.minimizers == (b,),
            "plateau": f.minimum < values.max() == np.median(values),
            "flat floor": np.sum(values == f.minimum) > 5,
            "needle": f.constant * (b - a) > 500 * np.ptp(values) > 0 and f.alpha == 1,
            "changes sign": values.min() < 0 < values.max(),
            "narrow": b - a < 1e-8,
            "tall": np.ptp(values) > 1e8,
        }
        seen.update(kind for kind, shown in kinds.items() if shown)
        return len(seen) == 10

    find(holder_functions(), collect, settings=settings(max_examples=1000, phases=[Phase.generate]))


@given(holder_functions(alpha=0.3, extreme_scales=False), holder_functions(alpha=st.floats(0.01, 0.2)))
def test_the_options_are_obeyed(mild, steep):
    assert mild.alpha == 0.3
    assert 0.99 < mild.bounds[1] - mild.bounds[0] < 100
    assert 0.01 <= steep.alpha <= 0.2


@pytest.mark.parametrize("alpha", [0, 1.5, float("nan")])
def test_a_bad_exponent_is_refused(alpha):
    with pytest.raises(ValueError, match="alpha"):
        holder_functions(alpha=alpha)


def test_a_range_is_no_exponent():
    with pytest.raises(ValueError, match="strategy"):
        holder_functions(alpha=(0.3, 0.7))
