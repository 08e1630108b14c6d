"""Enclosures of the elementary functions, from NumPy's values and a bound on their error."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from holderopt._intervals.interval import ONE, Interval
from holderopt._intervals.rounding import DOWN, NOUGHT, ROUNDING, UP, Ends, Mask

RELATIVE_ERROR = 8 * sys.float_info.epsilon
ABSOLUTE_ERROR = sys.float_info.min
"""A library function is assumed to be within `RELATIVE_ERROR * |value| + ABSOLUTE_ERROR` of the truth."""

ERFC_ERROR = 1e-12
"""SciPy's `erfc` goes by way of `exp(-u * u)`, so its relative error grows with u. It is allowed this much."""

_WIDENING = np.array(RELATIVE_ERROR + 2 * sys.float_info.epsilon)  # The widening is itself rounded.
_OVERFLOWED = sys.float_info.max / 2
_UNDER_HALF_A_TURN = 3.0
_AN_EIGHTH_OR_MORE, _TROUGH, _CREST = np.array(0.126), np.array(-1.0), np.array(1.0)
_SHARE = Interval(NOUGHT, _CREST)

Anchors = tuple[tuple[float, float], ...]


def widened(lo: Ends, hi: Ends) -> Interval:
    """From a library's values to bounds on the true ones. An overflow proves only that a value is huge."""
    lo = np.fmin(lo - (np.abs(lo) * _WIDENING + 2 * ABSOLUTE_ERROR), _OVERFLOWED)
    hi = np.fmax(hi + (np.abs(hi) * _WIDENING + 2 * ABSOLUTE_ERROR), -_OVERFLOWED)
    return Interval(lo, hi)


@dataclass(frozen=True)
class Monotone:
    """A function that only rises or only falls, so that its values at an interval's ends bound it.

    Attributes:
        function: The library's version.
        anchors: Points `(x, f(x))` that are known exactly.
        image: The least and greatest values that it can take.
    """

    function: Callable[[Ends], Ends]
    anchors: Anchors = ((0.0, 0.0),)
    image: tuple[float, float] | None = None
    falling: bool = False

    def __call__(self, u: Interval) -> Interval:
        ends = self.function(u.lo), self.function(u.hi)
        result = widened(*reversed(ends)) if self.falling else widened(*ends)
        if ROUNDING.get().sharp:
            for x, y in self.anchors:
                above, below = (u.hi <= x, u.lo >= x) if self.falling else (u.lo >= x, u.hi <= x)
                result = result.meet(Interval(np.where(above, y, DOWN), np.where(below, y, UP)))
        return result if self.image is None else result.clipped(*self.image)


def sqrt(u: Interval) -> Interval:
    root = ROUNDING.get().root
    return Interval(root(u.lo, NOUGHT), root(u.hi, UP))


def sin(u: Interval) -> Interval:
    if not ROUNDING.get().sharp:
        return _near_chord(np.sin, u)
    not_negative, not_positive = (u.lo >= 0) & (u.hi <= math.pi), (u.hi <= 0) & (u.lo >= -math.pi)
    limits = Interval(np.where(not_negative, 0.0, -1.0), np.where(not_positive, 0.0, 1.0))
    return _wave(np.sin, u, np.cos(u.lo) > 0, np.cos(u.hi) > 0).meet(limits)


def cos(u: Interval) -> Interval:
    if not ROUNDING.get().sharp:
        return _near_chord(np.cos, u)
    limits = Interval(np.where((u.lo == 0) & (u.hi == 0), 1.0, -1.0), _CREST)
    return _wave(np.cos, u, np.sin(u.lo) < 0, np.sin(u.hi) < 0).meet(limits)


def _near_chord(wave: np.ufunc, u: Interval) -> Interval:
    """A wave's second derivative is at most 1, so it strays from its chord by at most `width**2 / 8`."""
    first, last, width = wave(u.lo), wave(u.hi), u.hi - u.lo
    sag = width * width * _AN_EIGHTH_OR_MORE + _WIDENING
    return Interval(
        np.fmax(np.minimum(first, last) - sag, _TROUGH), np.fmin(np.maximum(first, last) + sag, _CREST)
    )


def _wave(wave: np.ufunc, u: Interval, rises_first: Mask, rises_last: Mask) -> Interval:
    """Within half a turn a wave has at most one crest or trough, and has one if its slope changes sign.

    The library's relative error leaves that sign right, however large the angle.
    """
    first, last, wide = wave(u.lo), wave(u.hi), u.hi - u.lo >= _UNDER_HALF_A_TURN
    lo = np.where(wide | (rises_first < rises_last), _TROUGH, np.minimum(first, last))
    hi = np.where(wide | (rises_first > rises_last), _CREST, np.maximum(first, last))
    return widened(lo, hi)


def tan_pole(u: Interval) -> Mask:
    return (u.hi - u.lo >= _UNDER_HALF_A_TURN) | ((np.cos(u.lo) > 0) != (np.cos(u.hi) > 0))


def tan(u: Interval) -> Interval:
    return widened(np.tan(u.lo), np.tan(u.hi)).unless(tan_pole(u))


def sinc(u: Interval) -> Interval:
    """`sin(u) / u` is the mean of `cos(s * u)` for s in [0, 1], so Taylor's remainder bounds it near zero."""
    series = ONE - u**2 / Interval.of(6.0) + u**4 * _SHARE / Interval.of(120.0)
    return (sin(u) / u).meet(series).clipped(-0.22, 1.0)


def sinc_derivative(value: Interval, u: Interval) -> Interval:
    """Likewise, this is the mean of `-s * sin(s * u)`."""
    series = u**3 * _SHARE / Interval.of(30.0) - u / Interval.of(3.0)
    return ((cos(u) - value) / u).meet(series)


def plain_erf(u: Ends) -> Ends:
    from scipy.special import erf

    return erf(u)


def plain_erfc(u: Ends) -> Ends:
    from scipy.special import erfc

    return erfc(u)


def erfc(u: Interval) -> Interval:
    """`1 - erf` is the sharper in the middle, and loses the tail."""
    tail = widened(plain_erfc(u.hi) * (1 - ERFC_ERROR), plain_erfc(u.lo) * (1 + ERFC_ERROR))
    return (ONE - Monotone(plain_erf)(u)).meet(tail).clipped(0.0, 2.0)


def cosh(u: Interval) -> Interval:
    return Monotone(np.cosh, ((0.0, 1.0),), (1.0, math.inf))(abs(u))
