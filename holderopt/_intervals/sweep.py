"""Running a program on intervals: for each point and cell of a mesh, what values can it take?"""

import functools
import operator
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from holderopt._intervals.interval import ONE, ZERO, Interval
from holderopt._intervals.mesh import Mesh
from holderopt._intervals.operations import DIVIDE, WHERE, Operation
from holderopt._intervals.rounding import QUICK, ROUNDING, SHARP, UP, Ends, Mask
from holderopt._intervals.tape import Program, X

_ROUNDINGS_FORGIVEN = 8
_STEPS_BETWEEN_PAUSES = 256


class Effort(IntEnum):
    """How hard a sweep tries. Each is sound, and costs a few times the one before."""

    VALUES = 0
    """Each step's values, from its operands'. The excess shrinks like a cell's width."""
    SLOPES = 1
    """Slopes as well, which tighten the result. The excess shrinks like the square of the width."""
    SHARP = 2
    """Slopes tighten every step, and exact results stay exact."""


class Sweep:
    """One run of a program over a mesh.

    Attributes:
        values: For each output node, what it can be wherever it is defined.
        doubts: For each node that has any, the points and cells where it may be undefined.
        switching: In a sharp sweep, the points and cells in which some branch or staircase may switch.
    """

    def __init__(
        self,
        program: Program,
        mesh: Mesh,
        effort: Effort,
        speck: float = 0.0,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        self._mesh, self._effort, self._speck = mesh, effort, speck
        self._sharp = effort is Effort.SHARP
        self.values, self._slopes = {X: mesh.x}, {X: ONE}
        self.doubts: dict[int, Mask] = {}
        self.switching: Mask = np.False_
        for node, number in program.constants.items():
            self.values[node], self._slopes[node] = Interval.of(number), ZERO
            if number != number:
                self.doubts[node] = np.True_
        token = ROUNDING.set(SHARP if self._sharp else QUICK)
        try:
            self._run(program, pause)
        finally:
            ROUNDING.reset(token)

    def _run(self, program: Program, pause: Callable[[], None]) -> None:
        values, slopes = self.values, self._slopes
        for count, (node, operation, operands, finished) in enumerate(program.steps, 1):
            if self._effort or self.doubts or operation.pole or operation.domain:
                self._step(node, operation, operands)
            else:
                values[node] = operation.value(*map(values.__getitem__, operands))
            for operand in finished:
                del values[operand]
                slopes.pop(operand, None)
            if not count % _STEPS_BETWEEN_PAUSES:
                pause()
        if self._effort is Effort.SLOPES:
            for node in program.outputs:
                self.values[node] = self._tightened(self.values[node], self._slopes[node])

    def _step(self, node: int, operation: Operation, operands: tuple[int, ...]) -> None:
        values = [self.values[operand] for operand in operands]
        doubts = self._inherited_doubts(operation, operands) if self.doubts else []
        rough: list[Mask] = []  # Where the step has no slope.
        if operation.pole is not None:
            rough.append(operation.pole(*values))
            doubts.append(rough[-1])
        if operation.domain is not None:
            outside = (values[0].lo < operation.domain[0]) | (values[0].hi > operation.domain[1])
            if np.count_nonzero(outside):
                rough.append(outside)
                doubts.append(
                    outside & ~self._forgiven(values[0], *operation.domain) if self._sharp else outside
                )
                values = [values[0].clipped(*operation.domain)]
        if doubts and np.count_nonzero(doubt := functools.reduce(operator.or_, doubts)):
            self.doubts[node] = doubt
        value = self.values[node] = operation.value(*values)
        if not self._effort:
            return
        slopes = [self._slopes[operand] for operand in operands]
        slope = functools.reduce(Interval.unless, rough, operation.slope(value, *values, *slopes))
        self._slopes[node] = slope
        if self._sharp:
            if operation is DIVIDE and np.count_nonzero(rough[0]):
                value = self._through_zero(value, values, slopes)
            if operation.jumps:
                self.switching = self.switching | (value.lo != value.hi)
            self.values[node] = self._tightened(value, slope)

    def _inherited_doubts(self, operation: Operation, operands: tuple[int, ...]) -> list[Mask]:
        """An undefined operand spoils a step, unless it is a branch that is surely not taken."""
        if operation is not WHERE:
            return [self.doubts[operand] for operand in operands if operand in self.doubts]
        condition = self.values[operands[0]]
        matters = zip(operands, (np.True_, condition.hi > 0, condition.lo < 1), strict=True)
        return [self.doubts[operand] & there for operand, there in matters if operand in self.doubts]

    def _forgiven(self, operand: Interval, least: float, most: float) -> Mask:
        """The cells in which an operand varies by little more than its own rounding, or that cannot be cut.

        If it straddles the edge of a closed domain there, it is taken to lie on it. Points are never forgiven.
        """
        mesh = self._mesh
        width = _filled(operand.hi - operand.lo, mesh)
        rounding = np.minimum(width[mesh.at_lefts], width[mesh.at_rights])
        flat = (width[mesh.at_cells] <= _ROUNDINGS_FORGIVEN * rounding) & (rounding < np.inf)
        narrow = np.append(np.zeros(len(mesh.points), bool), flat | mesh.slivers | mesh.within(self._speck))
        return narrow & (operand.hi >= least) & (operand.lo <= most)

    def _tightened(self, value: Interval, slope: Interval) -> Interval:
        """Across a cell a function departs from its value at either end by at most its slope times the width.

        If the slope has one sign, this gives just the values at the ends.
        """
        if not value.lo.ndim:
            return value
        mesh, slope = self._mesh, slope[self._mesh.at_cells]
        width = ROUNDING.get().difference(mesh.right, mesh.left, UP)
        change = slope * Interval(np.zeros_like(width), width)
        from_ends = (value[mesh.at_lefts] + change).meet(value[mesh.at_rights] - change)
        return self._narrowed(value, from_ends)

    def _through_zero(self, quotient: Interval, values: list[Interval], slopes: list[Interval]) -> Interval:
        """Cauchy's mean value theorem: if u and v both vanish at one end of a cell, u / v lies in u' / v'."""
        mesh = self._mesh
        u, v = (spread(value, mesh) for value in values)
        vanish = (u.lo == 0) & (u.hi == 0) & (v.lo == 0) & (v.hi == 0)
        ratio = slopes[0][mesh.at_cells] / slopes[1][mesh.at_cells]
        applies = vanish[mesh.at_lefts] | vanish[mesh.at_rights]
        return self._narrowed(spread(quotient, mesh), ratio.unless(~applies))

    def _narrowed(self, value: Interval, cells: Interval) -> Interval:
        points, cells = value[self._mesh.at_points], cells.meet(value[self._mesh.at_cells])
        return Interval(np.concatenate((points.lo, cells.lo)), np.concatenate((points.hi, cells.hi)))


def enclose(program: Program, mesh: Mesh) -> list[Interval]:
    """Quick enclosures of a program's outputs."""
    values = Sweep(program, mesh, Effort.VALUES).values
    return [values[node] for node in program.outputs]


def enclose_points(program: Program, xs: Ends) -> tuple[Mesh, Interval]:
    """A mesh through these points, and a quick enclosure on it of a program of one output."""
    xs = xs.ravel()
    mesh = Mesh(xs.min(keepdims=True), xs.max(keepdims=True), 1, xs.tolist())
    (enclosure,) = enclose(program, mesh)
    return mesh, spread(enclosure, mesh)


def enclose_held(program: Program, end: Ends, other: Ends) -> Interval:
    """Enclose a program of one output between two ends, with every switch held as it is at the first."""
    at_end = {X: Interval(end, end)} | {node: Interval.of(n) for node, n in program.constants.items()}
    across = at_end | {X: Interval(np.minimum(end, other), np.maximum(end, other))}
    token = ROUNDING.set(SHARP)
    try:
        for node, operation, operands, _ in program.steps:
            for values in (at_end, across):
                given = [values[operand] for operand in operands]
                given = [given[0].clipped(*operation.domain)] if operation.domain else given
                values[node] = operation.value(*given)
            if operation.jumps:
                across[node] = at_end[node]
    finally:
        ROUNDING.reset(token)
    return across[program.outputs[0]]


def spread(value: Interval, mesh: Mesh) -> Interval:
    """With an interval for each point and cell, even if one stood for all."""
    return value if value.lo.ndim else Interval(_filled(value.lo, mesh), _filled(value.hi, mesh))


def _filled(end: Ends, mesh: Mesh) -> Ends:
    return np.full(mesh.x.lo.shape, end)
