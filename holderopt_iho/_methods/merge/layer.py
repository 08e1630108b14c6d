"""One period of the graph that a rolling plan keeps: its moves, and how much each of them wastes.

Each state has a potential: the least cost of reaching it, less that of the cheapest state, valued at the end
of its period. A move's slack is what it costs beyond the rise in potential. Between the same two states,
then, two paths differ by their discounted slacks, however the potentials were rounded, and no error builds
up over time.
"""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from holderopt_iho._discounting import EPSILON, TINY
from holderopt_iho._methods.merge.frontier import Frontier
from holderopt_iho._methods.merge.pruner import Pruner
from holderopt_iho._stepper import Move

_LEVEL = 256 * EPSILON
"""A slack below this fraction of the amounts compared counts as none, and goes into the error."""


class Stretch(NamedTuple):
    """A run of periods, valued at its start.

    Attributes:
        weight: The discount across it.
        cost: What a path with no slack costs, beyond the rise in potential.
        size: The same sum with every term positive.
        error: The most by which such a path may differ from that.
        waste: The least slack of any move that has some, or the least margin of a dropped state.
    """

    weight: float = 1.0
    cost: float = 0.0
    size: float = 0.0
    error: float = 0.0
    waste: float = math.inf

    def then(self, later: "Stretch") -> "Stretch":
        weight, cost, size, error, waste = self
        return Stretch(
            weight * later.weight,
            cost + weight * later.cost,
            size + weight * later.size,
            error + weight * later.error,
            min(waste, weight * later.waste),
        )


@dataclass(slots=True)
class Layer:
    """The moves of one period, sorted by source, as columns.

    Sources index the previous layer's `states`, and targets this one's. A move is tight if its slack is zero.
    `kept` lists the states that go on to the next period. `reaches` and `ahead` are for `Survivors` to fill.
    """

    states: list[Any]
    potentials: Sequence[float]
    kept: Sequence[int]
    sources: Sequence[int]
    decisions: Sequence[int]
    targets: Sequence[int]
    costs: Sequence[float]
    slacks: Sequence[float]
    stretch: Stretch
    reaches: list[int] = field(default_factory=list)
    ahead: Stretch = Stretch()  # noqa: RUF009

    @classmethod
    def origin(cls, state: Any) -> "Layer":
        return cls([state], [0.0], [0], (), (), (), (), (), Stretch())

    def extend(self, moves: list[list[Move]], frontier: Frontier, pruner: Pruner) -> "Layer":
        """The next layer, from the moves of each kept state. There must be at least one."""
        interest = 1 + frontier.stepper.problem.rate
        index: dict[Any, int] = {}
        best: list[float] = []
        scale: list[float] = []
        edges = []
        for source, some in zip(self.kept, moves, strict=True):
            potential = self.potentials[source] * interest
            for decision, state, cost in some:
                arrival, size = potential + cost, potential + abs(cost)
                target = index.setdefault(state, len(best))
                if target == len(best):
                    best.append(arrival)
                    scale.append(size)
                elif arrival < best[target]:
                    best[target], scale[target] = arrival, size
                edges.append((source, decision, target, cost, arrival, size))
        states = list(index)
        margins = _hopeless(states, best, scale, frontier)
        kept = _undominated(states, best, scale, margins, frontier, pruner)
        slacks = []
        waste, stray, largest = min(margins.values()) if margins else math.inf, 0.0, 0.0
        for _, _, target, _, arrival, size in edges:
            slack = arrival - best[target]
            if (beyond := slack - _LEVEL * (size + scale[target])) > 0:
                slacks.append(beyond)
                waste = beyond if beyond < waste else waste
            else:
                slacks.append(0.0)
                if target not in margins:
                    stray = slack if slack > stray else stray
                    largest = size if size > largest else largest
        shift = min(best)
        error = stray + 4 * EPSILON * (largest + abs(shift)) + TINY
        sources, decisions, targets, costs, _, _ = zip(*edges, strict=True)
        return Layer(
            states,
            array("d", [cost - shift for cost in best]),
            array("i", kept),
            array("i", sources),
            array("i", decisions),
            array("i", targets),
            array("d", costs),
            array("d", slacks),
            Stretch(
                1 / interest, shift / interest, abs(shift) / interest, error / interest, waste / interest
            ),
        )


def _hopeless(
    states: list[Any], best: list[float], scale: list[float], frontier: Frontier
) -> dict[int, float]:
    """The states whose best future is worse than another's worst, and by how much."""
    if not frontier.has_tail:
        low, high = frontier.tail(None)
        if max(best) - min(best) <= high - low:
            return {}
    tails = [frontier.tail(state) for state in states]
    ceiling = min(
        [
            cost + high + _LEVEL * (size + abs(high))
            for cost, size, (_, high) in zip(best, scale, tails, strict=True)
        ]
    )
    margins = {}
    for target, (low, _) in enumerate(tails):
        if low == math.inf:
            margins[target] = math.inf
        elif (margin := best[target] + low - _LEVEL * (scale[target] + abs(low)) - ceiling) > 0:
            margins[target] = margin
    return margins


def _undominated(
    states: list[Any],
    best: list[float],
    scale: list[float],
    margins: dict[int, float],
    frontier: Frontier,
    pruner: Pruner,
) -> list[int]:
    """Drop each state that a strictly cheaper one dominates, and note its margin. An equal one may yet tie."""
    dominates = frontier.dominates

    def absorbs(rival: int, target: int) -> bool:
        if not dominates(states[rival], states[target]):
            return False
        if (margin := best[target] - best[rival] - _LEVEL * (scale[target] + scale[rival])) > 0:
            margins[target] = margin
        return margin > 0

    hopeful = [target for target in range(len(states)) if target not in margins]
    if frontier.stepper.problem.dominates is None:
        return hopeful
    return sorted(pruner.prune(sorted(hopeful, key=best.__getitem__), absorbs))
