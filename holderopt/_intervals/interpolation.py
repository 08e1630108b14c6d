"""A table joined by straight lines, as `np.interp` reads it. It is one step, however many rows it has."""

import functools
from typing import Any

import numpy as np

from holderopt._intervals.interval import Interval
from holderopt._intervals.operations import Operation
from holderopt._intervals.rounding import Ends
from holderopt._result import Floats


def polyline(knots: Floats, heights: Floats) -> Operation:
    """The step for strictly rising knots. Equal tables share it, so that every path sees the same step."""
    return _polyline(knots.tobytes(), heights.tobytes())


@functools.lru_cache(maxsize=64)
def _polyline(knots: bytes, heights: bytes) -> Operation:
    table = _Table(np.frombuffer(knots), np.frombuffer(heights))
    return Operation(table.plain, table.value, lambda f, u, du: table.slope(u) * du)


class _Table:
    """Segment k ends at knot k. The first and the last are level, and have no other end."""

    def __init__(self, knots: Floats, heights: Floats) -> None:
        self._knots, self._heights = knots, heights
        rise, run = (_exactly(column[1:]) - _exactly(column[:-1]) for column in (heights, knots))
        slopes = rise / run
        self._slopes = Interval(np.pad(slopes.lo, 1), np.pad(slopes.hi, 1))

    def plain(self, u: Ends) -> Ends:
        return np.where(np.isnan(u), np.nan, np.interp(u, self._knots, self._heights))

    def value(self, u: Interval) -> Interval:
        """Straight lines have their extremes at the interval's ends, or at the knots between."""
        first, last = self._segment(u.lo), self._segment(u.hi)
        ends = self._at(u.lo, first).hull(self._at(u.hi, last))
        return ends.replaced(first < last, ends.hull(_hulls(_exactly(self._heights), first, last)))

    def slope(self, u: Interval) -> Interval:
        """A chord's slope is a mean of the slopes of the segments under it."""
        return _hulls(self._slopes, self._segment(u.lo), self._knots.searchsorted(u.hi, "left") + 1)

    def _segment(self, u: Ends) -> Any:
        return self._knots.searchsorted(u, "right")

    def _at(self, u: Ends, segment: Any) -> Interval:
        start, stop = np.maximum(segment - 1, 0), np.minimum(segment, len(self._knots) - 1)
        run = _exactly(np.clip(u, self._knots[0], self._knots[-1])) - _exactly(self._knots[start])
        height = _exactly(self._heights[start])
        return (height + self._slopes[segment] * run).meet(height.hull(_exactly(self._heights[stop])))


def _exactly(numbers: Ends) -> Interval:
    return Interval(numbers, numbers)


def _hulls(column: Interval, starts: Any, stops: Any) -> Interval:
    """The hull of each `column[start:stop]`. An empty stretch gives the entry at its start."""
    edges = np.stack((starts, stops), axis=-1).ravel()
    lo, hi = (
        pick.reduceat(np.append(end, end[-1]), edges)[::2].reshape(np.shape(starts))
        for pick, end in ((np.minimum, column.lo), (np.maximum, column.hi))
    )
    return Interval(lo, hi)
