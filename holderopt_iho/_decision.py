"""What a run hands back."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from holderopt_iho._problem import Span


class _Word(StrEnum):
    def __repr__(self) -> str:
        return repr(self.value)


class Status(_Word):
    """How sure a decision is."""

    PROVED = "proved"
    TIED = "tied"
    UNDECIDED = "undecided"
    BUDGET = "budget"


class CostStatus(_Word):
    """Why the search for the optimal cost stopped."""

    CONVERGED = "converged"
    UNDECIDED = "undecided"
    BUDGET = "budget"
    PRECISION = "precision"


@dataclass(frozen=True)
class Decision:
    """What to do in one period, and how sure that is. Amounts are valued at the start of that period.

    Attributes:
        period: The period, counting from 1.
        state: The state before it.
        choice: The decision to take.
        status: `proved`: choice is optimal and the others are ruled out. `tied`: choice is within tolerance
            of optimal, and others may be too. `undecided`: the answer turns on what comes after the forecast.
            `budget`: stopped by a limit or the callback.
        candidates: The decisions not ruled out, in the problem's order.
        regret: The most that taking choice can lose, given optimal play afterwards; may be infinite.
        bounds: For each allowed decision, `(lower, upper)` on the best total cost that starts with it.
        horizon: The last period that the proof looked at. No later cost, within the problem's claims, can
            change the answer.
        nodes: Calls of step made for this decision (states, when vectorised).
        method: The method that gave the answer.
        message: What happened, with the remedy if one is needed.
    """

    period: int
    state: Any
    choice: Any
    status: Status
    candidates: tuple[Any, ...]
    regret: float
    bounds: dict[Any, Span]
    horizon: int
    nodes: int
    method: str
    message: str


@dataclass(frozen=True)
class OptimalCost:
    """Bounds on the least total discounted cost, valued at the start of period 1.

    Attributes:
        lower: The optimal cost is at least this.
        upper: It is at most this.
        status: `converged`; `undecided` if the rest turns on what comes after the forecast; `budget` if
            stopped by a limit or the callback; `precision` if floats cannot close the gap.
        decisions: A plan from period 1 that costs at most `upper`, given optimal play after it.
        horizon: The last period looked at.
        nodes: Calls of step (states, when vectorised).
        method: The method that gave the answer.
        message: What happened, with the remedy if one is needed.
    """

    lower: float
    upper: float
    status: CostStatus
    decisions: tuple[Any, ...] = field(repr=False)
    horizon: int
    nodes: int
    method: str
    message: str
