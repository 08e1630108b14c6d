"""The encoding, and Theorems 1 and 2."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt_iho import Problem, decode, encode, holder_constants, models
from tests.iho.histories import histories, pairs

strategies = st.integers(2, 5).flatmap(
    lambda p: st.tuples(st.just(p), st.lists(st.integers(0, p - 1), max_size=90))
)


def free(state, decision, period):
    return state, 0.0


def test_positions_are_the_papers():
    assert encode([1], 2) == Fraction(1, 3)
    assert encode([], 2) == 0
    assert encode(np.array([3, 0, 2], np.int8), 4) == Fraction(3 * 25 + 2, 125)
    assert decode(Fraction(1, 6), 2, 4) == (0, 1, 1, 1)
    assert decode(0.5, 2, 80) == (1,) * 80


@given(strategies)
def test_decoding_undoes_encoding(strategy):
    p, digits = strategy
    assert decode(encode(digits, p), p, len(digits) + 3) == (*digits, 0, 0, 0)


@given(strategies, st.data())
def test_strategies_keep_their_order_and_their_distance(strategy, data):
    p, shared = strategy
    lesser = data.draw(st.integers(0, p - 2))
    distance = encode([*shared, lesser + 1], p) - encode([*shared, lesser] + [p - 1] * 30, p)
    assert distance > Fraction(1, p * (p + 1) ** (len(shared) + 1))


def test_a_float_is_taken_at_its_exact_value():
    with pytest.raises(ValueError, match="digit 2 in base 3 is 2"):
        decode(1 / 3, 2, 2)
    assert decode(np.float32(0.25), 3, 3) == (1, 0, 0)


@pytest.mark.parametrize(
    ("function", "arguments", "complaint"),
    [
        (encode, ([0, 2], 2), "from 0 to 1, not 2"),
        (encode, ([-1], 2), "not -1"),
        (encode, (["keep"], 2), "problem.decisions"),
        (encode, ([0], 1), "p must be"),
        (decode, (-0.1, 2, 3), "position"),
        (decode, (1, 2, 3), "position"),
        (decode, (math.nan, 2, 3), "finite"),
        (decode, (0.1, 2, -1), "n must be"),
    ],
)
def test_bad_input_is_named(function, arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        function(*arguments)


def test_the_papers_parameters_give_its_constants():
    constant, alpha = holder_constants(models.random_tree())
    assert constant == pytest.approx(8.8, rel=1e-12)
    assert round(alpha, 4) == 0.5517
    assert holder_constants(models.random_tree(), sharp=True) == pytest.approx((2.2 * 2**alpha, alpha))


@given(st.integers(2, 5), st.floats(1e-6, 20), st.floats(0.01, 0.999))
def test_the_constants_are_rounded_to_the_safe_side(p, rate, beta):
    growth = beta * (1 + rate) - 1
    problem = Problem(p, free, 0, rate=rate, growth=growth, cost_bound=(-1, 3))
    with mpmath.workdps(50):
        beta = (1 + mpmath.mpf(growth)) / (1 + mpmath.mpf(rate))
        exponent = min(mpmath.log(1 / beta, p + 1), 1)
        for sharp, formula in ((False, 6 * p / (1 - beta)), (True, 4 * p**exponent / (1 - beta))):
            constant, alpha = holder_constants(problem, sharp)
            assert formula <= constant <= formula * (1 + 1e-10)
            assert exponent * (1 - 1e-12) <= alpha <= exponent


@given(histories(), st.booleans())
def test_theorem_2(case, sharp):
    constant, alpha = holder_constants(case.problem(), sharp)
    for (y, first), (z, second) in pairs(case.corners(), 100, case.seed):
        assert abs(first - second) <= constant * float(abs(y - z)) ** alpha


@pytest.mark.parametrize("p", [2, 3, 4, 5])
def test_no_smaller_constant_than_the_sharp_one_would_do(p):
    """0, p-1, p-1, ... and 1, 0, 0, ... are as near as strategies come, and may differ the most."""
    constant, alpha = holder_constants(Problem(p, free, 0, rate=0.25, cost_bound=(1, 3)), sharp=True)
    assert constant * (1 / (p * (p + 1))) ** alpha == pytest.approx((3 - 1) / 0.25)


@pytest.mark.parametrize("rate", [0.0, -0.2])
def test_a_problem_that_ends_has_constants_without_discounting(rate):
    constant, alpha = holder_constants(Problem(3, free, 0, rate=rate, cost_bound=(0, 1), last_period=6), True)
    for k in range(1, 7):
        assert sum((1 + rate) ** -n for n in range(k, 7)) <= constant * (4.0**-k / 3) ** alpha


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"rate": 0.1}, "finite cost_bound"),
        ({"rate": 0.1, "cost_bound": (0, math.inf)}, "finite cost_bound"),
        ({"rate": 0, "cost_bound": 1, "forecast": 5}, "no Hölder constant"),
    ],
)
def test_a_problem_without_constants_is_refused(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        holder_constants(Problem(2, free, 0, **options))
