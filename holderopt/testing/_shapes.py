"""Functions whose constant and minimum follow from how they are put together.

Every shape is a sum or product of non-negative terms, so that its rounding is relative to its value.
"""

import functools
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any, Protocol

import numpy as np

from holderopt._result import Span


class Shape(Protocol):
    """A non-negative function. Its `str` is its formula."""

    def __call__(self, x: Any, /) -> Any: ...

    def constant(self, bounds: Span, alpha: float) -> float:
        """A Hölder constant for this exponent, within these bounds."""

    @property
    def zeros(self) -> tuple[float, ...]:
        """Where it is zero; of a stretch, the two ends."""


@dataclass(frozen=True)
class Well:
    """`lift + steepness * distance**power`, where the distance is from the floor [left, right]."""

    left: float
    right: float
    steepness: float
    power: float
    lift: float

    def __call__(self, x: Any) -> Any:
        if self.left == self.right:
            distance = np.abs(x - self.left)
        else:
            distance = np.maximum(np.maximum(self.left - x, x - self.right), 0.0)
        return self.lift + self.steepness * (distance if self.power == 1 else np.power(distance, self.power))

    def constant(self, bounds: Span, alpha: float) -> float:
        """Up to 1, t**power is subadditive; beyond, it is steepest at the far end. Needs power >= alpha."""
        if self.power == alpha:
            return self.steepness
        reach = max(self.left - bounds[0], bounds[1] - self.right)
        return round_up(self.steepness * max(self.power, 1.0) * reach ** (self.power - alpha))

    @property
    def zeros(self) -> tuple[float, ...]:
        return () if self.lift else (self.left, self.right)

    def __str__(self) -> str:
        distance = f"abs({_from(self.left)})"
        if self.left != self.right:
            distance = f"max({_number(self.left)} - x, {_from(self.right)}, 0)"
        raised = distance if self.power == 1 else f"{distance}**{_number(self.power)}"
        return _plus(self.lift, _times(self.steepness, raised))


@dataclass(frozen=True)
class Rough:
    """A Weierstrass sum of `height * abs(sin(frequency * (x - centre)))` over `waves`.

    The slowest wave spans less than half a turn of the bounds, so the centre is the only zero.
    """

    centre: float
    waves: tuple[tuple[float, float], ...]

    def __call__(self, x: Any) -> Any:
        offset = x - self.centre
        return sum(height * np.abs(np.sin(frequency * offset)) for height, frequency in self.waves)

    def constant(self, bounds: Span, alpha: float) -> float:
        """Over a step d a wave moves by at most height * min(1, frequency * d).

        The sum of these is linear in d between corners, so its ratio to d**alpha peaks at a corner.
        """
        return round_up(
            max(
                corner**alpha * sum(height * min(1.0, frequency / corner) for height, frequency in self.waves)
                for _, corner in self.waves
            )
        )

    @property
    def zeros(self) -> tuple[float, ...]:
        return (self.centre,)

    def __str__(self) -> str:
        offset = f"({_from(self.centre)})" if self.centre else "x"
        return " + ".join(
            _times(height, f"abs(sin({_times(frequency, offset)}))") for height, frequency in self.waves
        )


@dataclass(frozen=True)
class Plateau:
    """A positive level, which cuts off whatever rises above it."""

    level: float
    zeros: tuple[float, ...] = ()

    def __call__(self, x: Any) -> float:
        return self.level

    def constant(self, bounds: Span, alpha: float) -> float:
        return 0.0

    def __str__(self) -> str:
        return _number(self.level)


class HolderFunction:
    """A draw from `holder_functions`. Call it on a float or an array.

    Attributes:
        bounds: The interval `(a, b)`.
        constant: M in `abs(f(x) - f(y)) <= M * abs(x - y)**alpha`, within the bounds.
        alpha: The exponent.
        minimum: The least value within the bounds, exactly.
        minimizers: The points that attain it, in rising order; of a flat floor, the two ends.
        formula: The function as text, in terms of `x`, `abs`, `min`, `max` and `sin`.
    """

    def __init__(self, shapes: list[Shape], bounds: Span, alpha: float, minimum: float) -> None:
        self._shapes = shapes
        self.bounds, self.alpha, self.minimum = bounds, alpha, minimum
        # The least of several functions moves no further than the one that moves most.
        self.constant = max(shape.constant(bounds, alpha) for shape in shapes)
        self.minimizers = tuple(sorted({x for shape in shapes for x in shape.zeros}))
        listed = ", ".join(map(str, shapes))
        self.formula = _plus(minimum, f"min({listed})" if len(shapes) > 1 else listed)

    def __call__(self, x: Any) -> Any:
        value = self.minimum + functools.reduce(np.minimum, (shape(x) for shape in self._shapes))
        return float(value) if isinstance(value, np.floating) else value

    def __repr__(self) -> str:
        a, b = map(_number, self.bounds)
        return (
            f"<{self.formula} on [{a}, {b}], constant={_number(self.constant)}, "
            f"alpha={_number(self.alpha)}, minimum={_number(self.minimum)}>"
        )


def round_up(value: float, digits: int = 3) -> float:
    """A short decimal safely above a value that carries a few roundings."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(value * (1 + 1e-12)))


def _number(value: float) -> str:
    return min(repr(value).removesuffix(".0"), np.format_float_scientific(value, trim="-"), key=len)


def _from(origin: float) -> str:
    return f"x {'-' if origin > 0 else '+'} {_number(abs(origin))}" if origin else "x"


def _plus(value: float, term: str) -> str:
    return f"{_number(value)} + {term}" if value else term


def _times(value: float, term: str) -> str:
    return term if value == 1 else f"{_number(value)}*{term}"
