"""A few real calls that find the bottom of a valley. They prove nothing, but a good incumbent saves rounds."""

from collections.abc import Callable

MAX_CALLS = 8

Bracket = list[tuple[float, float]]
"""Three `(value, x)`, from left to right, with the least value in the middle."""


def polish(fun: Callable[[float], float], bracket: Bracket, gain: float) -> float:
    """Step to the vertex of the parabola through the three best points, while it promises more than `gain`."""
    left, right = bracket[0][1], bracket[2][1]
    best = sorted(bracket)
    for _ in range(MAX_CALLS):
        (fa, a), (fb, b), (fc, c) = best
        slope = (fb - fa) / (b - a)
        curvature = ((fc - fa) / (c - a) - slope) / (c - b)
        if not curvature > 0:
            break
        x = (a + b) / 2 - slope / (2 * curvature)
        if not left < x < right or x in (a, b, c) or curvature * (x - a) * (x - a) <= gain:
            break
        best = sorted([*best, (fun(x), x)])[:3]
    return best[0][1]
