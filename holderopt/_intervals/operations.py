"""The operations that a tape can hold: for each, its value, its slope and where it is defined."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from holderopt._intervals import elementary
from holderopt._intervals.elementary import Monotone
from holderopt._intervals.interval import ONE, TWO, ZERO, Interval
from holderopt._intervals.rounding import Ends, Mask

_POSITIVE = (0.0, math.inf)
_UNIT = (-1.0, 1.0)
_SIGNS = (-ONE).hull(ONE)


@dataclass(frozen=True, eq=False)
class Operation:
    """One step of a formula.

    Attributes:
        plain: The step on floats. A NaN that goes in comes out.
        value: The step on intervals.
        slope: Encloses `(f(x) - f(y)) / (x - y)` for all x and y in a cell, given the result, the operands
            and the operands' slopes. It is the whole line where the result may jump.
        domain: The closed interval in which the only operand must lie, if any.
        pole: Where the step may be infinite or undefined, given the operands.
        jumps: Whether the result moves in steps, from one whole number to another.
    """

    plain: Callable[..., Any]
    value: Callable[..., Interval]
    slope: Callable[..., Interval]
    domain: tuple[float, float] | None = None
    pole: Callable[..., Mask] | None = None
    jumps: bool = False


def _smooth(
    plain: Callable[..., Any],
    value: Callable[[Interval], Interval],
    derivative: Callable[[Interval, Interval], Interval],
    **limits: Any,
) -> Operation:
    """A function of one operand u, whose `derivative(f, u)` gives its slope by the chain rule."""
    return Operation(plain, value, lambda f, u, du: derivative(f, u) * du, **limits)


def _monotone(
    plain: Callable[..., Any],
    derivative: Callable[[Interval, Interval], Interval],
    domain: tuple[float, float] | None = None,
    pole: Callable[[Interval], Mask] | None = None,
    **shape: Any,
) -> Operation:
    return _smooth(plain, Monotone(plain, **shape), derivative, domain=domain, pole=pole)


def _stepwise(plain: Callable[..., Any], value: Callable[..., Interval]) -> Operation:
    return Operation(plain, value, lambda f, *_: ZERO.unless(f.lo != f.hi), jumps=True)


def _staircase(plain: np.ufunc) -> Operation:
    return _stepwise(plain, lambda u: Interval(plain(u.lo), plain(u.hi)))


def _comparison(plain: np.ufunc, truth: Callable[[Interval, Interval], tuple[Mask, Mask]]) -> Operation:
    """A condition is a number, 0 or 1. `truth` says where it surely holds, and where it may."""
    return _stepwise(
        lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, plain(a, b)),
        lambda u, v: Interval(*(mask.astype(float) for mask in truth(u, v))),
    )


def _either(only_first: Mask, first: Interval, only_second: Mask, second: Interval) -> Interval:
    return first.hull(second).replaced(only_first, first).replaced(only_second, second)


def _choose(condition: Ends, yes: Ends, no: Ends) -> Ends:
    return np.where(np.isnan(condition), np.nan, np.where(condition, yes, no))


def _reaches_zero(u: Interval) -> Mask:
    return u.lo <= 0


def _logarithm(plain: np.ufunc, base: float) -> Operation:
    scale = elementary.widened(np.log(base), np.log(base))
    return _monotone(
        plain, lambda f, u: ONE / (u * scale), _POSITIVE, _reaches_zero, anchors=((1, 0), (base, 1))
    )


ADD = Operation(np.add, Interval.__add__, lambda f, u, v, du, dv: du + dv)
SUBTRACT = Operation(np.subtract, Interval.__sub__, lambda f, u, v, du, dv: du - dv)
MULTIPLY = Operation(np.multiply, Interval.__mul__, lambda f, u, v, du, dv: du * v + u * dv)
DIVIDE = Operation(
    np.divide,
    Interval.__truediv__,
    lambda f, u, v, du, dv: (du - f * dv) / v,
    pole=lambda u, v: v.holds_zero(),
)
SQUARE = Operation(np.square, Interval.square, lambda f, u, du: u * (TWO * du))
NEGATIVE = Operation(np.negative, Interval.__neg__, lambda f, u, du: -du)
ABSOLUTE = Operation(np.abs, Interval.__abs__, lambda f, u, du: _either(u.lo >= 0, du, u.hi <= 0, -du))
MAXIMUM = Operation(
    np.maximum,
    lambda u, v: Interval(np.maximum(u.lo, v.lo), np.maximum(u.hi, v.hi)),
    lambda f, u, v, du, dv: _either(u.lo >= v.hi, du, v.lo >= u.hi, dv),
)

LESS = _comparison(np.less, lambda u, v: (u.hi < v.lo, u.lo < v.hi))
EQUAL = _comparison(np.equal, lambda u, v: ((u.hi <= v.lo) & (v.hi <= u.lo), (u.lo <= v.hi) & (v.lo <= u.hi)))
NOT = _stepwise(lambda c: 1 - c, lambda c: Interval(1 - c.hi, 1 - c.lo))
ALTERNATING = _stepwise(
    lambda n: 1 - 2 * (n % 2), lambda n: Interval(*[1 - 2 * (n.lo % 2)] * 2).replaced(n.lo != n.hi, _SIGNS)
)
WHERE = Operation(
    _choose,
    lambda c, yes, no: _either(c.lo == 1, yes, c.hi == 0, no),
    lambda f, c, yes, no, dc, dyes, dno: dyes.replaced(c.hi == 0, dno).unless(c.lo != c.hi),
)

SQRT = _smooth(np.sqrt, elementary.sqrt, lambda f, u: ONE / (TWO * f), domain=_POSITIVE)
SINC = _smooth(lambda u: np.where(u == 0, 1.0, np.sin(u) / u), elementary.sinc, elementary.sinc_derivative)
_EXP = _monotone(np.exp, lambda f, u: f, anchors=((0, 1),), image=_POSITIVE)
_LOG = _monotone(np.log, lambda f, u: ONE / u, _POSITIVE, _reaches_zero, anchors=((1, 0),))
_LOG_2 = _LOG.value(TWO)


def _circle(u: Interval) -> Interval:
    return elementary.sqrt((ONE - u**2).clipped(*_POSITIVE))


_ERF_SCALE = TWO / elementary.sqrt(elementary.widened(np.float64(math.pi), np.float64(math.pi)))

UNARY: dict[str, Operation] = {
    "negative": NEGATIVE,
    "absolute": ABSOLUTE,
    "fabs": ABSOLUTE,
    "sqrt": SQRT,
    "cbrt": _monotone(
        np.cbrt, lambda f, u: ONE / (Interval.of(3.0) * f**2), anchors=((0, 0), (1, 1), (-1, -1))
    ),
    "exp": _EXP,
    "exp2": _monotone(np.exp2, lambda f, u: f * _LOG_2, anchors=((0, 1),), image=_POSITIVE),
    "expm1": _monotone(np.expm1, lambda f, u: _EXP.value(u), image=(-1.0, math.inf)),
    "log": _LOG,
    "log2": _logarithm(np.log2, 2.0),
    "log10": _logarithm(np.log10, 10.0),
    "log1p": _monotone(np.log1p, lambda f, u: ONE / (ONE + u), (-1.0, math.inf), lambda u: u.lo <= -1),
    "sin": _smooth(np.sin, elementary.sin, lambda f, u: elementary.cos(u)),
    "cos": _smooth(np.cos, elementary.cos, lambda f, u: -elementary.sin(u)),
    "tan": _smooth(np.tan, elementary.tan, lambda f, u: ONE + f**2, pole=elementary.tan_pole),
    "arcsin": _monotone(np.arcsin, lambda f, u: ONE / _circle(u), _UNIT),
    "arccos": _monotone(np.arccos, lambda f, u: -ONE / _circle(u), _UNIT, anchors=((1, 0),), falling=True),
    "arctan": _monotone(np.arctan, lambda f, u: ONE / (ONE + u**2)),
    "sinh": _monotone(np.sinh, lambda f, u: elementary.cosh(u)),
    "cosh": _smooth(np.cosh, elementary.cosh, lambda f, u: Monotone(np.sinh)(u)),
    "tanh": _monotone(np.tanh, lambda f, u: ONE - f**2, image=_UNIT),
    "arcsinh": _monotone(np.arcsinh, lambda f, u: ONE / elementary.sqrt(ONE + u**2)),
    "arccosh": _monotone(
        np.arccosh, lambda f, u: ONE / Monotone(np.sinh)(f), (1.0, math.inf), anchors=((1, 0),)
    ),
    "arctanh": _monotone(np.arctanh, lambda f, u: ONE / (ONE - u**2), _UNIT, lambda u: abs(u).hi >= 1),
    "erf": _monotone(elementary.plain_erf, lambda f, u: _ERF_SCALE * _EXP.value(-(u**2)), image=_UNIT),
    "erfc": _smooth(elementary.plain_erfc, elementary.erfc, lambda f, u: -_ERF_SCALE * _EXP.value(-(u**2))),
    **{ufunc.__name__: _staircase(ufunc) for ufunc in (np.floor, np.ceil, np.trunc, np.rint, np.sign)},
}
"""The operations of one operand, by the name of their ufunc."""


@functools.lru_cache(maxsize=256)
def whole_power(exponent: int) -> Operation:
    """`u**exponent`, for a whole exponent of 2 or more."""
    if exponent == 2:
        return SQUARE
    factor = Interval.of(float(exponent))
    return Operation(
        lambda u: np.power(u, float(exponent)),
        lambda u: u**exponent,
        lambda f, u, du: u ** (exponent - 1) * (factor * du),
    )


@functools.lru_cache(maxsize=256)
def real_power(exponent: float) -> Operation:
    """`u**exponent`, for an exponent that is not whole, and so for no negative u."""
    factor, falling = Interval.of(exponent), exponent < 0
    return _monotone(
        lambda u: np.power(u, exponent),
        lambda f, u: factor * f / u,  # Not by way of exponent - 1, which would be rounded.
        _POSITIVE,
        _reaches_zero if falling else None,
        anchors=((1, 1),) if falling else ((0, 0), (1, 1)),
        image=_POSITIVE,
        falling=falling,
    )
