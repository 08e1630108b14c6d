"""How the bounds on one decision closed, moment by moment."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from holderopt_iho._decision import Decision
from holderopt_iho._monitor import Monitor
from holderopt_iho._options import Setup, set_up
from holderopt_iho._problem import Problem, Span
from holderopt_iho._run import Run
from holderopt_iho._stepper import Stepper
from holderopt_iho._verdict import Halt, decide

_MOST_FORCED = 10_000


@dataclass(frozen=True)
class Moment:
    """The answer so far, and for each allowed decision, bounds on how much more than the optimum it costs.

    Where paths meet, `excess` closes although the bounds on the total cost stay wide or infinite.
    """

    decision: Decision
    excess: dict[Any, Span]

    @property
    def totals_part(self) -> bool:
        """Whether the bounds on the total cost are enough to prove the choice."""
        choice, bounds = self.decision.choice, self.decision.bounds
        return all(bounds[choice][1] < low for name, (low, _) in bounds.items() if name != choice)


def tolerance(problem: Problem, period: int) -> float:
    """The default `tol`, shrunk as the costs shrink. Otherwise every decision deep in a picture would tie."""
    return 1e-9 * math.pow(min(1 + problem.growth, 1.0), period - 1)


def prepare(problem: Problem, after: Iterable[Any], max_time: float | None = None, tol: float = 0.0) -> Setup:
    """Check the arguments, and set up a search as `first_decision` does."""
    return set_up(problem, "auto", None, after, tol, 1e-12, None, max_time, 1, None)


def up_to_a_choice(problem: Problem, after: Sequence[Any]) -> tuple[Any, ...]:
    """`after`, and then each decision that is the only one allowed. If no choice follows, just `after`."""
    stepper, state, taken = Stepper(problem), prepare(problem, after).start.state, list(after)
    while len(taken) < min(stepper.reach, len(after) + _MOST_FORCED):
        [moves] = stepper.moves([state], len(taken) + 1)
        if len(moves) != 1:
            return tuple(taken)
        decision, state, _ = moves[0]
        taken.append(problem.decisions[decision])
    return tuple(after)


def closing(problem: Problem, after: Sequence[Any], max_time: float) -> list[Moment]:
    """Search as `first_decision` does, and keep the moments at which it reports."""
    setup = prepare(problem, after, max_time, tolerance(problem, len(after) + 1))
    moments: list[Moment] = []

    def keep(moment: Moment) -> None:
        if moments and moments[-1].decision.nodes == moment.decision.nodes:
            moments.pop()
        moments.append(moment)

    with Monitor(_moment, max_time, keep, False) as monitor:
        last = monitor.answer(setup.run(setup.start.state, setup.start.period), setup.name, setup.method)
    return [moment for moment in moments if moment.decision.nodes < last.decision.nodes] + [last]


def _moment(run: Run, halt: Halt | None) -> Moment:
    excess = {}
    for decision, (low, high) in run.bounds.items():
        if low == math.inf:
            least = most = math.inf
        else:
            least = max(run.loss[decision], math.nextafter(low - run.upper, -math.inf))
            most = min(run.regret[decision], math.nextafter(high - run.lower, math.inf))
        excess[run.problem.decisions[decision]] = least, max(least, most)
    return Moment(decide(run, halt), excess)
