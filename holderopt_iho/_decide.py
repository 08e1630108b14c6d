"""The doors: the first decision, the rolling plan, and the optimal cost."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from holderopt_iho._decision import Decision, OptimalCost, Status
from holderopt_iho._discounting import add, discount, discounted
from holderopt_iho._methods.auto import never_meets
from holderopt_iho._methods.merge import Survivors
from holderopt_iho._monitor import Monitor
from holderopt_iho._options import Setup, Start, set_up
from holderopt_iho._problem import Problem
from holderopt_iho._run import Run
from holderopt_iho._verdict import Halt, appraise, decide

_MANY_DECISIONS = 8
"""Plain merging does its sums once for each first decision. Past this many, survivors are quicker."""


def first_decision(
    problem: Problem,
    *,
    method: str = "auto",
    tol: float = 1e-9,
    rtol: float = 1e-12,
    after: Iterable[Any] = (),
    max_nodes: float | None = None,
    max_time: float | None = None,
    workers: int | Executor = 1,
    callback: Callable[[Decision], object] | None = None,
    progress: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Decision:
    """Find what to do now, and prove it.

    The search ends when one decision is left, or when `regret <= max(tol, rtol * abs(optimal cost))`.

    Args:
        problem: What to decide.
        method: `"merge"` keeps the cheapest way to each state; `"tree"` is for states that never meet;
            `"grid"` is the paper's Algorithm 1. `"auto"` merges, and turns to the tree if it must.
        tol: The regret that counts as a tie.
        rtol: The same, as a fraction of the optimal cost.
        after: Decisions already taken, from period 1. The answer is for the next period.
        max_nodes: The most calls of step (states, when vectorised). By default about a minute's worth;
            `math.inf` for no limit.
        max_time: The most seconds to search for.
        workers: A number of processes, or any `concurrent.futures.Executor`, for the tree.
        callback: Gets the answer so far, from time to time. StopIteration ends the search.
        progress: Show a progress bar on standard error.
        options: Keywords for the method named, such as the schedules of `"grid"`.

    Raises:
        ValueError: If an argument is wrong, a cost breaks a claim, or no strategy is feasible.
    """
    setup = set_up(problem, method, options, after, tol, rtol, max_nodes, max_time, workers, callback)
    if setup.start.period > setup.stepper.reach:
        raise ValueError(
            f"after fills all {setup.stepper.reach} known periods, so nothing is left to decide."
        )
    survivors = _survivors(setup, method) if len(problem.decisions) > _MANY_DECISIONS else None
    search = setup.method if survivors is None else survivors.search
    with Monitor(decide, setup.max_time, callback, progress) as monitor:
        run = setup.run(setup.start.state, setup.start.period, alone=survivors is None)
        return monitor.answer(run, setup.name, search)


def rolling(
    problem: Problem,
    *,
    method: str = "auto",
    tol: float = 1e-9,
    rtol: float = 1e-12,
    after: Iterable[Any] = (),
    max_nodes: float | None = None,
    max_time: float | None = None,
    workers: int | Executor = 1,
    callback: Callable[[Decision], object] | None = None,
    progress: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Iterator[Decision]:
    """Decide period after period, each time from the state that the last choice leads to.

    It ends with the problem or its forecast, when the callback says so, or after a decision that is neither
    proved nor tied. The arguments are those of `first_decision`, and the limits apply to each decision anew.
    A decision rests on those before it, so horizons never fall.
    """
    setup = set_up(problem, method, options, after, tol, rtol, max_nodes, max_time, workers, callback)
    return _roll(setup, _survivors(setup, method), Monitor(decide, setup.max_time, callback, progress))


def optimal_cost(
    problem: Problem,
    *,
    method: str = "auto",
    tol: float = 1e-6,
    rtol: float = 1e-12,
    after: Iterable[Any] = (),
    max_nodes: float | None = None,
    max_time: float | None = None,
    workers: int | Executor = 1,
    callback: Callable[[OptimalCost], object] | None = None,
    progress: bool = False,
    options: Mapping[str, Any] | None = None,
) -> OptimalCost:
    """Bound the least total discounted cost, until `upper - lower <= max(tol, rtol * abs(optimal cost))`.

    The arguments are those of `first_decision`. With `after`, it is the least cost of a plan that starts so,
    and the tolerance applies to the rest.
    """
    setup = set_up(problem, method, options, after, tol, rtol, max_nodes, max_time, workers, callback)
    start = setup.start
    run = setup.run(start.state, start.period, wants_cost=True)
    if start.period > setup.stepper.reach:
        run.method, run.stepper.horizon = setup.name, start.period - 1
        run.lower, run.upper = run.stepper.tail(start.state, start.period - 1)
        return _whole_cost(start, run, None)
    with Monitor(partial(_whole_cost, start), setup.max_time, callback, progress) as monitor:
        return monitor.answer(run, setup.name, setup.method)


def _survivors(setup: Setup, method: str) -> Survivors | None:
    if method == "merge" or (method == "auto" and not never_meets(setup.stepper.problem)):
        return Survivors(setup.stepper, setup.method, expect_meeting=method == "merge")
    return None


def _roll(setup: Setup, survivors: Survivors | None, monitor: Monitor[Decision]) -> Iterator[Decision]:
    stepper, state, period = setup.stepper, setup.start.state, setup.start.period
    index = {name: place for place, name in enumerate(stepper.problem.decisions)}
    max_nodes, name = stepper.max_nodes, setup.name
    with monitor:
        while period <= stepper.reach:
            stepper.nodes, stepper.max_nodes = 0, max_nodes
            run = setup.run(state, period)
            if survivors is None:
                decision = monitor.answer(run, name, setup.method)
            else:
                decision = monitor.answer(run, name, survivors.search, survivors.first_moves())
            yield decision
            if decision.status not in (Status.PROVED, Status.TIED) or monitor.stopped:
                return
            choice = index[decision.choice]
            state, period = next(move[1] for move in run.moves if move[0] == choice), period + 1
            if survivors is not None:
                survivors.take(choice)


def _whole_cost(start: Start, run: Run, halt: Halt | None) -> OptimalCost:
    """The run's answer, with the decisions already taken put in front."""
    rest = appraise(run, halt)
    if not start.taken:
        return rest
    later = discounted((rest.lower, rest.upper), *discount(run.problem.rate, len(start.taken)))
    lower, upper = add(start.cost, later)
    return dataclasses.replace(rest, lower=lower, upper=upper, decisions=start.taken + rest.decisions)
