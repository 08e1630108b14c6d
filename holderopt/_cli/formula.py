"""Formulas in x, parsed into a list of NumPy operations. No part of the text is ever run as code."""

import math
import operator
import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

LONGEST = 10_000
DEEPEST = 100

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "e": math.e}
_ARCS = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_PLAIN = (
    *_ARCS,
    "exp",
    "expm1",
    "log",
    "log2",
    "log10",
    "log1p",
    "sqrt",
    "cbrt",
    "abs",
    "sign",
    "floor",
    "ceil",
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _PLAIN},
    **{prefix + name: getattr(np, "arc" + name) for name in _ARCS for prefix in ("a", "arc")},
    "ln": np.log,
}
_EXTREMES = {"min": np.minimum, "max": np.maximum, "minimum": np.minimum, "maximum": np.maximum}

_EITHER, _BOTH, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(7)
_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "or": (_EITHER, operator.or_),
    "|": (_EITHER, operator.or_),
    "and": (_BOTH, operator.and_),
    "&": (_BOTH, operator.and_),
    "<": (_COMPARISON, np.less),
    "<=": (_COMPARISON, np.less_equal),
    ">": (_COMPARISON, np.greater),
    ">=": (_COMPARISON, np.greater_equal),
    "+": (_SUM, operator.add),
    "-": (_SUM, operator.sub),
    "*": (_PRODUCT, operator.mul),
    "/": (_PRODUCT, np.divide),
    "^": (_POWER, np.power),
    "**": (_POWER, np.power),
}
_TYPOGRAPHY = str.maketrans("−–×·", "--**")
_TOKEN = re.compile(r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|[^\W\d]\w*|\*\*|[<>]=|\S")

_X = None
_Step = tuple[Callable[..., Any], int] | float | None


class Formula:
    """A function of x. It takes whatever NumPy's operations take: a float, an array, an enclosure."""

    def __init__(self, text: str) -> None:
        self._steps = _Parser(text).steps

    @property
    def uses_x(self) -> bool:
        return _X in self._steps

    def __call__(self, x: Any) -> Any:
        stack: list[Any] = []
        for step in self._steps:
            if isinstance(step, tuple):
                operation, count = step
                stack[-count:] = [operation(*stack[-count:])]
            else:
                stack.append(x if step is _X else step)
        return stack[0]


def number(text: str) -> float:
    """The value of a formula without x, such as `-2*pi`."""
    formula = Formula(text)
    if formula.uses_x:
        raise ValueError(f"Expected a number such as 2*pi, but {text.strip()!r} depends on x.")
    with np.errstate(all="ignore"):
        return float(formula(math.nan))


class _Parser:
    """Precedence climbing. Each method appends postfix steps, and says whether it read a condition."""

    def __init__(self, text: str) -> None:
        if len(text) > LONGEST:
            raise ValueError(
                f"The formula has {len(text):,} characters and the limit is {LONGEST:,}. Use Python."
            )
        self._tokens = list(_TOKEN.finditer(text.strip().translate(_TYPOGRAPHY)))[::-1]
        self._depth = -1
        self.steps: list[_Step] = []
        self._number(_EITHER)
        if self._tokens:
            self._fail("an operator such as *")

    def _next(self) -> str:
        return self._tokens[-1][0] if self._tokens else ""

    def _accept(self, token: str) -> bool:
        return self._next() == token and bool(self._tokens.pop())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self._fail(repr(token))

    def _fail(self, expected: str) -> NoReturn:
        found = (
            f"has {self._next()[:30]!r} at character {self._tokens[-1].start() + 1}"
            if self._tokens
            else "ends"
        )
        raise ValueError(f"The formula {found} where it needs {expected}.")

    def _as_number(self, is_condition: bool) -> None:
        if is_condition:
            self.steps += [1.0, 0.0, (np.where, 3)]

    def _number(self, precedence: int) -> None:
        self._as_number(self._expression(precedence))

    def _require_condition(self, is_condition: bool) -> None:
        if not is_condition:
            self._fail("a comparison such as x < 1 to come first")

    def _expression(self, least: int) -> bool:
        is_condition = self._operand()
        while self._next() in _OPERATORS and _OPERATORS[self._next()][0] >= least:
            precedence, operation = _OPERATORS[self._next()]
            if precedence == _COMPARISON and is_condition:
                self._fail("'and' between two comparisons")
            if precedence < _COMPARISON:
                self._require_condition(is_condition)
                self._tokens.pop()
                self._require_condition(self._expression(precedence + 1))
            else:
                self._as_number(is_condition)
                self._tokens.pop()
                self._as_number(
                    self._nested(_SIGN) if precedence == _POWER else self._expression(precedence + 1)
                )
            self.steps.append((operation, 2))
            is_condition = precedence <= _COMPARISON
        return is_condition

    def _nested(self, precedence: int = _EITHER) -> bool:
        self._depth += 1
        if self._depth >= DEEPEST:
            raise ValueError(f"The formula is nested more than {DEEPEST} deep. Flatten it, or use Python.")
        is_condition = self._expression(precedence)
        self._depth -= 1
        return is_condition

    def _operand(self) -> bool:
        token = self._next()
        if self._accept("("):
            is_condition = self._nested()
            self._expect(")")
            return is_condition
        if self._accept("-") or self._accept("+"):
            self._as_number(self._nested(_SIGN))
            self.steps += [(operator.neg, 1)] if token == "-" else []
        elif token and self._tokens[-1]["number"]:
            self.steps.append(float(self._tokens.pop()[0]))
        elif token == "x" or token in _CONSTANTS:
            self.steps.append(_CONSTANTS.get(self._tokens.pop()[0], _X))
        elif token in _FUNCTIONS or token in _EXTREMES or token == "where":
            self._call(self._tokens.pop()[0])
        elif token.isidentifier():
            self._fail(f"x, pi, e or one of {', '.join(_PLAIN)}, asin and the like, min, max, where")
        else:
            self._fail("a number, x or a function")
        return False

    def _call(self, name: str) -> None:
        self._expect("(")
        (self._require_condition if name == "where" else self._as_number)(self._nested())
        count = 1
        while count < (3 if name == "where" else 2 if name in _EXTREMES else 1) or (
            name in _EXTREMES and self._next() == ","
        ):
            self._expect(",")
            self._as_number(self._nested())
            count += 1
        self._expect(")")
        if name in _EXTREMES:
            self.steps += [(_EXTREMES[name], 2)] * (count - 1)
        else:
            self.steps.append((_FUNCTIONS.get(name, np.where), count))
