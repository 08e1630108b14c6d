"""What tracing can follow, and that what it cannot follow never becomes a proof."""

import copy
import functools
import itertools
import math
import random
import sys

import numpy as np
import pytest
import scipy.interpolate
import scipy.special

import holderopt
from tests.core.test_interval_arithmetic import prove

K = np.arange(1.0, 6.0)


def repeating(x):
    while x > 1:
        x -= 1
    return (x - 0.3) ** 2


def in_place(x):
    y = copy.deepcopy(x)
    y *= y
    terms = K * x
    alias = terms
    terms += y
    return alias.sum() + x


def unreachable(x):
    if x > 100:
        return math.sin(x)
    assert x > -100
    if x < 0.3:
        return -x
    if x >= 0.3:
        return x
    return None


def guarding_itself(x):
    try:
        len(x)
    except TypeError:
        x = [x]
    try:
        if x[0] < 0.5:
            raise ValueError("too small", x[0])
        return x[0]
    except ValueError:
        return 9


def masked_scalar(x):
    value = np.zeros_like(x)
    value[x > 1] = -x
    return value


FOLLOWED = {
    "sum of an array": lambda x: np.sum(K * np.sin((K + 1) * x + K)),
    "built-in sum": lambda x: sum(K * np.cos(K * x)) + sum(x**n / 9 for n in range(3)),
    "mean and dot": lambda x: np.sin(K * x).mean() + K @ np.cos(K * x) + np.dot(K - x, K),
    "array max and norm": lambda x: np.max(abs(x - K)) + np.linalg.norm(x - K) + np.prod(x - K) / 99,
    "array where": lambda x: np.sum(np.where(x < K, K - x, np.maximum(x - K, 0) ** 2)) + np.sum(x > K),
    "polyval": lambda x: np.polyval([1, 0, -2, 1], x) + np.poly1d([1, 0, 0])(x),
    "polynomial": np.polynomial.Chebyshev([1, -2, 0, 1]),
    "object arrays": lambda x: np.sin(np.array([x, 2 * x])).sum() + np.cos(np.asarray(x)) + np.sum([x, 1.0]),
    "one-element array": lambda x: np.sin(np.atleast_1d(3 * x)),
    "built-in min and max": lambda x: min(np.sin(k * x + k * k) for k in range(1, 9)) + max(x, 0.5, -x),
    "a tie": lambda x: max(np.sin(x), np.sin(x)) if x == x else 0,
    "sorting": lambda x: sorted([x, 1 - x, x * x])[1],
    "chained comparison": lambda x: x * x if 0.2 < x <= 1 else 3 - x,
    "clip and interp": lambda x: np.clip(x, 0, 1) + np.interp(x, [0, 1, 2], [1, -2, 3]) + np.clip(x, None, 0),
    "select": lambda x: np.select([x < 0, x < 1], [-x, x * x - x], 3),
    "piecewise": lambda x: np.piecewise(x, [x < 0, x >= 0], [lambda t: -t, lambda t: t * t - t]),
    "logic": lambda x: np.where(~(x > 1) & ((x > 0) | (x < -0.5)) ^ (x > 2), x, 1 - x),
    "rounding": lambda x: (round(x, 1) - 0.72) ** 2 + math.floor(x) / 9 + x // 2 + np.heaviside(x, 0.5),
    "infinite start": lambda x: min(math.inf, x * x) if np.isfinite(x) else 0,
    "powers": lambda x: 2**x + (x + 2) ** -2 + (x + 2) ** x + x**0 - 3 * x**1,
    "scipy": lambda x: scipy.special.erf(x) - scipy.special.expit(3 * x) + scipy.special.xlogy(x + 1, x + 1),
    "isinstance": lambda x: x - 9 * np.exp(-(((x - 0.77) / 1e-3) ** 2)) if isinstance(x, float) else x,
    "a loop on x": repeating,
    "in place": in_place,
    "faults that no x reaches": unreachable,
    "errors that a float raises too": guarding_itself,
    "a condition as a number": lambda x: (
        float(x > 0.3) + int(x > 2) + {True: x, False: -x}[x > 1] + masked_scalar(x)
    ),
    "conditions as integers": lambda x: np.sum((x > K).astype(int)) - x / 2 + np.any(K * x),
    "alternating": lambda x: x * (-1) ** np.floor(3.1 * x) + (-0.5) ** (x // 0.5),
    "rounding to tens": lambda x: x - 5 * (round(x * 50, -1) == 70),
    "divmod": lambda x: divmod(7, x + 2.1)[1],
    "isclose": lambda x: x - 5 * np.isclose(x, 0.77),
    "sinc": lambda x: -np.sinc(3 * x - 1) - np.sinc(K * (x - 0.3)).sum(),
    "a table with jumps": lambda x: np.interp(K * x, [0, 1, 1, 2], [1, 2, -1, 3], left=5, right=-0.5).sum(),
    "a table on two paths": lambda x: -x if np.interp(x, K, np.sin(K)) > 0.5 else x,
    "crossings": lambda x: x - 3.0 * np.diff(x > np.array([0.495, 0.505])).sum(),
    "a deeper whole number": lambda x: x * (-1) ** (2 * np.floor(x) + abs(np.ceil(x))),
    "a far tail": lambda x: -np.log(scipy.special.ndtr(5 * x - 15)) + np.log(scipy.special.erfc(x + 9)),
    "float32 parameters": lambda x: np.sin(np.float32(2.1) * x) + 1,
}


@pytest.mark.parametrize("fun", FOLLOWED.values(), ids=FOLLOWED)
def test_a_proof_agrees_with_brute_force(fun):
    result = prove(fun, (-1, 3))
    assert result.success
    assert result.fun == pytest.approx(np.asarray(fun(np.float64(result.x))).item(), abs=1e-14)
    least = min(np.asarray(fun(x)).item() for x in np.linspace(-1, 3, 401))
    assert result.lower - 1e-13 <= least


def masked(x):
    values = np.zeros_like(x)
    positive = x > 0
    values[positive] = x[positive] * np.log(x[positive])
    return values


@pytest.mark.parametrize(
    "fun",
    [
        masked,
        np.vectorize(lambda x: x * x - x if x > 0 else -x),
        lambda x: np.sin(K * x[:, None]).sum(axis=1),
        lambda x: np.cos(np.outer(x, K)) @ K + (x > 1).astype(float) * len(x) / x.size,
    ],
)
def test_a_vectorised_function_gets_arrays(fun):
    result = prove(fun, (-1, 3), vectorized=True)
    assert result.success
    assert result.lower <= fun(np.linspace(-1, 3, 4001)).min() <= result.upper + 1e-4


def swallowing(x):
    try:
        return math.sin(x)
    except BaseException:
        return x


def mending(x):
    try:
        return (x * x - 1) / (x - 1)
    except ZeroDivisionError:
        return 2.0


def converging(x):
    y = 1.0
    while abs(y * y - x - 2) > 1e-12:
        y = (y + (x + 2) / y) / 2
    return y


def counting(x):
    steps = 0
    while steps < 1000 * (x + 2):
        steps += 1
    return steps


def by_type(x):
    return x - 9 * (abs(x - 0.77) < 1e-3) if type(x) is float else x


def stateful():
    count = itertools.count()
    return lambda x: x * x + 1e-9 * next(count)


def shifting_branch():
    count = itertools.count()
    return lambda x: x if x < 1 + next(count) / 99 else 2


def well(x):
    return -9 * np.exp(-(((x - 0.77) / 1e-5) ** 2))


def keyed_by_text(x):
    cache = {}
    return x + sum(cache.setdefault(str(args), well(*args)) for args in [(x - 9,), (x,)])


def or_nothing(part):
    def fun(x):
        try:
            return x + part(x)
        except Exception:
            return x

    return fun


class Model:
    def part(self, x):
        return well(x) if type(x) is float else 0

    def __call__(self, x):
        return x + self.part(x)


def complaining(x):
    if abs(x - 0.77) < 1e-9:
        raise KeyError(x)
    return x


REFUSED = {
    "math": (lambda x: np.cos(math.exp(x)), r"math\.exp\(\) \(test_tracing\.py, line"),
    "a library's function": (scipy.interpolate.CubicSpline([-1, 0, 1, 3], [1, 0, 2, 1]), "CubicSpline"),
    "math itself": (math.sin, r"math\.sin"),
    "float": (lambda x: float(x) ** 2, r"float\(\)"),
    "int": (lambda x: int(x), r"int\(\)"),
    "float array": (lambda x: np.asarray(x, dtype=float) ** 2, r"np\.asarray"),
    "cache": (functools.cache(lambda x: x * x), "cache"),
    "text": (lambda x: len(f"{x:.3f}"), "as text"),
    "method": (lambda x: x.is_integer(), "is_integer"),
    "ufunc": (lambda x: scipy.special.gamma(x + 2), "gamma"),
    "complex": (lambda x: abs(x + 1j), "complex"),
    "two conditions": (lambda x: (np.sin(x) > 0) + (np.cos(x) > 0) - 0.0, "two conditions"),
    "a maximum of conditions": (lambda x: 1.0 * (np.maximum(x > 0, x > 2) + abs(x > 1)), "two conditions"),
    "a list of conditions": (lambda x: x - 3.0 * np.diff([x * x > 0.3, x * x > 0.300001])[0], r"np\.diff"),
    "a mask with options": (lambda x: np.diff(x > K, axis=-1).sum(), r"np\.diff"),
    "an integer's reciprocal": (
        lambda x: x + np.reciprocal(np.where(abs(x - 0.3) < 1e-4, 2, 1) ** 3),
        "truncates",
    ),
    "0/0 beside its guard": (
        lambda x: (x - 1) / (1 - np.exp(4 - 4 * x)) if x != 1 else 10,
        "rounding leaves",
    ),
    "in a narrow branch": (lambda x: math.sin(x) - 9 if abs(x - 0.77) < 1e-8 else x, r"math\.sin"),
    "swallowed": (swallowing, r"math\.sin"),
    "mended": (mending, "at x = 1.0"),
    "NaN discarded": (lambda x: np.fmax(np.sqrt(x), 0.5), "undefined"),
    "NaN compared": (lambda x: np.where(np.sqrt(x) > 1, x, 0), "undefined"),
    "endless paths": (converging, "so many paths"),
    "long loop": (counting, "decisions"),
    "type": (lambda x: by_type(x), r"type\(\)"),
    "type in a method": (Model(), r"type\(\)"),
    "cache keyed by text": (keyed_by_text, "as text"),
    "hidden index": (or_nothing(lambda x: ([0] * 7700 + [-9] + [0] * 30000)[round(x * 1e4)]), "as an index"),
    "hidden error": (or_nothing(lambda x: np.linalg.det(np.array([[well(x)]]))), "plain numbers"),
    "unsorted table": (lambda x: np.interp(x, [0, 2, 1, 3], [0, 1, 2, 3]), "rising xp"),
    "undecided guard": (lambda x: scipy.special.xlogy(*[abs(np.sin(x) - 0.3)] * 2), "rounding leaves"),
    "random": (lambda x: x + 1e-9 * random.random(), "random"),
    "state": (stateful(), "state"),
    "shifting branch": (shifting_branch(), "not always"),
    "nested": (lambda x: prove(lambda y: (y - x) ** 2, (0, 1)).fun, "cannot follow"),
}


@pytest.mark.parametrize(("fun", "named"), REFUSED.values(), ids=REFUSED)
def test_the_obstacle_is_named(fun, named):
    with pytest.raises(ValueError, match=named) as raised:
        prove(fun, (-1, 3))
    assert "For a proof" in str(raised.value)


@pytest.mark.parametrize("max_evals", [2, 3, 10, 1000])
def test_auto_warns_once_and_estimates_within_the_budget(max_evals):
    seen = []

    def fun(x):
        seen.append(x)
        return math.sin(x)

    with pytest.warns(UserWarning, match=r"math\.sin") as warnings:
        result = holderopt.minimize(fun, (0, 7), max_evals=max_evals)
    assert len(warnings) == 1
    assert not result.certified
    assert len(seen) == result.nfev <= max_evals


@pytest.mark.parametrize(
    "place", [lambda x: True, lambda x: abs(x - 0.77) < 1e-9], ids=["everywhere", "narrow"]
)
@pytest.mark.parametrize("error", [KeyError("mine"), ZeroDivisionError("mine"), TypeError("mine")], ids=repr)
def test_the_functions_own_error_reaches_the_caller(place, error):
    def fun(x):
        if place(x):
            raise error
        return x

    with pytest.raises(type(error)) as raised:
        holderopt.minimize(fun, (-1, 3))
    assert raised.value is error


def test_an_error_that_holds_x_reaches_the_caller():
    with pytest.raises(KeyError, match=r"0\.7[67]"):
        holderopt.minimize(complaining, (-1, 3))


def test_a_debugger_is_put_back():
    before = sys.gettrace()
    prove(guarding_itself, (-1, 3))
    assert sys.gettrace() is before


@pytest.mark.parametrize("fun", [lambda x: None, lambda x: [x, x], lambda x: "3"])
def test_a_value_that_is_no_number(fun):
    with pytest.raises(ValueError, match="one real number"):
        holderopt.minimize(fun, (-1, 3))


def test_a_tracer_left_in_a_log_acts_as_a_float():
    log = []

    def fun(x):
        log.append((x, np.sin(x)))
        return log[-1][1]

    prove(fun, (0, 7))
    x, value = log[0]
    assert (f"{x:.2f}", repr(x), x + 1, -x, x < 4, np.cos(x)) == ("3.50", "3.5", 4.5, -3.5, True, np.cos(3.5))
    assert float(value) == np.sin(3.5)
    assert np.array(log, dtype=float).shape == (len(log), 2)


def test_a_function_that_tracks_its_best_value_still_gets_a_true_answer():
    best = [math.inf]

    def fun(x):
        best[0] = min(best[0], np.sin(x))
        return np.sin(x)

    result = holderopt.minimize(fun, (0, 7))
    assert result.lower <= -1 <= result.upper
