"""What the bookkeeping costs beside the user's function."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
from scipy.optimize import direct

import holderopt
from benchmarks.measure import best_time, in_turns, print_table
from tests.univariate import CASES, SETS

CASE = CASES["hjl02"]


def solve(case, **options):
    return holderopt.minimize(case.fun, case.bounds, constant=case.constant, max_evals=None, **options)


def each_evaluation(job):
    seconds, result = best_time(job, repeat=5)
    return seconds / result.nfev


def beside_direct(method, level):
    """The mean, over the hansen set, of our time for an evaluation over direct's."""
    return float(
        np.mean(
            [
                each_evaluation(lambda c=case: solve(c, method=method, tol=getattr(c, level)["tol"]))
                / each_evaluation(lambda c=case: direct(lambda x: c.fun(x[0]), [c.bounds]))
                for case in SETS["hansen"]
            ]
        )
    )


def vectorised(case, **options):
    tracemalloc.start()
    count = solve(case, vectorized=True, **options).nfev
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    points = np.linspace(*case.bounds, count)
    seconds, bare = in_turns(
        lambda: solve(case, vectorized=True, **options), lambda: case.fun(points), repeat=11
    )
    return case.name, case.alpha, f"{count:,}", seconds / bare, peak / count


def scaling(method):
    few, many = (partial(solve, CASE, method=method, tol=tol) for tol in (1e-8, 1e-10))
    short, long = in_turns(few, many, repeat=5)
    return method, many().nfev / few().nfev, long / short


def import_time(module):
    code = f"import time; began = time.perf_counter(); import {module}; print(time.perf_counter() - began)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(7))


def main():
    methods = ("piyavskii", "branch-and-bound", "cover")
    print_table(
        ["Time for an evaluation over `direct`'s", "`fine`", "`coarse`"],
        ((method, beside_direct(method, "fine"), beside_direct(method, "coarse")) for method in methods),
    )
    print_table(
        ["Vectorised solve", "α", "Points", "Time over one bare call", "Peak bytes a point"],
        [
            vectorised(CASE, tol=1e-12),
            vectorised(CASES["hjl03"], tol=1e-10),
            vectorised(CASES["hjl10"], tol=1e-11),
            vectorised(CASES["sines"], alpha=0.5, tol=2e-3),
        ],
    )
    print_table(["Scaling", "Times the evaluations", "Times the time"], map(scaling, methods))
    print_table(
        ["Import", "Time over `import numpy`"],
        [("holderopt", import_time("holderopt") / import_time("numpy"))],
    )


if __name__ == "__main__":
    main()
