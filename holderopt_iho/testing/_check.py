"""The hunt for a broken claim. The survey checks each step; the claims about the future are checked here."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from holderopt_iho._discounting import later_costs
from holderopt_iho._problem import Problem, checked_count
from holderopt_iho._stepper import Floats
from holderopt_iho.testing._survey import Indices, Layer, Survey

ROUNDING = 1e-11
"""Each period's sums are widened by this share of their terms, so that no rounding passes for a fault."""

_MOST_COMPARED = 128
_MOST_PAIRED_MOVES = 256


class Bracket(NamedTuple):
    """Bounds on the best cost to come, for each state of a layer."""

    low: Floats
    high: Floats


def check_problem(problem: Problem, *, max_nodes: int = 100_000, periods: int | None = None) -> None:
    """Hunt for a broken `cost_bound`, `tail` or `dominates`, an undeclared dead end, or an impure `step`.

    Every reachable state is tried, period by period, until half of `max_nodes` is spent; a fault found so far
    has the shortest history of its kind. After that a fixed sample of the states is followed to the end.
    Passing is evidence and not proof. No solver is used.

    Args:
        problem: The model to check.
        max_nodes: The most pairs of a state and a decision to try. Each is tried twice, and a few again.
        periods: How far to look, within the forecast. By default 200, or up to 2,000 if costs fade slowly.

    Raises:
        BrokenClaim: A `ValueError`, with the `claim` and the `history` that shows it.
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {problem!r}.")
    max_nodes = checked_count("max_nodes", max_nodes, least=len(problem.decisions))
    periods = _far_enough(problem) if periods is None else checked_count("periods", periods)
    survey = Survey(problem)
    survey.walk(int(min(periods, survey.stepper.reach)), max_nodes)
    if problem.tail is None and problem.dominates is None:
        return
    known = [_everywhere(layer, *later_costs(problem, n)) for n, layer in enumerate(survey.layers)]
    if problem.tail is not None:
        known = _check_tail(survey, known)
    elif len(survey.layers) - 1 == problem.forecast:
        # Dominance has to hold whatever follows the forecast, even a future in which no state is better.
        known[-1] = _everywhere(survey.layers[-1], 0.0, 0.0)
        known[:-1] = [_everywhere(layer, -math.inf, math.inf) for layer in survey.layers[:-1]]
    if problem.dominates is not None:
        _check_dominance(survey, problem.dominates, _backwards(survey, known), 5 * max_nodes)


def _far_enough(problem: Problem) -> int:
    """Until discounted costs have shrunk by a factor of 1e9, but not until growing costs overflow."""
    fading = math.log1p(problem.rate) - math.log1p(problem.growth)
    faded = max(200, min(21 / fading, 2000)) if fading > 0 else 2000
    return math.ceil(min(faded, 230 / math.log1p(problem.growth)) if problem.growth > 0 else faded)


def _everywhere(layer: Layer, low: float, high: float) -> Bracket:
    return Bracket(np.full(len(layer.states), low), np.full(len(layer.states), high))


def _widened(amounts: Floats, direction: int) -> Floats:
    return amounts * (1 + direction * ROUNDING * np.sign(amounts)) + direction * 1e-300


@np.errstate(all="ignore")
def _backwards(survey: Survey, known: list[Bracket], claims: list[Bracket] | None = None) -> list[Bracket]:
    """What the moves found prove about each state's best cost, given what is `known` of later states.

    With `claims`, those for later states are believed too, where they do not contradict what follows them.
    """
    brackets = [Bracket(low.copy(), high.copy()) for low, high in known]
    for period in reversed(range(len(brackets) - 1)):
        layer, ahead = survey.layers[period], brackets[period + 1]
        if claims is not None:
            ahead = _narrowed(ahead, claims[period + 1])
        for bound, later, side in zip(brackets[period], ahead, (-1, 1), strict=True):
            totals = _widened(layer.costs, side) + _widened(np.append(later, 0.0)[layer.targets], side)
            best = np.where(layer.costs < math.inf, totals, math.inf).min(axis=1) / (1 + survey.problem.rate)
            bound[layer.followed] = (np.fmax if side < 0 else np.fmin)(bound[layer.followed], best)
    return brackets


def _apart(a: Bracket, b: Bracket) -> Indices:
    return np.flatnonzero((a.low > b.high) | (b.low > a.high))


def _narrowed(bracket: Bracket, claim: Bracket) -> Bracket:
    low, high = np.maximum(bracket.low, claim.low), np.minimum(bracket.high, claim.high)
    return Bracket(np.where(low <= high, low, bracket.low), np.where(low <= high, high, bracket.high))


def _check_tail(survey: Survey, known: list[Bracket]) -> list[Bracket]:
    """Test each claim against the costs alone, then against later claims too. Returns `known`, narrowed."""
    claims = [_claimed(survey, period) for period in range(len(known))]
    for believed, basis in ((None, "the costs that follow"), (claims, "the costs and the tails that follow")):
        for period, (claim, proved) in enumerate(
            zip(claims, _backwards(survey, known, believed), strict=True)
        ):
            for place in _apart(claim, proved)[:1].tolist():
                fault = (
                    f"tail is broken: tail({survey.layers[period].states[place]!r}, {period}) claims "
                    f"{claim.low[place]:.9g} to {claim.high[place]:.9g}, but {basis} give "
                    f"{proved.low[place]:.9g} to {proved.high[place]:.9g}, valued at the end of that period."
                )
                raise survey.broken("tail", fault, period, place)
    return list(map(_narrowed, known, claims))


def _claimed(survey: Survey, period: int) -> Bracket:
    layer = survey.layers[period]
    claim = _everywhere(layer, -math.inf, math.inf)
    for place, state in enumerate(layer.states if period else ()):
        with survey.blaming("tail", period, place):
            claim.low[place], claim.high[place] = survey.stepper.tail(state, period)
    return Bracket(_widened(claim.low, -1), _widened(claim.high, 1))


def _check_dominance(
    survey: Survey, dominates: Callable[..., bool], brackets: list[Bracket], calls: int
) -> None:
    """Ask `dominates` about the pairs in which the first is proved to cost more, the earliest first."""
    for period, compared, leads in reversed(list(_leads(survey, brackets))):
        states = survey.layers[period].states
        for row, column in np.argwhere(leads > 0)[:calls].tolist():
            a, b, calls = int(compared[row]), int(compared[column]), calls - 1
            with survey.blaming("dominates", period, a):
                claimed = dominates(states[a], states[b], period)
            if claimed:
                lead = leads[row, column]
                loss = f"costs at least {lead:.6g} more" if lead < math.inf else "is a dead end"
                fault = (
                    f"dominates is broken: dominates({states[a]!r}, {states[b]!r}, {period}) is true, but the "
                    f"best future from the first state {loss}. The second is reached by "
                    f"{survey.history(period, b)!r}."
                )
                raise survey.broken("dominates", fault, period, a)


def _leads(survey: Survey, brackets: list[Bracket]) -> Iterator[tuple[int, Indices, Floats]]:
    """From the last period back: some states, and the least by which each costs more than each other."""
    compared, leads = np.empty(0, np.intp), np.empty((0, 0))
    for period in range(len(brackets) - 1, 0, -1):
        layer = survey.layers[period]
        rows = slice(None, None, 1 + len(layer.followed) // _MOST_COMPARED)
        places = layer.followed[rows]
        with np.errstate(all="ignore"):
            found = _differences(brackets[period], places)
            if 0 < layer.costs[rows].size <= _MOST_PAIRED_MOVES and len(brackets[period + 1].low):
                paired = _paired(
                    layer.targets[rows], layer.costs[rows], brackets[period + 1], compared, leads
                )
                found = np.fmax(found, paired / (1 + survey.problem.rate))
        if survey.problem.dead_ends:
            found[:, brackets[period].high[places] == math.inf] = -math.inf
        compared, leads = places, found
        yield period, compared, leads


def _differences(bracket: Bracket, places: Indices) -> Floats:
    return np.fmax(bracket.low[places, None] - bracket.high[places], -math.inf)


def _paired(targets: Indices, costs: Floats, ahead: Bracket, compared: Indices, leads: Floats) -> Floats:
    """Whatever the first state does, the second makes its best reply. Where the two meet, the future cancels.

    This needs no bound on later costs, and stays sharp at low rates, where brackets are wide.
    """
    reached = targets.ravel()
    later = _differences(ahead, reached)
    seen = np.flatnonzero(np.isin(reached, compared))
    at = compared.searchsorted(reached[seen])
    later[np.ix_(seen, seen)] = leads[np.ix_(at, at)]
    later[reached[:, None] == reached] = 0.0
    totals = _widened(costs, -1).reshape(-1, 1) - _widened(costs, 1).ravel() + _widened(later, -1)
    totals[:, costs.ravel() == math.inf] = -math.inf
    totals[costs.ravel() == math.inf] = math.inf
    best: Floats = totals.reshape(costs.shape * 2).max(axis=3).min(axis=1)
    return best
