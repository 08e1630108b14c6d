"""NumPy's ufuncs, spelled in the tape's few operations.

A `Term` is a tracer: arithmetic on it is recorded, and `term.apply(operation, other)` records one step.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from holderopt._intervals import operations
from holderopt._intervals.inspection import called_by_numpy
from holderopt._intervals.operations import (
    ADD,
    DIVIDE,
    EQUAL,
    LESS,
    MAXIMUM,
    MULTIPLY,
    NOT,
    SQRT,
    SQUARE,
    SUBTRACT,
    WHERE,
)
from holderopt._intervals.tape import X

Term: TypeAlias = Any

_KEEP_WHOLE = {WHERE: slice(1, None)} | dict.fromkeys(
    (ADD, SUBTRACT, MULTIPLY, SQUARE, MAXIMUM, operations.NEGATIVE, operations.ABSOLUTE), slice(None)
)
"""The operations whose result is whole if these of their operands are."""


def truth(u: Term) -> Term:
    return u if u.is_condition else u != 0


def where(condition: Term, yes: Any, no: Any) -> Term:
    yes, no = condition.run.lift(yes), condition.run.lift(no)
    chosen = truth(condition).apply(WHERE, yes, no)
    return chosen.as_condition() if yes.is_condition and no.is_condition else chosen


def add(u: Term, v: Term) -> Term:
    if u.is_condition and v.is_condition:
        u.run.refuse("the sum of two conditions, which Python counts but NumPy takes for `or`")
    return u.apply(ADD, v)


def subtract(u: Term, v: Term) -> Term:
    if u.is_condition and v.is_condition and called_by_numpy("diff"):
        u.run.refuse("np.diff of conditions, which asks if they differ and does not subtract (write !=)")
    return u.apply(SUBTRACT, v)


def multiply(u: Term, v: Term) -> Term:
    if u.is_condition and v.is_condition:
        return _and(u, v)
    return u.apply(SQUARE) if u.node == v.node else u.apply(MULTIPLY, v)


def power(base: Term, exponent: Term) -> Term:
    number = exponent.constant
    if number is None:
        return _variable_power(base, exponent)
    if number in (2, 0.5):
        return base.apply(SQUARE if number == 2 else SQRT)
    if not number.is_integer():
        return (
            base.apply(operations.real_power(number)) if math.isfinite(number) else base.run.refuse("x**inf")
        )
    if abs(number) > 2**53:
        base.run.refuse(f"a power of {number:g}")
    if number < 0:
        return (1 / base) ** -number
    return base.apply(operations.whole_power(int(number))) if number > 1 else base if number else 1.0


def _variable_power(base: Term, exponent: Term) -> Term:
    if base.constant is not None and base.constant < 0 and _is_whole(exponent):  # As in (-1) ** floor(x).
        sign = exponent.apply(operations.ALTERNATING)
        return sign if base.constant == -1 else sign * (-base.constant) ** exponent
    general = np.exp(exponent * np.log(base))
    if base.constant is not None and base.constant > 0:
        return general
    return where(base == 0, where(exponent < 0, math.nan, exponent == 0), general)


def _is_whole(u: Term) -> bool:
    """Whether the term is a whole number for every x."""
    tape = u.run.tape
    return all(
        tape.steps[node][0].jumps if node in tape.steps else node != X and tape.constants[node].is_integer()
        for node in tape.sources(u.node, _KEEP_WHOLE.get)
    )


def _reciprocal(u: Term) -> Term:
    """A term is surely a float only if x reaches it by some way with no condition or staircase on it."""
    if X not in u.run.tape.sources(u.node, lambda operation: None if operation.jumps else slice(None)):
        u.run.refuse("np.reciprocal of what may be an integer, which it truncates (1 / n does not)")
    return 1 / u


def _keeping_conditions(spelling: Callable[..., Term]) -> Callable[..., Term]:
    """For the ufuncs that make a bool of bools."""

    def kept(*terms: Term) -> Term:
        result = spelling(*terms)
        return result.as_condition() if all(term.is_condition for term in terms) else result

    return kept


def _clip(u: Term, low: Any, high: Any) -> Term:
    return np.minimum(np.maximum(u, low), high)


def _remainder(u: Term, v: Term) -> Term:
    """The clip changes no value. It keeps an enclosure in range where rounding leaves the floor undecided."""
    rest, modulus = u - v * np.floor(u / v), v.constant
    if modulus is None or not modulus > 0:
        return rest
    most = modulus - 1 if modulus.is_integer() and modulus < 2**53 and _is_whole(u) else modulus
    return _clip(rest, 0, most)


def _arctan2(y: Term, x: Term) -> Term:
    right_angle = 2 * np.arctan(y.run.lift(1.0))
    steep = np.sign(y) * right_angle - np.arctan(x / y)
    flat = np.arctan(y / x) + where(x > 0, 0, where(y < 0, -2 * right_angle, 2 * right_angle))
    return where(abs(y) > abs(x), steep, where(x == 0, 0, flat))


def _bitwise(logical: Callable[..., Term]) -> Callable[..., Term]:
    def checked(*terms: Term) -> Term:
        if not all(term.is_condition for term in terms):
            terms[0].run.refuse("a bitwise operator on a number")
        return logical(*terms)

    return checked


def _and(u: Term, v: Term) -> Term:
    return where(u, truth(v), False)


def _or(u: Term, v: Term) -> Term:
    return where(u, True, truth(v))


def _xor(u: Term, v: Term) -> Term:
    return truth(u) != truth(v)


def _not(u: Term) -> Term:
    return truth(u).apply(NOT).as_condition()


def _invert(u: Term) -> Term:
    u.run.needs_numpy = True  # On Python's own bool, ~ is not `not`.
    return _not(u)


def _step(operation: operations.Operation) -> Callable[..., Term]:
    return lambda u, v=None: u.apply(operation, v)


def _test(comparison: operations.Operation, u: Term, v: Term) -> Term:
    if u.node == v.node and u.constant is None:  # Intervals would take them for two numbers that may differ.
        return u > math.inf if comparison is LESS else u <= math.inf
    return u.apply(comparison, v).as_condition()


UFUNCS: dict[str, Callable[..., Term]] = {
    **{name: _step(operation) for name, operation in operations.UNARY.items()},
    "add": add,
    "subtract": subtract,
    "multiply": multiply,
    "divide": _step(DIVIDE),
    "reciprocal": _reciprocal,
    "square": _step(SQUARE),
    "floor_divide": lambda u, v: np.floor(u / v),
    "remainder": _remainder,
    "fmod": lambda u, v: u - v * np.trunc(u / v),
    **dict.fromkeys(("power", "float_power"), power),
    **dict.fromkeys(("positive", "conjugate"), lambda u: u),
    **dict.fromkeys(("maximum", "fmax"), _step(MAXIMUM)),
    **dict.fromkeys(("minimum", "fmin"), lambda u, v: -(-u).apply(MAXIMUM, -v)),
    **dict.fromkeys(("deg2rad", "radians"), lambda u: u * (math.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda u: u * (180 / math.pi)),
    "clip": _clip,
    "heaviside": lambda u, middle: where(u > 0, 1, where(u < 0, 0, middle)),
    "hypot": lambda u, v: np.sqrt(u * u + v * v),
    "arctan2": _arctan2,
    "logaddexp": lambda u, v: np.maximum(u, v) + np.log1p(np.exp(-abs(u - v))),
    "expit": lambda u: 1 / (1 + np.exp(-u)),
    "ndtr": lambda u: (-u / np.sqrt(u.run.lift(2.0))).apply(operations.UNARY["erfc"]) / 2,
    "xlogy": lambda u, v: where(u == 0, 0, u * np.log(v)),
    "less": lambda u, v: _test(LESS, u, v),
    "greater": lambda u, v: v < u,
    "less_equal": lambda u, v: _not(v < u),
    "greater_equal": lambda u, v: _not(u < v),
    "equal": lambda u, v: _test(EQUAL, u, v),
    "not_equal": lambda u, v: _not(u == v),
    "isfinite": lambda u: abs(u) < math.inf,
    "isinf": lambda u: abs(u) == math.inf,
    "isnan": lambda u: u > math.inf,
    "logical_and": _and,
    "logical_or": _or,
    "logical_xor": _xor,
    "logical_not": _not,
    "bitwise_and": _bitwise(_and),
    "bitwise_or": _bitwise(_or),
    "bitwise_xor": _bitwise(_xor),
    "invert": _bitwise(_invert),
}
"""Each takes tracers only: numbers among the operands have been made constant ones."""

UFUNCS |= {
    name: _keeping_conditions(UFUNCS[name])
    for name in ("absolute", "maximum", "minimum", "fmax", "fmin", "floor", "ceil", "trunc")
}
