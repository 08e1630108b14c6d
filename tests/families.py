"""Fresh draws from the families of `univariate.json`, so that no method is judged on a fixed list alone."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import minimize_scalar


def hill(rng):
    sines, cosines = rng.uniform(-1, 1, (2, 13))
    turns = 2 * np.pi * np.arange(1, 14)
    return lambda x: np.sin(np.outer(x, turns)) @ sines + np.cos(np.outer(x, turns)) @ cosines, (0.0, 1.0)


def shekel(rng):
    steepness, centres, floors = rng.uniform(5, 25, 10), rng.uniform(0, 10, 10), rng.uniform(1, 1.2, 10)
    return lambda x: -(1 / (steepness * (x[:, None] - centres) ** 2 + floors)).sum(axis=1), (0.0, 10.0)


def ripple(rng):
    shift = rng.uniform(-5, 5)

    def fun(x):
        t = x - shift
        return 0.025 * t**2 + np.sin(t + t**2) ** 2 + np.sin(t) ** 2

    return fun, (-5.0, 5.0)


FAMILIES = {"hill": hill, "shekel": shekel, "ripple": ripple}


def draw(family, count, seed=0):
    """Cases with `fun`, `bounds` and `f_min`, which comes from a dense grid and SciPy's local search."""
    rng = np.random.default_rng(seed)
    return [_solved(*family(rng)) for _ in range(count)]


def _solved(on_arrays, bounds):
    def fun(x):
        return float(on_arrays(np.array([x]))[0])

    xs = np.linspace(*bounds, 4001)
    values = on_arrays(xs)
    padded = np.pad(values, 1, constant_values=np.inf)
    pits = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    brackets = [(xs[max(k - 1, 0)], xs[min(k + 1, len(xs) - 1)]) for k in pits[values[pits].argsort()[:3]]]
    polished = [minimize_scalar(fun, bounds=bracket, options={"xatol": 1e-12}).fun for bracket in brackets]
    return SimpleNamespace(fun=fun, bounds=bounds, f_min=min(values.min(), *polished))
