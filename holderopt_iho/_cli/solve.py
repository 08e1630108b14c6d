"""`solve`: the decisions of a model in a Python file."""

import math
import runpy
import sys
import traceback
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from holderopt_iho import Problem, optimal_cost, rolling
from holderopt_iho._answer import Answer, Step
from holderopt_iho._cli.progress import COST_SECONDS, on_terminal, take
from holderopt_iho._cli.wording import cost_range, how_sure, percent, source_name
from holderopt_iho._tables.grid import listed


def run(options: Namespace) -> Answer:
    with running(options.file):
        problem = _load(options.file)
        seconds, nodes, shown = options.max_time, math.inf if options.max_time else None, on_terminal()
        plan = rolling(problem, max_nodes=nodes, max_time=seconds, progress=shown)
        decisions = list(take(plan, options.periods))
        best = optimal_cost(problem, max_nodes=nodes, max_time=seconds or COST_SECONDS, progress=shown)
    first, claims = decisions[0], problem.cost_bound or problem.tail
    unbounded = math.isinf(best.upper - best.lower) and not (claims or problem.last_period)
    remedy = " For bounds on it, give the model a cost_bound or a tail." if unbounded else ""
    return Answer(
        command="solve",
        source=source_name(options.file),
        headline=f"Choose {first.choice} in period 1.",
        assurance=how_sure(first, "period", ", within the model's claims," if claims else ""),
        status=first.status.value,
        plan=tuple(
            Step(d.period, str(d.period), str(d.choice), d.status.value, d.horizon) for d in decisions
        ),
        cost=(best.lower, best.upper),
        cost_sentence=f"Least total cost, in present value: {cost_range(best.lower, best.upper)}.{remedy}",
        inputs=_terms(problem),
        warnings=(),
        problem=problem,
    )


@contextmanager
def running(path: str) -> Iterator[None]:
    """What a model prints stays out of the answer, and what it raises names its line."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        lines = [
            line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == path
        ]
        message = str(error)
        if isinstance(error, SyntaxError) and error.filename == path:
            lines, message = [error.lineno or 1], error.msg
        if type(error) is not ValueError:
            message = f"{type(error).__name__}: {message}".removesuffix(": ")
        place = f"{path}, line {lines[-1]}" if lines else path
        raise ValueError(f"{place}: {' '.join(message.split())}") from None


def _load(path: str) -> Problem:
    if not Path(path).is_file():
        raise ValueError("There is no such file.")
    # As for a script, the files beside it can be imported.
    sys.path.insert(0, str(Path(path).resolve().parent))
    names = runpy.run_path(path, run_name="holderopt_model")
    if "problem" not in names:
        raise ValueError("The file does not define `problem`. Add `problem = holderopt_iho.Problem(...)`.")
    if not isinstance(problem := names["problem"], Problem):
        raise ValueError(f"`problem` must be a holderopt_iho.Problem, not {type(problem).__name__}.")
    return problem


def _terms(problem: Problem) -> tuple[str, ...]:
    future = "Periods: without end"
    if problem.forecast is not None:
        future = f"After period {problem.forecast}: unknown"
    elif problem.last_period is not None:
        future = f"After period {problem.last_period}: nothing"
    return (
        f"Decisions: {listed(map(str, problem.decisions), 12)}",
        f"Interest: {percent(problem.rate)} a period",
        future,
    )
