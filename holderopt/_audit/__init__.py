"""The bound that a set of samples proves. It shares no mathematics with the solvers, so it can audit them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from holderopt._audit.level import covered_level, difference_up
from holderopt._audit.pairs import NOISE, Claim
from holderopt._checks import check_amount, check_samples, check_task
from holderopt._result import Span


def lower_bound(
    xs: ArrayLike,
    values: ArrayLike,
    bounds: Span,
    *,
    constant: float,
    alpha: float = 1.0,
    error: float = 0.0,
    exclude: Sequence[Span] = (),
) -> float:
    """The least that a function with these samples and this constant can be within `bounds`.

    This is the minimum over x of `max(values - error - constant * abs(x - xs)**alpha)`, from every sample,
    near or far, and rounded down. Each value is first lowered by `eps * (2 * abs(value) + constant *
    abs(x)**alpha)` for its own rounding. To audit a maximum, negate the values and the answer.

    Args:
        xs: The points, in any order. They may repeat.
        values: The function's value at each.
        bounds: The interval `(a, b)`.
        constant: M in `abs(f(x) - f(y)) <= M * abs(x - y)**alpha`.
        alpha: The exponent, above 0 and at most 1.
        error: Each value may be off by this much.
        exclude: Open intervals to leave out. A sample proves nothing across one.

    Returns:
        The bound; `-inf` if some piece of the interval has no sample.

    Raises:
        HolderViolation: Two samples disprove the constant by more than rounding explains.
    """
    constant = check_amount("constant", constant)
    task = check_task(bounds, constant=constant, alpha=alpha, error=error, exclude=exclude)
    samples = check_samples((xs, values), task)
    order = np.argsort(samples[0], kind="stable")
    points, heights = samples[0][order], samples[1][order]
    claim = Claim(constant, task.alpha)
    ((a, b),) = check_task(bounds).pieces
    forgiven = NOISE * constant * (b - a) ** claim.alpha

    def within(piece: Span) -> float:
        held = slice(points.searchsorted(piece[0]), points.searchsorted(piece[1], "right"))
        at, seen = points[held], heights[held]
        if not len(at):
            return -np.inf
        rounding = claim.rounding(at, seen)
        strain = claim.worst_pair(at, seen, task.error + rounding)
        if strain.excess > 2 * forgiven:
            raise claim.violation(at[strain.pair], seen[strain.pair], task.error, samples)
        # Noise that was seen and forgiven may be in any value, so it comes off them all.
        lowered = -difference_up(task.error + (rounding + strain.excess) / 2, seen)
        distinct = np.flatnonzero(np.diff(at, prepend=-np.inf))
        return covered_level(claim, at[distinct], np.maximum.reduceat(lowered, distinct), piece)

    with np.errstate(all="ignore"):
        return min(map(within, task.pieces)) + 0.0
