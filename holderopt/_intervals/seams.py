"""The last word on a cell too narrow to cut: is it a pole, or a seam between two branches?"""

import numpy as np

from holderopt._errors import not_finite
from holderopt._intervals.calls import cannot_enclose
from holderopt._intervals.cells import Cells
from holderopt._intervals.formula import Formula
from holderopt._intervals.interval import Interval
from holderopt._intervals.rounding import Mask
from holderopt._result import Floats
from holderopt._task import Task

_OCTAVES = 10
_DISTANCES = np.array([2.0, 4.0, 2.0 ** (_OCTAVES + 1), 2.0 ** (_OCTAVES + 2)])[:, None] - 1
"""In widths of the seam, from one end. From the other end they are powers of two."""

_NEGLIGIBLE = 1e-9
_SAFETY = 4


def bridge(task: Task, formula: Formula, cells: Cells, narrow: Mask, switching: Mask, ends: Interval) -> None:
    """Settle the `narrow` cells in place, or raise the error for a pole.

    An enclosure over a seam mixes both branches, and takes in the very place that a guard such as `x > 0`
    keeps out. So the seam is bounded by the values at its `ends`, widened by the drift that is still to come.
    That drift must die away toward the seam, as it does for `x * log(x)` and does not for `log(x)`.
    """
    poles = narrow & cells.doubt & ~switching
    seams = np.flatnonzero(narrow & switching)
    if len(seams):
        left, right = cells.left[seams], cells.right[seams]
        drift_left, grows_left = _drift(task, formula, left, left - right)
        drift_right, grows_right = _drift(task, formula, right, right - left)
        unbounded = Interval(cells.low[seams], cells.high[seams]).unbounded()
        poles[seams] = unbounded & (grows_left | grows_right)
        if np.count_nonzero(blind := unbounded & ends.unbounded()[seams]) and not np.count_nonzero(poles):
            x = left.item(blind.argmax())
            raise cannot_enclose(f"a guard that rounding leaves undecided, near x = {x!r}")
        margin = _SAFETY * np.maximum(drift_left, drift_right)
        cells.low[seams] = np.maximum(cells.low[seams], ends.lo[seams] - margin)
        cells.high[seams] = np.minimum(cells.high[seams], ends.hi[seams] + margin)
        cells.doubt[seams] = False
    if np.count_nonzero(poles):
        first = poles.argmax()
        raise not_finite(
            min(float(cells.left[first]), float(cells.right[first]), key=abs), "unbounded or undefined"
        )


def _drift(task: Task, formula: Formula, end: Floats, step: Floats) -> tuple[Floats, Mask]:
    """How far the formula may yet move between an end and the switch, and whether it looks like a pole.

    Its change over an octave of distance is measured near the end and far beyond it. If that shrinks by some
    factor from each octave to the next, as for any power of the distance, the rest is a geometric series.
    """
    places = end + step * _DISTANCES
    values = formula.plain(places)
    near, far = np.abs(values[1] - values[0]), np.abs(values[3] - values[2])
    near = np.where(np.isfinite(near) & task.allows(places[1]), near, 0.0)
    telling = near > _NEGLIGIBLE * np.abs(values[0])
    factor = np.clip((far / near) ** (1 / _OCTAVES), 1, 2)
    return np.where(telling & ~np.isnan(factor), near / (factor - 1), near), telling & (near > far / 2)
