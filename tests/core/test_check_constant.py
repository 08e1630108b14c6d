import math

import numpy as np
import pytest
from hypothesis import given, settings

from holderopt import HolderViolation
from holderopt.testing import check_constant, holder_functions
from tests.univariate import CASES, SETS


def disproof(fun, bounds, **claim):
    with pytest.raises(HolderViolation) as caught:
        check_constant(fun, bounds, **claim)
    u, v = caught.value.points
    ratio = abs(fun(u) - fun(v)) / (v - u) ** claim.get("alpha", 1)
    assert bounds[0] <= u < v <= bounds[1]
    assert ratio == pytest.approx(caught.value.least_constant)
    assert ratio > claim["constant"]
    return caught.value


@pytest.mark.parametrize("name", ["hjl03", "hjl08", "hjl11", "hjl16"])
def test_wrong_published_constants_are_disproved_and_the_right_one_is_named(name):
    case = CASES[name]
    found = disproof(case.fun, case.bounds, constant=case.published_constant)
    assert found.least_constant == pytest.approx(case.constant, rel=3e-3)


@pytest.mark.parametrize("group", SETS)
def test_valid_constants_pass(group):
    for case in SETS[group][: 20 if group in ("hansen", "holder") else 3]:
        check_constant(case.fun, case.bounds, constant=case.constant, alpha=case.alpha, max_evals=2000)


@pytest.mark.parametrize("case", SETS["holder"], ids=lambda case: case.name)
def test_an_exponent_under_one_is_disproved_by_far_pairs_too(case):
    disproof(case.fun, case.bounds, constant=0.93 * case.constant, alpha=case.alpha)


@pytest.mark.parametrize(
    ("fun", "constant", "alpha"),
    [
        (lambda x: math.sqrt(abs(x - 0.3)), 1e5, 1),
        (math.sqrt, 1e5, 1),
        (lambda x: abs(x - 0.7) ** 0.4, 5, 0.5),
        (lambda x: math.sin(20 * x) + 1e-3 * math.sqrt(abs(x - 0.4)), 25, 1),
        (lambda x: math.sin(20 * x) + 1e-6 * (x > 0.7), 25, 1),
        (lambda x: math.sin(2 * math.pi * 2499 * x), 100, 1),
        (lambda x: 1.000001 * x, 1, 1),
    ],
    ids=["cusp", "cusp at an end", "sharper cusp", "weak cusp", "tiny jump", "fast wave", "barely"],
)
def test_subtle_faults_are_found(fun, constant, alpha):
    disproof(fun, (0, 1), constant=constant, alpha=alpha)


@pytest.mark.parametrize(
    ("fun", "constant", "alpha"),
    [
        (lambda x: 3 * abs(x - 0.1), 3, 1),
        (lambda x: abs(3 * x - 1) ** 0.25, 3**0.25, 0.25),
        (lambda x: 1e12 + (x - 1) ** 2, 2, 1),
        (lambda x: (1e4 + x) - 1e4, 1, 1),
        (lambda x: np.sin(np.float32(x)), 1, 1),
        (lambda x: 7, 0, 1),
    ],
)
def test_rounding_is_no_disproof_of_an_exact_constant(fun, constant, alpha):
    check_constant(fun, (0, 1), constant=constant, alpha=alpha)


@settings(max_examples=settings().max_examples // 2)
@given(holder_functions())
def test_constants_known_by_construction_pass(f):
    check_constant(f, f.bounds, constant=f.constant, alpha=f.alpha, max_evals=400)


def test_holes_noise_arguments_and_the_budget_are_respected():
    calls = []

    def fun(x, jump):
        calls.append(x)
        return x + jump * (x > 0.5) + 0.01 * math.sin(1e9 * x)

    check_constant(fun, (0, 1), constant=1, args=9, error=0.01, exclude=[(0.4, 0.6)], max_evals=300)
    assert len(set(calls)) == len(calls) <= 300
    assert not any(0.4 < x < 0.6 for x in calls)
    with pytest.raises(HolderViolation):
        check_constant(fun, (0, 1), constant=1, args=9, error=0.005, exclude=[(0.4, 0.6)])


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="constant"):
        check_constant(abs, (0, 1), constant=None)
    with pytest.raises(ValueError, match="max_evals"):
        check_constant(abs, (0, 1), constant=1, max_evals=2)
    with pytest.raises(ValueError, match="exclude"):
        check_constant(lambda x: math.nan, (0, 1), constant=1)
