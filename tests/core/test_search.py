import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from holderopt import HolderViolation, Search, minimize
from holderopt.testing import holder_functions
from tests.univariate import CASES

METHODS = ["cover", "piyavskii", "branch-and-bound", "grid", "estimate"]
CASE = CASES["hjl02"]


def search(method, **options):
    return Search(CASE.bounds, **{"constant": CASE.constant, "tol": 1e-3, "method": method, **options})


class AnyOrder(RuleBasedStateMachine):
    """Ask, tell, tell unasked, and resume from the checkpoint, in any order."""

    search = None

    @initialize(f=holder_functions(), method=st.sampled_from(METHODS), maximize=st.booleans())
    def start(self, f, method, maximize):
        self.f, self.sign, self.told, self.outstanding = f, -1 if maximize else 1, [], []
        self.folder = tempfile.TemporaryDirectory()
        self.options = {"method": method, "maximize": maximize, "checkpoint": Path(self.folder.name, "run")}
        self.resume(1e-6, 1)

    @rule(tol=st.sampled_from([1e-6, 1e-2]), margin=st.sampled_from([1, 2]))
    def resume(self, tol, margin):
        if self.search:
            self.search.close()
        f, self.outstanding = self.f, []
        self.search = Search(f.bounds, constant=margin * f.constant, alpha=f.alpha, tol=tol, **self.options)

    @rule(n=st.integers(1, 9))
    def ask(self, n):
        must_offer = not self.search.done and not self.outstanding
        points = self.search.ask(n)
        assert must_offer <= len(set(points)) == len(points) <= n
        assert not set(points) & {*self.told, *self.outstanding}
        self.outstanding += points

    @precondition(lambda self: self.outstanding)
    @rule(data=st.data())
    def tell_some(self, data):
        for x in data.draw(st.lists(st.sampled_from(self.outstanding), min_size=1, unique=True)):
            self.tell(x)

    @rule(share=st.floats(0, 1))
    def tell_unasked(self, share):
        left, right = self.f.bounds
        self.tell(min(left + share * (right - left), right))

    def tell(self, x):
        self.search.tell(x, self.sign * self.f(x))
        self.told.append(x)
        self.outstanding = [other for other in self.outstanding if other != x]

    @invariant()
    def the_bounds_are_true_and_nothing_is_lost(self):
        result = self.search.result()
        assert result.samples[0].tolist() == self.told
        if result.certified:
            assert result.lower <= self.sign * self.f.minimum <= result.upper
            assert all(any(a <= x <= b for a, b in result.regions) for x in self.f.minimizers)

    def teardown(self):
        if self.search:
            self.search.close()
            self.folder.cleanup()


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(stateful_step_count=25)


@pytest.mark.parametrize("method", METHODS)
def test_one_at_a_time_takes_the_points_of_minimize(method):
    asker = search(method, tol=1e-2)
    while not asker.done:
        (x,) = asker.ask()
        asker.tell(x, CASE.fun(x))
    direct = minimize(CASE.fun, CASE.bounds, constant=CASE.constant, tol=1e-2, method=method)
    assert asker.result().samples[0].tolist() == direct.samples[0].tolist()
    assert asker.result().success
    assert asker.ask(3) == []


@pytest.mark.parametrize("method", METHODS)
def test_eight_outstanding_cost_little_more(method):
    rng, asker = np.random.default_rng(0), search(method, tol=1e-2 if method == "grid" else 1e-4)
    outstanding = asker.ask(8)
    assert len(outstanding) == 8
    while outstanding:
        x = outstanding.pop(rng.integers(len(outstanding)))
        asker.tell(x, CASE.fun(x))
        outstanding += asker.ask(8 - len(outstanding))
    result = asker.result()
    assert asker.done
    assert result.success
    assert result.fun - CASE.f_min <= (1e-2 if method == "grid" else 1e-4)
    assert result.nfev <= (2049 if method == "grid" else 450)


def test_a_value_that_never_comes_does_not_block_the_end():
    asker = Search((-1, 2), constant=1)
    asker.ask(5)
    for x in (-1, 0, 2):
        asker.tell(x, abs(x))
    assert asker.done
    assert asker.result().success


@pytest.mark.parametrize("method", METHODS)
def test_before_any_value(method):
    result = search(method).result()
    assert (result.lower, result.upper, result.nfev, result.success) == (-math.inf, math.inf, 0, False)


def test_a_violation_stands_and_keeps_its_samples():
    asker = Search((0, 1), constant=1, alpha=0.5)
    asker.tell(0, 0)
    asker.tell(0.5, 0.7)
    with pytest.raises(HolderViolation) as caught:
        asker.tell(1, 1.4)
    assert (caught.value.points, caught.value.samples[1].tolist()) == ((0, 1), [0, 0.7, 1.4])
    for after in (asker.result, asker.ask):
        with pytest.raises(HolderViolation):
            after()


def test_two_values_at_one_point():
    asker = Search((0, 1), constant=1)
    asker.tell(0.5, 1)
    asker.tell(0.5, 1)
    with pytest.raises(HolderViolation):
        asker.tell(0.5, 2)


@pytest.mark.parametrize(("x", "value"), [(9, 0), (math.nan, 0), (3, math.nan), (3, None), ("3", 0)])
def test_a_bad_tell_changes_nothing(x, value):
    asker = search("auto")
    with pytest.raises(ValueError, match="x"):
        asker.tell(x, value)
    assert asker.result().nfev == 0


def test_the_budget_counts_outstanding_points():
    asker = search("auto", max_evals=5)
    points = asker.ask(9)
    assert (len(points), asker.ask(), asker.done) == (5, [], False)
    for x in points:
        asker.tell(x, CASE.fun(x))
    assert (asker.done, asker.result().status) == (True, "budget")


def test_a_loop_that_rounds_its_points_is_told_why_it_never_ends():
    search = Search((0, 7), constant=1, tol=1e-3)

    def loop():
        for _ in range(2000):
            for x in search.ask(4):
                search.tell(round(x, 4), math.sin(round(x, 4)))

    with pytest.warns(UserWarning, match="exactly as it was asked for"):
        loop()


def test_waiting_for_values_draws_no_warning():
    search = Search((0, 7), constant=1, max_evals=3)
    assert len(search.ask(3)) == 3
    assert not any(search.ask() for _ in range(2000))
