"""Functions with published minima, and the counts of evaluations that they take."""

import re

import numpy as np
import pytest

from holderopt import minimize
from tests.univariate import CASES, SETS

CLASSIC = ["piyavskii", "branch-and-bound"]


def solve(case, method, **options):
    options = {"constant": case.constant, "alpha": case.alpha, "vectorized": True, **options}
    return minimize(case.fun, case.bounds, method=method, **options)


@pytest.mark.parametrize("method", [*CLASSIC, "cover"])
@pytest.mark.parametrize("group", SETS)
def test_every_minimum_is_enclosed(group, method):
    for case in SETS[group]:
        result = solve(case, method, tol=case.fine["tol"] if hasattr(case, "fine") else 1e-4)
        assert result.success, case.name
        assert result.lower <= case.f_min <= result.upper, case.name
        for x in case.x_min:
            assert any(left <= x <= right for left, right in result.regions), case.name
        assert group != "hansen" or len(result.regions) == len(case.x_min), case.name


@pytest.mark.parametrize(
    ("method", "group", "level", "least", "most"),
    [
        ("piyavskii", "hansen", "fine", 1.41, 1.45),
        ("cover", "hansen", "fine", 1, 1.01),
        ("cover", "hansen", "coarse", 1, 1.08),
        ("cover", "holder", "fine", 1, 1.05),
    ],
)
def test_evaluations_beside_the_fewest_possible(method, group, level, least, most):
    goals = [(case, getattr(case, level)) for case in SETS[group] if getattr(case, level)["fewest"]]
    assert (
        least
        <= np.mean([solve(case, method, tol=goal["tol"]).nfev / goal["fewest"] for case, goal in goals])
        <= most
    )


def weierstrass(rng):
    k, phases = np.arange(12), rng.uniform(0, 6, 12)
    return lambda x: np.cos(np.outer(x, 3.0**k) + phases) @ 0.5**k, {
        "constant": 9,
        "alpha": 0.63,
        "tol": 1e-2,
    }


def wedges(rng):
    centres, depths = rng.random(4), rng.random(4) / 5
    return lambda x: (depths + abs(x[:, None] - centres)).min(axis=1), {"constant": rng.choice([1, 1.1, 3])}


def cusps(rng):
    centres, depths = rng.random(3), rng.random(3) / 5
    options = {"constant": rng.choice([1, 1.3]), "alpha": 0.5, "tol": 1e-5}
    return lambda x: (depths + abs(x[:, None] - centres) ** 0.5).min(axis=1), options


@pytest.mark.parametrize("family", [weierstrass, wedges, cusps])
def test_cover_keeps_up_where_prediction_fails(family):
    rng = np.random.default_rng(1)
    for _ in range(8):
        fun, options = family(rng)
        cover, *classic = (
            minimize(fun, (0, 1), method=m, vectorized=True, **options) for m in ["cover", *CLASSIC]
        )
        assert cover.success
        assert cover.nfev <= 1.2 * min(result.nfev for result in classic) + 4


def test_cover_copes_with_a_better_valley_met_late():
    def fun(x):
        return np.minimum((x - 0.2) ** 2, 2 * abs(x - 0.23) - 1e-4)

    cover, piyavskii = (minimize(fun, (0, 1), constant=2, method=m) for m in ("auto", "piyavskii"))
    assert (cover.method, cover.fun) == ("cover", pytest.approx(-1e-4, abs=1e-6))
    assert cover.nfev <= piyavskii.nfev


@pytest.mark.parametrize("budget", [30, 300, 1500])
def test_cover_cut_short_has_bounds_like_piyavskiis(budget):
    cover, piyavskii = (solve(CASES["hjl02"], m, max_evals=budget) for m in ("cover", "piyavskii"))
    assert cover.gap <= 3 * piyavskii.gap


@pytest.mark.parametrize("method", [*CLASSIC, "cover", "grid"])
@pytest.mark.parametrize(("name", "tol"), [("hjl02", 1e-5), ("hjl10", 1e-8), ("wave", 3e-3)])
def test_a_run_cut_short_says_what_it_would_take(method, name, tol):
    tol = max(tol, 1e-2) if method == "grid" else tol
    told = re.search(
        r"about ([\d,]+) evaluations", solve(CASES[name], method, tol=tol, max_evals=100).message
    )
    assert 0.5 < int(told[1].replace(",", "")) / solve(CASES[name], method, tol=tol).nfev < 2
