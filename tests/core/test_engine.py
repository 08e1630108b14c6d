"""The public loop, on a problem class that the library knows nothing of."""

import itertools
import math
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt import branch_and_bound


@dataclass(frozen=True)
class Partition:
    """Put each weight on one side of a scale, to balance it."""

    weights: tuple
    tilt: int = 0

    @property
    def lower(self):
        return max(0, abs(self.tilt) - sum(self.weights))

    @property
    def upper(self):
        return abs(self.tilt + sum(self.weights))

    def children(self, incumbent):
        return [Partition(self.weights[1:], self.tilt + side * self.weights[0]) for side in (1, -1)]


def best_balance(weights):
    return min(abs(sum(signed)) for signed in itertools.product(*[(w, -w) for w in weights]))


weights = st.lists(st.integers(1, 1000), min_size=1, max_size=8).map(tuple)


@given(weights, st.booleans(), st.sampled_from([0, 50]))
def test_agrees_with_brute_force(weights, depth_first, tol):
    outcome = branch_and_bound(Partition(weights), depth_first=depth_first, tol=tol)
    assert outcome.status == "converged"
    assert (
        outcome.lower <= best_balance(weights) <= outcome.upper == outcome.best.upper <= outcome.lower + tol
    )


@given(weights, st.booleans())
def test_a_run_in_slices_has_true_bounds_throughout(weights, depth_first):
    outcome, best = branch_and_bound(Partition(weights), max_branches=0), best_balance(weights)
    while outcome.status == "budget":
        assert outcome.lower <= best <= outcome.upper
        outcome = branch_and_bound(
            outcome.cells, incumbent=outcome.upper, depth_first=depth_first, max_branches=3
        )
    assert outcome.lower == outcome.upper == best


def test_stop():
    outcome = branch_and_bound(Partition((9, 7, 5, 4)), stop=lambda lower, upper: upper < 20)
    assert (outcome.status, outcome.branches, outcome.upper) == ("stopped", 1, 7)


def test_a_cell_that_cannot_be_divided_keeps_its_bound():
    outcome = branch_and_bound(SimpleNamespace(lower=1, upper=2, children=lambda incumbent: None))
    assert (outcome.lower, outcome.upper, outcome.status) == (1, 2, "precision")


def test_no_solution():
    outcome = branch_and_bound(SimpleNamespace(lower=1, upper=math.inf, children=lambda incumbent: []))
    assert (outcome.lower, outcome.upper, outcome.best) == (math.inf, math.inf, None)


@pytest.mark.parametrize("lower", [3, math.nan])
def test_crossed_bounds_are_an_error(lower):
    with pytest.raises(ValueError, match="bounds is wrong"):
        branch_and_bound(SimpleNamespace(lower=lower, upper=2, children=None))
