"""With no constant, how does a proof compare with the other optimisers, in misses and in time?"""

import time
from types import SimpleNamespace

import numpy as np
from scipy.optimize import minimize_scalar

import holderopt
from benchmarks.measure import best_time, print_table
from benchmarks.peers import PEERS, direct
from tests.univariate import NAMES, SETS

SMOOTH = ("hansen", "hill", "shekel", "ripple")
MISS = 1e-3
"""A value this far above the minimum, in relative terms if that is over 1, is in the wrong place."""


def needles(count=40):
    """Two sines with a narrow well at a random place. A local search in the well gives the minimum."""
    centres = np.random.default_rng(0).uniform(0.5, 9.5, count)
    for centre, width in zip(centres.tolist(), np.geomspace(1e-4, 1e-2, count).tolist(), strict=True):
        expr = f"sin(x) + sin(10*x/3) - 5*exp(-((x - {centre})/{width})**2)"
        fun = eval(f"lambda x: {expr}", dict(NAMES))
        well = minimize_scalar(lambda t, f=fun, c=centre, w=width: f(c + w * t), bounds=(-1, 1))
        yield SimpleNamespace(expr=expr, fun=fun, bounds=(0.0, 10.0), f_min=well.fun)


def prove(case):
    result = holderopt.minimize(case.fun, case.bounds)
    return result.fun if result.certified and result.success else np.inf


def against_direct():
    """The two take turns, so that whatever else the machine is doing slows both alike."""
    for name in SMOOTH:
        turns = [
            [best_time(lambda: [solve(case) for case in SETS[name]], 1)[0] for solve in (prove, direct)]  # noqa: B023
            for _ in range(30 if name == "ripple" else 5)
        ]
        ours, theirs = 1e3 * np.median(turns, axis=0) / len(SETS[name])
        yield name, float(ours), float(theirs), float(ours / theirs)


def score(solve, cases):
    """The misses, out of the cases that the solver can take, and the mean seconds for one."""
    solve(cases[0])
    began = time.perf_counter()
    found = [(value, case.f_min) for case in cases if (value := solve(case)) is not None]
    seconds = (time.perf_counter() - began) / len(found)
    return (
        f"{sum(value > least + MISS * max(1, abs(least)) for value, least in found)} of {len(found)}",
        seconds,
    )


def against_all():
    groups = [case for name in SMOOTH for case in SETS[name]], list(needles())
    unit = None
    for name, solve in {"holderopt": prove, **PEERS}.items():
        (misses, seconds), (needle_misses, needle_seconds) = (score(solve, cases) for cases in groups)
        unit = unit or (seconds, needle_seconds)
        yield name, misses, seconds / unit[0], needle_misses, needle_seconds / unit[1]


def main():
    print_table(["Set", "Proof, ms a function", "`direct`, ms a function", "Ratio"], against_direct())
    header = [
        "Solver",
        "Misses, smooth sets",
        "Time, as a multiple of ours",
        "Misses, needles",
        "Time, likewise",
    ]
    print_table(header, against_all())


if __name__ == "__main__":
    main()
