"""How close each method with a constant comes to the fewest evaluations possible."""

import numpy as np

import holderopt
import holderopt_iho
from benchmarks.measure import print_table
from tests.core.test_published import cusps, wedges, weierstrass
from tests.univariate import SETS

METHODS = ("cover", "piyavskii", "branch-and-bound")


def count(case, method, tol):
    result = holderopt.minimize(
        case.fun,
        case.bounds,
        constant=case.constant,
        alpha=case.alpha,
        tol=tol,
        method=method,
        vectorized=True,
    )
    inside = all(any(left <= x <= right for left, right in result.regions) for x in case.x_min)
    if not (result.success and result.lower <= case.f_min <= result.upper and inside):
        raise SystemExit(f"{method} did not enclose {case.name}: {result}")
    return result.nfev


def over_fewest(group, level):
    goals = [(case, getattr(case, level)) for case in SETS[group] if getattr(case, level)["fewest"]]
    means = (np.mean([count(case, m, goal["tol"]) / goal["fewest"] for case, goal in goals]) for m in METHODS)
    return f"`{group}`, `{level}`", *(f"{mean:.3f}" for mean in means)


def extension(rng):
    curve = holderopt_iho.extension(holderopt_iho.models.random_tree(seed=int(rng.integers(1000))))
    options = {"constant": curve.constant, "alpha": curve.alpha, "error": curve.error, "tol": 0.01}
    return curve, {"bounds": curve.bounds, "vectorized": False, **options}


def over_classic(family):
    rng, ratios = np.random.default_rng(2), []
    for _ in range(20):
        fun, options = family(rng)
        options = {"bounds": (0, 1), "vectorized": True, **options}
        cover, *classic = (holderopt.minimize(fun, method=m, **options).nfev for m in METHODS)
        ratios.append(cover / min(classic))
    return family.__name__, float(np.mean(ratios)), max(ratios)


def main():
    for group in SETS.values():
        for case in group:
            for method in METHODS:
                count(case, method, case.fine["tol"] if hasattr(case, "fine") else 1e-6)
    print_table(
        ["Mean evaluations over the fewest", *METHODS],
        [over_fewest("hansen", "fine"), over_fewest("hansen", "coarse"), over_fewest("holder", "fine")],
    )
    print_table(
        ["`cover` over the better classic method", "Mean of 20", "Worst"],
        map(over_classic, (weierstrass, extension, wedges, cusps)),
    )


if __name__ == "__main__":
    main()
