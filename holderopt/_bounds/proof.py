"""What sorted samples prove about the minimum, over all the pieces."""

import math

import numpy as np

from holderopt._bounds.cones import Cones
from holderopt._bounds.envelope import envelopes
from holderopt._result import Floats, Span
from holderopt._task import Task


def prove(task: Task, xs: Floats, values: Floats) -> tuple[float, float, list[Span]]:
    """The lower bound, the upper bound, and the regions that hold every minimiser."""
    pieces = envelopes(Cones(task), xs, values)
    lower, upper = min(piece.lowest() for piece in pieces), pieces[0].goal.upper
    return lower, upper, [region for piece in pieces for region in piece.regions(upper - lower)]


def outline(task: Task, xs: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The envelope as one polyline, broken by NaN at each hole."""
    with np.errstate(all="ignore"):
        lines = [np.array(piece.outline()) for piece in envelopes(Cones(task), xs, values)]
    line = np.hstack([part for line in lines for part in (line, np.full((2, 1), math.nan))][:-1])
    return line[0], line[1]
