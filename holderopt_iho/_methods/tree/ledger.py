"""What a floating-point sum of discounted costs proves about the exact sum."""

import math
from typing import NamedTuple

from holderopt_iho._discounting import EPSILON, TINY, add
from holderopt_iho._problem import Span


class Ledger(NamedTuple):
    """Shared by a batch of sums. Each is called `spent`, and none is under `-credit`.

    The exact cost is `base + spent`, give or take `relative * (spent + 2 * credit)`. That last factor is at
    least the sum of the sizes of the terms, and so of every partial sum. It depends on the prefix's own sum,
    so that a huge penalty on one prefix does not blur the others.
    """

    base: Span = (0.0, 0.0)
    credit: float = 0.0
    relative: float = 0.0

    def bounds(self, spent: float) -> Span:
        """On the exact cost. Both rise with `spent`."""
        error = self.relative * (spent + 2 * self.credit) + TINY
        return add(self.base, (spent - error, spent + error))

    def charged(self, credit: float, relative: float) -> "Ledger":
        """After adding a term of at least `-credit`, off by this fraction. Two epsilons cover `bounds`."""
        return Ledger(
            self.base, self.credit + credit, max(self.relative, relative + 2 * EPSILON) + EPSILON / 2
        )

    def rebased(self, least: float) -> "Ledger":
        """After taking the least of the sums from them all. Later roundings are then of small numbers."""
        return Ledger(self.bounds(least), 0.0, self.relative + EPSILON / 2)

    def limit(self, cutoff: float, later: float) -> float:
        """A sum so high that its lower bound, plus `later`, is above `cutoff`; infinite if there is none."""
        if cutoff == math.inf or later == -math.inf:
            return math.inf
        parts = cutoff, -later, -self.base[0], 2 * self.relative * self.credit
        return (sum(parts) + 8 * EPSILON * sum(map(abs, parts)) + 4 * TINY) / (1 - self.relative)
