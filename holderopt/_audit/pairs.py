"""The pair of samples, near or far, that strains a constant most."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holderopt._errors import HolderViolation
from holderopt._result import Floats

EPS = float(np.finfo(float).eps)
Indices = NDArray[np.intp]

NOISE = 1e-9
"""Cancellation inside a function can move a value by this share of the function's range, and is forgiven."""


class Strain(NamedTuple):
    """Two samples, and by how much their values differ more than is allowed."""

    excess: float
    left: int
    right: int

    @property
    def pair(self) -> list[int]:
        return [self.left, self.right]


NO_STRAIN = Strain(0.0, 0, 0)


@dataclass(frozen=True)
class Claim:
    """Values a distance d apart differ by at most `constant * (d + blur)**alpha`."""

    constant: float
    alpha: float
    blur: float = 0.0

    def allowed(self, distance: Floats) -> Floats:
        return self.constant * (distance + self.blur) ** self.alpha

    def rounding(self, xs: Floats, values: Floats) -> Floats:
        """How far rounding may have moved each value: in the value itself, and through its argument."""
        return 4 * EPS * np.abs(values) + 2 * EPS * self.constant * np.abs(xs) ** self.alpha

    def worst_pair(self, xs: Floats, values: Floats, slack: Floats) -> Strain:
        """The greatest strain among sorted samples, each of which may be off by its slack."""
        least, most = values - slack, values + slack
        steepest_fall = self._running_fall if self.alpha == 1 else self._concave_fall
        return max(NO_STRAIN, steepest_fall(xs, least, most), steepest_fall(xs, -most, -least))

    def violation(
        self, points: Floats, values: Floats, error: float, samples: tuple[Floats, Floats]
    ) -> HolderViolation:
        """The error for two points whose values disprove the claim."""
        (u, v), (at_u, at_v) = points.tolist(), values.tolist()
        needed = (abs(at_u - at_v) - 2 * error) / (v - u) ** self.alpha if u < v else np.inf
        remedy = (
            f"These need a constant of at least {needed:.6g}. Raise the constant, change alpha"
            if u < v
            else "No constant allows two values at one point. Check the samples"
        )
        return HolderViolation(
            f"The constant {self.constant!r} (alpha = {self.alpha:g}) is disproved by f({u!r}) = {at_u!r} "
            f"and f({v!r}) = {at_v!r}. {remedy}, or allow for noise with `error`.",
            (u, v),
            needed,
            samples,
        )

    def _running_fall(self, xs: Floats, least: Floats, most: Floats) -> Strain:
        """With alpha = 1 the cones are parallel, so the highest so far stays the highest."""
        ramp = self.constant * (xs - xs[0])
        tilted = least - least[0] + ramp
        right = int(np.argmax(np.maximum.accumulate(tilted) - (most - least[0] + ramp)))
        left = int(np.argmax(tilted[: right + 1]))
        return Strain(float(least[left] - most[right] - self.allowed(xs[right] - xs[left])), left, right)

    def _concave_fall(self, xs: Floats, least: Floats, most: Floats) -> Strain:
        """Every pair straddles the middle of one block of 2, 4, 8, ... samples: try each size in turn."""
        worst, half = NO_STRAIN, 1
        peaks, pits = least, most
        while half < len(xs):
            middles = np.arange(half, len(xs), 2 * half)
            peak, pit = peaks[: 2 * len(middles) : 2], pits[1::2]
            live = peak - pit - self.allowed(xs[middles] - xs[middles - 1]) > worst.excess
            if live.any():
                middle = middles[live, None]
                before, after = (
                    middle + np.arange(-half, 0),
                    np.minimum(middle + np.arange(half), len(xs) - 1),
                )
                high = least[before] - pit[live, None] - self.allowed(xs[middle] - xs[before]) > worst.excess
                low = peak[live, None] - most[after] - self.allowed(xs[after] - xs[middle - 1]) > worst.excess
                worst = max(worst, self._across(xs, least, most, (before, high), (after, low)))
            halves = np.arange(0, len(peaks), 2)
            peaks, pits = np.maximum.reduceat(peaks, halves), np.minimum.reduceat(pits, halves)
            half *= 2
        return worst

    def _across(
        self,
        xs: Floats,
        least: Floats,
        most: Floats,
        before: tuple[Indices, NDArray[np.bool_]],
        after: tuple[Indices, NDArray[np.bool_]],
    ) -> Strain:
        """The worst fall from a marked sample in a row of `before` to one in the same row of `after`.

        The cones flatten with distance, so the further right the target, the further left its best source.
        Solving for a middle target thus splits the sources between the targets on its two sides.
        """
        sources, first, last = _marked(*before)
        targets, start, end = _marked(*after)
        positions, heights = xs[sources], least[sources]
        worst = NO_STRAIN
        while (live := (first <= last) & (start <= end)).any():
            first, last, start, end = first[live], last[live], start[live], end[live]
            middle, counts = (start + end) // 2, last - first + 1
            offsets = np.cumsum(counts) - counts
            tried = np.arange(counts.sum()) + np.repeat(first - offsets, counts)
            target = targets[middle]
            fall = heights[tried] - np.repeat(most[target], counts)
            excess = fall - self.allowed(np.repeat(xs[target], counts) - positions[tried])
            greatest = np.maximum.reduceat(excess, offsets)
            best = np.maximum.reduceat(np.where(excess == np.repeat(greatest, counts), tried, 0), offsets)
            k = greatest.argmax()
            worst = max(worst, Strain(float(greatest[k]), int(sources[best[k]]), int(target[k])))
            first, last = np.concatenate([best, first]), np.concatenate([last, best])
            start, end = np.concatenate([start, middle + 1]), np.concatenate([middle - 1, end])
        return worst


def _marked(rows: Indices, marks: NDArray[np.bool_]) -> tuple[Indices, Indices, Indices]:
    """The marked entries in one array, and where each row's first and last are in it."""
    counts = marks.sum(axis=1)
    ends = np.cumsum(counts)
    return rows[marks], ends - counts, ends - 1
