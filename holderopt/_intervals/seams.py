"""The last word on a cell too narrow to cut: is it a pole, or a seam between two branches?"""

from typing import NamedTuple

import numpy as np

from holderopt._errors import not_finite
from holderopt._intervals.calls import cannot_enclose
from holderopt._intervals.cells import Cells
from holderopt._intervals.formula import Formula
from holderopt._intervals.interval import Interval
from holderopt._intervals.rounding import Mask
from holderopt._intervals.sweep import enclose_held, enclose_points
from holderopt._result import Floats
from holderopt._task import Task

_DISTANCES = 2.0 ** np.arange(1, 13)[:, None] - 1
"""In widths of the seam, from one end. From the other end they are powers of two."""

_LEAST_DECAY, _STRAIGHT = 2**0.1, 1.9
"""From octave to octave, the change in a power p of the distance grows by 2**p."""

_SAFETY = 4


class _Approach(NamedTuple):
    """How the formula nears each of some narrow cells from one side.

    Attributes:
        drift: How far it may yet move between the cell's end and the switch.
        steep: Whether it goes like a power under 1, so that `drift` is a long extrapolation.
        grows: Whether it looks like a pole.
        murky: Whether its rounding grows, as in a 0/0, so that rounding alone may have put the cell in doubt.
    """

    drift: Floats
    steep: Mask
    grows: Mask
    murky: Mask


def bridge(task: Task, formula: Formula, cells: Cells, narrow: Mask, switching: Mask, ends: Interval) -> None:
    """Settle the `narrow` cells in place, or raise the error for a pole.

    An enclosure over a seam mixes both branches, and takes in the very place that a guard such as `x > 0`
    keeps out. So the seam is bounded by the values at its `ends`, widened by the drift that is still to come.
    That drift must die away toward the seam, as it does for `x * log(x)` and does not for `log(x)`. A steep
    drift is relied on only where the enclosure gives no bound: elsewhere each end's branch is enclosed instead.
    """
    if not len(at := np.flatnonzero(narrow & (switching | cells.doubt))):
        return
    left, right, seam, ends = cells.left[at], cells.right[at], switching[at], ends[at]
    sides = _approach(task, formula, left, left - right), _approach(task, formula, right, right - left)
    drift, steep, grows, murky = map(np.maximum, *sides)
    unbounded = Interval(cells.low[at], cells.high[at]).unbounded()
    poles = np.where(seam, unbounded & grows, grows | ~murky)
    if np.count_nonzero(poles):
        first = poles.argmax()
        raise not_finite(min(left.item(first), right.item(first), key=abs), "unbounded or undefined")
    if np.count_nonzero(blind := ~seam | (unbounded & ends.unbounded())):
        what = "a guard" if seam[blind.argmax()] else "a step"
        raise cannot_enclose(f"{what} that rounding leaves undecided, near x = {left.item(blind.argmax())!r}")
    bounds = Interval(ends.lo - _SAFETY * drift, ends.hi + _SAFETY * drift)
    if np.count_nonzero(firm := ~unbounded & steep):
        branches = enclose_held(formula.program, left, right).hull(enclose_held(formula.program, right, left))
        bounds = bounds.replaced(firm, branches if task.sign > 0 else -branches)
    cells.low[at] = np.maximum(cells.low[at], bounds.lo)
    cells.high[at] = np.minimum(cells.high[at], bounds.hi)
    cells.doubt[at] = False


def _approach(task: Task, formula: Formula, end: Floats, step: Floats) -> _Approach:
    """Measure the formula's change over each octave of distance from the end.

    If that shrinks by some factor from each octave to the next, as for any power of the distance, the rest is
    a geometric series. A straight term could hide a weak pole, so the bends, in which it cancels, are tried too.
    """
    places = end + step * _DISTANCES
    values, rounding = formula.plain(places), _rounding(formula, places)
    values = np.where(task.allows(places), values, np.nan)
    changes, noise = np.diff(values, axis=0), rounding[:-1] + rounding[1:]
    bends, bend_noise = 2 * changes[:-1] - changes[1:], 2 * noise[:-1] + noise[1:]
    factor = np.minimum(_decay(changes, noise), _decay(bends, bend_noise))
    steep = factor < _STRAIGHT
    nearest = np.where(steep, abs(changes[0]) + abs(bends[0]) + bend_noise[0], abs(changes[0]))
    drift = np.where(np.isfinite(changes[0]), nearest / (factor - 1), np.where(steep, np.inf, 0.0))
    murky = np.isfinite(values[4]) & ~(rounding[4] < 16 * rounding[-1])
    return _Approach(drift, steep, factor < _LEAST_DECAY, murky)


def _decay(changes: Floats, noise: Floats) -> Floats:
    """The least factor, from 1 to 2, between successive octaves, counting only what rounding cannot explain.

    The first two are left out, since where the switch lies within its cell matters there.
    """
    size, noise = abs(changes[2:]), noise[2:]
    factors = np.where(size[:-1] > noise[:-1], (size[1:] + noise[1:]) / (size[:-1] - noise[:-1]), 2.0)
    return np.clip(np.fmin.reduce(factors, axis=0, initial=2.0), 1, 2)


def _rounding(formula: Formula, places: Floats) -> Floats:
    """The width of the formula's enclosure at each of these points."""
    mesh, enclosure = enclose_points(formula.program, places)
    return (enclosure.hi - enclosure.lo)[mesh.points.searchsorted(places)]
