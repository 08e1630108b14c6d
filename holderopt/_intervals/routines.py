"""The NumPy functions whose own code would ask for floats, spelled in ufuncs."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from holderopt._intervals import operations
from holderopt._intervals.interpolation import polyline
from holderopt._intervals.vocabulary import Term


def _polyval(p: Any, x: Term) -> Term:
    return functools.reduce(lambda total, coefficient: total * x + coefficient, p, 0.0)


def _clip(a: Term, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Term:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    a = a if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Term:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = np.where(condition, choice, default)
    return default


def _interp(x: Term, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Term:
    knots, heights = np.asarray(xp, float), np.asarray(fp, float)
    np.interp(0.0, knots, heights)  # For its checks on the shapes.
    gaps = np.diff(knots)
    if period is not None or not (np.isfinite([knots, heights]).all() and (gaps >= 0).all()):
        raise ValueError("np.interp is followed only on a finite table with rising xp, and with no period")
    jumps = np.flatnonzero(gaps == 0) + 1
    first, *later = zip(np.split(knots, jumps), np.split(heights, jumps), strict=True)
    value = _each(polyline(*first), x)
    for stretch in later:
        value = np.where(x < stretch[0][0], value, _each(polyline(*stretch), x))
    value = value if left is None else np.where(x < knots[0], left, value)
    return value if right is None else np.where(x > knots[-1], right, value)


def _round(a: Term, decimals: int = 0) -> Term:
    scale = 10.0 ** abs(decimals)
    return np.rint(a * scale) / scale if decimals >= 0 else np.rint(a / scale) * scale


def _isclose(a: Term, b: Term, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Term:
    return (abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)) & np.isfinite(b)


def _each(operation: operations.Operation, x: Term) -> Term:
    """One step on a tracer, on a number, or on each element of an array of them."""
    if not isinstance(x, np.ndarray):
        return x.apply(operation) if hasattr(x, "apply") else float(operation.plain(x))
    result = x.copy()
    for index, element in np.ndenumerate(x):
        result[index] = _each(operation, element)
    return result


FUNCTIONS: dict[Callable[..., Any], Callable[..., Term]] = {
    np.polyval: _polyval,
    np.clip: _clip,
    np.select: _select,
    np.interp: _interp,
    np.isclose: _isclose,
    np.sinc: lambda x: _each(operations.SINC, math.pi * x),
    **dict.fromkeys((np.round, np.around), _round),
}
"""Each takes tracers, arrays of them, or numbers."""
