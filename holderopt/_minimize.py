"""`minimize` and `maximize`: check the input, choose a method, run it."""

import contextlib
import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from holderopt._campaign import Campaign
from holderopt._checks import check_limit, check_task, check_time, check_workers, with_samples
from holderopt._errors import CannotEnclose
from holderopt._evaluation.checkpoint import Checkpoint
from holderopt._evaluation.monitor import Monitor
from holderopt._evaluation.objective import Objective
from holderopt._methods.catalogue import ESTIMATE, INTERVALS, choose
from holderopt._result import Result
from holderopt._runner import run_here, run_intervals, run_on_workers


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    constant: float | None = None,
    alpha: float = 1.0,
    tol: float = 1e-6,
    rtol: float = 0.0,
    method: str = "auto",
    args: Any = (),
    error: float = 0.0,
    exclude: Any = (),
    vectorized: bool = False,
    samples: Any = None,
    max_evals: int | None = 1_000_000,
    max_time: float | None = None,
    workers: int | Executor = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
) -> Result:
    """Find the global minimum of a function on an interval, and prove it.

    The run converges when `upper - lower <= max(tol, rtol * abs(fun))`. The bounds of a certified result
    hold however the run ends.

    Args:
        fun: Called as `fun(x, *args)`; returns one real number.
        bounds: `(a, b)`, `[(a, b)]` or a `scipy.optimize.Bounds`.
        constant: M in `|f(x) - f(y)| <= M |x - y|**alpha`. If None, the bounds come from interval arithmetic
            on `fun` itself; if that cannot follow `fun`, a warning says so and the result is an estimate.
        alpha: The Hölder exponent, above 0 and at most 1.
        tol: The absolute gap at which to stop.
        rtol: The relative gap at which to stop.
        method: "auto", "interval-arithmetic", "cover", "piyavskii", "branch-and-bound", "grid" or "estimate".
        args: More arguments for `fun`. Anything but a tuple is passed as one argument.
        error: How far each value of `fun` may be from the truth.
        exclude: Open intervals where `fun` is never called. The constant need hold only within each piece left.
        vectorized: `fun` maps an array of points to an array of values.
        samples: `(xs, values)` already known, which are not evaluated again.
        max_evals: The most evaluations, counting those that this same call left in its checkpoint.
        max_time: Seconds after which no new evaluation starts.
        workers: A number of processes (-1 for one a core), or any `concurrent.futures.Executor`.
        checkpoint: A file that keeps every value. The same call resumes from it.
        callback: Gets a `Result` as the run goes, and may raise `StopIteration` to end it.
        progress: Show a progress bar on standard error.

    Raises:
        HolderViolation: Two values disprove the constant.
        ValueError: An argument is wrong, or `fun` has no finite value somewhere.

    >>> import numpy as np
    >>> result = minimize(lambda x: np.sin(x) + np.sin(10 * x / 3), (2.7, 7.5))
    >>> round(result.fun, 5), result.certified
    (-1.8996, True)
    """
    return _optimize(maximize=False, **locals())


def maximize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    constant: float | None = None,
    alpha: float = 1.0,
    tol: float = 1e-6,
    rtol: float = 0.0,
    method: str = "auto",
    args: Any = (),
    error: float = 0.0,
    exclude: Any = (),
    vectorized: bool = False,
    samples: Any = None,
    max_evals: int | None = 1_000_000,
    max_time: float | None = None,
    workers: int | Executor = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
) -> Result:
    """Find the global maximum, and prove it. The arguments are those of `minimize`.

    The maximum lies in `[lower, upper]`, and every value, passed in or handed back, is the function's own.
    """
    return _optimize(maximize=True, **locals())


def _optimize(
    fun: Any,
    method: Any,
    args: Any,
    vectorized: bool,
    samples: Any,
    max_evals: Any,
    max_time: Any,
    workers: Any,
    checkpoint: Any,
    callback: Any,
    progress: bool,
    **statement: Any,
) -> Result:
    if not callable(fun):
        raise ValueError(f"fun must be a function of x, not {fun!r}.")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function of a Result, or None, not {callback!r}.")
    task, known = with_samples(check_task(**statement), samples)
    name = choose(method, task, vectorized=vectorized)
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), bool(vectorized))
    workers = check_workers(workers)
    with contextlib.ExitStack() as stack:
        monitor = stack.enter_context(
            Monitor(check_limit(max_evals), check_time(max_time), callback, progress)
        )
        if checkpoint is not None:
            checkpoint = Checkpoint(checkpoint, task.bounds, objective.args)
            stack.callback(checkpoint.close)
        calls = 0
        if name == INTERVALS:
            try:
                return run_intervals(task, objective, monitor, known, checkpoint)
            except CannotEnclose as obstacle:
                if method == INTERVALS:
                    raise
                warnings.warn(f"{obstacle} The result is an estimate, and is not certified.", stacklevel=3)
                name, calls, known = ESTIMATE, obstacle.nfev, obstacle.samples or known
        campaign = Campaign(task, name, known, checkpoint, nfev=calls)
        if workers == 1:
            run_here(campaign, objective, monitor)
        else:
            run_on_workers(campaign, objective, monitor, workers)
        return campaign.result(monitor.halt, final=True)
