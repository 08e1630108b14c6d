"""The paper's example: every history has a cost of its own, drawn at random."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holderopt_iho._problem import Problem, checked_count, checked_number, checked_rate

_PAPER_RATE, _PAPER_GROWTH = 0.1, -0.4

# SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's constants.
_STRIDE = 0x9E3779B97F4A7C15
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_11, _27, _30, _31 = map(np.uint64, (11, 27, 30, 31))


def random_tree(
    seed: int = 0,
    *,
    decisions: int = 2,
    rate: float | None = None,
    growth: float | None = None,
    beta: float | None = None,
    cost_bound: float = 1.0,
) -> Problem:
    """A tree in which each history's discounted cost is uniform between 0 and `cost_bound * beta**period`.

    The state is a 64-bit hash of the seed and the history, and the cost is read from it. So nothing is
    stored, states never meet, and a seed gives the same tree on every machine. The problem is vectorised.

    Args:
        seed: Which tree; a whole number from 0 to 2**64 - 1.
        decisions: How many decisions there are in each period.
        rate: The rate of interest; the paper's 0.1 by default.
        growth: How fast costs grow; the paper's -0.4 by default.
        beta: In place of those two, `(1 + growth) / (1 + rate)`, which alone decides the discounted costs.
            Costs then do not grow. The nearer to 1, the harder the tree.
        cost_bound: The paper's B.
    """
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**64:
        raise ValueError(f"seed must be a whole number from 0 to 2**64 - 1, not {seed!r}.")
    if not 0 < checked_number("cost_bound", cost_bound) < math.inf:
        raise ValueError(f"cost_bound must be finite and above 0, not {cost_bound!r}.")
    if beta is not None:
        if growth is not None or rate is not None:
            raise ValueError(
                "Give beta, or rate and growth, but not both: beta is (1 + growth) / (1 + rate)."
            )
        if not 0 < checked_number("beta", beta) < 1:
            raise ValueError(f"beta must lie between 0 and 1, not {beta!r}.")
        rate, growth = 1 / float(beta) - 1, 0.0
    growth = checked_rate("growth", _PAPER_GROWTH if growth is None else growth)
    return Problem(
        checked_count("decisions", decisions, least=2),
        _RandomStep(float(cost_bound), growth),
        int(_scramble(np.array([seed], np.uint64), -1).view(np.int64)[0]),
        rate=_PAPER_RATE if rate is None else rate,
        cost_bound=(0.0, cost_bound),
        growth=growth,
        vectorized=True,
    )


@dataclass(frozen=True)
class _RandomStep:
    cost_bound: float
    growth: float

    def __call__(self, states: Any, decision: int, period: int) -> tuple[NDArray[np.int64], NDArray[Any]]:
        try:
            largest = self.cost_bound * (1 + self.growth) ** period
        except OverflowError:
            raise ValueError(
                f"By period {period}, costs that grow by {self.growth:g} a period are too large for a float. "
                "Give beta in place of rate and growth."
            ) from None
        hashes = _scramble(np.asarray(states, np.int64).view(np.uint64), int(decision))
        return hashes.view(np.int64), (hashes >> _11).view(np.int64) * (largest * 2.0**-53)


def _scramble(hashes: NDArray[np.uint64], decision: int) -> NDArray[np.uint64]:
    mixed = np.asarray(np.add(hashes, np.uint64((decision + 2) * _STRIDE % 2**64)))
    mixed ^= mixed >> _30
    mixed *= _FIRST
    mixed ^= mixed >> _27
    mixed *= _SECOND
    mixed ^= mixed >> _31
    return mixed
