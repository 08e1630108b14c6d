"""However batches are dealt, pooled and split, no prefix is lost and no bound narrows."""

import numpy as np
import pytest

from holderopt_iho._methods.tree.frontier import Frontier
from holderopt_iho._methods.tree.ledger import Ledger
from holderopt_iho._methods.tree.prefixes import Prefixes

LEDGERS = [Ledger((0.0, 0.0), 5.0, 1e-3), Ledger((0.0, 0.0), 0.0, 1e-9), Ledger((7.0, 8.0), 0.0, 1e-9)]


def bounds(batches):
    return {s: b.ledger.bounds(spent) for b in batches for s, spent in zip(b.states, b.spent, strict=True)}


def some_batches():
    states = np.split(np.arange(150), [10, 20, 30, 90, 100])
    return [Prefixes(3, LEDGERS[n % 3], (0.0, 1.0), part, part * 0.1) for n, part in enumerate(states)]


def assert_nothing_lost(batches):
    before, after = bounds(some_batches()), bounds(batches)
    assert sum(map(len, batches)) == len(before)
    assert all(after[state][0] <= low <= high <= after[state][1] for state, (low, high) in before.items())


@pytest.mark.parametrize("width", [35, 200])
def test_popping(width):
    frontier, popped = Frontier({3: some_batches()}), []
    while frontier.levels:
        popped.append(frontier.pop(thin=10, width=width))
    assert max(map(len, popped)) <= width
    assert_nothing_lost(popped)


def test_dealing_and_gathering_does_not_multiply_the_batches():
    frontier = Frontier({3: some_batches()})
    for _ in range(3):
        frontier.gather(frontier.shares(7))
    assert len(frontier.batches) == 2
    assert_nothing_lost(frontier.batches)
