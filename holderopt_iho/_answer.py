"""What a command found, in the planner's own words. The text, the JSON and the report are made from it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from holderopt_iho._problem import Problem


@dataclass(frozen=True)
class Step:
    """One row of a plan: an order, or one period's decision."""

    period: int
    """Counted from 1."""
    label: str
    """The period's name, as the table has it."""
    choice: str
    """`order`, `keep`, `replace`, or the name of a model's own decision."""
    status: str
    """`proved`, `tied`, `undecided` or `budget`."""
    horizon: int
    """The last period that the proof looked at."""
    quantity: float | None = None
    """How much to order; None for other decisions."""
    note: str = ""
    """A few words for the reader, such as `covers January to February`."""

    @property
    def settled(self) -> bool:
        """Whether this is a best thing to do, whatever comes after the horizon."""
        return self.status in ("proved", "tied")


@dataclass(frozen=True)
class Answer:
    """Every string is plain text and may hold anything that the table did: escape it where it is shown."""

    command: Literal["lots", "replace", "solve"]
    source: str
    """The name of the file that was read."""
    headline: str
    """What to do now: `Order 98 in January.`"""
    assurance: str
    """How sure that is: `Proved: nothing after August can change it.`"""
    status: str
    """The headline's status, as in `Step`."""
    plan: tuple[Step, ...]
    cost: tuple[float, float]
    """Bounds on the least total cost; either may be infinite."""
    cost_sentence: str
    """The cost in words, with what it covers."""
    inputs: tuple[str, ...]
    """Which columns and options were used for what, and what was left out: a line each."""
    warnings: tuple[str, ...]
    problem: Problem
    labels: tuple[str, ...] = ()
    """The names of periods 1, 2, ..., as far as the table gives them."""
    demand: tuple[float, ...] = ()
    """Each period's demand, for `lots`."""
    notes: tuple[str, ...] = ()
    """Those lines of `inputs` that say what was left out or interpreted."""
    unit: str = "period"
    """What to call a period that has no label."""

    def label(self, period: int) -> str:
        """The name of any period, in the table or beyond it."""
        return self.labels[period - 1] if 1 <= period <= len(self.labels) else f"{self.unit} {period}"

    @property
    def settled(self) -> tuple[Step, ...]:
        """The start of the plan, as far as it is settled."""
        return tuple(takewhile(lambda step: step.settled, self.plan))

    @property
    def unsettled(self) -> tuple[Step, ...]:
        """The rest of the plan."""
        return self.plan[len(self.settled) :]


def amount(value: float) -> str:
    """A quantity for people: thousands separators, and no digits that only rounding put there."""
    return f"{value:,.12g}"
