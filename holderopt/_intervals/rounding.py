"""Two ways to round outwards: a quick one, and a sharp one that leaves exact results exact.

Both rest on IEEE 754: a sum, product or quotient is the float nearest to the true result.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeAlias

import numpy as np

Ends: TypeAlias = Any
"""One end of each interval in a batch: an array, or a NumPy scalar that stands for all."""

Mask: TypeAlias = Any
"""One truth value for each interval in a batch, likewise."""

DOWN, NOUGHT, UP = np.array(-np.inf), np.array(0.0), np.array(np.inf)
"""The directions of rounding. `NOUGHT` is down, for a result that cannot be negative."""

_SPLITTER = 2.0**27 + 1
_SAFE_PRODUCTS = (1e-280, 1e300)


class Quick:
    """Moves every result one float in the given direction."""

    sharp = False

    def sum(self, a: Ends, b: Ends, toward: Ends) -> Ends:
        return np.nextafter(a + b, toward)

    def difference(self, a: Ends, b: Ends, toward: Ends) -> Ends:
        return np.nextafter(a - b, toward)

    def product(self, a: Ends, b: Ends, toward: Ends) -> Ends:
        return np.nextafter(a * b, toward)

    def products(self, *ends: Ends) -> tuple[Ends, Ends]:
        """Bounds on [a, b] * [c, d], given a, b, c and d."""
        return self._corners(np.multiply, *ends)

    def quotients(self, *ends: Ends) -> tuple[Ends, Ends]:
        """Bounds on [a, b] / [c, d], where the divisor does not hold zero."""
        return self._corners(np.divide, *ends)

    def root(self, a: Ends, toward: Ends) -> Ends:
        return np.nextafter(np.sqrt(a), toward)

    @staticmethod
    def _corners(combine: np.ufunc, a: Ends, b: Ends, c: Ends, d: Ends) -> tuple[Ends, Ends]:
        corners = combine(a, c), combine(a, d), combine(b, c), combine(b, d)
        return np.nextafter(_extreme(np.fmin, *corners), DOWN), np.nextafter(_extreme(np.fmax, *corners), UP)


class Sharp(Quick):
    """Works out which way each result was rounded, and moves it only if that was the wrong way.

    It costs several times as much, and decides what the quick way cannot: that `1 - x**2` is not negative
    at 1, or that `floor(2*x)` is 3 at 1.5.
    """

    sharp = True

    def sum(self, a: Ends, b: Ends, toward: Ends) -> Ends:
        total = a + b
        share = total - a
        return _direct(total, (a - (total - share)) + (b - share), toward)  # Knuth's two-sum.

    def difference(self, a: Ends, b: Ends, toward: Ends) -> Ends:
        return self.sum(a, -b, toward)

    def product(self, a: Ends, b: Ends, toward: Ends) -> Ends:
        return _direct(*_two_product(a, b), toward)

    def products(self, *ends: Ends) -> tuple[Ends, Ends]:
        return _directed_corners(_two_product, *ends)

    def quotients(self, *ends: Ends) -> tuple[Ends, Ends]:
        return _directed_corners(_two_quotient, *ends)

    def root(self, a: Ends, toward: Ends) -> Ends:
        root = np.sqrt(a)
        square, lost = _two_product(root, root)
        return _direct(root, (a - square) - lost, toward)


QUICK, SHARP = Quick(), Sharp()

ROUNDING: ContextVar[Quick] = ContextVar("rounding", default=QUICK)
"""The rounding in force, as with the `decimal` module's context."""


def _extreme(pick: np.ufunc, a: Ends, b: Ends, c: Ends, d: Ends) -> Ends:
    """`fmin` and `fmax` pass over the NaN of 0 * inf or inf / inf, for which another corner always speaks."""
    return pick(pick(a, b), pick(c, d))


def _direct(result: Ends, lost: Ends, toward: Ends) -> Ends:
    """Round a result, given a number with the sign of `truth - result`, or NaN if that is unknown."""
    safe = lost <= 0 if toward is UP else lost >= 0
    return np.where(safe, result, np.nextafter(result, toward))


def _directed_corners(
    combine: Callable[[Ends, Ends], tuple[Ends, Ends]], a: Ends, b: Ends, c: Ends, d: Ends
) -> tuple[Ends, Ends]:
    a, b, c, d = np.broadcast_arrays(a, b, c, d)
    corners, lost = combine(np.array((a, a, b, b)), np.array((c, d, c, d)))
    return np.fmin.reduce(_direct(corners, lost, DOWN)), np.fmax.reduce(_direct(corners, lost, UP))


def _two_product(a: Ends, b: Ends) -> tuple[Ends, Ends]:
    """Dekker's product: `a * b` and exactly what its rounding lost, or NaN near overflow and underflow."""
    product = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    lost = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    size = np.abs(product)
    safe = ((size > _SAFE_PRODUCTS[0]) & (size < _SAFE_PRODUCTS[1])) | (a == 0) | (b == 0)
    return product, np.where(safe, lost, np.nan)


def _two_quotient(a: Ends, b: Ends) -> tuple[Ends, Ends]:
    """`a / b`, and a number with the sign of what its rounding lost."""
    quotient = a / b
    product, lost = _two_product(quotient, b)
    return quotient, ((a - product) - lost) * np.sign(b)


def _halves(a: Ends) -> tuple[Ends, Ends]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
