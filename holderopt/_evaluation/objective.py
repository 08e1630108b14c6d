"""The user's function, and the checks on what it returns."""

import math
import numbers
import reprlib
import time
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from holderopt._errors import not_finite, note_place
from holderopt._result import Floats


def resolution_of(value: object) -> float:
    """The relative rounding of a value whose type is narrower than float64; otherwise 0."""
    array = _real_array(value)
    narrow = array is not None and array.dtype.kind == "f" and array.dtype.itemsize < 8
    return float(np.finfo(array.dtype).eps) / 2 if narrow else 0.0


def as_value(x: float, returned: Any) -> float:
    """The one finite real number that the function returned at x."""
    value = returned
    if isinstance(value, complex):
        raise not_finite(x, f"the complex number {value}, not a real number,")
    if not isinstance(value, numbers.Real | Decimal):
        value = _real_array(returned)
        if value is None or value.size != 1:
            raise ValueError(
                f"The function must return one real number, but at x = {x!r} it returned {reprlib.repr(returned)}."
            )
        value = value.item()
    try:
        number = float(value)
    except OverflowError:
        raise not_finite(x, "too large for a float") from None
    if not math.isfinite(number):
        raise not_finite(x, number)
    return number


def as_values(xs: Floats, returned: Any) -> Floats:
    """The finite real numbers, one a point, that a vectorised function returned."""
    array = _real_array(returned)
    if array is None or array.squeeze().shape != xs.squeeze().shape:
        raise ValueError(
            f"With vectorized=True the function must return one real number for each point, but for "
            f"{len(xs)} points it returned {reprlib.repr(returned)}."
        )
    values = array.astype(float, copy=False).reshape(xs.shape)
    finite = np.isfinite(values)
    if not finite.all():
        first = finite.argmin()
        raise not_finite(float(xs[first]), values[first])
    return values


def _real_array(returned: Any) -> Any:
    if hasattr(returned, "filled"):  # Under a mask lies a number that is not the value.
        returned = np.where(returned.mask, math.nan, returned.data)
    try:
        array = np.asarray(returned)
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "biuf" else None


class Objective:
    """`fun` with its arguments. Values are raw: not yet multiplied by the task's sign."""

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...], vectorized: bool) -> None:
        self.fun, self.args, self.vectorized = fun, args, vectorized
        self.resolution = 0.0

    def at(self, x: float) -> float:
        if self.vectorized:
            return float(self.over(np.array([x]))[0])
        return float(self._each([x], math.inf)[0])

    def each(self, xs: list[float], until: float = math.inf) -> Floats:
        """A call for each point, or for as many as come before the clock reads `until`."""
        return np.array(self._each(xs, until))

    def _each(self, xs: list[float], until: float) -> list[float]:
        fun, args, values = self.fun, self.args, []
        timed, finite = until < math.inf, math.isfinite
        for x in xs:
            try:
                value = fun(x, *args) if args else fun(x)
            except (ArithmeticError, ValueError) as error:
                note_place(error, x)
                raise
            values.append(value if isinstance(value, float) and finite(value) else self._convert(x, value))
            if timed and time.monotonic() >= until:
                break
        return values

    def _convert(self, x: float, value: Any) -> float:
        self.resolution = max(self.resolution, resolution_of(value))
        return as_value(x, value)

    def over(self, xs: Floats) -> Floats:
        """One call of a vectorised function. It gets a copy, so it may work in place."""
        values = self.fun(xs.copy(), *self.args)
        self.resolution = max(self.resolution, resolution_of(values))
        return as_values(xs, values)
