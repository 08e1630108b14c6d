"""The data from which the page draws the graph of cost over strategies, at any prefix."""

import math
from typing import Any

from holderopt_iho._answer import Answer
from holderopt_iho._pictures.atlas import Atlas, survey
from holderopt_iho._pictures.captions import caveat, shortened
from holderopt_iho._pictures.strategies import MOST_LEVELS, MOST_TREADS

_MOST_DECISIONS = 1_000
_MOST_DEPTH, _MOST_EDGES = 200, 12_000
_NODES, _SECONDS = 300_000, 12.0
"""The count bounds the work. The clock matters only for a model whose steps are slow."""


def explorer(answer: Answer) -> dict[str, Any] | None:
    """The atlas's first layers, and what to call things; None if there are too many decisions to list."""
    problem = answer.problem
    if len(problem.decisions) > _MOST_DECISIONS:
        return None
    atlas = survey(problem, (), _MOST_DEPTH, _NODES, _SECONDS)
    layers = _layers(atlas)
    depths = range(len(layers) - 1)
    return {
        "names": [shortened(name, 60) for name in problem.decisions],
        "periods": [shortened(answer.label(depth + 1), 60) for depth in depths],
        "caveats": [caveat(atlas, depth, lambda n: shortened(answer.label(n), 60)) for depth in depths],
        "plan": _plan(answer, len(depths)),
        "ends": len(depths) in (problem.forecast, problem.last_period),
        "interest": 1 + problem.rate,
        "mostTreads": MOST_TREADS,
        "mostLevels": MOST_LEVELS,
        "layers": layers,
    }


def _layers(atlas: Atlas) -> list[list[list[Any]]]:
    """Each state as `[value, [decision, place, cost], ...]`; one that is not whole has its value alone."""
    layers: list[list[list[Any]]] = []
    places, room = {0: 0}, _MOST_EDGES
    for depth, values in enumerate(atlas.values):
        states = list(places)
        layers.append([[_compact(values[state])] for state in states])
        if depth == min(len(atlas.layers), _MOST_DEPTH):
            break
        layer, places = atlas.layers[depth], {}
        onward = [layer.edges[state] if layer.whole[state] else [] for state in states]
        if (room := room - sum(map(len, onward))) < 0 or not any(onward):
            break
        for entry, edges in zip(layers[-1], onward, strict=True):
            entry += [[d, places.setdefault(to, len(places)), _compact(cost)] for d, to, cost in edges]
    return layers


def _compact(cost: float) -> float | None:
    """Thirteen digits, and None for no way on."""
    if not math.isfinite(cost):
        return None
    return int(cost) if cost.is_integer() and abs(cost) < 1e13 else float(f"{cost:.13g}")


def _plan(answer: Answer, most: int) -> list[int]:
    """The plan's decision in each period, by its place."""
    places = {str(name): place for place, name in enumerate(answer.problem.decisions)}
    if answer.command != "lots":
        return [places[step.choice] for step in answer.plan[:most]]
    ordering = {step.period for step in answer.plan}
    return [places["order" if period in ordering else "wait"] for period in range(1, most + 1)]
