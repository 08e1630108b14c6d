"""The arguments that the three doors share, checked once."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

from holderopt_iho._discounting import add, discount
from holderopt_iho._marks import committed
from holderopt_iho._methods import grid
from holderopt_iho._methods.auto import auto
from holderopt_iho._methods.merge import merge
from holderopt_iho._methods.tree import tree
from holderopt_iho._problem import Problem, Span, checked_count, checked_number
from holderopt_iho._run import Method, Run
from holderopt_iho._stepper import Stepper

METHODS = ("auto", "merge", "tree", "grid")
_MOST_PROCESSES = 1024


@dataclass(frozen=True)
class Start:
    """Where the decisions already taken lead, and bounds on their cost, valued at the start of period 1."""

    taken: tuple[Any, ...]
    state: Any
    period: int
    cost: Span


@dataclass(frozen=True)
class Setup:
    """A checked call: the method to run, and what each of its runs is given."""

    name: str
    method: Method
    stepper: Stepper
    start: Start
    run: Callable[..., Run]
    max_time: float | None


def set_up(
    problem: Problem,
    method: str,
    options: Mapping[str, Any] | None,
    after: Iterable[Any],
    tol: float,
    rtol: float,
    max_nodes: float | None,
    max_time: float | None,
    workers: int | Executor,
    callback: object,
) -> Setup:
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a holderopt_iho.Problem, not {problem!r}.")
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}.")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}.")
    tol, rtol = _amount("tol", tol, finite=True), _amount("rtol", rtol, finite=True)
    max_nodes = None if max_nodes is None else _amount("max_nodes", max_nodes)
    max_time = None if max_time is None else _amount("max_time", max_time)
    workers = _workers(workers)
    search = _method(problem, method, dict(options or {}), _budget(problem, "tree", max_nodes))
    stepper = Stepper(problem, _budget(problem, method, max_nodes))
    run = partial(Run, stepper, tol=tol, rtol=rtol, workers=workers)
    name = "merge" if method == "auto" else method
    return Setup(name, search, stepper, _start(problem, after), run, max_time)


def _amount(name: str, value: object, finite: bool = False) -> float:
    amount = checked_number(name, value)
    if amount < 0 or (finite and amount == math.inf):
        raise ValueError(f"{name} must be {'finite, and ' * finite}zero or more, not {value!r}.")
    return amount


def _workers(workers: object) -> int | Executor:
    if isinstance(workers, Executor):
        return workers
    if hasattr(workers, "get_executor"):
        return _workers(workers.get_executor())
    if workers == -1:
        return os.cpu_count() or 1
    if (count := checked_count("workers", workers)) > _MOST_PROCESSES:
        raise ValueError(
            f"workers must be at most {_MOST_PROCESSES}, not {count}. For more, pass an Executor."
        )
    return count


def _budget(problem: Problem, method: str, max_nodes: float | None) -> float:
    """By default, about a minute's work."""
    if max_nodes is not None:
        return max_nodes
    if method == "grid":
        return 250_000
    return 5e9 if method == "tree" and problem.vectorized and problem.tail is None else 1e7


def _method(problem: Problem, name: str, options: dict[str, Any], tree_budget: float) -> Method:
    accepted = ["spacing", "horizons"] if name == "grid" else []
    if unknown := [option for option in options if option not in accepted]:
        raise ValueError(
            f"Method {name!r} has no option {unknown[0]!r}. Only 'grid' has any: spacing and horizons."
        )
    if name == "grid":
        grid.check(problem)
        return partial(grid.grid, **options)
    if name == "auto":
        return partial(auto, tree_budget=tree_budget)
    return merge if name == "merge" else tree


def _start(problem: Problem, after: Iterable[Any]) -> Start:
    if isinstance(after, str) or not isinstance(after, Iterable):
        raise ValueError(f"after must be a list of the decisions already taken, not {after!r}.")
    taken, stepper, state = tuple(after), Stepper(problem), problem.start
    if len(taken) > stepper.reach:
        raise ValueError(f"after has {len(taken)} decisions, but only {stepper.reach} periods are known.")
    amounts, doubt = [], 0.0
    for period, name in enumerate(taken, 1):
        outcome = (
            stepper.step(state, problem.decisions.index(name), period) if name in problem.decisions else None
        )
        if outcome is None:
            raise ValueError(
                f"after has {name!r} in period {period}, which is not allowed from state {state!r}."
            )
        state, cost = committed(problem.step, outcome[0]), outcome[1]
        weight, error = discount(problem.rate, period)
        amounts.append(cost * weight)
        doubt += abs(cost) * error
    total = math.fsum(amounts)
    return Start(taken, state, len(taken) + 1, add((total, total), (-doubt, doubt)))
