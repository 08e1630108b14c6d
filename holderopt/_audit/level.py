"""The lowest point of the envelope, found as the highest level at which the samples cover the interval.

A sample of height h proves f >= level within the radius ((h - level) / constant)**(1 / alpha). Radii are
rounded down, so a cover found here is a true one. No crossing of two cones is ever computed.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from holderopt._audit.pairs import EPS, Claim, Indices
from holderopt._result import Floats, Span

LARGEST = float(np.finfo(float).max)
SMALLEST = float(np.finfo(float).smallest_subnormal)
FEW = 512


def covered_level(claim: Claim, xs: Floats, heights: Floats, piece: Span) -> float:
    """The minimum over `piece` of the envelope of these sorted, distinct samples, rounded down.

    Each gap is assigned one sample on either side to cover it, at first its neighbours. The level that they
    reach is proved. Then each gap takes those that reach furthest into it, until the level stops rising.
    """
    if claim.constant == 0 or piece[0] == piece[1]:
        return float(heights.max())
    xs = np.concatenate([piece[:1], xs, piece[1:]])
    heights = np.concatenate([[-np.inf], heights, [-np.inf]])
    gaps = np.flatnonzero(xs[:-1] < xs[1:])
    left, right, level = gaps, gaps + 1, -np.inf
    while True:
        widths = difference_up(xs[right], xs[left])
        reached = _Pairs(claim, heights[left], heights[right], widths).level()
        if not reached > level:
            return level
        level = reached
        radii = _radii(claim, heights, np.nextafter(level, np.inf))
        left = _furthest(xs, radii)[gaps]
        right = (len(xs) - 1 - _furthest(-xs[::-1], radii[::-1]))[::-1][gaps + 1]


@dataclass(frozen=True)
class _Pairs:
    """The heights of pairs of samples, each of which has to cover the width between them."""

    claim: Claim
    left: Floats
    right: Floats
    widths: Floats

    def level(self) -> float:
        """The highest level that every pair covers. A few pairs give a level that rules out most others."""
        if len(self.widths) <= FEW:
            return self._bisect()
        level = self._only(slice(None, None, 64)).level()
        short = ~self._cover(level)
        return min(level, self._only(short).level()) if short.any() and level > -np.inf else level

    def _only(self, chosen: slice | NDArray[np.bool_]) -> "_Pairs":
        return _Pairs(self.claim, self.left[chosen], self.right[chosen], self.widths[chosen])

    def _cover(self, level: float) -> NDArray[np.bool_]:
        # The rounding of the sum is paid for in the radii.
        return _radii(self.claim, self.left, level) + _radii(self.claim, self.right, level) >= self.widths

    def _bisect(self) -> float:
        """Halve the floats between the infinities, in their order as integers: 64 steps at any scale."""
        failed = int(np.float64(np.inf).view(np.int64))
        proved = -failed
        while failed - proved > 1:
            middle = (proved + failed) // 2
            if self._cover(_nth_float(middle)).all():
                proved = middle
            else:
                failed = middle
        return _nth_float(proved)


def _nth_float(n: int) -> float:
    size = float(np.int64(abs(n)).view(np.float64))
    return size if n >= 0 else -size


def _radii(claim: Claim, heights: Floats, level: float) -> Floats:
    """Rounded down, with half an ulp to spare. Assumes that `pow` is right to four ulps."""
    ratio = np.minimum(np.clip(heights - level, 0.0, LARGEST) / claim.constant, LARGEST)
    radii: Floats = np.maximum(ratio * (1 - 2 * EPS) - SMALLEST, 0.0)
    if claim.alpha == 1:
        return radii
    power = min(1 / claim.alpha, LARGEST)
    lost = float(Fraction(power) * Fraction(claim.alpha) - 1) * power  # 1 / alpha is seldom a float
    shrink = 1 - 6 * EPS - np.minimum(lost * np.log(radii + SMALLEST), 1.0) if lost else 1 - 6 * EPS
    return np.maximum(np.minimum(radii**power, LARGEST / 2) * shrink - 4 * SMALLEST, 0.0)


def _sum_exactly(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Knuth's two-sum: the rounded sum, and what the rounding lost."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def difference_up(a: Floats, b: Floats) -> Floats:
    """`a - b`, rounded up."""
    total, lost = _sum_exactly(a, -b)
    return np.where(lost > 0, np.nextafter(total, np.inf), total)


def _furthest(xs: Floats, radii: Floats) -> Indices:
    """For each sample, the one up to it that reaches furthest right."""
    # Complex numbers sort by real part first, so the exact sums can be compared.
    reach = np.empty(len(xs), complex)
    reach.real, reach.imag = _sum_exactly(xs, radii)
    reach[np.isinf(reach.real)] = np.inf
    return np.maximum.accumulate(np.where(reach == np.maximum.accumulate(reach), np.arange(len(xs)), 0))
