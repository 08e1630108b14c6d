"""A search for black boxes, with no constant. It proves nothing: it only judges the function by its samples.

Each next point depends on the samples alone, and is the first of these that is called for:

1. the ends of every piece, and two points between;
2. a step towards the bottom of the best valley;
3. the most promising point in a gap that is wide, or where the bends nearby leave room for a better value;
4. a step towards the bottom of another valley that may be as deep;
5. a point beside the best, to confirm that it is the bottom.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from holderopt._result import Floats, Span
from holderopt._task import VALLEY_RIM, Plan, Task

EPS = float(np.finfo(float).eps)
GOLDEN = (3 - math.sqrt(5)) / 2

# Widths, as shares of the total length of the pieces.
WIDEST = 1 / 50  # A wider gap is always sampled.
NARROWEST = 1 / 2000  # A narrower one is sampled only near the best, or on the way down a valley.
GRAIN = 1e-9  # A peak this narrow is noise.
LIMIT = EPS**2  # Where a search with no tolerance ends, since floats near zero hardly do.

CAUTION = 3.0
"""The function may bend this many times as sharply as it has been seen to nearby."""

FIRST_LOOK = 6
"""How many samples to take before going down a valley."""

HOPE = 0.4
"""Exploring aims this far below the best, in typical heights."""

SHARES = np.arange(1, 10) / 10


def estimate(task: Task, xs: Floats, values: Floats) -> Plan:
    points = _opening(task, xs)
    while points := points or _next_point(task, xs, values):
        found = yield points
        xs, values = np.append(xs, points), np.append(values, found)
        order = xs.argsort(kind="stable")
        xs, values, points = xs[order], values[order], []


def valleys(task: Task, xs: Floats, values: Floats) -> list[Span]:
    """Where the sorted samples suggest that the minimisers lie. A piece with no sample is kept whole."""
    best = float(values.min(initial=math.inf))
    margin = max(_margin(task, best), 2 * _noise(task, xs, values / 2))
    regions = []
    for a, b in task.pieces:
        held = slice(xs.searchsorted(a), xs.searchsorted(b, "right"))
        lowest = np.flatnonzero(values[held] <= best + CAUTION * margin)
        if held.start == held.stop:
            regions.append((a, b))
        elif len(lowest):
            rims = np.cumsum(values[held] > best + VALLEY_RIM * margin)[lowest]
            for valley in np.split(lowest, np.flatnonzero(np.diff(rims)) + 1):
                regions.append(_bracket(xs[held], values[held], valley[0], valley[-1], (a, b)))
    return regions


def _bracket(xs: Floats, values: Floats, first: int, last: int, piece: Span) -> Span:
    """From just inside one higher sample to just inside another, round the low samples `first` to `last`."""
    before = first if first < last and values[first] > values[first + 1] else first - 1
    after = last if before + 1 < last and values[last] > values[last - 1] else last + 1
    a, b = piece
    return (
        math.nextafter(xs[before], b) if before >= 0 else a,
        math.nextafter(xs[after], a) if after < len(xs) else b,
    )


def _margin(task: Task, best: float) -> float:
    """The least difference in value that matters and can be seen."""
    return max(task.tolerance(best), 2 * task.error, 4 * max(EPS, task.resolution) * abs(best))


def _noise(task: Task, xs: Floats, values: Floats) -> float:
    """The tallest of the peaks that are too narrow to be part of the function's shape."""
    narrow = xs[2:] - xs[:-2] < GRAIN * sum(b - a for a, b in task.pieces)
    return float((values[1:-1] - np.maximum(values[:-2], values[2:])).max(where=narrow, initial=0.0))


def _opening(task: Task, xs: Floats) -> list[float]:
    a, b = max(task.pieces, key=lambda piece: piece[1] - piece[0])
    bare = xs.searchsorted(b) - xs.searchsorted(a, "right") < 2
    inner = [min(a + share * (b - a), b) for share in (GOLDEN, 0.72) if bare]
    wanted = np.array(list(dict.fromkeys([*inner, *itertools.chain(*task.pieces)])))
    return [float(x) for x in wanted[~np.isin(wanted, xs)]]


@np.errstate(all="ignore")
def _next_point(task: Task, xs: Floats, values: Floats) -> list[float]:
    """One point, or none if the search is over."""
    if len(xs) < 2:
        return []
    ground = _Ground(task, xs, values)
    best = int(values.argmin())
    step, worthwhile = ground.descend(best)
    if step is None or not worthwhile or len(xs) < FIRST_LOOK:
        others = (ground.descend(rival)[0] for rival in ground.rivals())
        explored = ground.explore()
        step = explored if explored is not None else next((x for x in others if x is not None), step)
    return [] if step is None else [step]


class _Ground:
    """The samples: heights above the best in units of a typical height, and widths as shares of the whole.

    Gap k lies between samples k and k + 1. A gap across a hole has width NaN, so nothing is inferred there.
    `bends` holds the second divided difference at each sample.
    """

    def __init__(self, task: Task, xs: Floats, values: Floats) -> None:
        starts, ends = np.array(task.pieces).T
        self.xs, self.length = xs, (ends - starts).sum()
        self.piece = starts.searchsorted(xs, "right")
        halves = values / 2 - values.min() / 2
        raised = halves[halves > 0]
        unit = np.partition(raised, len(raised) // 2)[len(raised) // 2] if len(raised) else 1.0
        self.heights = np.minimum(halves / unit, 1e100)
        self.margin = _margin(task, float(values.min())) / 2 / unit
        self.widths = np.where(np.diff(self.piece) == 0, np.diff(xs) / self.length, np.nan)
        limit = 0.0 if task.tol else LIMIT
        self.divisible = (self.widths > limit) & (np.nextafter(xs[:-1], np.inf) < xs[1:])
        self.rises = np.diff(self.heights)
        slopes = self.rises / self.widths
        spans = self.widths[:-1] + self.widths[1:]
        self.bends = np.zeros(len(xs))
        np.clip(np.diff(slopes) / spans, -1e200, 1e200, out=self.bends[1:-1])
        self.bends[np.isnan(self.bends)] = 0.0
        self.noise = _noise(task, xs, self.heights)

    def explore(self) -> float | None:
        """The point likeliest to lie well below the best.

        The function is expected to follow a cubic through the nearest samples, and to stray from it the more,
        the further it is from them.
        """
        gaps = np.flatnonzero(self.divisible & ((self.widths > WIDEST) | self._suspect()))
        if not len(gaps):
            return None
        k, t = gaps[:, None], SHARES
        sag = self.widths[k] ** 2 * t * (1 - t) * (self.bends[k] * (1 - t) + self.bends[k + 1] * t)
        expected = np.maximum(self.heights[k] + self.rises[k] * t - sag, 0.0)
        surprise = (expected + HOPE) / (self.widths[k] ** 2 * t * (1 - t)) ** 0.75
        gap, share = divmod(int(surprise.argmin()), len(t))
        return self._within(gaps[gap], self.xs[gaps[gap]] + t[share] * self.widths[gaps[gap]] * self.length)

    def _suspect(self) -> NDArray[np.bool_]:
        """The gaps in which a parabola, more bent than the samples on either side, dips below the best.

        The middle of a steady climb is not suspect, however it bends.
        """
        bends = np.abs(self.bends)
        sag = CAUTION * np.maximum(bends[:-1], bends[1:]) * self.widths**2
        t = np.clip(0.5 - self.rises / (2 * sag), 0.0, 1.0)
        bottom = self.heights[:-1] + self.rises * t - sag * t * (1 - t)
        steady = np.abs(np.convolve(np.sign(self.rises), np.ones(5))[2:-2]) == 5
        from_best = np.abs(self.xs[:-1] - self.xs[self.heights.argmin()]) / self.length
        coarse = self.widths > np.minimum(NARROWEST, np.maximum(from_best / 4, GRAIN))
        return coarse & ~steady & (bottom < -max(self.margin, CAUTION * self.noise))

    def rivals(self) -> list[int]:
        """The local minima, lowest first, that stand clear of the noise and may lead as low as the best."""
        linked = np.full(len(self.xs) + 3, np.nan)
        linked[2:-2] = np.where(np.isnan(self.widths), np.nan, self.rises)
        left, right = -linked[1:-2], linked[2:-1]
        wall = np.fmax(left, right)
        # Close up, a cusp is much deeper than its nearest samples show, so look one sample further.
        close = np.append(self.widths, 0.0) < 4 * NARROWEST
        rim = np.where(close, np.fmax(wall, np.fmax(left - linked[:-3], right + linked[3:])), wall)
        deep = (wall > max(self.margin / 2, CAUTION * self.noise)) & (self.heights <= CAUTION * rim)
        deep[self.heights.argmin()] = False
        found = np.flatnonzero(deep & ~(left <= 0) & ~(right < 0))
        return [int(k) for k in found[self.heights[found].argsort(kind="stable")]]

    def descend(self, low: int) -> tuple[float | None, bool]:
        """The next point in the valley round a local minimum, and whether it promises a gain that matters."""
        sides = [k for k in (low - 1, low) if 0 <= k < len(self.widths) and self.widths[k] > 0]
        if not (loose := self._loose(low, sides)):
            return None, False
        wide = max(loose, key=lambda k: self.widths[k])
        x, far = self.xs[low], self.xs[wide + (wide == low)]
        near = self._nearest(low)
        # Polynomial steps can creep along one side of a kink. Once they crowd, cut the other side instead.
        crowded = len(near) > 5 and abs(self.xs[near[5]] - x) < abs(far - x)
        vertex, gain = self._vertex(low, near[:5], sides)
        if gain > self.margin / 8 and not crowded and self.divisible[gap := low - int(vertex < x)]:
            return self._within(gap, vertex), True
        if len(sides) == 1:  # At the end of a piece, test the slope ever closer to it.
            return self._within(wide, x + (far - x) / 30), False
        if gain > self.margin / 8 or math.isnan(gain):
            return self._within(wide, x + GOLDEN * (far - x)), True
        # The bottom seems to be found: aim where a parabola would have risen by a fraction of the margin.
        share = np.sqrt(self.margin / 8 / abs(self.rises[wide]))
        return self._within(wide, x + np.fmax(np.fmin(share, GOLDEN), 1e-4) * (far - x)), False

    def _loose(self, low: int, sides: list[int]) -> list[int]:
        """The gaps beside a local minimum that could still hide a drop that matters. A flat floor has none."""
        for start in range(max(low - 2, 0), low + 1):
            flat = slice(start, start + 2)
            if (self.divisible[flat] & (self.rises[flat] == 0)).sum() == 2:
                return []
        steepest = max((abs(self.rises[k]) / self.widths[k] for k in sides), default=0.0)
        return [k for k in sides if self.divisible[k] and steepest * self.widths[k] > self.margin / 2]

    def _nearest(self, low: int) -> list[int]:
        """A sample and its neighbours, and then the others nearby in its piece, nearest first."""
        around = range(max(low - 5, 0), min(low + 6, len(self.xs)))
        near = [k for k in around if self.piece[k] == self.piece[low]]
        return sorted(near, key=lambda k: (abs(k - low) > 1, abs(self.xs[k] - self.xs[low])))

    def _vertex(self, low: int, through: list[int], sides: list[int]) -> tuple[float, float]:
        """The lowest point within `sides` of the polynomial through some samples, and its depth."""
        x, left, right = self.xs[low], self.xs[sides[0]], self.xs[sides[-1] + 1]
        powers = np.vander((self.xs[through] - x) / (right - left))
        try:
            curve = np.linalg.solve(powers, self.heights[through] - self.heights[low])
            turns = np.roots(np.polyder(curve))
        except np.linalg.LinAlgError:
            return x, math.nan
        turns = turns[turns.imag == 0].real
        turns = np.append(
            turns[(left < x + turns * (right - left)) & (x + turns * (right - left) < right)], 0.0
        )
        depths = -np.polyval(curve, turns)
        return x + turns[depths.argmax()] * (right - left), depths.max()

    def _within(self, gap: int, x: float) -> float:
        u, v = self.xs[gap : gap + 2]
        return float(min(max(x, math.nextafter(u, v)), math.nextafter(v, u)))
