"""The last word on a cell too narrow to cut: is it a pole, or a seam between two branches?"""

import numpy as np

from holderopt._errors import not_finite
from holderopt._intervals.cells import Cells
from holderopt._intervals.formula import Formula
from holderopt._intervals.interval import Interval
from holderopt._intervals.rounding import Mask
from holderopt._result import Floats

_DISTANCES = np.array([2.0, 4.0, 2.0**11, 2.0**12])[:, None]
_NEGLIGIBLE = 1e-9


def bridge(formula: Formula, cells: Cells, narrow: Mask, switching: Mask, ends: Interval) -> None:
    """Settle the `narrow` cells in place, or raise the error for a pole.

    An enclosure over a seam mixes both branches, and takes in the very place that a guard such as `x > 0`
    keeps out. So the seam is bounded by the values at its `ends`, widened by the drift just outside. That
    drift must die away toward the seam, as it does for `x * log(x)` and does not for `log(x)`.
    """
    poles = narrow & cells.doubt & ~switching
    seams = np.flatnonzero(narrow & switching)
    if len(seams):
        left, right = cells.left[seams], cells.right[seams]
        drift_left, grows_left = _drift(formula, left, left - right)
        drift_right, grows_right = _drift(formula, right, right - left)
        unbounded = Interval(cells.low[seams], cells.high[seams]).unbounded()
        poles[seams] = unbounded & (grows_left | grows_right | ends.unbounded()[seams])
        margin = 4 * np.maximum(drift_left, drift_right)
        cells.low[seams] = np.maximum(cells.low[seams], ends.lo[seams] - margin)
        cells.high[seams] = np.minimum(cells.high[seams], ends.hi[seams] + margin)
        cells.doubt[seams] = False
    if np.count_nonzero(poles):
        first = poles.argmax()
        raise not_finite(
            min(float(cells.left[first]), float(cells.right[first]), key=abs), "unbounded or undefined"
        )


def _drift(formula: Formula, end: Floats, step: Floats) -> tuple[Floats, Mask]:
    """How much the formula changes a few steps beyond an end, and whether it is no calmer than far beyond."""
    values = formula.plain(end + step * _DISTANCES)
    near, far = np.abs(values[1] - values[0]), np.abs(values[3] - values[2])
    growing = (near > far / 2) & (near > _NEGLIGIBLE * np.abs(values[0]))
    return np.where(np.isfinite(near), near, 0.0), growing
