"""What the methods with a constant share: gaps between samples as cells of the branch-and-bound loop."""

import math
from collections.abc import Callable, Generator
from typing import Self

import numpy as np

from holderopt._bounds.cones import Cones, Goal
from holderopt._bounds.envelope import BLOCK, Indices, envelopes
from holderopt._engine import Frontier
from holderopt._result import Floats
from holderopt._samples import merged
from holderopt._task import Plan, Points, Task

Cut = Callable[[Cones, Floats, Floats, Floats, Floats], Floats]
"""Where to sample in each gap, given the cones, the gaps' ends, and the heights there."""

_SORT_UP_TO = 256
_ALL_FROM = 1024


def with_ends(task: Task, xs: Floats, values: Floats) -> Generator[Points, Points, tuple[Floats, Floats]]:
    """Sample each end of a piece that has no sample, and the middle of a piece that has none at all.

    The middle costs half a sample. It tests the constant where the cones did not ask for a test: on their
    points alone, 1/x on [-1, 1] fits every constant.
    """
    bare = [
        piece for piece, part in zip(task.pieces, task.stretches(xs), strict=True) if part.start == part.stop
    ]
    ends = [end for piece in task.pieces for end in piece]
    wanted = np.array(list(dict.fromkeys([*ends, *(left + 0.5 * (right - left) for left, right in bare)])))
    missing = wanted[xs.searchsorted(wanted) == xs.searchsorted(wanted, "right")]
    if len(missing):
        return merged(xs, values, missing, np.asarray((yield missing)))
    return xs, values


def lowest_first(floors: Floats, lowest: float, level: float, sampled: int) -> Indices:
    """The gaps to cut in one round: the lowest, and those near enough to it that their turn would come anyway.

    A gap whose floor is under the final level is cut in any order, so rounds cost next to no evaluations
    beyond going one at a time, and let NumPy do the bookkeeping. They start at one point and grow with the
    samples. Large ones keep the order of position, which makes the samples quick to sort.
    """
    quota = max(1, sampled // 4 - 1)
    if quota == 1:
        return floors.argmin(axis=0, keepdims=True)
    if _ALL_FROM <= len(floors) <= quota:
        return np.arange(len(floors))
    chosen = np.flatnonzero(floors <= max(lowest, 0.25 * lowest + 0.75 * level))
    if len(chosen) > quota or len(chosen) <= _SORT_UP_TO:
        chosen = chosen[floors[chosen].argsort(kind="stable")[:quota]]
    return np.sort(chosen) if len(chosen) > _SORT_UP_TO else chosen


def inside(points: Floats, left: Floats, right: Floats) -> Floats:
    """The points, with any that rounding put on or past an end moved to the middle of its gap."""
    fits = (left < points) & (points < right)
    return points if fits.all() else np.where(fits, points, left + 0.5 * (right - left))


class Gaps:
    """A cell that stands for a batch of open gaps. Its rows are left, right, their heights, and the floor."""

    def __init__(self, rows: Floats, upper: float) -> None:
        self.rows, self.lower, self.upper = rows, float(rows[4].min()), upper
        self.parts: list[Self] = []

    def children(self, incumbent: float, /) -> list[Self]:
        return self.parts

    @classmethod
    def batches(cls, rows: Floats, goal: Goal) -> list[Self]:
        """The gaps that are still open, in cells small enough to stay in the cache."""
        unmet = goal.unmet(rows[4], rows[2], rows[3])
        if not (count := np.count_nonzero(unmet)):
            return []
        if count < len(unmet):
            rows = rows.compress(unmet, axis=1)
        size = math.ceil(count / math.ceil(count / BLOCK))
        return [cls(rows[:, at : at + size], goal.upper) for at in range(0, count, size)]


def subdivide(task: Task, xs: Floats, values: Floats, cut: Cut) -> Plan:
    """Cut the lowest gaps where `cut` says, until every floor meets the goal."""
    xs, values = yield from with_ends(task, xs, values)
    cones, sampled = Cones(task), len(xs)
    pieces = envelopes(cones, xs, values)
    goal = pieces[0].goal
    rows = np.hstack(
        [np.stack((e.xs[:-1], e.xs[1:], e.heights[:-1], e.heights[1:], e.floors)) for e in pieces]
    )
    for gaps in Frontier(Gaps.batches(rows, goal)):
        if gaps.upper > goal.upper:
            gaps.parts = Gaps.batches(gaps.rows, goal)
            continue
        chosen = lowest_first(gaps.rows[4], gaps.lower, goal.level, sampled)
        divided, rows = _apart(gaps.rows, chosen)
        divided, points = _cuts(cones, divided, cut)
        if len(points):
            found = np.asarray((yield points))
            sampled += len(points)
            best = found.argmin()
            if found[best] < goal.value:
                goal = Goal.after(cones, float(points[best]), float(found[best]))
            halves = _halves(cones, divided, points, found)
            rows = np.concatenate((rows, halves), axis=1) if rows.size else halves
        gaps.parts = Gaps.batches(rows, goal)


def _cuts(cones: Cones, rows: Floats, cut: Cut) -> tuple[Floats, Floats]:
    """A point in each gap. A gap with no float inside is as closed as it will ever be, and is dropped."""
    left, right = rows[0], rows[1]
    points = cut(cones, left, right, rows[2], rows[3])
    if ((left < points) & (points < right)).all():
        return rows, points
    points = inside(points, left, right)
    room = (left < points) & (points < right)
    return rows[:, room], points[room]


def _apart(rows: Floats, chosen: Indices) -> tuple[Floats, Floats]:
    """The chosen gaps, and the rest."""
    if len(chosen) == rows.shape[1] > _SORT_UP_TO:
        return rows, rows[:, :0]
    rest = np.ones(rows.shape[1], dtype=bool)
    rest[chosen] = False
    return rows.take(chosen, axis=1), rows.compress(rest, axis=1)


def _halves(cones: Cones, rows: Floats, points: Floats, values: Floats) -> Floats:
    halves = np.empty((5, 2 * len(points)))
    left, right, left_height, right_height, floor = halves
    left[::2], left_height[::2] = rows[0], rows[2]
    right[1::2], right_height[1::2] = rows[1], rows[3]
    left[1::2] = right[::2] = points
    left_height[1::2] = right_height[::2] = values - cones.doubt(points, values)
    np.fmax(cones.floor(left, right, left_height, right_height), -math.inf, out=floor)
    return halves
