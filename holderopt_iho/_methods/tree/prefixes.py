"""A batch of prefixes of one length, held in arrays."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holderopt_iho._discounting import add
from holderopt_iho._methods.tree.ledger import Ledger
from holderopt_iho._problem import Span
from holderopt_iho._stepper import Floats


@dataclass(slots=True, eq=False)
class Prefixes:
    """One or more prefixes that end with `period`. Amounts are valued at the start of the run.

    Attributes:
        ledger: Turns `spent` into bounds on their costs so far.
        later: Bounds on the best cost after `period` that hold for every state.
        states: Where each prefix leads.
        spent: Each one's discounted cost, as summed in floating point.
        paths: Each one's decisions, as a number in base p; None if nobody will ask for them.
        totals: Each one's lower and upper bound, a row each, if the problem has a `tail` of its own.
        lower: No strategy with one of these prefixes costs less.
        upper: One of them costs no more.
        blur: How much of the distance between those two is rounding.
    """

    period: int
    ledger: Ledger
    later: Span
    states: NDArray[Any]
    spent: Floats
    paths: NDArray[Any] | None = None
    totals: Floats | None = None
    lower: float = field(init=False)
    upper: float = field(init=False)
    blur: float = field(init=False)
    _nbytes: int = 0

    def __post_init__(self) -> None:
        low, high = self.ledger.bounds(self.spent.item(self.spent.argmin()))
        self.blur = high - low
        if self.totals is None:
            self.lower, self.upper = add((low, high), self.later)
        else:
            self.lower, self.upper = self.totals.min(axis=0).tolist()

    def __len__(self) -> int:
        return len(self.spent)

    @property
    def nbytes(self) -> int:
        """Roughly the memory held. Objects are judged by the first."""
        if not self._nbytes:
            for array in (self.states, self.spent, self.paths, self.totals):
                if array is not None:
                    objects = array.size * sys.getsizeof(array.flat[0]) if array.dtype == object else 0
                    self._nbytes += array.nbytes + objects
        return self._nbytes

    @property
    def promise(self) -> Floats:
        """The lower, the more promising."""
        return self.spent if self.totals is None or self.lower == -np.inf else self.totals[:, 0]

    def best_path(self) -> int | None:
        """The path behind `upper`."""
        costs = self.spent if self.totals is None else self.totals[:, 1]
        return None if self.paths is None else int(self.paths[costs.argmin()])

    def take(self, which: slice | NDArray[np.intp]) -> "Prefixes":
        paths = None if self.paths is None else self.paths[which]
        totals = None if self.totals is None else self.totals[which]
        return Prefixes(
            self.period, self.ledger, self.later, self.states[which], self.spent[which], paths, totals
        )

    def cheapest(self, count: int) -> "Prefixes":
        return self if len(self) <= count else self.take(self.promise.argpartition(count)[:count])

    def split(self, width: int, *, ranked: bool = False) -> list["Prefixes"]:
        """Batches of about equal size, none over `width`. If ranked, the cheapest prefixes come first."""
        count = -(-len(self) // width)
        if count == 1:
            return [self]
        cuts = [len(self) * part // count for part in range(count + 1)]
        parts = list(map(slice, cuts, cuts[1:]))
        if not ranked:
            return [self.take(part) for part in parts]
        order = self.promise.argpartition(cuts[1]) if count == 2 else self.promise.argsort()
        return [self.take(order[part]) for part in parts]


def pooled(batches: Sequence[Prefixes]) -> Prefixes:
    """One batch from several that share their period and their ledger's base."""
    first = batches[0]
    if len(batches) == 1:
        return first
    credit, relative = (max(values) for values in zip(*(batch.ledger[1:] for batch in batches), strict=True))
    return Prefixes(
        first.period,
        Ledger(first.ledger.base, credit, relative),
        first.later,
        joined_states([batch.states for batch in batches]),
        np.concatenate([batch.spent for batch in batches]),
        None if first.paths is None else np.concatenate([batch.paths for batch in batches]),
        None if first.totals is None else np.concatenate([batch.totals for batch in batches]),
    )


def joined_states(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Concatenate states, unless NumPy's choice of a common type would change them."""
    states = np.concatenate(arrays)
    for array in arrays:
        if array.dtype.kind != states.dtype.kind and array.astype(states.dtype).tolist() != array.tolist():
            raise ValueError(
                f"The vectorised step gave states of type {array.dtype} and others, and no one type holds "
                "them all. Give states of the same type for every decision."
            )
    return states
