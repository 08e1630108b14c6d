"""The paper's method: a uniform grid, refined everywhere until the bounds meet."""

import math

import numpy as np

from holderopt._bounds.cones import Cones
from holderopt._bounds.envelope import envelopes
from holderopt._methods.subdivision import with_ends
from holderopt._result import Floats
from holderopt._samples import merged
from holderopt._task import Plan, Task


def grid(task: Task, xs: Floats, values: Floats) -> Plan:
    """Each grid halves the spacing of the one before, so no sample is wasted."""
    xs, values = yield from with_ends(task, xs, values)
    cones, spacing = Cones(task), max(right - left for left, right in task.pieces)
    while any(len(envelope.open_gaps()) for envelope in envelopes(cones, xs, values)):
        points = np.empty(0)
        while not len(points):
            spacing /= 2
            points = np.setdiff1d(np.concatenate([_uniform(*piece, spacing) for piece in task.pieces]), xs)
        xs, values = merged(xs, values, points, np.asarray((yield points)))


def _uniform(left: float, right: float, spacing: float) -> Floats:
    steps = 2 ** math.ceil(math.log2(max((right - left) / spacing, 1.0)))
    return np.minimum(left + (right - left) * (np.arange(steps) / steps), right)
