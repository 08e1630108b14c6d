"""The states that strategies pass through, period by period, with the least cost onward from each.

Where states meet, all of them are kept and those costs are exact. Where they do not, the tree is thinned:
it stays whole near the root and beside a good plan, and elsewhere follows the cheapest move alone. Either
way, every cost is that of a strategy that the problem allows.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from holderopt_iho._decide import optimal_cost
from holderopt_iho._discounting import discount
from holderopt_iho._pictures.closing import prepare
from holderopt_iho._problem import Problem, Span
from holderopt_iho._stepper import Move, OutOfBudget, Stepper

Edge = tuple[int, int, float]
"""A decision, the place in the next layer of the state that it leads to, and its cost."""

_WIDE = 512
_BESIDE_PLAN = 64
"""About this many strategies branch off each state of the plan, however thin the rest of the tree is."""
_NEGLIGIBLE = 1e-10
_MOST_PERIODS, _MOST_ENDLESS_PERIODS = 20_000, 5_000


@dataclass(frozen=True)
class Layer:
    """The moves from each state before one period. A state is `whole` if none of its moves was left out."""

    edges: list[list[Edge]]
    whole: list[bool]


@dataclass(frozen=True)
class Atlas:
    """Layers from `period` to `horizon`. The first holds one state.

    Attributes:
        values: For each layer, and for the states after the last, the least cost found from each state on,
            valued at the start of its period; inf if no way on was found.
        rest: Bounds on what the periods after the horizon add to those costs, valued at its end.
        exact: Whether no cheaper way to the horizon exists.
    """

    problem: Problem
    period: int
    layers: list[Layer]
    values: list[list[float]]
    rest: Span
    exact: bool

    @property
    def horizon(self) -> int:
        return self.period + len(self.layers) - 1

    def left_out(self, depth: int) -> Span | None:
        """`rest`, valued as the costs of this layer are; None if it is too small to show in them."""
        weight, _ = discount(self.problem.rate, len(self.layers) - depth)
        low, high = (end * weight if math.isfinite(end) else end for end in self.rest)
        size = max((abs(value) for value in self.values[depth] if value < math.inf), default=0.0)
        return None if max(abs(low), abs(high)) <= 1e-7 * size else (low, high)


def survey(problem: Problem, after: Sequence[Any], depth: int, max_nodes: float, max_time: float) -> Atlas:
    """Map what can follow the decisions `after`: in detail for `depth` periods, then only for its cost."""
    plan = optimal_cost(
        problem, after=after, tol=0, max_nodes=_plan_budget(problem, max_nodes), max_time=max_time / 3
    )
    places = {name: place for place, name in enumerate(problem.decisions)}
    guide = [places[name] for name in plan.decisions[len(after) :]]
    deadline = time.monotonic() + max_time * 2 / 3
    front = _Front(Stepper(problem), prepare(problem, after).start.state, len(after) + 1, guide)
    try:
        front.advance(in_detail=True)
        front.stepper.max_nodes, front.stepper.deadline = max_nodes, deadline
        while front.is_open() and len(front.layers) < depth and front.stepper.nodes < max_nodes / 3:
            front.advance(in_detail=True)
        for _ in range(0 if front.exact_tails() else _periods_that_count(problem)):
            if not front.is_open():
                break
            front.advance(in_detail=False)
    except OutOfBudget:
        pass
    return front.atlas()


def _plan_budget(problem: Problem, max_nodes: float) -> float:
    return max_nodes * 10 if problem.vectorized else max_nodes / 4


def _periods_that_count(problem: Problem) -> int:
    """To the end if there is one, or else until discounting leaves nothing or growth nears overflow."""
    if problem.forecast or problem.last_period:
        return _MOST_PERIODS
    growth = math.log1p(problem.growth)
    fading = math.log(_NEGLIGIBLE) / min(growth - math.log1p(problem.rate), -1e-9)
    return math.ceil(min(fading, 300 / max(growth, 1e-9), _MOST_ENDLESS_PERIODS))


class _Front:
    """The layers so far, and the states after the last. Each state knows how long ago it left the guide."""

    def __init__(self, stepper: Stepper, state: Any, period: int, guide: Sequence[int]) -> None:
        self.stepper, self.problem = stepper, stepper.problem
        self.layers: list[Layer] = []
        self._first, self._guide = period, guide
        self._states, self._strayed = [state], [0]
        self._exact = True
        self._near = max(1, round(math.log(_BESIDE_PLAN, len(self.problem.decisions))))

    @property
    def _period(self) -> int:
        return self._first + len(self.layers)

    def is_open(self) -> bool:
        return bool(self._states) and self._period <= self.stepper.reach

    def advance(self, in_detail: bool) -> None:
        allowed = self.stepper.moves(self._states, self._period)
        if not self.problem.dead_ends and not all(allowed):
            raise self.stepper.dead_end(self._prefix(allowed.index([])), self._period)
        kept = allowed if in_detail or not self.problem.dominates else list(map(self._undominated, allowed))
        if self.layers and self._is_crowded(kept):
            self._exact = False
            kept = [
                moves if in_detail and strayed < self._near else self._best(moves, strayed)
                for moves, strayed in zip(kept, self._strayed, strict=True)
            ]
        places: dict[Any, int] = {}
        edges = [[(d, places.setdefault(to, len(places)), cost) for d, to, cost in moves] for moves in kept]
        self._states, self._strayed = list(places), self._strays(kept, edges, len(places))
        self.layers.append(Layer(edges, [len(a) == len(b) for a, b in zip(allowed, kept, strict=True)]))

    def _undominated(self, moves: list[Move]) -> list[Move]:
        """Leave out each move that leads to a state no better than the cheapest move's."""
        if len(moves) < 2 or (dominates := self.problem.dominates) is None:
            return moves
        best, period = min(moves, key=_cost), self._period
        return [move for move in moves if move is best or not dominates(best[1], move[1], period)]

    def _is_crowded(self, moves: list[list[Move]]) -> bool:
        """Whether the next layer would be wide, and growing as a tree does."""
        room = max(_WIDE, 1.25 * len(moves))
        return sum(map(len, moves)) > room and len({move[1] for some in moves for move in some}) > room

    def _best(self, moves: list[Move], strayed: int) -> list[Move]:
        """The one move to follow from a state: the guide's, if the state is on it, or else the cheapest."""
        planned = None if strayed or len(self.layers) >= len(self._guide) else self._guide[len(self.layers)]
        if guided := [move for move in moves if move[0] == planned]:
            return guided
        return [min(moves, key=_cost)] if moves else []

    def _strays(self, kept: list[list[Move]], edges: list[list[Edge]], count: int) -> list[int]:
        strays = [self._near] * count
        for moves, onward, strayed in zip(kept, edges, self._strayed, strict=True):
            if strayed < self._near and moves:
                guided = None if strayed else self._best(moves, strayed)[0][0]
                for decision, place, _ in onward:
                    strays[place] = min(strays[place], 0 if decision == guided else strayed + 1)
        return strays

    def _prefix(self, place: int) -> list[int]:
        """Decisions that lead to one of the latest states."""
        prefix = []
        for layer in reversed(self.layers):
            decision, place = next(
                (d, source) for source, edges in enumerate(layer.edges) for d, to, _ in edges if to == place
            )
            prefix.append(decision)
        return prefix[::-1]

    def _tails(self) -> list[Span]:
        return [self.stepper.tail(state, self._period - 1) for state in self._states]

    def exact_tails(self) -> list[float] | None:
        """The cost after the latest period from each state, if the problem gives them all."""
        tails = self._tails()
        if all(low == math.inf or high - low <= _NEGLIGIBLE * abs(low) < math.inf for low, high in tails):
            return [low / 2 + high / 2 for low, high in tails]
        return None

    def atlas(self) -> Atlas:
        """Work back from the horizon, by dynamic programming."""
        ends, rest = self.exact_tails(), (0.0, 0.0)
        if ends is None:
            tails = self._tails()
            ends = [0.0 if low < math.inf else math.inf for low, _ in tails]
            rest = min(low for low, _ in tails), max(high for low, high in tails if low < math.inf)
        values, interest = [ends], 1 + self.problem.rate
        for layer in reversed(self.layers):
            later = values[-1]
            values.append(
                [
                    min([cost + later[place] for _, place, cost in edges], default=math.inf) / interest
                    for edges in layer.edges
                ]
            )
        return Atlas(self.problem, self._first, self.layers, values[::-1], rest, self._exact)


def _cost(move: Move) -> float:
    return move[2]
