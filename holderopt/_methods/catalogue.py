"""The methods by name, and what `auto` picks."""

import math

from holderopt._bounds.cones import Cones
from holderopt._bounds.effort import FEW, fewest_samples
from holderopt._methods.bisection import bisection
from holderopt._methods.cover import cover
from holderopt._methods.estimate import estimate
from holderopt._methods.grid import grid
from holderopt._methods.piyavskii import piyavskii
from holderopt._result import Floats
from holderopt._task import Method, Task

INTERVALS = "interval-arithmetic"
ESTIMATE = "estimate"

SAMPLERS: dict[str, Method] = {
    "cover": cover,
    "piyavskii": piyavskii,
    "branch-and-bound": bisection,
    "grid": grid,
    ESTIMATE: estimate,
}
"""The methods that see only values."""

_HALVING_WASTE = 1 / math.log(2)
"""Halving ends with gaps between one half and the whole of the longest that is safe."""


def choose(method: object, task: Task, *, vectorized: bool = False, sees_function: bool = True) -> str:
    """The name of the method to run."""
    names = [*SAMPLERS, INTERVALS] if sees_function else list(SAMPLERS)
    if method == "auto":
        if task.constant is None:
            return names[-1]
        return "branch-and-bound" if vectorized else "cover"
    if not isinstance(method, str) or method not in names:
        raise ValueError(f"method must be 'auto' or one of {', '.join(map(repr, names))}, not {method!r}.")
    if task.constant is None and method not in (INTERVALS, ESTIMATE):
        raise ValueError(f"The method {method!r} needs a constant. Give one, or leave the method as 'auto'.")
    return method


def shortfall(task: Task, xs: Floats, values: Floats, method: str) -> str:
    """Advice for a run whose budget ran out."""
    if len(xs) < 4:
        return ""
    waste = 1.0 if method == "cover" else _HALVING_WASTE
    need = waste * fewest_samples(Cones(task), xs, values, uniform=method == "grid")
    if not math.isfinite(need):
        return "No budget would reach tol: loosen it."
    need = float(f"{max(need, 1.1 * len(xs) + 1):.2g}")
    count = f"{need:,.0f}" if need < 1e15 else f"{need:.1e}"
    caveat = ", on a first rough guess" if len(xs) < FEW else ""
    remedy = "raise max_evals or max_time, or loosen tol"
    return f"Reaching tol would take about {count} evaluations in all{caveat}: {remedy}."
