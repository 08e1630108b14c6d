"""The graph of cost over strategies, in coordinates local to a prefix.

With p decisions, decision d takes the interval that starts at d / (p + 1) of [0, (p - 1) / p], and each
interval is divided again in the same way. The finest intervals are the treads of the graph.
"""

import math
from typing import NamedTuple

from holderopt_iho._pictures.atlas import Atlas
from holderopt_iho._problem import Span

MOST_TREADS = 400
MOST_LEVELS = 20


class Tread(NamedTuple):
    """The interval of the strategies that share a few decisions, and the cost of the cheapest found there."""

    left: float
    right: float
    cost: float
    first: int


class _Prefix(NamedTuple):
    first: int
    left: float
    depth: int
    place: int
    spent: float


def interval(decision: int, p: int) -> Span:
    """Where the strategies that start with this decision lie."""
    return decision / (p + 1), (decision + (p - 1) / p) / (p + 1)


def treads(atlas: Atlas) -> list[Tread]:
    """The graph from the atlas's first state, left to right. Costs are valued at the start of its period."""
    p, interest = len(atlas.problem.decisions), 1 + atlas.problem.rate
    prefixes = _longer(atlas, _Prefix(0, 0.0, 0, 0, 0.0))
    for _ in range(1, MOST_LEVELS):
        longer = [child for prefix in prefixes for child in _longer(atlas, prefix)]
        if len(longer) > MOST_TREADS:
            break
        prefixes = longer
    return [
        Tread(
            left,
            left + (p - 1) / p / (p + 1) ** depth,
            spent + atlas.values[depth][place] / interest**depth,
            first,
        )
        for first, left, depth, place, spent in prefixes
    ]


def _longer(atlas: Atlas, prefix: _Prefix) -> list[_Prefix]:
    """The prefixes one decision longer that can go on; or this one, where the atlas is not whole."""
    first, left, depth, place, spent = prefix
    if depth == len(atlas.layers) or not atlas.layers[depth].whole[place]:
        return [prefix]
    scale, interest = (
        (len(atlas.problem.decisions) + 1) ** (depth + 1),
        (1 + atlas.problem.rate) ** (depth + 1),
    )
    return [
        _Prefix(first if depth else decision, left + decision / scale, depth + 1, to, spent + cost / interest)
        for decision, to, cost in atlas.layers[depth].edges[place]
        if atlas.values[depth + 1][to] < math.inf
    ]
