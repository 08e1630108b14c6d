"""What more workers buy, and what they cost in evaluations."""

import heapq
import math
import time

import numpy as np

import holderopt
from benchmarks.measure import best_time, print_table
from tests.univariate import CASES, SETS

CASE = CASES["hjl02"]


def sleeps(x):
    time.sleep(0.05 + 0.1 * (1000 * x % 1))
    return math.sin(x) + math.sin(10 * x / 3)


def computes(x):
    sum(i * i for i in range(1_000_000))
    return math.sin(x) + math.sin(10 * x / 3)


def speed_up(fun, workers):
    def solve(count):
        return best_time(
            lambda: holderopt.minimize(fun, CASE.bounds, constant=4.29, tol=1e-4, workers=count), 1
        )

    (alone, one), (together, many) = solve(1), solve(workers)
    return fun.__name__, workers, alone / together, many.nfev / one.nfev


def simulate(case, workers, method):
    """Evaluations, and time in mean evaluations, when each takes a random time."""
    search = holderopt.Search(case.bounds, constant=case.constant, tol=case.fine["tol"], method=method)
    rng, running, now = np.random.default_rng(0), [], 0.0
    while True:
        for x in search.ask(workers - len(running)):
            heapq.heappush(running, (now + rng.uniform(0.5, 1.5), x))
        if not running:
            return search.result().nfev, now
        now, x = heapq.heappop(running)
        search.tell(x, case.fun(x))


def growth(method):
    runs = {
        w: np.array([simulate(case, w, method) for case in SETS["hansen"][:10]]) for w in (1, 8, 32, 128, 256)
    }
    fewest = np.array([case.fine["fewest"] for case in SETS["hansen"][:10]])
    for workers, run in runs.items():
        yield method, workers, float(np.mean(run[:, 0] / fewest)), float(np.mean(runs[1][:, 1] / run[:, 1]))


def main():
    print_table(
        ["Function", "Workers", "Times the speed", "Times the evaluations"],
        [speed_up(sleeps, 4), speed_up(computes, 2)],
    )
    print_table(
        ["Simulated", "Workers", "Evaluations over the fewest", "Times the speed"],
        (row for method in ("cover", "piyavskii") for row in growth(method)),
    )


if __name__ == "__main__":
    main()
