"""Holding real values to the traced formula, which must be the same function."""

import bisect
import sys

from holderopt._intervals.calls import cannot_enclose
from holderopt._intervals.formula import Formula
from holderopt._intervals.interval import Interval
from holderopt._intervals.mesh import Mesh
from holderopt._intervals.sweep import enclose_points
from holderopt._result import Floats

_WIDTHS_ALLOWED = 16
_ROUNDINGS_ALLOWED = 64


def check_calls(formula: Formula, mesh: Mesh, enclosure: Interval, error: float) -> None:
    """Each real call since the last check was at a point of this mesh, and must agree with its enclosure."""
    rounding = sys.float_info.epsilon + formula.calls.objective.resolution
    if stray := _stray(formula.unchecked, mesh, enclosure, rounding, error):
        x, value, expected = stray
        raise cannot_enclose(
            f"a function that gives {value!r} at x = {x!r} when its traced steps give {expected:.15g}: "
            "it may be random, keep state, or treat a stand-in for x differently from a float"
        )
    formula.unchecked.clear()


def check_samples(formula: Formula, xs: Floats, values: Floats, error: float) -> None:
    """The caller's own samples must be values of this function."""
    mesh, enclosure = enclose_points(formula.program, xs)
    samples = dict(zip(xs.tolist(), values.tolist(), strict=True))
    rounding = sys.float_info.epsilon + formula.calls.objective.resolution
    if stray := _stray(samples, mesh, enclosure, rounding, error):
        x, value, expected = stray
        raise ValueError(
            f"The sample at x = {x!r} has the value {value!r}, but the function gives {expected:.15g}. "
            "Leave the sample out, or say with `error` how far a value may be off."
        )


def _stray(
    values: dict[float, float], mesh: Mesh, enclosure: Interval, rounding: float, error: float
) -> tuple[float, float, float] | None:
    """A point whose value lies too far from its enclosure to be explained, that value, and the one expected.

    A real call may round differently from the trace, as when NumPy sums in another order. And both may be off
    by `error`.
    """
    points = mesh.points.tolist()
    for x, value in values.items():
        index = bisect.bisect_left(points, x)
        lo, hi = enclosure.lo.item(index), enclosure.hi.item(index)
        if not lo <= value <= hi:
            allowed = _WIDTHS_ALLOWED * (hi - lo) + _ROUNDINGS_ALLOWED * rounding * abs(value) + 2 * error
            if max(lo - value, value - hi) > allowed:
                return x, value, lo / 2 + hi / 2
    return None
