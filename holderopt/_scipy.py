"""`minimize` as a custom method for SciPy."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from holderopt._minimize import minimize
from holderopt._result import Result, Status

_OPTIONS = inspect.signature(minimize).parameters.keys()
_UNUSED = {"jac", "hess", "hessp", "bracket"}
_CODES = {Status.CONVERGED: 0, Status.BUDGET: 1, Status.PRECISION: 2, Status.STOPPED: 99}


def scipy_method(fun: Callable[..., Any], x0: Any = None, args: Any = (), **options: Any) -> Any:
    """Pass this as `method=` to `scipy.optimize.minimize_scalar`, or to `minimize` with one variable.

    `bounds` is required. `options` takes the keywords of `holderopt.minimize`, and SciPy's `maxiter`, `maxfev`
    and `disp` for `max_evals` and `progress`. The `OptimizeResult` has every field of `Result`. Its `status` is
    a number, as SciPy's are: 0 converged, 1 budget, 2 precision, 99 stopped by the callback.
    """
    from scipy.optimize import OptimizeWarning

    vector = x0 is not None
    if vector and np.size(x0) != 1:
        raise ValueError(f"holderopt works on one variable, and x0 has {np.size(x0)}. Use another method.")
    if options.get("bounds") is None:
        raise ValueError(
            "holderopt searches an interval, so it needs bounds: pass bounds=(a, b) or [(a, b)]."
        )
    constraints = options.pop("constraints", None)
    if constraints is not None and not (isinstance(constraints, list | tuple | dict) and not constraints):
        raise ValueError(
            "holderopt takes no constraints. Narrow the bounds, or use options={'exclude': [...]}."
        )
    limits = [options.pop(name) for name in ("maxiter", "maxfev") if name in options]
    if limits := [limit for limit in limits if limit is not None]:
        options.setdefault("max_evals", min(limits))
    options.setdefault("progress", bool(options.pop("disp", False)))
    if unknown := [name for name in options.keys() - _OPTIONS - _UNUSED if options[name] is not None]:
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning, stacklevel=3)
    if options.get("callback") is not None:
        options["callback"] = _with_scipy_conventions(options["callback"], vector)
    if vector:
        fun = _of_one_number(fun)
    result = minimize(fun, args=args, **{name: options[name] for name in options.keys() & _OPTIONS})
    return _as_scipy_result(result, vector)


def _of_one_number(fun: Callable[..., Any]) -> Callable[..., Any]:
    """`scipy.optimize.minimize` promises its function an array with one entry a variable."""
    return lambda x, *args: fun(np.array([x]), *args)


def _with_scipy_conventions(callback: Callable[..., Any], vector: bool) -> Callable[[Result], object]:
    """A callback whose one parameter is named `intermediate_result` gets a result; any other gets x."""
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=_as_scipy_result(result, vector))
    return lambda result: callback(np.array([result.x]) if vector else result.x)


def _as_scipy_result(result: Result, vector: bool) -> Any:
    from scipy.optimize import OptimizeResult

    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    fields.update(
        x=np.array([result.x]) if vector else result.x, status=_CODES[result.status], nit=result.nfev
    )
    return OptimizeResult(**fields)
