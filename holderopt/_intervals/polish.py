"""Finding a valley's bottom in plain floats. It proves nothing, but a good incumbent saves rounds."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

from holderopt._result import Floats

_MAX_CALLS = 8
_GRADING = [side * 3.0**-power for power in range(1, 9) for side in (-1, 1)]

MAX_COST = 2 * _MAX_CALLS + len(_GRADING) + 1
"""The most that polishing adds to a round: its calls, and a cell for each call and each cut."""


class Valley(NamedTuple):
    """Three low points as `(value, x)`, and a stretch around them in which the function may be called."""

    points: list[tuple[float, float]]
    left: float
    right: float

    @classmethod
    def around(cls, xs: Floats, values: Floats, index: int, reach: int) -> Self | None:
        """The valley at one of some rising points, `reach` of them wide each way; None if they coincide."""
        start = min(max(index - 1, 0), len(xs) - 3)
        points = list(zip(values[start : start + 3].tolist(), xs[start : start + 3].tolist(), strict=True))
        if not (points[0][1] < points[1][1] < points[2][1] and math.isfinite(values.item(index))):
            return None
        return cls(points, xs.item(max(index - reach, 0)), xs.item(min(index + reach, len(xs) - 1)))

    def bottom(self, fun: Callable[[float], float], gain: float) -> float:
        """Step to the vertex of the parabola through the three best points, while it promises over `gain`."""
        best = sorted(self.points)
        for _ in range(_MAX_CALLS):
            (fa, a), (fb, b), (fc, c) = best
            slope = (fb - fa) / (b - a)
            curvature = ((fc - fa) / (c - a) - slope) / (c - b)
            if not curvature > 0:
                break
            x = (a + b) / 2 - slope / (2 * curvature)
            if not self.left < x < self.right or x in (a, b, c) or curvature * (x - a) * (x - a) <= gain:
                break
            best = sorted([*best, (fun(x), x)])[:3]
        return best[0][1]

    def cuts(self, bottom: float) -> list[float]:
        """Cuts that close in on the bottom, where cells must be narrowest."""
        _, left, right = self
        reach = max(bottom - left, right - bottom)
        return [bottom, *[x for step in _GRADING if left < (x := bottom + reach * step) < right]]


def lowest_valley(grid: Floats, values: Floats) -> Valley | None:
    """The valley at the lowest point of a grid, which has a column for each piece."""
    index, piece = divmod(int(values.argmin()), grid.shape[1])
    return Valley.around(grid[:, piece], values[:, piece], index, reach=8)
