"""The hunt among samples for two that disprove the constant."""

import math

import numpy as np

from holderopt._bounds.cones import Cones
from holderopt._bounds.envelope import BLOCK, Indices, blocks, leaders
from holderopt._errors import HolderViolation
from holderopt._result import Floats

Pair = tuple[int, int]

_PAIRS_OF_HALVES = np.array([[[0, 0, 1, 1]], [[0, 1, 0, 1]]])


def find_violation(cones: Cones, xs: Floats, values: Floats) -> Pair | None:
    """Two of the sorted samples, in one piece, that differ by more than the constant and the doubt allow."""
    hunt = _among_neighbours if cones.neighbours_suffice else _among_slopes
    if cones.alpha < 1:
        hunt = _within_reach
    for part in cones.task.stretches(xs):
        if part.stop - part.start > 1 and (pair := hunt(cones, xs[part], values[part])):
            return part.start + min(pair), part.start + max(pair)
    return None


def violation(
    cones: Cones, points: list[float], values: list[float], samples: tuple[Floats, Floats]
) -> HolderViolation:
    """The error for two samples, given with their raw values."""
    (left, right), task = points, cones.task
    change = abs(values[1] - values[0]) - 2 * task.error
    least = change / (right - left) ** task.alpha if right > left else math.inf
    excess = change - (task.constant or 0.0) * (right - left) ** task.alpha
    if right == left:
        remedy = "One point has two values: state the noise with `error`."
    elif excess < 1e-7 * change:
        remedy = (
            f"The excess, {excess:.2g}, looks like rounding in the function: allow that much with `error`."
        )
    else:
        remedy = (
            f"They need at least {least:.9g}. Raise the constant, state any noise with `error`, or `exclude` "
            "a jump or a pole."
        )
    return HolderViolation(
        f"f({left!r}) = {values[0]!r} and f({right!r}) = {values[1]!r} disprove the constant {task.constant!r} "
        f"for alpha = {task.alpha:g}. {remedy}",
        (left, right),
        least,
        samples,
    )


def _steepest(
    cones: Cones, xs: Floats, values: Floats, left: Indices | slice, right: Indices | slice
) -> Pair | None:
    change, allowed = abs(values[right] - values[left]), cones.drop(abs(xs[right] - xs[left]))
    if not (change > allowed).any():
        return None
    excess = change - cones.doubt(xs[left], values[left]) - cones.doubt(xs[right], values[right])
    worst = np.where(excess > allowed, excess / allowed, 0.0).argmax()
    index = np.arange(len(xs))
    return (index[left][worst], index[right][worst]) if excess[worst] > allowed[worst] else None


def _among_neighbours(cones: Cones, xs: Floats, values: Floats) -> Pair | None:
    """For exact values and alpha = 1, the slope of a far pair is a mean of the neighbours' slopes."""
    for block in blocks(len(xs)):
        if pair := _steepest(cones, xs[block], values[block], slice(-1), slice(1, None)):
            return block.start + pair[0], block.start + pair[1]
    return None


def _among_slopes(cones: Cones, xs: Floats, values: Floats) -> Pair | None:
    """For alpha = 1 the cones on one side are parallel, so each sample need face only the highest."""
    heights, run = values - cones.doubt(xs, values), cones.drop(xs - xs[0])
    from_left, from_right = leaders(heights + run), len(xs) - 1 - leaders((heights - run)[::-1])[::-1]
    return _steepest(cones, xs, values, from_left, slice(None)) or _steepest(
        cones, xs, values, from_right, slice(None)
    )


def _within_reach(cones: Cones, xs: Floats, values: Floats) -> Pair | None:
    """In a bad pair, the cone of one sample passes over the other before it falls to the least value.

    The methods space their samples so that few cones reach that far, and the rest need no more thought.
    """
    reach = cones.reach(values - values.min()) * (1 + 2**-30)
    left, right = xs - reach, np.add(xs, reach, out=reach)
    involved = np.zeros(len(xs), dtype=bool)
    involved[:-1] |= right[:-1] >= xs[1:]
    involved[1:] |= left[1:] <= xs[:-1]
    involved[1:] |= np.maximum.accumulate(right, out=right)[:-1] >= xs[1:]
    involved[:-1] |= np.minimum.accumulate(left[::-1], out=left[::-1])[-2::-1] <= xs[:-1]
    some = np.flatnonzero(involved)
    pair = _among_all(cones, xs[some], values[some]) if len(some) else None
    return pair and (some[pair[0]], some[pair[1]])


def _among_all(cones: Cones, xs: Floats, values: Floats) -> Pair | None:
    """Every pair, by halves: two runs of samples are passed over if their extremes fit at their distance."""
    highs, lows, spacings = [values], [values], [np.diff(xs, append=math.inf)]
    while len(highs[-1]) > 32:
        highs.append(_halved(highs[-1], np.maximum))
        lows.append(_halved(lows[-1], np.minimum))
        spacings.append(_halved(spacings[-1], np.minimum))
    high, low = np.indices((len(highs[-1]),) * 2).reshape(2, -1)
    pending = [(len(highs) - 1, high, low)]
    while pending:
        depth, high, low = pending.pop()
        if depth == 0:
            if pair := _steepest(cones, xs, values, high, low):
                return pair
            continue
        last_of_first = np.minimum((np.minimum(high, low) + 1 << depth) - 1, len(xs) - 1)
        distance = np.where(
            high == low, spacings[depth][high], xs[np.maximum(high, low) << depth] - xs[last_of_first]
        )
        suspect = highs[depth][high] - lows[depth][low] > cones.drop(distance) + 2 * cones.task.error
        last = len(highs[depth - 1]) - 1
        high, low = (2 * np.stack((high, low))[:, suspect, None] + _PAIRS_OF_HALVES).reshape(2, -1)
        real = (high <= last) & (low <= last)
        high, low = high[real], low[real]
        pending += [
            (depth - 1, high[at : at + BLOCK], low[at : at + BLOCK]) for at in range(0, len(high), BLOCK)
        ]
    return None


def _halved(extremes: Floats, pick: np.ufunc) -> Floats:
    halved = extremes[::2].copy()
    paired = halved[: len(extremes) // 2]
    pick(paired, extremes[1::2], out=paired)
    return halved
