"""The method `cover`: come close to the fewest evaluations that any method needs.

Like Piyavskii's method it samples the lowest gaps first, so it finds the minimum before it pays for the proof,
takes a better valley in its stride, and has even bounds when it is cut short. Piyavskii's cuts leave parts that
each round their need up to a whole sample. Here a polynomial through nearby samples predicts the longest safe
steps across the gap, and the cut moves to the nearest joint of those steps, so that the parts need no more
between them than the whole did. Where the prediction is poor the cut stays at the crossing. A wrong prediction
costs a sample, never the proof.
"""

import numpy as np

from holderopt._bounds.cones import Cones
from holderopt._bounds.effort import parabola, steps_between
from holderopt._bounds.envelope import Envelope, Indices, envelopes
from holderopt._methods.subdivision import inside, lowest_first, with_ends
from holderopt._result import Floats
from holderopt._samples import merged
from holderopt._task import Plan, Task

_NODES = np.linspace(0, 1, 25)[:, None]
_QUINTIC, _CUBIC = 6, 4
_AGREEMENT = 0.03
_GAPS_AT_ONCE = 1024


def cover(task: Task, xs: Floats, values: Floats) -> Plan:
    xs, values = yield from with_ends(task, xs, values)
    cones = Cones(task)
    while len(points := _next_round(envelopes(cones, xs, values), len(xs))):
        xs, values = merged(xs, values, points, np.asarray((yield points)))


def _next_round(pieces: list[Envelope], sampled: int) -> Floats:
    gaps = [piece.open_gaps() for piece in pieces]
    floors = np.concatenate([piece.floors[some] for piece, some in zip(pieces, gaps, strict=True)])
    if not len(floors):
        return floors
    level = pieces[0].goal.level - max(_expected_gain(piece) for piece in pieces)
    if floors.min() >= level:
        level = pieces[0].goal.level
    chosen = np.zeros(len(floors), dtype=bool)
    chosen[lowest_first(floors, floors.min(), level, sampled)] = True
    rounds, start = [], 0
    for piece, some in zip(pieces, gaps, strict=True):
        picked, start = some[chosen[start : start + len(some)]], start + len(some)
        rounds += [
            _cuts(piece, picked[at : at + _GAPS_AT_ONCE], level)
            for at in range(0, len(picked), _GAPS_AT_ONCE)
        ]
    return np.concatenate(rounds)


def _expected_gain(piece: Envelope) -> float:
    """How much lower than the best sample the bottom of its valley seems to lie."""
    best = int(piece.heights.argmin())
    if not 0 < best < len(piece.xs) - 1 or piece.heights[best] > piece.goal.value:
        return 0.0
    around = slice(best - 1, best + 2)
    gain = piece.heights[best] - parabola(piece.xs[around], piece.heights[around])[1]
    return float(gain) if 0 < gain < np.inf else 0.0


def _cuts(piece: Envelope, gaps: Indices, level: float) -> Floats:
    """In each gap, the joint nearest the crossing, with the fraction of a step to spare shared between the sides."""
    xs, heights = piece.xs, piece.heights
    left, right = xs[gaps], xs[gaps + 1]
    crossing = inside(piece.cones.crossing(left, right, heights[gaps], heights[gaps + 1]), left, right)
    if len(xs) < _QUINTIC:
        return crossing
    nodes = left + (right - left) * _NODES
    steps, second_opinion = (_steps_along(piece, gaps, nodes, level, size) for size in (_QUINTIC, _CUBIC))
    need = steps[-1]
    whole = np.maximum(np.ceil(need), 2)
    spare = (whole - need) / 2
    taken = np.clip(np.rint(_read(nodes, steps, crossing) + spare), 1, whole - 1)
    joint = _read(steps, nodes, taken - spare)
    trusted = (abs(second_opinion[-1] - need) < _AGREEMENT * need) & (left < joint) & (joint < right)
    return np.where(trusted, joint, crossing)


def _steps_along(piece: Envelope, gaps: Indices, nodes: Floats, level: float, size: int) -> Floats:
    """The steps from each gap's left end to its nodes, by the polynomial through `size` samples around it."""
    goal = piece.goal
    window = np.clip(gaps + 1 - size // 2, 0, len(piece.xs) - size) + np.arange(size)[:, None]
    heights = _interpolate(piece.xs[window], piece.heights[window], nodes)
    rise = np.where(heights > goal.rim, heights - level - goal.gap, heights - level)
    radii = piece.cones.reach(np.maximum(rise, (goal.value - goal.level) / 2))
    steps = np.zeros(nodes.shape)
    np.cumsum(steps_between(nodes, radii), axis=0, out=steps[1:])
    return steps


def _interpolate(xs: Floats, ys: Floats, at: Floats) -> Floats:
    """Newton's polynomial through each column of (xs, ys), at that column of `at`."""
    for order in range(1, len(xs)):
        ys[order:] = (ys[order:] - ys[order - 1 : -1]) / (xs[order:] - xs[:-order])
    total = ys[-1]
    for x, coefficient in zip(xs[-2::-1], ys[-2::-1], strict=True):
        total = total * (at - x) + coefficient
    return total


def _read(xs: Floats, ys: Floats, at: Floats) -> Floats:
    """`np.interp`, a column at a time."""
    row, column = (xs[1:-1] < at).sum(axis=0), np.arange(len(at))
    x, y = xs[row, column], ys[row, column]
    return y + (at - x) / (xs[row + 1, column] - x) * (ys[row + 1, column] - y)
