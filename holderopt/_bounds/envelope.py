"""The lower envelope of all the samples. Every result with a constant is proved here, whatever the method."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from holderopt._bounds.cones import EPS, Cones, Goal
from holderopt._result import Floats, Span
from holderopt._task import VALLEY_RIM

Indices = NDArray[np.intp]

BLOCK = 16_384
"""Long arrays are worked in blocks of this many, which stay in the processor's cache."""

_MOST_PASSES = 64


def blocks(count: int) -> Iterator[slice]:
    """Slices of `count` points that overlap by one, so that each pair of neighbours is in one of them."""
    return (slice(start, start + BLOCK + 1) for start in range(0, max(count - 1, 1), BLOCK))


def leaders(scores: Floats) -> Indices:
    """At each place, the index of the highest score so far."""
    return np.maximum.accumulate(np.where(scores >= np.maximum.accumulate(scores), np.arange(len(scores)), 0))


class Envelope:
    """A floor for each gap between the sorted samples of one piece.

    An end of the piece that has no sample stands in at the height that the others prove for it.
    """

    def __init__(self, cones: Cones, goal: Goal, piece: Span, xs: Floats, values: Floats) -> None:
        self.cones, self.goal = cones, goal
        self.xs, self.heights = xs, np.empty(len(xs))
        for block in blocks(len(xs)):
            np.subtract(values[block], cones.doubt(xs[block], values[block]), out=self.heights[block])
        if len(xs) < 2 or (xs[0], xs[-1]) != piece:
            first, last = (
                np.max(self.heights - cones.drop(abs(xs - end)), initial=-math.inf) for end in piece
            )
            self.xs = np.concatenate(([piece[0]], xs, [piece[1]]))
            self.heights = np.concatenate(([first], self.heights, [last]))
        self.floors = np.empty(len(self.xs) - 1)
        for block in blocks(len(self.xs)):
            x, height = self.xs[block], self.heights[block]
            floor = np.fmax(
                cones.floor(x[:-1], x[1:], height[:-1], height[1:]), -math.inf
            )  # NaN proves nothing.
            np.minimum(
                floor, np.minimum(height[:-1], height[1:]), out=self.floors[block.start : block.stop - 1]
            )
        if not cones.neighbours_suffice:
            self._lift(goal.level)
            self._lift(goal.upper)

    def _overreached(self, level: float, direction: int) -> tuple[Indices, Indices]:
        """The samples that an earlier one, going this way, reaches further than; and which one reaches furthest."""
        xs, heights = self.xs[::direction], self.heights[::direction]
        found, leader, furthest = [np.empty((2, 0), np.intp)], 0, -math.inf
        for start in range(0, len(xs), BLOCK):
            block = slice(start, start + BLOCK)
            ends = np.concatenate(
                ([furthest], direction * xs[block] + self.cones.reach(heights[block] - level))
            )
            if (ends[:-1] <= ends[1:]).all():
                leader, furthest = start + len(ends) - 2, ends[-1]
                continue
            ahead = leaders(ends)[1:]
            beaten = np.flatnonzero(ahead <= np.arange(len(ahead)))
            by = np.where(ahead > 0, start + ahead - 1, leader)
            found.append(np.stack((start + beaten, by[beaten])))
            leader, furthest = int(by[-1]), ends[ahead[-1]]
        beaten, by = np.hstack(found) if direction > 0 else len(xs) - 1 - np.hstack(found)
        return beaten, by

    def _lift(self, level: float) -> None:
        """Raise each floor by the two samples, near or far, that clear the most of its gap at this level."""
        xs, heights, cones = self.xs, self.heights, self.cones
        if self.floors.min() > level:
            return
        (after, from_left), (before, from_right) = self._overreached(level, 1), self._overreached(level, -1)
        gaps = np.union1d(after, before - 1)
        left, right = gaps.copy(), gaps + 1
        left[gaps.searchsorted(after)], right[gaps.searchsorted(before - 1)] = from_left, from_right
        real = (gaps >= 0) & (gaps < len(self.floors))
        gaps, left, right = gaps[real], left[real], right[real]
        floor = cones.floor(xs[left], xs[right], heights[left], heights[right])
        floor = np.fmax(floor, heights[left] - cones.drop(xs[gaps + 1] - xs[left]))
        floor = np.fmax(floor, heights[right] - cones.drop(xs[right] - xs[gaps]))
        self.floors[gaps] = np.fmax(
            self.floors[gaps], np.minimum(floor, np.minimum(heights[gaps], heights[gaps + 1]))
        )

    def lowest(self) -> float:
        """The least point of the envelope. Where no far sample lifts the lowest floor, it is exact."""
        lowest = float(self.floors.min())
        for _ in range(0 if self.cones.neighbours_suffice else _MOST_PASSES):
            self._lift(lowest)
            before, lowest = lowest, float(self.floors.min())
            if lowest == before:
                break
        return lowest

    def open_gaps(self) -> Indices:
        """The gaps that fall short of the goal and have room for another float."""
        gaps = np.flatnonzero(self.goal.unmet(self.floors, self.heights[:-1], self.heights[1:]))
        return gaps[np.nextafter(self.xs[gaps], math.inf) < self.xs[gaps + 1]]

    def regions(self, gap: float) -> list[Span]:
        """Where the envelope dips to the best value, merged unless a sample above the valleys' rim lies between.

        This rim is a little higher than the goal's, so that a late gain in the best value parts no valley.
        """
        upper = self.goal.upper
        dips = np.flatnonzero(self.floors <= upper)
        if not len(dips):
            return []
        ridges = np.flatnonzero(self.heights > upper + max(1.1 * VALLEY_RIM * self.goal.gap, 4 * gap))
        starts = np.zeros(len(dips) + 1, dtype=bool)
        starts[dips.searchsorted(ridges)] = starts[0] = starts[-1] = True
        edges = np.flatnonzero(starts)
        first, last = self._across_slopes(dips[edges[:-1]], dips[edges[1:] - 1] + 1)
        lefts = np.clip(
            np.nextafter(self.xs[first] + self._cleared(first), -math.inf), *self.xs[[first, first + 1]]
        )
        rights = np.clip(
            np.nextafter(self.xs[last] - self._cleared(last), math.inf), *self.xs[[last - 1, last]]
        )
        return list(zip(np.minimum(lefts, rights).tolist(), np.maximum(lefts, rights).tolist(), strict=True))

    def _across_slopes(self, first: Indices, last: Indices) -> tuple[Indices, Indices]:
        """Join runs of samples with no hump between them. A run cut short leaves dips on a valley's sides."""
        if len(first) < 2:
            return first, last
        heights, ends = self.heights, np.column_stack((first, last)).ravel()
        lows = np.minimum(np.minimum.reduceat(heights, ends)[::2], heights[last])
        humps = np.maximum(np.maximum.reduceat(heights, ends)[1:-1:2], heights[first[1:]])
        parted = humps > np.maximum(lows[:-1], lows[1:]) + 4 * self.goal.gap
        return first[np.append(True, parted)], last[np.append(parted, True)]

    def _cleared(self, at: Indices) -> Floats:
        """How far around these samples the function is above the best value, rounded down."""
        rise = (self.heights[at] - self.goal.upper) * (1 - 4 * EPS)
        return np.nan_to_num(self.cones.reach(rise) * (1 - 2**-40))

    def outline(self) -> tuple[Floats, Floats]:
        """The cones between neighbours as a polyline, for pictures."""
        left, right, heights = self.xs[:-1, None], self.xs[1:, None], self.heights[:, None]
        middle = np.clip(self.cones.crossing(left, right, heights[:-1], heights[1:]), left, right)
        share = np.linspace(0, 1, 2 if self.cones.alpha == 1 else max(2, min(17, 20_000 // len(left)))) ** 2
        xs = np.hstack((left + (middle - left) * share, right - (right - middle) * share[-2::-1]))
        ys = np.fmax(
            heights[:-1] - self.cones.drop(abs(xs - left)), heights[1:] - self.cones.drop(abs(right - xs))
        )
        return xs.ravel(), np.fmax(ys, self.floors[:, None]).ravel()


def envelopes(cones: Cones, xs: Floats, values: Floats) -> list[Envelope]:
    """One envelope a piece, from at least one sample. The constant says nothing across a hole."""
    best = values.argmin()
    goal = Goal.after(cones, float(xs[best]), float(values[best]))
    parts = zip(cones.task.pieces, cones.task.stretches(xs), strict=True)
    return [Envelope(cones, goal, piece, xs[part], values[part]) for piece, part in parts]
