"""How soon does `estimate` find the minimum of a black box, beside dlib?"""

import importlib.util

import numpy as np

import holderopt
from benchmarks.measure import print_table
from tests.families import FAMILIES, draw
from tests.univariate import SETS

DLIB_CALLS = 150


def ours(case):
    return holderopt.minimize(case.fun, case.bounds, method="estimate").samples[1]


def theirs(case):
    """dlib never stops by itself, so it gets a fixed budget, and is cut short once it has arrived."""
    import dlib

    search = dlib.global_function_search(dlib.function_spec(*([float(end)] for end in case.bounds)))
    values = [np.inf]
    while len(values) <= DLIB_CALLS and values[-1] > case.f_min + 1e-6:
        request = search.get_next_x()
        values.append(float(case.fun(request.x[0])))
        request.set(-values[-1])
    return np.array(values[1:])


def score(solver, cases):
    """The misses, the mean calls to come within 1e-6 where it did, and the mean calls in all."""
    close = [solver(case) <= case.f_min + 1e-6 for case in cases]
    firsts = [run.argmax() + 1 for run in close if run.any()]
    return len(cases) - len(firsts), float(np.mean(firsts)), float(np.mean([len(run) for run in close]))


def rows():
    sets = {name: SETS[name] for name in FAMILIES}
    sets["those three"] = [case for name in FAMILIES for case in SETS[name]]
    sets["hansen"] = SETS["hansen"]
    sets |= {f"{name}, freshly drawn": draw(family, 100, seed=11) for name, family in FAMILIES.items()}
    for name, cases in sets.items():
        peer = score(theirs, cases)[:2] if importlib.util.find_spec("dlib") else ("not installed",) * 2
        yield name, len(cases), *score(ours, cases), *peer


def main():
    header = ["Set", "Functions", "Misses", "Calls to 1e-6", "Calls to stop", "dlib's misses", "dlib's calls"]
    print_table(header, rows())


if __name__ == "__main__":
    main()
