"""From what a run knows to an answer: the one place where a status is given."""

import math
from dataclasses import dataclass

from holderopt_iho._decision import CostStatus, Decision, OptimalCost, Status
from holderopt_iho._discounting import EPSILON
from holderopt_iho._run import Run
from holderopt_iho._stepper import OutOfBudget

_PATIENCE_NODES, _LONG_PATIENCE_NODES = 300, 50_000
_MORE_BUDGET = "Raise max_nodes or max_time, loosen tol, or give the problem a tighter cost_bound or a tail."
_NO_CEILING = "For an upper bound, give a tail, a last_period, or a finite cost_bound and no dead ends."


@dataclass(frozen=True)
class Halt:
    """Why a method was cut short."""

    cause: str
    advice: str = _MORE_BUDGET


class Referee:
    """Says when a run's question is settled.

    One decision may be within tolerance while another is neither so nor ruled out. A little more work often
    turns that into a proof, or shows that an earlier decision ties. It gets twice as much as went before,
    and more if a tie would go to a decision still in doubt, and the bounds on later costs will tell in the end.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._patience = math.inf

    def settled(self) -> bool:
        run = self._run
        if run.wants_cost:
            if _never_bounded(run):
                raise OutOfBudget(_NO_CEILING)
            return run.upper - run.lower <= run.tolerance
        if len(run.candidates) == 1:
            return True
        if not (good := _good_enough(run)):
            return False
        self._patience = min(self._patience, 3 * run.stepper.nodes + _PATIENCE_NODES)
        grace = _LONG_PATIENCE_NODES if good[0] != run.candidates[0] and run.upper < math.inf else 0
        return (
            run.conclusive or len(good) == len(run.candidates) or run.stepper.nodes >= self._patience + grace
        )


def decide(run: Run, halt: Halt | None) -> Decision:
    """The decision as things stand. `halt` is None if the method has no more to say."""
    status, choice = _choose(run, halt)
    names = run.problem.decisions
    return Decision(
        period=run.period,
        state=run.state,
        choice=names[choice],
        status=status,
        candidates=tuple([names[decision] for decision in run.candidates]),
        regret=run.regret[choice],
        bounds={names[decision]: bounds for decision, bounds in run.bounds.items()},
        horizon=run.stepper.horizon,
        nodes=run.stepper.nodes,
        method=run.method,
        message=_message(run, status, choice, halt),
    )


def appraise(run: Run, halt: Halt | None) -> OptimalCost:
    """The bounds on the optimal cost as things stand."""
    gap = run.upper - run.lower
    apart = f"{gap:.2g} apart" if gap < math.inf else "infinitely far apart"
    if gap <= run.tolerance:
        status, message = CostStatus.CONVERGED, f"The optimal cost is proved to within {gap:.2g}."
    elif halt:
        status, message = (
            CostStatus.BUDGET,
            f"{halt.cause} The bounds hold, and are {apart}. {halt.advice}",
        )
    elif _past_forecast(run):
        status = CostStatus.UNDECIDED
        message = (
            f"The cost turns on what comes after period {run.problem.forecast}, and the bounds are {apart}. "
            "For the cost of the known periods alone, give last_period in place of forecast."
        )
    else:
        status = CostStatus.PRECISION
        message = f"Floating-point numbers cannot bring the bounds closer than {gap:.2g}. Loosen tol or rtol."
    plan = tuple([run.problem.decisions[decision] for decision in run.plan()])
    return OptimalCost(
        run.lower, run.upper, status, plan, run.stepper.horizon, run.stepper.nodes, run.method, message
    )


def _good_enough(run: Run) -> list[int]:
    tolerance = run.tolerance
    return [d for d in run.candidates if run.regret[d] <= tolerance or d in run.blurred]


def _never_bounded(run: Run) -> bool:
    """Whether the cost can have no upper bound, and its lower bound is as good as it will get."""
    problem, horizon = run.problem, run.stepper.horizon
    low, high = run.stepper.later(horizon)
    if high < math.inf or problem.tail or run.stepper.reach < math.inf:
        return False
    left = ((1 + problem.growth) / (1 + problem.rate)) ** (horizon - run.period)
    return left < EPSILON or (low == -math.inf and run.stepper.nodes > _LONG_PATIENCE_NODES)


def _past_forecast(run: Run) -> bool:
    return run.stepper.horizon == run.problem.forecast != run.problem.last_period


def _choose(run: Run, halt: Halt | None) -> tuple[Status, int]:
    allowed = {move[0] for move in run.moves}
    if len(run.candidates) == 1 and run.candidates[0] in allowed:
        return Status.PROVED, run.candidates[0]
    if good := [decision for decision in _good_enough(run) if decision in allowed]:
        return Status.TIED, good[0]
    if halt is None and not _past_forecast(run):
        return Status.TIED, run.candidates[0]  # Nothing is left to learn, so rounding alone parts them.
    safest = min(
        run.candidates, key=lambda d: (run.regret[d], run.bounds[d][1], run.promise.get(d, math.inf))
    )
    return Status.BUDGET if halt else Status.UNDECIDED, safest


def _message(run: Run, status: Status, choice: int, halt: Halt | None) -> str:
    names, regret = run.problem.decisions, run.regret[choice]
    if status is Status.PROVED:
        proviso = ", if any strategy is feasible" if run.problem.dead_ends else ""
        return f"{names[choice]!r} is proved optimal{proviso}, by the costs to period {run.stepper.horizon}."
    rivals = [repr(names[decision]) for decision in run.candidates if decision != choice]
    others = ", ".join(rivals if len(rivals) <= 6 else [*rivals[:5], f"{len(rivals) - 5} more"])
    if status is Status.TIED:
        limit = "tolerance" if regret <= run.tolerance else "rounding"
        return f"{names[choice]!r} is optimal to within {limit} ({regret:.2g}), and {others} may be as good."
    risk = f"can lose at most {regret:.6g}" if regret < math.inf else "has no bound on what it can lose"
    if halt:
        return f"{halt.cause} {names[choice]!r} is not proved, and {risk}. {halt.advice}"
    return (
        f"The answer turns on what comes after period {run.problem.forecast}: {others} may yet be better "
        f"than {names[choice]!r}, which {risk}. A longer forecast may settle it."
    )
