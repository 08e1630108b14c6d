"""Loss and regret, from what each first decision has paid to reach each state."""

import math
from collections.abc import Mapping
from typing import Any, Optional

from holderopt_iho._discounting import add, discounted
from holderopt_iho._methods.merge.frontier import Frontier
from holderopt_iho._problem import Span
from holderopt_iho._run import Evidence
from holderopt_iho._stepper import Move

Path = Optional[tuple[int, "Path"]]  # noqa: UP045
"""The latest decision, and the path before it."""

Reached = dict[Any, tuple[float, float, Path]]
"""For each state, bounds on the least cost of reaching it, and a path within the upper bound."""


def decisions_of(path: Path) -> list[int]:
    decisions = []
    while path is not None:
        decision, path = path
        decisions.append(decision)
    return decisions[::-1]


def compare(
    reached: Mapping[int, Reached],
    upper: Mapping[int, float],
    tails: Mapping[Any, Span],
    frontier: Frontier,
    bounds: Mapping[int, Span],
) -> Evidence:
    """What holds whatever comes after the frontier. `upper` is on the same scale as `reached`.

    The optimum passes through some state s, at the least cost known for it, and each decision can match
    whatever follows s for the price of its `_covers`. So a decision's regret is at most its largest
    excess over the states, and it loses at least the least by which its own states are undercut.
    """
    alive = {decision: labels for decision, labels in reached.items() if labels}
    cheapest = _cheapest(alive)
    floors = {state: tails[state][0] for state in cheapest}
    covers = {
        decision: _covers(labels, upper[decision], floors, frontier) for decision, labels in alive.items()
    }
    best_cover = {state: min([cover[state] for cover in covers.values()]) for state in cheapest}
    loss, regret, blurred, promise = {}, {}, [], {}
    for decision, labels in alive.items():
        frontier.stepper.heed_clock(len(cheapest))
        cover = covers[decision]
        undercut = min([label[0] - best_cover[state] for state, label in labels.items()])
        excess = max([cover[state] - low for state, (low, _) in cheapest.items()])
        loss[decision] = math.nextafter(undercut, -math.inf)
        regret[decision] = math.nextafter(excess, math.inf) if excess > 0 else 0.0
        promise[decision] = min([label[1] for label in labels.values()])
        if excess < math.inf and _within_rounding(labels, cover, cheapest):
            blurred.append(decision)
    return Evidence("merge", bounds, loss, regret, blurred, promise)


def hindsight(
    reached: Mapping[int, Reached], moves: Mapping[Any, list[Move]], weight: float, error: float
) -> Evidence:
    """Loss and regret again, now that the next period's moves and their `discount` are known.

    A state is a detour if each of its moves is a dearer way to its end than some other. The optimum takes no
    detour, so however a huge penalty blurs the cost of reaching one, that adds nothing to the regret.
    """
    cheapest = _cheapest(reached)
    arrivals = [
        (state, end, add(cheapest[state], discounted((cost, cost), weight, error)))
        for state in cheapest
        for _, end, cost in moves[state]
    ]
    best: dict[Any, float] = {}
    for _, end, (_, high) in arrivals:
        best[end] = min(high, best.get(end, high))
    detour = dict.fromkeys(cheapest, math.inf)
    for state, end, (low, _) in arrivals:
        detour[state] = min(detour[state], low - best[end])
    direct = [state for state in cheapest if detour[state] <= 0]
    loss, regret = {}, {}
    for decision, labels in reached.items():
        wastes = [max(label[0] - cheapest[state][1], detour[state]) for state, label in labels.items()]
        loss[decision] = math.nextafter(min(wastes, default=0.0), -math.inf)
        if direct and all(state in labels for state in direct):
            regret[decision] = math.nextafter(max(labels[s][1] - cheapest[s][0] for s in direct), math.inf)
    return Evidence("merge", {}, loss if direct else {}, regret)


def _cheapest(reached: Mapping[int, Reached]) -> dict[Any, Span]:
    cheapest: dict[Any, Span] = {}
    for labels in reached.values():
        for state, (low, high, _) in labels.items():
            known = cheapest.get(state, (low, high))
            cheapest[state] = min(low, known[0]), min(high, known[1])
    return cheapest


def _covers(
    labels: Reached, upper: float, floors: Mapping[Any, float], frontier: Frontier
) -> dict[Any, float]:
    """For each state s, a c such that this decision's best total is at most c plus the best cost after s.

    It is the cost of reaching s or a state that dominates s, or else the upper bound less the floor after s.
    """
    frontier.stepper.heed_clock(len(floors))
    dominance = frontier.stepper.problem.dominates is not None and not frontier.final
    by_cost = sorted(labels.items(), key=lambda item: item[1][1]) if dominance else []
    covers = {}
    for state, floor in floors.items():
        cover = math.nextafter(upper - floor, math.inf)
        if (own := labels.get(state)) is not None and own[1] < cover:
            cover = own[1]
        for rival, label in by_cost:
            if label[1] >= cover:
                break
            if frontier.dominates(rival, state):
                cover = label[1]
        covers[state] = cover
    return covers


def _within_rounding(labels: Reached, covers: Mapping[Any, float], cheapest: Mapping[Any, Span]) -> bool:
    """Whether the decision falls behind at no state by more than the rounding in its own cost."""
    typical = min(labels.values(), key=lambda label: label[1])
    for state, (_, best) in cheapest.items():
        low, high, _ = labels.get(state, typical)
        if covers[state] - best > 2 * (high - low):
            return False
    return True
