"""A problem that knows its own answer, and the true claims that it can make about itself."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from holderopt_iho._problem import Problem, Span
from holderopt_iho.testing._machine import Exact, Machine, Solution


class KnownProblem(Problem):
    """A draw from `problems`: a `Problem` with its answers, as fractions.

    A cost is `math.inf` where no strategy is feasible. With a `forecast`, the answers are those of one future
    that fits the problem's claims, so a sound solver's bounds hold them.
    """

    step: Machine

    @cached_property
    def _solution(self) -> Solution:
        return Solution(self.step, self.rate, self.last_period)

    def costs(self, state: int = 0, period: int = 1) -> dict[int, Exact]:
        """The best total cost that starts with each allowed decision, valued at the start of `period`."""
        return self._solution.by_decision(state, period)

    @property
    def optimal_cost(self) -> Exact:
        """The least total discounted cost."""
        return self._solution.after(self.start, 0)

    @property
    def optimal_decisions(self) -> tuple[int, ...]:
        """The first decisions that attain it."""
        return tuple(decision for decision, cost in self.costs().items() if cost == self.optimal_cost)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Hypothesis prints a failing example with this."""
        printer.text(repr(self))

    def __repr__(self) -> str:
        machine = self.step
        options = [(f.name, getattr(self, f.name)) for f in fields(self)[3:]]
        lines = [", ".join(f"{name}={value!r}" for name, value in options if value or name == "rate")]
        for phase, table in enumerate(machine.tables):
            cycle = len(machine.tables) - machine.loop
            when = (
                f"period {phase + 1}"
                if phase < machine.loop
                else f"periods {phase + 1}, {phase + 1 + cycle}, ..."
            )
            lines.append(f"{when}: {dict(enumerate(map(list, table)))}")
        return "<" + "\n ".join(lines) + ">"


@dataclass(frozen=True)
class Tail:
    """The exact cost to come, widened by `below` and `above` and rounded outwards."""

    solution: Solution
    below: float
    above: float

    def __call__(self, state: int, period: int) -> Span:
        cost = float(self.solution.after(state, period))
        if cost == math.inf:
            return (math.inf if self.below == 0 else -math.inf), math.inf
        low, high = math.nextafter(cost, -math.inf), math.nextafter(cost, math.inf)
        return low - self.below, high + self.above

    def __repr__(self) -> str:
        return f"(exact - {self.below:g}, exact + {self.above:g})"


@dataclass(frozen=True)
class Dominance:
    """One state dominates another if it costs no more in each of these futures."""

    futures: tuple[Solution, ...]

    def __call__(self, a: int, b: int, period: int) -> bool:
        return all(future.after(a, period) <= future.after(b, period) for future in self.futures)

    def __repr__(self) -> str:
        return "exact"
