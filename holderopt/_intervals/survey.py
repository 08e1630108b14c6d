"""One round of the search: cut some cells, enclose the parts, and call the function at the lowest point."""

import math
import sys

import numpy as np

from holderopt._intervals import polish, seams
from holderopt._intervals.agreement import check_calls
from holderopt._intervals.cells import Cells, Round
from holderopt._intervals.formula import Formula
from holderopt._intervals.interval import Interval
from holderopt._intervals.mesh import Mesh, cuts_toward_zero, even_cuts
from holderopt._intervals.polish import Valley
from holderopt._intervals.rounding import Mask
from holderopt._intervals.sweep import Effort, Sweep, spread
from holderopt._task import Task

_FIRST_CELLS, _LATER_CELLS, _MOST_PARTS = 16, 128, 32
_SCOUTED_POINTS = 128
_SPOT_CHECKS = (0.0, 0.23, 1.0)
_GAIN_WORTH_A_CALL = 1e-5


class Survey:
    """Bounds `sign * fun` on cells. The task's `error` is not counted here.

    Attributes:
        rounds: Every round so far.
        x: The point with the least upper bound.
        upper: That bound.
        rounding: The width of the enclosure at that point.
        speck: So near to zero, products underflow. A cell in doubt there is not cut further.
        exploring: Whether the last division found new paths through the function.
    """

    def __init__(self, task: Task, formula: Formula) -> None:
        self._task, self._formula, self._calls = task, formula, formula.calls
        self._span = task.pieces[-1][1] - task.pieces[0][0]
        self._unpolished: Valley | None = None
        self.rounds: list[Round] = []
        self.x, self.upper, self.rounding = math.nan, math.inf, 0.0
        self.exploring = False
        self.speck = min(self._span, 1.0) * 2.0**-200

    def begin(self, promising: list[float]) -> Cells:
        """The first look at all the pieces. A small budget gets a coarser mesh, and that is all it gets."""
        formula, calls = self._formula, self._calls
        left, right = np.array(self._task.pieces).T
        parts = _parts(len(left), _FIRST_CELLS, 1)
        if not formula.complete:
            formula.explore(Mesh(left, right, parts, promising), thorough=False)
        room = calls.allowance - len(promising) - len(formula.unchecked) - len(_SPOT_CHECKS) - 1
        ample = room >= len(left) * parts + polish.MAX_COST
        if ample and formula.complete:
            grid = even_cuts(left, right, _SCOUTED_POINTS if parts > 1 else 2)
            values = formula.plain(grid)
            self._unpolished = polish.lowest_valley(grid, values if self._task.sign > 0 else -values)
        while parts > 1 and len(left) * parts > room:
            parts //= 2
        mesh = Mesh(left, right, parts, [*promising, *self._polish(), *formula.unchecked])
        cells = self._look(mesh, Effort.VALUES, None)
        calls.last_round = not ample
        return cells

    def divide(self, cells: Cells, effort: Effort) -> Cells:
        count = len(cells.left)
        parts = _parts(count, _LATER_CELLS, 4)
        cuts = self._landmarks(cells) if effort is Effort.SHARP or len(self.rounds) > 2 else []
        self._calls.require(count * parts + len(cuts) + polish.MAX_COST + 1)
        mesh = Mesh(cells.left, cells.right, parts, [*cuts, *self._polish(), *self._formula.unchecked])
        self.exploring = self._formula.explore(mesh, thorough=effort is Effort.SHARP)
        return self._look(mesh, effort, cells)

    def _landmarks(self, cells: Cells) -> list[float]:
        """Kinks, jumps and poles tend to lie at zero, or at one of the formula's own numbers."""
        numbers = np.array([0.0, *self._formula.program.constants.values()])
        numbers = np.concatenate((numbers, 0.0 - numbers))
        holder = cells.left.searchsorted(numbers) - 1
        toward_zero = cuts_toward_zero(cells.left, cells.right, self._span * 2.0**-40, self.speck)
        return [*numbers[(holder >= 0) & (numbers < cells.right[holder])].tolist(), *toward_zero.tolist()]

    def _polish(self) -> list[float]:
        """Find the bottom of the incumbent's valley, if that is yet to do, and give cuts around it."""
        valley, self._unpolished = self._unpolished, None
        if valley is None:
            return []
        sign, at = self._task.sign, self._formula.at
        gain = _GAIN_WORTH_A_CALL * self._task.tolerance(valley.points[1][0])
        return valley.cuts(valley.bottom(lambda x: sign * at(x), gain))

    def _look(self, mesh: Mesh, effort: Effort, parents: Cells | None) -> Cells:
        formula, inside = self._formula, int(np.count_nonzero(mesh.inside))
        spot_checks = _SPOT_CHECKS if parents is None else ()
        self._calls.require(inside + len(spot_checks) + 1)
        sweep = Sweep(formula.program, mesh, effort, self.speck, self._calls.pause)
        self._calls.nfev += inside
        (output,) = formula.program.outputs
        raw = spread(sweep.values[output], mesh)
        value = raw if self._task.sign > 0 else -raw
        points = value[mesh.at_points]
        cells = _cells(mesh, value, self._doubt(mesh, value, sweep.doubts.get(output)), effort, parents)
        if effort is Effort.SHARP:
            self._settle_narrowest(cells, mesh, value, sweep.switching)
        for fraction in spot_checks:
            formula.at(mesh.points.item(int(fraction * len(mesh.left))))
        self._improve(mesh, points)
        check_calls(formula, mesh, raw, self._task.error)
        cells = cells if inside == len(mesh.left) else cells.take(mesh.inside.nonzero()[0])
        self.rounds.append(Round(cells, mesh.points, points.lo))
        return cells

    def _doubt(self, mesh: Mesh, value: Interval, undefined: Mask | None) -> Mask:
        """The cells in doubt, which will be cut further. A point in doubt is settled now, in plain floats."""
        doubt = value.unbounded() if undefined is None else value.unbounded() | undefined
        if np.count_nonzero(doubt[mesh.at_points]):
            suspects = mesh.points[doubt[mesh.at_points]]
            finite = np.isfinite(self._formula.plain(suspects))
            if not finite.all():
                self._formula.reject(suspects.item(finite.argmin()))
        return doubt[mesh.at_cells]

    def _settle_narrowest(self, cells: Cells, mesh: Mesh, value: Interval, switching: Mask) -> None:
        narrowest = mesh.slivers | (cells.doubt & mesh.within(self.speck))
        if np.count_nonzero(narrowest):
            switching = np.broadcast_to(switching, value.lo.shape)[mesh.at_cells]
            ends = value[mesh.at_lefts].hull(value[mesh.at_rights])
            seams.bridge(self._task, self._formula, cells, mesh.inside & narrowest, switching, ends)
            cells.blurred[narrowest] = True

    def _improve(self, mesh: Mesh, points: Interval) -> None:
        """Take the mesh's lowest point as the incumbent, if it is better."""
        index = int(points.hi.argmin())
        x, upper = mesh.points.item(index), points.hi.item(index)
        if upper < self.upper:
            self.x, self.upper, self.rounding = x, upper, upper - points.lo.item(index)
            interior = 0 < index < len(mesh.left) and mesh.inside[index - 1] and mesh.inside[index]
            if interior and x not in self._calls.values:
                self._unpolished = Valley.around(mesh.points, points.hi, index, reach=1)
            self._formula.at(x)


def _parts(parents: int, cells: int, least: int) -> int:
    """Into how many parts to cut each parent, to make about so many cells. Powers of two make meshes nest."""
    return min(max(1 << (cells // parents).bit_length() >> 1, least), _MOST_PARTS)


def _cells(mesh: Mesh, value: Interval, doubt: Mask, effort: Effort, parents: Cells | None) -> Cells:
    """The mesh's cells. What was proved of a parent holds for its parts."""
    low, high = value.lo[mesh.at_cells], value.hi[mesh.at_cells]
    if parents is not None:
        low, high = np.maximum(low, parents.low[mesh.parents]), np.minimum(high, parents.high[mesh.parents])
        doubt = doubt & parents.doubt[mesh.parents]
    blurred = np.zeros(len(low), bool)
    if effort:
        width = value.hi - value.lo
        rounding = np.minimum(width[mesh.at_lefts], width[mesh.at_rights])
        blurred = high - low <= 2 * rounding + 4 * sys.float_info.epsilon * np.abs(low)
    return Cells(mesh.left, mesh.right, low, high, doubt, blurred)
