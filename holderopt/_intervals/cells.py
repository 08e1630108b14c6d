"""Subintervals with their bounds, and what they show: the regions, and a floor under the graph."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holderopt._intervals.rounding import Mask
from holderopt._result import Floats, Span


class Cells(NamedTuple):
    """Disjoint subintervals, from left to right.

    Attributes:
        low: Wherever the function is defined in a cell, it is at least this.
        high: It is at most this.
        doubt: It is not yet proved to be defined and finite all through the cell.
        blurred: Its variation over the cell is lost in rounding, or the cell holds no float to cut it at.
    """

    left: Floats
    right: Floats
    low: Floats
    high: Floats
    doubt: Mask
    blurred: Mask

    def take(self, indices: NDArray[np.intp]) -> "Cells":
        return Cells(*[column[indices] for column in self])

    @property
    def floor(self) -> Floats:
        """The proved bounds. A cell in doubt has none."""
        return np.where(self.doubt, -np.inf, self.low) if np.count_nonzero(self.doubt) else self.low


class Round(NamedTuple):
    """What one round learned: new cells, and a lower bound on the function at each point of its mesh."""

    cells: Cells
    points: Floats
    point_lows: Floats


def valleys(spans: list[Span], rounds: list[Round], rim: float, pieces: tuple[Span, ...]) -> list[Span]:
    """Join the cells that may hold a minimiser, unless a hole, or a point higher than `rim`, parts them."""
    stretches = _joined(sorted(spans))
    if len(stretches) < 2:
        return stretches
    ridges = [points[lows > rim] for _, points, lows in rounds]
    walls = np.sort(np.concatenate((*ridges, [left for left, _ in pieces])))
    left, right = np.array(stretches).T
    parted = walls.searchsorted(left[1:], "right") > walls.searchsorted(right[:-1], "right")
    return list(
        zip(left[np.append(True, parted)].tolist(), right[np.append(parted, True)].tolist(), strict=True)
    )


def _joined(spans: list[Span]) -> list[Span]:
    joined = spans[:1]
    for left, right in spans[1:]:
        if left <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], right)
        else:
            joined.append((left, right))
    return joined


@dataclass(frozen=True)
class Staircase:
    """Draws the best bound proved on each cell, less `error`, as a polyline with NaN where there is none."""

    rounds: tuple[Round, ...]
    error: float

    def __call__(self) -> tuple[Floats, Floats]:
        batches = [cells for cells, _, _ in self.rounds]
        edges = np.unique(np.concatenate([[], *(np.append(cells.left, cells.right) for cells in batches)]))
        treads = np.full(max(len(edges) - 1, 0), np.nan)
        for cells in batches:  # A cell comes after its parent, and is bounded no worse.
            starts, stops = edges.searchsorted(cells.left), edges.searchsorted(cells.right)
            for start, stop, bound in zip(starts, stops, cells.floor, strict=True):
                treads[start:stop] = bound if bound > -np.inf else np.nan
        return np.repeat(edges, 2)[1:-1], np.repeat(treads, 2) - self.error
