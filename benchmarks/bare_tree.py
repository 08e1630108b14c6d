"""The yardstick for `large_trees`: beam and exhaustive search in bare NumPy, written for one kind of tree.

It knows that there are two decisions and that costs lie in [0, beta**n]. It checks nothing and ignores
rounding.
"""

import numpy as np

_STRIDES = [np.uint64((decision + 2) * 0x9E3779B97F4A7C15 % 2**64) for decision in (0, 1)]
_BEAM, _BATCH, _NEGLIGIBLE = 4000, 16_384, 1e-3


def _branch(hashes, spent, scale):
    mixed = np.concatenate([hashes + stride for stride in _STRIDES])
    mixed ^= mixed >> np.uint64(30)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> np.uint64(27)
    mixed *= np.uint64(0x94D049BB133111EB)
    mixed ^= mixed >> np.uint64(31)
    costs = (mixed >> np.uint64(11)).view(np.int64) * (scale * 2.0**-53)
    return mixed, (costs.reshape(2, -1) + spent).ravel()


def _beam(period, hashes, spent, beta):
    """An upper bound on the best strategy after these prefixes."""
    while (tail := beta ** (period + 1) / (1 - beta)) > _NEGLIGIBLE:
        period += 1
        hashes, spent = _branch(hashes, spent, beta**period)
        if len(spent) > _BEAM:
            kept = spent.argpartition(_BEAM)[:_BEAM]
            hashes, spent = hashes[kept], spent[kept]
    return spent.min() + tail


def _exhaust(hashes, spent, beta, upper):
    """None if every strategy after this first period costs more than `upper`; else a better bound."""
    stack = [(1, hashes, spent)]
    while stack:
        period, hashes, spent = stack.pop()
        if (better := spent[0] + beta ** (period + 1) / (1 - beta)) < upper:
            return min(better, _beam(period, hashes, spent, beta))
        hashes, spent = _branch(hashes, spent, beta ** (period + 1))
        kept = (spent <= upper).nonzero()[0]
        hashes, spent = hashes.take(kept), spent.take(kept)
        stack += [
            (period + 1, hashes[i : i + _BATCH], spent[i : i + _BATCH]) for i in range(0, len(kept), _BATCH)
        ]
    return None


def first_decision(start: int, beta: float) -> int:
    """The best first decision of the tree whose hash before period 1 is `start`."""
    hashes, spent = _branch(np.array([start], np.int64).view(np.uint64), np.zeros(1), beta)
    roots = [(hashes[d : d + 1], spent[d : d + 1]) for d in (0, 1)]
    uppers = [_beam(1, *root, beta) for root in roots]
    leader, upper = int(np.argmin(uppers)), min(uppers)
    while (better := _exhaust(*roots[1 - leader], beta, upper)) is not None:
        leader, upper = 1 - leader, better
    return leader
