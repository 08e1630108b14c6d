"""One round of the search: cut some cells, enclose the parts, and hold the enclosures to the real function."""

import math
import sys
from typing import NamedTuple

import numpy as np

from holderopt._intervals import polish, seams
from holderopt._intervals.calls import cannot_enclose
from holderopt._intervals.cells import Cells, Round
from holderopt._intervals.formula import Formula
from holderopt._intervals.interval import Interval
from holderopt._intervals.mesh import Mesh, cuts_toward_zero
from holderopt._intervals.sweep import Effort, Sweep, enclose, spread
from holderopt._result import Floats
from holderopt._task import Task

_FIRST_CELLS = 32
_LATER_CELLS = 128
_SPOT_CHECKS = (0.0, 0.29, 0.82, 1.0)
_GRADING = np.array([side * 3.0**-power for power in range(1, 8) for side in (-1, 1)])
_EPSILON = sys.float_info.epsilon


class Best(NamedTuple):
    """The lowest point of a round: a proved upper bound there, and its neighbours if it is worth polishing."""

    upper: float = math.inf
    bracket: polish.Bracket | None = None


class Survey:
    """Bounds `sign * fun` on cells. The task's `error` is not counted here.

    Attributes:
        rounds: Every round so far.
        upper: The least upper bound proved at any point.
        rounding: The width of the enclosure at that point.
        speck: So near to zero, products underflow. A cell in doubt there is not cut further.
    """

    def __init__(self, task: Task, formula: Formula) -> None:
        self._task, self._formula, self._calls = task, formula, formula.calls
        self._span = min(task.pieces[-1][1] - task.pieces[0][0], sys.float_info.max)
        self.rounds: list[Round] = []
        self.upper, self.rounding = math.inf, 0.0
        self.speck = min(self._span, 1.0) * 2.0**-200

    def begin(self, pieces: Cells, cuts: list[float]) -> tuple[Cells, Best]:
        """The first look at some pieces. A small budget gets a coarser mesh, which is the last that it gets."""
        cuts = [*cuts, *self._formula.unchecked]
        parts = finest = _parts(len(pieces.left), _FIRST_CELLS, 1)
        mesh = Mesh(pieces.left, pieces.right, parts, cuts)
        self._formula.explore(mesh, thorough=False)
        while parts > 1 and len(mesh.left) + len(_SPOT_CHECKS) >= self._calls.allowance:
            parts //= 2
            mesh = Mesh(pieces.left, pieces.right, parts, cuts)
        found = self._look(pieces, mesh, Effort.VALUES, _SPOT_CHECKS)
        self._calls.last_round = parts < finest
        return found

    def divide(self, cells: Cells, effort: Effort, bracket: polish.Bracket | None) -> tuple[Cells, Best]:
        count = len(cells.left)
        parts, cuts = _parts(count, _LATER_CELLS if effort else _FIRST_CELLS, 4), []
        if effort is Effort.SHARP:
            cuts.append(self._landmarks(cells))
        if bracket is not None:
            self._calls.require(
                count * parts + sum(map(len, cuts)) + 2 * polish.MAX_CALLS + len(_GRADING) + 1
            )
            cuts.append(self._around_bottom(bracket))
        mesh = Mesh(cells.left, cells.right, parts, np.concatenate((list(self._formula.unchecked), *cuts)))
        self._formula.explore(mesh, thorough=effort is Effort.SHARP)
        return self._look(cells, mesh, effort)

    def check_samples(self, xs: Floats, values: Floats) -> None:
        """The caller's own samples must be values of this function."""
        mesh = Mesh(xs.min(keepdims=True), xs.max(keepdims=True), 1, xs)
        (enclosure,) = enclose(self._formula.program, mesh)
        if stray := self._stray(
            dict(zip(xs.tolist(), values.tolist(), strict=True)), mesh, spread(enclosure, mesh)
        ):
            raise ValueError(
                "The sample at x = {!r} has the value {!r}, but the function gives {:.15g}. ".format(*stray)
                + "Leave the sample out, or say with `error` how far a value may be off."
            )

    def _landmarks(self, cells: Cells) -> Floats:
        """Kinks, jumps and poles tend to lie at zero, or at one of the formula's own numbers."""
        numbers = np.array([0.0, *self._formula.program.constants.values()])
        numbers = np.concatenate((numbers, -numbers))
        holder = cells.left.searchsorted(numbers) - 1
        toward_zero = cuts_toward_zero(cells.left, cells.right, self._span * 2.0**-40, self.speck)
        return np.concatenate((numbers[(holder >= 0) & (numbers < cells.right[holder])] + 0.0, toward_zero))

    def _around_bottom(self, bracket: polish.Bracket) -> Floats:
        """Cuts that close in on the bottom of a valley, where cells must be narrowest."""
        sign, (_, left), (value, _), (_, right) = self._task.sign, *bracket
        x = polish.polish(lambda x: sign * self._formula.at(x), bracket, 1e-6 * self._task.tolerance(value))
        cuts: Floats = x + min(x - left, right - x) * _GRADING
        return cuts

    def _look(
        self, parents: Cells, mesh: Mesh, effort: Effort, spot_checks: tuple[float, ...] = ()
    ) -> tuple[Cells, Best]:
        formula, inside = self._formula, mesh.inside.nonzero()[0]
        self._calls.require(len(inside) + len(spot_checks) + 1)
        sweep = Sweep(formula.program, mesh, effort, self._calls.pause)
        self._calls.nfev += len(inside)
        (output,) = formula.program.outputs
        raw = spread(sweep.values[output], mesh)
        value = raw if self._task.sign > 0 else -raw
        points = value[mesh.at_points]
        cells = _inherit(parents, mesh, value, effort)
        if np.count_nonzero(parents.doubt):
            cells = self._with_doubts(cells, parents, mesh, points, sweep.doubts.get(output))
        if effort is Effort.SHARP:
            speck = cells.doubt & (np.maximum(-mesh.left, mesh.right) <= self.speck)
            switching = np.broadcast_to(sweep.switching, raw.lo.shape)[mesh.at_cells]
            ends = value[mesh.at_lefts].hull(value[mesh.at_rights])
            seams.bridge(formula, cells, mesh.inside & (mesh.slivers | speck), switching, ends)
            cells.blurred[mesh.slivers | speck] = True
        for fraction in spot_checks:
            formula.at(mesh.points.item(int(fraction * len(mesh.left))))
        best = self._best(mesh, points)
        self._cross_check(mesh, raw)
        cells = cells if len(inside) == len(mesh.left) else cells.take(inside)
        self.rounds.append(Round(cells, mesh.points, points.lo))
        return cells, best

    def _with_doubts(
        self, cells: Cells, parents: Cells, mesh: Mesh, points: Interval, doubt: Floats | None
    ) -> Cells:
        """A cell in doubt is cut further. A point in doubt is settled now, in plain floats."""
        at_points, at_cells = points.unbounded(), Interval(cells.low, cells.high).unbounded()
        if doubt is not None:
            doubt = np.broadcast_to(doubt, mesh.x.lo.shape)
            at_points, at_cells = at_points | doubt[mesh.at_points], at_cells | doubt[mesh.at_cells]
        if np.count_nonzero(at_points):
            suspects = mesh.points[at_points]
            finite = np.isfinite(self._formula.plain(suspects))
            if not finite.all():
                self._formula.reject(suspects.item(finite.argmin()))
        return cells._replace(doubt=at_cells & parents.doubt[mesh.parents])

    def _best(self, mesh: Mesh, points: Interval) -> Best:
        index = int(points.hi.argmin())
        x, upper = mesh.points.item(index), points.hi.item(index)
        if upper >= self.upper:
            return Best(upper)
        fresh = not self.rounds or x not in self._calls.values
        self._formula.at(x)
        self.upper, self.rounding = upper, upper - points.lo.item(index)
        if fresh and 0 < index < len(mesh.left) and mesh.inside[index - 1] and mesh.inside[index]:
            near = slice(index - 1, index + 2)
            bracket = list(zip(points.hi[near].tolist(), mesh.points[near].tolist(), strict=True))
            return Best(upper, bracket if bracket[0][1] < x < bracket[2][1] else None)
        return Best(upper)

    def _cross_check(self, mesh: Mesh, enclosure: Interval) -> None:
        if stray := self._stray(self._formula.unchecked, mesh, enclosure):
            raise cannot_enclose(
                "a function that gives {1!r} at x = {0!r} when its traced steps give {2:.15g}: it may be random, "
                "keep state, or treat arrays and floats differently".format(*stray)
            )
        self._formula.unchecked.clear()

    def _stray(self, values: dict[float, float], mesh: Mesh, enclosure: Interval) -> tuple[float, ...] | None:
        """A point whose real value is too far from its enclosure for rounding to explain, and the two values."""
        relative, absolute = 64 * (_EPSILON + self._calls.objective.resolution), 2 * self._task.error
        for (x, value), index in zip(
            values.items(), mesh.points.searchsorted(list(values)).tolist(), strict=True
        ):
            lo, hi = enclosure.lo.item(index), enclosure.hi.item(index)
            if (
                not lo <= value <= hi
                and max(lo - value, value - hi) > 16 * (hi - lo) + relative * abs(value) + absolute
            ):
                return x, value, lo / 2 + hi / 2
        return None


def _parts(parents: int, cells: int, least: int) -> int:
    """Into how many parts to cut each parent to make about so many cells: a power of two, so that meshes nest."""
    return min(32, max(least, 1 << (cells // parents).bit_length() >> 1))


def _inherit(parents: Cells, mesh: Mesh, value: Interval, effort: Effort) -> Cells:
    """The mesh's cells, each bounded at least as well as its parent."""
    low = np.maximum(value.lo[mesh.at_cells], parents.low[mesh.parents])
    high = np.minimum(value.hi[mesh.at_cells], parents.high[mesh.parents])
    blurred = never = np.zeros(len(low), bool)
    if effort:
        width = value.hi - value.lo
        rounding = np.minimum(width[mesh.at_lefts], width[mesh.at_rights])
        blurred = high - low <= 2 * rounding + 4 * _EPSILON * np.abs(low)
    return Cells(mesh.left, mesh.right, low, high, never, blurred)
