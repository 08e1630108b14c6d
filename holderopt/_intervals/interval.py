"""A batch of intervals, and its arithmetic."""

from __future__ import annotations

import math
import sys

import numpy as np

from holderopt._intervals.rounding import DOWN, NOUGHT, ROUNDING, UP, Ends, Mask


class Interval:
    """Holds every real number from `lo` to `hi`.

    An end may be infinite, but `lo` is never +inf, `hi` is never -inf, and neither is NaN. Each operation
    holds its true result for every choice of operands at which it is defined.
    """

    __slots__ = ("hi", "lo")

    def __init__(self, lo: Ends, hi: Ends) -> None:
        self.lo, self.hi = lo, hi

    @staticmethod
    def of(number: float) -> Interval:
        """One number. An infinity stands for all that lies beyond the floats, and NaN for anything."""
        end = np.array(number)
        if math.isfinite(number):
            return Interval(end, end)
        beyond = Interval(np.array(sys.float_info.max), UP)
        return WHOLE if math.isnan(number) else beyond if number > 0 else -beyond

    def __repr__(self) -> str:
        return f"Interval({self.lo}, {self.hi})"

    def __getitem__(self, part: slice | Ends) -> Interval:
        return Interval(self.lo[part], self.hi[part]) if self.lo.ndim else self

    def __neg__(self) -> Interval:
        if self.lo is self.hi:
            end = -self.lo
            return self if self is ZERO else Interval(end, end)
        return Interval(-self.hi, -self.lo)

    def __abs__(self) -> Interval:
        lo, hi = self.lo, self.hi
        return Interval(np.maximum(np.maximum(lo, -hi), NOUGHT), np.maximum(hi, -lo))

    def __add__(self, other: Interval) -> Interval:
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        add = ROUNDING.get().sum
        return Interval(add(self.lo, other.lo, DOWN), add(self.hi, other.hi, UP))

    def __sub__(self, other: Interval) -> Interval:
        if self is ZERO or other is ZERO:
            return -other if self is ZERO else self
        subtract = ROUNDING.get().difference
        return Interval(subtract(self.lo, other.hi, DOWN), subtract(self.hi, other.lo, UP))

    def __mul__(self, other: Interval) -> Interval:
        if self is ZERO or other is ONE:
            return self
        if self is ONE or other is ZERO:
            return other
        if factor := other._number():
            return self._scaled(other.lo, factor > 0)
        if factor := self._number():
            return other._scaled(self.lo, factor > 0)
        lo, hi = ROUNDING.get().products(self.lo, self.hi, other.lo, other.hi)
        return Interval(np.fmax(lo, DOWN), np.fmin(hi, UP))  # Zero times the whole line leaves only NaN.

    def __truediv__(self, other: Interval) -> Interval:
        if self is ZERO:
            return self
        quotient = Interval(*ROUNDING.get().quotients(self.lo, self.hi, other.lo, other.hi))
        return quotient.unless(other.holds_zero())

    def __pow__(self, exponent: int) -> Interval:
        """A positive whole power. Unlike repeated multiplication, it knows that the factors are equal."""
        if exponent == 1:
            return self
        if exponent % 2:
            return self * self ** (exponent - 1)
        return (self ** (exponent // 2)).square()

    def square(self) -> Interval:
        nearest, farthest = np.maximum(self.lo, np.minimum(self.hi, NOUGHT)), np.maximum(self.hi, -self.lo)
        multiply = ROUNDING.get().product
        return Interval(multiply(nearest, nearest, NOUGHT), multiply(farthest, farthest, UP))

    def holds_zero(self) -> Mask:
        return (self.lo <= NOUGHT) & (self.hi >= NOUGHT)

    def unbounded(self) -> Mask:
        return (self.lo == DOWN) | (self.hi == UP)

    def hull(self, other: Interval) -> Interval:
        return Interval(np.minimum(self.lo, other.lo), np.maximum(self.hi, other.hi))

    def meet(self, other: Interval) -> Interval:
        """What two enclosures of the same thing prove together."""
        return Interval(np.fmax(self.lo, other.lo), np.fmin(self.hi, other.hi))

    def clipped(self, low: float, high: float) -> Interval:
        lo, hi = np.maximum(self.lo, low), np.maximum(self.hi, low)
        return Interval(lo, hi) if high == math.inf else Interval(np.minimum(lo, high), np.minimum(hi, high))

    def replaced(self, where: Mask, other: Interval) -> Interval:
        if not np.count_nonzero(where):
            return self
        return Interval(np.where(where, other.lo, self.lo), np.where(where, other.hi, self.hi))

    def unless(self, unknown: Mask) -> Interval:
        """These intervals, but the whole line where nothing is known."""
        return self.replaced(unknown, WHOLE)

    def _number(self) -> float | None:
        return float(self.lo) if self.lo is self.hi and not self.lo.ndim else None

    def _scaled(self, factor: Ends, positive: bool) -> Interval:
        lo, hi = (self.lo, self.hi) if positive else (self.hi, self.lo)
        multiply = ROUNDING.get().product
        return Interval(multiply(lo, factor, DOWN), multiply(hi, factor, UP))


WHOLE = Interval(DOWN, UP)
ZERO, ONE, TWO = Interval.of(0.0), Interval.of(1.0), Interval.of(2.0)
"""The arithmetic knows `ZERO` and `ONE` by identity, so the slopes of constants and of x cost nothing."""
