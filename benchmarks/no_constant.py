"""With no constant, how does a proof compare with the other optimisers, in misses and in time?"""

import time
from types import SimpleNamespace

import numpy as np
from scipy.optimize import minimize_scalar

import holderopt
from benchmarks.measure import in_turns, print_table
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


def against_direct(name):
    cases = SETS[name]
    ours, theirs = in_turns(lambda: list(map(prove, cases)), lambda: list(map(direct, cases)), repeat=15)
    return name, 1e3 * ours / len(cases), 1e3 * theirs / len(cases), ours / theirs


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
    print_table(
        ["Set", "Proof, ms a function", "`direct`, ms a function", "Ratio"], map(against_direct, SMOOTH)
    )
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
