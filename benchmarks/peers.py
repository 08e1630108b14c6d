"""Other global optimisers, with their defaults. Each maps a case to the least value that it finds."""

import importlib.util
import warnings

import numpy as np
import scipy.optimize

CALLS = 1000
"""The budget of the peers that have no stopping rule of their own: what `direct` allows itself."""

DLIB_CALLS = 150
"""dlib's time grows with the square of its calls, or worse."""


def _scipy(solver, **options):
    def solve(case):
        fun = case.fun
        with warnings.catch_warnings(action="ignore"):
            return float(solver(lambda v: fun(v[0]), [case.bounds], **options).fun)

    return solve


def direct(case):
    fun = case.fun
    return scipy.optimize.direct(lambda v: fun(v[0]), [case.bounds]).fun


def nlopt_direct(case):
    import nlopt

    search = nlopt.opt(nlopt.GN_DIRECT_L, 1)
    search.set_lower_bounds([case.bounds[0]])
    search.set_upper_bounds([case.bounds[1]])
    search.set_min_objective(lambda v, _: float(case.fun(v[0])))
    search.set_maxeval(CALLS)
    search.optimize([np.mean(case.bounds)])
    return search.last_optimum_value()


def dlib_lipo(case):
    import dlib

    left, right = map(float, case.bounds)
    return dlib.find_min_global(lambda x: float(case.fun(x)), [left], [right], DLIB_CALLS)[1]


def maingo(case):
    """MAiNGO proves too, from the formula in its own functions. It has no `where`, so that gives None."""
    import maingopy

    if "where" in case.expr:
        return None
    names = {name: getattr(maingopy, name) for name in ("sin", "cos", "exp", "log", "sqrt")} | {"pi": np.pi}
    formula = eval(f"lambda x: {case.expr}", names)

    class Model(maingopy.MAiNGOmodel):
        def get_variables(self):
            return [maingopy.OptimizationVariable(maingopy.Bounds(*case.bounds), maingopy.VT_CONTINUOUS, "x")]

        def evaluate(self, variables):
            result = maingopy.EvaluationContainer()
            result.objective = formula(variables[0])
            return result

    model = Model()
    solver = maingopy.MAiNGO(model)
    quiet = dict.fromkeys(("loggingDestination", "writeResultFile", "writeCsv", "writeJson"), 0)
    for option, value in (quiet | {"epsilonA": 1e-6, "epsilonR": 1e-9, "maxTime": 10}).items():
        solver.set_option(option, value)
    solver.solve()
    return solver.get_objective_value()


_OPTIONAL = {
    "NLopt DIRECT-L": ("nlopt", nlopt_direct),
    "dlib": ("dlib", dlib_lipo),
    "MAiNGO": ("maingopy", maingo),
}

PEERS = {
    "direct": direct,
    "dual_annealing": _scipy(scipy.optimize.dual_annealing, seed=0),
    "differential_evolution": _scipy(scipy.optimize.differential_evolution, seed=0),
    "shgo": _scipy(scipy.optimize.shgo),
    **{name: solve for name, (module, solve) in _OPTIONAL.items() if importlib.util.find_spec(module)},
}
