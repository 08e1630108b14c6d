"""Random formulas in x, which run on NumPy or on mpmath."""

import operator
from dataclasses import dataclass

import mpmath
import numpy as np
from hypothesis import strategies as st

UNDEFINED, HUGE = "undefined", "huge"


def _real(function):
    def checked(*operands):
        value = function(*operands)
        if not isinstance(value, mpmath.mpf) or not mpmath.isfinite(value):
            raise ArithmeticError
        if abs(value) > 1e300:
            raise OverflowError
        return value

    return checked


EXACT = {
    "sin": mpmath.sin,
    "cos": mpmath.cos,
    "tan": mpmath.tan,
    "arcsin": mpmath.asin,
    "arccos": mpmath.acos,
    "arctan": mpmath.atan,
    "sinh": mpmath.sinh,
    "cosh": mpmath.cosh,
    "tanh": mpmath.tanh,
    "arcsinh": mpmath.asinh,
    "arccosh": mpmath.acosh,
    "arctanh": mpmath.atanh,
    "exp": mpmath.exp,
    "exp2": lambda u: 2**u,
    "expm1": mpmath.expm1,
    "log": mpmath.log,
    "log2": lambda u: mpmath.log(u, 2),
    "log10": lambda u: mpmath.log(u, 10),
    "log1p": mpmath.log1p,
    "sqrt": mpmath.sqrt,
    "cbrt": lambda u: mpmath.sign(u) * mpmath.cbrt(abs(u)),
    "absolute": abs,
    "negative": operator.neg,
    "floor": mpmath.floor,
    "ceil": mpmath.ceil,
    "sign": mpmath.sign,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "maximum": max,
    "minimum": min,
    "hypot": mpmath.hypot,
    "arctan2": mpmath.atan2,
    "logaddexp": lambda u, v: max(u, v) + mpmath.log1p(mpmath.exp(-abs(u - v))),
    "remainder": lambda u, v: u - v * mpmath.floor(u / v),
    "power": operator.pow,
}
UNARY = [name for name in EXACT if getattr(np, name).nin == 1]
BINARY = [name for name in EXACT if name not in UNARY and name != "power"]
TOTAL = ["sin", "cos", "arctan", "tanh", "arcsinh", "cbrt", "absolute", "negative", "floor", "sign"]
"""Those that are finite everywhere."""


@dataclass(frozen=True)
class Formula:
    """A tree: "x", a number, or a tuple of a name and operands. `where` and `if` take a, b, yes and no."""

    tree: object

    def __call__(self, x):
        return _in_numpy(self.tree, x)

    def exact(self, x):
        """The true value at x, or else UNDEFINED, or HUGE if a step is too large to go on with."""
        with mpmath.workprec(1200):
            try:
                return _in_mpmath(self.tree, mpmath.mpf(x))
            except OverflowError:
                return HUGE
            except (ArithmeticError, ValueError):
                return UNDEFINED


def _in_numpy(tree, x):
    if not isinstance(tree, tuple):
        return x if tree == "x" else tree
    name, *branches = tree
    if name == "if":
        a, b, yes, no = branches
        return _in_numpy(yes if _in_numpy(a, x) < _in_numpy(b, x) else no, x)
    operands = [_in_numpy(branch, x) for branch in branches]
    return (
        np.where(operands[0] < operands[1], *operands[2:])
        if name == "where"
        else getattr(np, name)(*operands)
    )


def _in_mpmath(tree, x):
    if not isinstance(tree, tuple):
        return x if tree == "x" else mpmath.mpf(tree)
    name, *branches = tree
    if name in ("where", "if"):
        a, b, yes, no = branches
        return _in_mpmath(yes if _in_mpmath(a, x) < _in_mpmath(b, x) else no, x)
    operands = [_in_mpmath(branch, x) for branch in branches]
    if name == "power" and operands[0] < 0 and not isinstance(branches[1], float):
        raise ArithmeticError  # Real at isolated points only.
    return _real(EXACT[name])(*operands)


def decimals(low, high):
    return st.integers(1000 * low, 1000 * high).map(lambda thousandths: thousandths / 1000)


def formulas(total=False):
    """Every step has x somewhere beneath it, since NumPy would round a step on numbers before it is traced."""
    numbers = st.sampled_from([1.0, 2.0, -1.0, 0.5, 0.1, 3.0, 0.0]) | decimals(-9, 9)
    unary = st.sampled_from(TOTAL if total else UNARY)
    binary = st.sampled_from(["add", "subtract", "multiply", "maximum", "minimum"] if total else BINARY)
    exponents = st.sampled_from([2.0, 3.0] if total else [2.0, 3.0, 6.0, -1.0, -2.0, 0.5, 0.25, 1.7, -0.3])
    choice = st.sampled_from(["where", "if"] if total else ["where"])

    def grown(inner):
        either = inner | numbers
        steps = [
            st.tuples(unary, inner),
            st.tuples(binary, inner, either),
            st.tuples(binary, either, inner),
            st.tuples(st.just("power"), inner, exponents),
            st.tuples(choice, inner, either, inner, inner),
        ]
        return (
            st.one_of(*steps)
            if total
            else st.one_of(*steps, st.tuples(st.just("power"), either.filter(_no_negative), inner))
        )

    return st.recursive(st.just("x"), grown, max_leaves=8).map(Formula)


def _no_negative(base):
    return not isinstance(base, float) or base > 0
