"""The door: input is checked here, once, and turned into a `Task`."""

import dataclasses
import math
import numbers
import os
import reprlib
from decimal import Decimal
from typing import Any

import numpy as np

from holderopt._evaluation.objective import resolution_of
from holderopt._result import Floats, Span
from holderopt._task import Task

MOST_PROCESSES = 1024

_REAL = (float, int, numbers.Real, Decimal)  # The first two only spare the slow test of the third.


def check_task(
    bounds: Any,
    *,
    constant: Any = None,
    alpha: Any = 1.0,
    tol: Any = 1e-6,
    rtol: Any = 0.0,
    error: Any = 0.0,
    exclude: Any = (),
    maximize: bool = False,
) -> Task:
    left, right = _check_bounds(bounds)
    exponent = as_number("alpha", alpha)
    if not 0 < exponent <= 1:
        raise ValueError(
            f"alpha must be above 0 and at most 1, not {alpha!r}. Use 1 for a Lipschitz constant."
        )
    if constant is not None:
        constant = check_amount("constant", constant)
        if not math.isfinite(4 * constant * (right - left) ** exponent):
            raise ValueError(
                f"constant = {constant!r} over the bounds ({left!r}, {right!r}) allows a change too large for "
                "floating point. Narrow the bounds, or rescale the function."
            )
    return Task(
        bounds=(left, right),
        pieces=_without(_check_holes(exclude), left, right),
        sign=-1.0 if maximize else 1.0,
        constant=constant,
        alpha=exponent,
        tol=check_amount("tol", tol),
        rtol=check_amount("rtol", rtol),
        error=check_amount("error", error),
    )


def as_number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, _REAL):
        raise ValueError(f"{name} must be a real number, not {reprlib.repr(value)}.")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf  # type: ignore[operator]


def check_amount(name: str, value: Any) -> float:
    amount = as_number(name, value)
    if not 0 <= amount < math.inf:
        raise ValueError(f"{name} must be a finite number, zero or more, not {value!r}.")
    return amount


def check_count(name: str, value: Any, least: int = 1) -> int:
    count = as_number(name, value)
    if not (count >= least and count.is_integer()):
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(count)


def check_limit(max_evals: Any) -> float:
    """A budget of evaluations: a count, or None or infinity for no limit."""
    if max_evals is None or as_number("max_evals", max_evals) == math.inf:
        return math.inf
    return check_count("max_evals", max_evals)


def check_time(max_time: Any) -> float | None:
    if max_time is None or as_number("max_time", max_time) == math.inf:
        return None
    return check_amount("max_time", max_time)


def check_workers(workers: Any) -> Any:
    """A number of processes, or an executor."""
    if hasattr(workers, "get_executor"):
        return workers.get_executor()
    if hasattr(workers, "submit"):
        return workers
    if not isinstance(workers, int | np.integer) or not (
        workers == -1 or 1 <= int(workers) <= MOST_PROCESSES
    ):
        raise ValueError(
            f"workers must be a number of processes from 1 to {MOST_PROCESSES}, -1 for one a core, or a "
            f"concurrent.futures.Executor, not {workers!r}."
        )
    return (os.cpu_count() or 1) if workers == -1 else int(workers)


def check_samples(samples: Any, task: Task) -> tuple[Floats, Floats]:
    """Known points and their raw values, as two new float arrays."""
    if samples is None:
        return np.empty(0), np.empty(0)
    try:
        xs, values = map(_as_floats, samples)
    except (TypeError, ValueError):
        raise ValueError(
            f"samples must be (xs, values), two sequences of real numbers, not {reprlib.repr(samples)}."
        ) from None
    if xs.ndim != 1 or xs.shape != values.shape:
        raise ValueError(f"samples needs one value for each point, not shapes {xs.shape} and {values.shape}.")
    if not (allowed := task.allows(xs)).all():
        raise ValueError(
            f"The sample at x = {float(xs[allowed.argmin()])!r} is outside the bounds or inside an excluded "
            "interval, where it proves nothing. Leave it out."
        )
    if not (finite := np.isfinite(values)).all():
        at = finite.argmin()
        raise ValueError(
            f"The sample at x = {float(xs[at])!r} has the value {values[at]}. Values must be finite."
        )
    return xs, values


def with_samples(task: Task, samples: Any) -> tuple[Task, tuple[Floats, Floats]]:
    """The checked samples, and the task with the rounding of their type."""
    known = check_samples(samples, task)
    if len(known[0]):
        task = dataclasses.replace(task, resolution=max(map(resolution_of, list(samples)[1:]), default=0.0))
    return task, known


def _as_floats(column: Any) -> Floats:
    """Fractions and the like arrive as objects, and may be cast; text and complex numbers may not."""
    array = np.array(column, ndmin=1)
    floats = array.astype(float, casting="unsafe" if array.dtype == object else "same_kind")
    return np.where(column.mask, math.nan, floats) if hasattr(column, "filled") else floats


def _check_bounds(bounds: Any) -> Span:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = list(zip(np.ravel(bounds.lb).tolist(), np.ravel(bounds.ub).tolist(), strict=False))
    pairs = _as_pairs("bounds", bounds)
    if len(pairs) != 1:
        raise ValueError(f"bounds must be one pair (a, b), for one variable, not {reprlib.repr(bounds)}.")
    left, right = pairs[0]
    if not (math.isfinite(left) and math.isfinite(right)):
        raise ValueError(
            f"bounds must be finite, not ({left!r}, {right!r}). Give an interval that holds the optimum."
        )
    if left > right:
        raise ValueError(f"bounds ({left!r}, {right!r}) are reversed. Put the smaller one first.")
    if right - left == math.inf:
        raise ValueError(
            f"bounds ({left!r}, {right!r}) are wider than the largest float. Narrow them, or rescale x."
        )
    return left, right


def _check_holes(exclude: Any) -> list[Span]:
    holes = [] if exclude is None else _as_pairs("exclude", exclude)
    for left, right in holes:
        if not left < right:
            raise ValueError(
                f"exclude has ({left!r}, {right!r}), which holds no point. Give open intervals with left < right."
            )
    return sorted(holes)


def _as_pairs(name: str, given: Any) -> list[Span]:
    """One pair of numbers, or a sequence of pairs."""
    try:
        items = list(given)
        pairs = (
            [items]
            if items and all(isinstance(item, _REAL) or np.size(item) == 1 for item in items)
            else items
        )
        return [(as_number(name, left), as_number(name, right)) for left, right in pairs]
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} takes pairs of numbers such as (0, 1), not {reprlib.repr(given)}."
        ) from None


def _without(holes: list[Span], left: float, right: float) -> tuple[Span, ...]:
    pieces, start = [], left
    for low, high in holes:
        if start <= min(low, right):
            pieces.append((start, min(low, right)))
        start = max(start, high)
    if start <= right:
        pieces.append((start, right))
    if not pieces:
        raise ValueError(
            f"exclude leaves nothing of the bounds ({left!r}, {right!r}). Narrow the excluded intervals."
        )
    return tuple(pieces)
