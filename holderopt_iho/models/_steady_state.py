"""The best cost from each state of a problem that is the same in every period, by policy iteration."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext

from holderopt_iho._discounting import EPSILON
from holderopt_iho._problem import Span

_DIGITS = 60
_MOST_IMPROVEMENTS = 100

_Move = tuple[int, Decimal]


def steady_costs(
    moves: Sequence[Sequence[tuple[int, float, float]]], rate: float, growth: float
) -> list[Span]:
    """Bounds for each state, valued at the start of period 1. A move is a next state and two costs.

    Any values that miss Bellman's equation by at most r are within r / (1 - beta) of the true ones, so the
    bounds hold even if the iteration is cut short. They also cover the rounding of each grown cost in floats.
    """
    with localcontext(Context(prec=_DIGITS)):
        interest = 1 + Decimal(rate)
        beta = Decimal(1 + growth) / interest
        if beta >= 1:
            return [(-float("inf"), float("inf"))] * len(moves)
        exact = [[(to, (Decimal(a) + Decimal(b)) / interest) for to, a, b in some] for some in moves]
        largest = Decimal(max(abs(a) + abs(b) for some in moves for _, a, b in some)) / interest
        values = [Decimal(0)] * len(moves)
        for _ in range(_MOST_IMPROVEMENTS):
            policy, residual = _improve(exact, values, beta)
            if residual <= largest * Decimal("1e-30"):
                break
            values = _evaluate(policy, beta)
        doubt = (_improve(exact, values, beta)[1] + 4 * Decimal(EPSILON) * largest) / (1 - beta)
        return [(float(value - doubt), float(value + doubt)) for value in values]


def _improve(moves: list[list[_Move]], values: list[Decimal], beta: Decimal) -> tuple[list[_Move], Decimal]:
    """The best move from each state, given these values, and by how much they miss Bellman's equation."""
    policy = [min(some, key=lambda move: move[1] + beta * values[move[0]]) for some in moves]
    gaps = (cost + beta * values[to] - value for (to, cost), value in zip(policy, values, strict=True))
    return policy, max(map(abs, gaps))


def _evaluate(policy: list[_Move], beta: Decimal) -> list[Decimal]:
    """Each state leads into a cycle, whose cost is a geometric series."""
    values: dict[int, Decimal] = {}
    for state in range(len(policy)):
        trail: dict[int, None] = {}
        while state not in values and state not in trail:
            trail[state] = None
            state = policy[state][0]
        if state not in values:
            cycle = list(trail)[list(trail).index(state) :]
            once = Decimal(0)
            for member in reversed(cycle):
                once = policy[member][1] + beta * once
            values[state] = once / (1 - beta ** len(cycle))
        for member in reversed(trail):
            to, cost = policy[member]
            values.setdefault(member, cost + beta * values[to])
    return [values[state] for state in range(len(policy))]
