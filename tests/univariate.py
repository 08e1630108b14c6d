"""Test functions with known minima, shared by the tests and the benchmarks.

`univariate.json` credits each set. Minima and minimisers come from mpmath; constants are dense numerical
estimates, rounded up; `fewest` is the size of the greedy cover at that `tol`.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np

NAMES = {name: getattr(np, name) for name in ("sin", "cos", "exp", "log", "sqrt", "abs", "where", "pi")}


def _case(row):
    fun = eval(f"lambda x: {row['expr']}", dict(NAMES))
    return SimpleNamespace(fun=fun, bounds=(row["a"], row["b"]), **row)


SETS = {
    name: [_case(row) for row in group["functions"]]
    for name, group in json.loads(Path(__file__).with_suffix(".json").read_text()).items()
}
CASES = {case.name: case for group in SETS.values() for case in group}
