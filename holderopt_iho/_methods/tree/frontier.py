"""The strategies that start with one decision: the best found, and the prefixes yet to be searched."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from holderopt_iho._methods.tree.prefixes import Prefixes, pooled
from holderopt_iho._problem import Span


class Incumbent(NamedTuple):
    """The least upper bound, how much rounding blurs it, and the path and last period of its prefix."""

    upper: float = math.inf
    blur: float = 0.0
    path: int | None = None
    period: int = 0


@dataclass
class Frontier:
    """A best strategy has a prefix in `levels`, or else costs at least `floor`.

    Attributes:
        levels: The open batches, by period.
        floor: A lower bound for the prefixes dropped.
        ceiling: The least lower bound of a prefix that ends with the forecast. `lower` can never pass it.
        promise: The least cost of such a prefix.
    """

    levels: dict[int, list[Prefixes]] = field(default_factory=dict)
    incumbent: Incumbent = field(default_factory=Incumbent)
    floor: float = math.inf
    ceiling: float = math.inf
    promise: float = math.inf

    @property
    def batches(self) -> list[Prefixes]:
        return [batch for level in self.levels.values() for batch in level]

    @property
    def lower(self) -> float:
        return min([self.floor, *(batch.lower for batch in self.batches)])

    def note(self, batch: Prefixes, reach: float) -> None:
        """Learn what can be learnt from a batch, wherever it was found."""
        if batch.upper < self.incumbent.upper:
            self.incumbent = Incumbent(batch.upper, batch.blur, batch.best_path(), batch.period)
        if batch.period == reach:
            self.promise = min(self.promise, batch.ledger.bounds(float(batch.spent.min()))[0])
            # With a tail by state, a dearer prefix may yet give a better upper bound.
            if batch.totals is None:
                self.ceiling = min(self.ceiling, batch.lower)

    def put(self, batches: Iterable[Prefixes]) -> None:
        for batch in batches:
            self.levels.setdefault(batch.period, []).append(batch)

    def drop(self, cutoff: float, reach: float) -> None:
        """Close the batches that cost at least `cutoff`, and those that can go no further."""
        for period, level in list(self.levels.items()):
            if closed := [batch for batch in level if batch.lower >= cutoff or period == reach]:
                self.floor = min(self.floor, *(batch.lower for batch in closed))
                del self.levels[period]
                self.put(batch for batch in level if batch not in closed)

    def pop(self, thin: int, width: int, *, ranked: bool = True) -> Prefixes:
        """Up to `width` prefixes, from the deepest level with at least `thin`, or else the shallowest.

        Going deep bounds the memory. Thin levels wait to be fed from above, so that batches stay full.
        """
        full = (
            period
            for period in sorted(self.levels, reverse=True)
            if sum(map(len, self.levels[period])) >= thin
        )
        period = next(full, None) or min(self.levels)
        level = sorted(self.levels.pop(period), key=lambda batch: batch.lower)
        chosen: list[Prefixes] = []
        size = 0
        for batch in level:
            if not chosen or (size + len(batch) <= width and batch.ledger.base == chosen[0].ledger.base):
                chosen.append(batch)
                size += len(batch)
            else:
                self.put([batch])
        first, *rest = pooled(chosen).split(width, ranked=ranked)
        self.put(rest)
        return first

    def shares(self, count: int) -> list[Self]:
        """Deal the prefixes out like cards, so that the shares are about equally hard."""
        shares = [dataclasses.replace(self, levels={}) for _ in range(count)]
        dealt = 0
        for batch in self.batches:
            for first in range(min(count, len(batch))):
                shares[(dealt + first) % count].put([batch.take(slice(first, None, count))])
            dealt += len(batch)
        return shares

    def gather(self, shares: list[Self]) -> None:
        """Take back what is left of all the shares, and what they found."""
        alike: dict[tuple[int, Span], list[Prefixes]] = {}
        for share in shares:
            for batch in share.batches:
                alike.setdefault((batch.period, batch.ledger.base), []).append(batch)
            if share.incumbent.upper < self.incumbent.upper:
                self.incumbent = share.incumbent
            self.floor = min(self.floor, share.floor)
            self.ceiling = min(self.ceiling, share.ceiling)
            self.promise = min(self.promise, share.promise)
        self.levels = {}
        self.put(map(pooled, alike.values()))  # Or each deal would multiply the batches.
