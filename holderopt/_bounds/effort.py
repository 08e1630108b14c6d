"""How many samples a stretch of ground needs. These are forecasts: they steer a method, and prove nothing.

A sample at x clears the radius r(x) in which its cone stays above the level. A perfect cover steps from x to
x' with x' - x = r(x) + r(x'), so it takes about the integral of 1 / (2 r) steps.
"""

import numpy as np

from holderopt._bounds.cones import Cones, Goal
from holderopt._result import Floats
from holderopt._samples import merged

FEW = 20
"""Fewer samples than this cannot show the shape of a valley."""


def steps_between(xs: Floats, radii: Floats) -> Floats:
    """The steps of a perfect cover between neighbours along the first axis; exact where the radius is linear.

    There each step multiplies the radius by (1 + s) / (1 - s), where s is its slope.
    """
    width, total = xs[1:] - xs[:-1], radii[1:] + radii[:-1]
    change = np.maximum(abs(radii[1:] - radii[:-1]), 1e-9 * np.minimum(width, total))
    steps = np.arctanh(np.minimum(change / total, 1 - 1e-15)) / np.arctanh(
        np.minimum(change / width, 1 - 1e-15)
    )
    return np.nan_to_num(steps, copy=False)


def parabola(xs: Floats, values: Floats) -> tuple[float, float, float]:
    """The vertex (x, value) and half the second derivative of the parabola through three samples."""
    before, after = np.diff(values) / np.diff(xs)
    bend = (after - before) / (xs[2] - xs[0])
    slope = before + bend * (xs[1] - xs[0])
    return xs[1] - slope / (2 * bend), values[1] - slope * slope / (4 * bend), bend


def fewest_samples(cones: Cones, xs: Floats, values: Floats, *, uniform: bool = False) -> float:
    """About the size of the smallest cover that reaches the goal, or of the smallest uniform one."""
    xs, values = _with_valley_floor(xs, values)
    best = values.argmin()
    goal = Goal.after(cones, float(xs[best]), float(values[best]))
    radii = cones.reach(values - cones.doubt(xs, values) - goal.level)
    if uniform:
        return float(sum(right - left for left, right in cones.task.pieces) / (2 * radii[best]))
    return sum(float(steps_between(xs[part], radii[part]).sum()) for part in cones.task.stretches(xs))


def _with_valley_floor(xs: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Fill in a parabola under the best sample if the valley looks smooth: straight lines would make it a cheap V."""
    best = int(values.argmin())
    if not 0 < best < len(xs) - 1:
        return xs, values
    near, far = slice(best - 1, best + 2), slice(best - 3, best + 4, 3)
    vertex, bottom, bend = parabola(xs[near], values[near])
    resolved = len(xs) >= FEW and 3 <= best < len(xs) - 3
    if not bend > 0 or (resolved and bend >= 1.5 * parabola(xs[far], values[far])[2]):
        return xs, values
    offsets = np.outer(xs[[best - 1, best + 1]] - vertex, 0.5 ** np.arange(1, 50)).ravel()
    return merged(xs, values, vertex + offsets, bottom + bend * offsets**2)
