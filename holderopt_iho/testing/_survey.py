"""A walk through a problem's states, period by period, that checks each step on the way.

It is breadth first, so the first fault that it meets has the shortest history.
"""

import dataclasses
import math
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holderopt_iho._discounting import cost_limits
from holderopt_iho._problem import History, Problem
from holderopt_iho._stepper import Floats, Move, Stepper

Indices = NDArray[np.intp]

_SPOT_CHECKS = 4
_MOST_SHOWN = 40


class BrokenClaim(ValueError):
    """A problem does not do what it says.

    Attributes:
        claim: `"cost_bound"`, `"tail"`, `"dominates"`, `"dead_ends"`, or `"step"` if that is impure or fails.
        history: The decisions, from period 1, that lead to the fault.
    """

    def __init__(self, message: str, claim: str, history: History) -> None:
        super().__init__(message)
        self.claim, self.history = claim, history

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.claim, self.history)


@dataclass
class Layer:
    """The states found at the end of one period, and the moves from those that were followed.

    Attributes:
        origins: For each state, the state in the layer before and the decision that first led to it.
        followed: The states whose moves are known, one for each row of `targets` and `costs`.
        targets: Where each decision leads in the next layer.
        costs: What it costs; infinite if it is not allowed.
    """

    states: list[Any]
    origins: list[tuple[int, int]]
    followed: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    targets: Indices = field(default_factory=lambda: np.empty((0, 1), np.intp))
    costs: Floats = field(default_factory=lambda: np.empty((0, 1)))


class Survey:
    """`layers[n]` holds the states after period n."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.stepper = Stepper(dataclasses.replace(problem, cost_bound=None))
        self.layers = [Layer([problem.start], [])]

    def walk(self, periods: int, max_nodes: int) -> None:
        """Follow every state for half of the budget; after that, as many as lets the rest last."""
        count, spent = len(self.problem.decisions), 0
        rng = np.random.default_rng(0)
        twins, spot_checks = [self.problem.start], []
        for period in range(1, periods + 1):
            layer = self.layers[-1]
            width = len(layer.states)
            if spent + width * count > max_nodes / 2:
                width = min(width, max((max_nodes - spent) // (count * (periods - period + 1)), 1))
            spent += width * count
            if not width or spent > max_nodes:
                break
            layer.followed = np.sort(rng.permutation(len(layer.states))[:width])
            places = layer.followed.tolist()
            found = self._moves(layer.states, places, period)
            self._compare(places, period, found, self._moves(twins, places[::-1], period)[::-1])
            self._check(places, period, found)
            twins = self._extend(layer, found)
            spot_checks += [(period, *row) for row in zip(places[:_SPOT_CHECKS], found, strict=False)]
        # Alone and out of turn, which shows a step that remembers the last period or looks across its batch.
        for period, place, moves in spot_checks:
            self._compare(
                [place], period, [moves], self._moves(self.layers[period - 1].states, [place], period)
            )

    def history(self, period: int, place: int) -> History:
        """The decisions that lead to a state of `layers[period]`."""
        backwards = []
        for layer in self.layers[period:0:-1]:
            place, decision = layer.origins[place]
            backwards.append(self.problem.decisions[decision])
        return tuple(reversed(backwards))

    def broken(self, claim: str, fault: str, period: int, place: int, *decision: Any) -> BrokenClaim:
        history = (*self.history(period, place), *decision)
        shown, state = repr(history), self.layers[period].states[place]
        if isinstance(state, tuple) and len(state) > _MOST_SHOWN:
            fault = fault.replace(repr(state), reprlib.repr(state))
        if len(history) > _MOST_SHOWN:
            shown = f"{len(history)} decisions long, and ends with {history[-10:]!r}"
        return BrokenClaim(f"{fault} The history that shows it is {shown}.", claim, history)

    @contextmanager
    def blaming(self, claim: str, period: int, place: int) -> Iterator[None]:
        """Tell how the state was reached, if the problem's own function fails there."""
        try:
            yield
        except ValueError as error:
            raise self.broken(claim, f"{str(error).rstrip('.')}.", period, place) from error
        except Exception as error:
            error.add_note(f"{claim} raised this after the history {self.history(period, place)!r}.")
            raise

    def _moves(self, states: Sequence[Any], places: list[int], period: int) -> list[list[Move]]:
        try:
            return self.stepper.moves([states[place] for place in places], period)
        except Exception:
            for place in places:
                with self.blaming("step", period - 1, place):
                    self.stepper.moves([states[place]], period)
            with self.blaming("step", period - 1, places[0]):
                raise

    def _compare(
        self, places: list[int], period: int, first: list[list[Move]], again: list[list[Move]]
    ) -> None:
        for place, before, after in zip(places, first, again, strict=True):
            if before == after:
                continue
            one, other = ({move[0]: move[1:] for move in moves} for moves in (before, after))
            for decision, name in enumerate(self.problem.decisions):
                if not _alike(one.get(decision), other.get(decision)):
                    state = self.layers[period - 1].states[place]
                    fault = (
                        f"step is impure: step({state!r}, {name!r}, {period}) gave {one.get(decision)!r}, "
                        f"and then {other.get(decision)!r}. It may depend on nothing but its arguments, and "
                        "equal states must have the same future."
                    )
                    raise self.broken("step", fault, period - 1, place, name)

    def _check(self, places: list[int], period: int, found: list[list[Move]]) -> None:
        states = self.layers[period - 1].states
        if not self.problem.dead_ends and not all(found):
            place = places[found.index([])]
            fault = (
                f"State {states[place]!r} is a dead end: no decision is allowed in period {period}. "
                "Allow one, or declare dead_ends=True."
            )
            raise self.broken("dead_ends", fault, period - 1, place)
        low, high = cost_limits(self.problem, period)
        for place, moves in zip(places, found, strict=True):
            for decision, _, cost in moves:
                if not low <= cost <= high:
                    name = self.problem.decisions[decision]
                    fault = (
                        f"cost_bound is broken: in period {period}, from state {states[place]!r}, decision "
                        f"{name!r} costs {cost!r}, outside {low:.12g} to {high:.12g}. Widen cost_bound, or "
                        "raise growth."
                    )
                    raise self.broken("cost_bound", fault, period - 1, place, name)

    def _extend(self, layer: Layer, found: list[list[Move]]) -> list[Any]:
        """Add the next layer. Returns, for each of its states, the last of the equal ones that arrived."""
        shape = len(found), len(self.problem.decisions)
        layer.targets, layer.costs = np.zeros(shape, np.intp), np.full(shape, math.inf)
        index: dict[Any, int] = {}
        origins: dict[int, tuple[int, int]] = {}
        twins: dict[int, Any] = {}
        for row, (place, moves) in enumerate(zip(layer.followed.tolist(), found, strict=True)):
            for decision, state, cost in moves:
                target = index.setdefault(state, len(index))
                origins.setdefault(target, (place, decision))
                twins[target] = state
                layer.targets[row, decision], layer.costs[row, decision] = target, cost
        self.layers.append(Layer(list(index), list(origins.values())))
        return list(twins.values())


def _alike(one: tuple[Any, float] | None, other: tuple[Any, float] | None) -> bool:
    """Costs may differ by rounding; states with no equality of their own cannot be compared."""
    if one is None or other is None:
        return one is other
    return math.isclose(one[1], other[1], rel_tol=1e-13) and _same_state(one[0], other[0])


def _same_state(a: Any, b: Any) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same_state, a, b))
    by_identity = not any("__eq__" in vars(kind) for kind in type(a).__mro__[:-1])
    return bool(a == b) or (by_identity and type(a) is type(b) and not isinstance(a, Enum))
