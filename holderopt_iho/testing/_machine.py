"""A finite machine whose tables come round in a cycle, and its optimal costs in exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

Entry = tuple[int, float] | None
Table = tuple[tuple[Entry, ...], ...]
"""`table[state][decision]` is the next state and the cost, or None if the decision is not allowed."""

Exact = Fraction | float
"""A fraction, or `math.inf` where no strategy is feasible."""

_Node = tuple[int, int]
_Edge = tuple[Fraction, _Node]


@dataclass(frozen=True)
class Machine:
    """A `step`. Period 1 uses the first table; after the last they repeat from `tables[loop]`.

    The costs of period n are multiplied by `(1 + growth)**n`, a power of two, so they stay exact.
    """

    tables: tuple[Table, ...]
    loop: int
    growth: float

    def phase(self, period: int) -> int:
        """Which table a period uses."""
        return min(period - 1, self.loop + (period - 1 - self.loop) % (len(self.tables) - self.loop))

    def __call__(self, state: Any, decision: int, period: int) -> Any:
        table, level = self.tables[self.phase(period)], (1 + self.growth) ** period
        if not isinstance(state, np.ndarray):
            entry = table[state][decision]
            return entry and (entry[0], entry[1] * level)
        following, costs = zip(*(row[decision] or (0, math.inf) for row in table), strict=True)
        return np.array(following)[state], np.array([c if c == math.inf else c * level for c in costs])[state]


class Solution:
    """The least cost from each state on, up to `last_period` if there is one."""

    def __init__(self, machine: Machine, rate: float, last_period: int | None) -> None:
        self._machine, self._last = machine, last_period
        self._discount, self._growth = 1 / (1 + Fraction(rate)), 1 + Fraction(machine.growth)
        self._beta = self._discount * self._growth
        self._values = self._endless() if last_period is None else self._finite(last_period)

    def after(self, state: int, period: int) -> Exact:
        """The best cost after `period`, valued at its end."""
        place = self._machine.phase(period + 1) if self._last is None else period
        value = self._values.get((place, int(state)))
        return math.inf if value is None else value * self._growth**period

    def by_decision(self, state: int, period: int) -> dict[int, Exact]:
        """The best cost that starts with each allowed decision, valued at the start of `period`."""
        row = self._machine.tables[self._machine.phase(period)][state]
        rests = {
            d: (Fraction(entry[1]), self.after(entry[0], period)) for d, entry in enumerate(row) if entry
        }
        return {
            decision: rest if rest == math.inf else (cost * self._growth**period + rest) * self._discount
            for decision, (cost, rest) in rests.items()
        }

    def _edges(self, table: Table, place: int, following: int) -> dict[_Node, list[_Edge]]:
        return {
            (place, state): [(Fraction(entry[1]), (following, entry[0])) for entry in row if entry]
            for state, row in enumerate(table)
        }

    def _finite(self, last: int) -> dict[_Node, Fraction]:
        """Backward induction. A node with no way to the end is left out."""
        machine = self._machine
        values = {(last, state): Fraction(0) for state in range(len(machine.tables[0]))}
        for period in range(last, 0, -1):
            for node, edges in self._edges(machine.tables[machine.phase(period)], period - 1, period).items():
                if totals := [cost + values[target] for cost, target in edges if target in values]:
                    values[node] = self._beta * min(totals)
        return values

    def _endless(self) -> dict[_Node, Fraction]:
        """Policy iteration over tables and states, once those that lead only to dead ends are left out."""
        graph: dict[_Node, list[_Edge]] = {}
        for phase, table in enumerate(self._machine.tables):
            graph |= self._edges(table, phase, self._machine.phase(phase + 2))
        while not all(graph.values()):
            graph = {node: [e for e in edges if graph[e[1]]] for node, edges in graph.items() if edges}
        policy = {node: edges[0] for node, edges in graph.items()}
        while True:
            values = self._evaluate(policy)
            better = {
                node: (cost, target)
                for node, edges in graph.items()
                for cost, target in edges
                if self._beta * (cost + values[target]) < values[node]
            }
            if not better:
                return values
            policy |= better

    def _evaluate(self, policy: dict[_Node, _Edge]) -> dict[_Node, Fraction]:
        """Every path under a policy ends in a cycle, whose cost is a geometric series."""
        values: dict[_Node, Fraction] = {}
        for node in policy:
            path: list[_Node] = []
            while node not in values and node not in path:
                path.append(node)
                node = policy[node][1]
            if node not in values:
                cycle = path[path.index(node) :]
                lap = sum(self._beta**k * policy[stop][0] for k, stop in enumerate(cycle, 1))
                values[node] = lap / (1 - self._beta ** len(cycle))
            for stop in reversed(path):
                cost, target = policy[stop]
                values[stop] = self._beta * (cost + values[target])
        return values
