"""Where to cut the cells of one round."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from holderopt._intervals.interval import Interval
from holderopt._intervals.rounding import Mask
from holderopt._result import Floats

_NO_POINT = np.array([np.nan])
_TOWARD_ZERO = 64.0 ** -np.arange(1, 33)


class Mesh:
    """Rising points, with a cell between each two neighbours.

    It is cut from sorted, disjoint parent intervals. The cells that span the gaps between parents are not
    `inside`: they are enclosed with the rest, which costs less than leaving them out, and then ignored.

    Attributes:
        points: The points. A parent that is a single point appears twice, so that it too has a cell.
        parents: The index of each cell's parent.
        inside: Whether each cell lies in its parent.
        x: The points, and after them the cells, as one batch of intervals.
    """

    def __init__(self, left: Floats, right: Floats, parts: int, cuts: Sequence[float] = ()) -> None:
        points = np.concatenate((even_cuts(left, right, parts)[:-1].ravel(), right, cuts))
        points.sort()
        points = points[points != np.concatenate((points[1:], _NO_POINT))]
        if np.count_nonzero(single := left == right):
            points = np.sort(np.append(points, left[single]))
        self.points, self.left, self.right = points, points[:-1], points[1:]
        self.parents: NDArray[np.intp] = left[1:].searchsorted(self.left, "right")
        self.inside: Mask = (self.right <= right[self.parents]) & (self.left >= left[self.parents])
        self.x = Interval(np.concatenate((points, self.left)), np.concatenate((points, self.right)))
        count = len(points)
        self.at_points, self.at_cells = slice(count), slice(count, None)
        self.at_lefts, self.at_rights = slice(count - 1), slice(1, count)

    @functools.cached_property
    def slivers(self) -> Mask:
        """The cells that hold no float but their ends."""
        middle = self.left / 2 + self.right / 2
        return (middle <= self.left) | (middle >= self.right)

    def within(self, distance: float) -> Mask:
        """The cells that lie this near to zero."""
        return np.maximum(-self.left, self.right) <= distance


def even_cuts(left: Floats, right: Floats, parts: int) -> Floats:
    """A column for each interval, from its left end to its right, or to within a rounding of it."""
    if len(left) == 1:
        left, right = left.reshape(()), right.reshape(())  # NumPy is far quicker with nothing to broadcast.
    return np.minimum(left + _fractions(parts) * (right - left), right)


def cuts_toward_zero(left: Floats, right: Floats, within: float, speck: float) -> Floats:
    """Cuts that close in fast on zero, where floats crowd, from cells that touch it and are already narrow.

    They stop at a distance of `speck`, unless the cell is narrower than that.
    """
    ends = np.concatenate((right[left == 0], left[right == 0]))
    ends = ends[np.abs(ends) <= within, None]
    sizes = np.abs(ends)
    cuts: Floats = np.sign(ends) * np.maximum(sizes * _TOWARD_ZERO, np.where(sizes > speck, speck, 0.0))
    return cuts.ravel()


@functools.cache
def _fractions(parts: int) -> Floats:
    return np.arange(parts + 1.0)[:, None] / parts
