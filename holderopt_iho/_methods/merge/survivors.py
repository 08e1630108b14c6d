"""Merging for a rolling plan, in which each period is explored once for all the decisions that look at it.

As in Viterbi decoding, only the cheapest paths to the frontier survive, and a decision is settled when all of
them begin with it. Whatever is not clear-cut is left to the plain method. One sum a move serves every first
decision, so this is also the quicker way to a single choice among many.
"""

import math
from bisect import bisect_left, bisect_right
from collections import deque

from holderopt_iho._discounting import EPSILON
from holderopt_iho._methods.merge.frontier import Frontier, scattered
from holderopt_iho._methods.merge.layer import Layer, Stretch
from holderopt_iho._methods.merge.pruner import Pruner
from holderopt_iho._run import Evidence, Findings, Method, Run
from holderopt_iho._stepper import Move, Stepper

_WIDEST = 1 << 14
_REPORT_EVERY = 32
_PATIENCE = 32
_FAR, _FAINT, _HUGE = 1e-3, 1e-14, 1e290
_SAFETY = 1 + 1e-6
"""More than the relative rounding in a `Stretch` of any length that memory can hold."""


class Survivors:
    """A window of layers, from the decision at hand to the frontier.

    Invariant: tight moves lead from the root to every state of the frontier. To see which of them a first
    move leads to without walking the window, one layer is the pivot. Each earlier state knows which pivot
    states it reaches, and each frontier state which it comes from, as bit masks. When the root passes the
    pivot, the frontier becomes the pivot, so each layer is walked backwards once.
    """

    def __init__(self, stepper: Stepper, fallback: Method, *, expect_meeting: bool) -> None:
        self._stepper, self._fallback = stepper, fallback
        self._expect_meeting, self._futile = expect_meeting, False
        self._layers: deque[Layer] = deque()
        self._pruner, self._next_report = Pruner(), 0

    def first_moves(self) -> list[Move] | None:
        """The moves from the root, if they have been explored."""
        if not self._layers:
            return None
        layer = self._layers[0]
        return [
            (layer.decisions[e], layer.states[layer.targets[e]], layer.costs[e]) for e in self._root_edges()
        ]

    def take(self, decision: int) -> None:
        """Move the root on. The window is kept only if the invariant still holds."""
        if len(self._layers) > 1:
            layer = self._layers[0]
            edge = next(edge for edge in self._root_edges() if layer.decisions[edge] == decision)
            if self._covers(self._mask(edge)):
                self._layers.popleft()
                self._root = layer.targets[edge]
                self._potential = layer.potentials[self._root]
                if not self._layers[0].reaches:
                    self._pivot()
                return
        self._layers.clear()

    def search(self, run: Run) -> Findings:
        """The method: extend the window until the root's decision is clear, or else fall back."""
        if self._layers or (not self._futile and self._start(run)):
            while not (clear := self._clear_cut(run)) and not self._stalled(run) and self._stride():
                if self._frontier.period >= self._next_report:
                    self._next_report = self._frontier.period + _REPORT_EVERY
                    yield self._evidence(run, conclusive=False)
            yield self._evidence(run, conclusive=clear)
        self._layers.clear()
        try:
            yield from self._fallback(run)
        finally:
            if self._futile and not self._expect_meeting and run.method == "merge":
                self._expect_meeting, self._futile = True, False

    def _start(self, run: Run) -> bool:
        self._frontier = Frontier(self._stepper, run.period - 1, root=True)
        self._last = Layer.origin(run.state)
        self._root, self._potential = 0, 0.0
        self._origins, self._since = {0: 1}, Stretch()
        self._longest_wait, self._swing, self._next_report = 0, 0.0, run.period + _REPORT_EVERY
        if started := self._advance([run.moves]):
            self._pivot()
        return started

    def _stride(self) -> bool:
        """Add a layer, or several to a window so long that its exact horizon hardly matters."""
        return all(self._at_end() or self._advance() for _ in range(1 + len(self._layers) // 128))

    def _advance(self, moves: list[list[Move]] | None = None) -> bool:
        """Add a layer, unless the plain method would do better from here, or has an error to report."""
        last = self._last
        frontier, moves = self._frontier.advance([last.states[state] for state in last.kept], moves)
        if not (any(moves) if self._stepper.problem.dead_ends else all(moves)):
            return False
        layer = last.extend(moves, frontier, self._pruner)
        width, swing = len(layer.kept), max(layer.potentials)
        if width > _WIDEST or (
            self._layers and not self._expect_meeting and scattered(width, len(layer.costs))
        ):
            self._futile = True
        if self._futile or not width or not swing < _HUGE * layer.stretch.weight:
            return False
        origins = dict.fromkeys(layer.kept, 0)
        for source, target, slack in zip(layer.sources, layer.targets, layer.slacks, strict=True):
            if not slack and target in origins:
                origins[target] |= self._origins[source]
        self._frontier, self._last, self._origins = frontier, layer, origins
        self._since, self._swing = self._since.then(layer.stretch), max(self._swing, swing)
        self._layers.append(layer)
        return True

    def _pivot(self) -> None:
        self._origins = {state: 1 << bit for bit, state in enumerate(self._last.kept)}
        self._since = ahead = Stretch()
        later = None
        for layer in reversed(self._layers):
            layer.ahead = ahead = layer.stretch.then(ahead)
            layer.reaches = reaches = [0] * len(layer.states)
            if later is None:
                for state, mask in self._origins.items():
                    reaches[state] = mask
            else:
                for source, target, slack in zip(later.sources, later.targets, later.slacks, strict=True):
                    if not slack:
                        reaches[source] |= later.reaches[target]
            later = layer

    def _root_edges(self) -> range:
        sources = self._layers[0].sources
        return range(bisect_left(sources, self._root), bisect_right(sources, self._root))

    def _mask(self, edge: int) -> int:
        """The pivot states to which tight moves lead, starting with this one."""
        layer = self._layers[0]
        return 0 if layer.slacks[edge] else layer.reaches[layer.targets[edge]]

    def _survives(self, mask: int) -> bool:
        return any(map(mask.__and__, self._origins.values()))

    def _covers(self, mask: int) -> bool:
        return all(map(mask.__and__, self._origins.values()))

    def _clear_cut(self, run: Run) -> bool:
        """Whether every first move that survives leads to the whole frontier.

        If only some do, the others get a while longer to die or catch up, but never an ever longer window.
        """
        if len(run.candidates) == 1:
            return True
        masks = filter(None, map(self._mask, self._root_edges()))
        covering = [self._covers(mask) for mask in masks if self._survives(mask)]
        if not any(covering):
            self._longest_wait = max(self._longest_wait, len(self._layers))
            return False
        return all(covering) or len(self._layers) >= self._longest_wait + _PATIENCE or self._at_end()

    def _at_end(self) -> bool:
        return self._frontier.period == self._stepper.reach

    def _stalled(self, run: Run) -> bool:
        """Whether the frontier can go no further, or is so far off that what is left is a tie."""
        window = self._layers[0].ahead.then(self._since)
        if self._at_end() or not _FAINT < window.weight < 1 / _FAINT:
            return True
        low, high = self._frontier.tail(self._last.states[self._last.kept[0]])
        at_stake = window.weight * min(high - low, self._swing if window.weight < _FAR else math.inf)
        return at_stake <= max(run.tolerance, max(run.rtol, _FAINT) * window.size)

    def _evidence(self, run: Run, conclusive: bool) -> Evidence:
        """A move that covers the frontier is optimal but for error. A dead one has slack on every path."""
        first, window = self._layers[0], self._layers[0].ahead.then(self._since)
        floor, ceilings = self._frontier_totals()
        lower, error = self._total(window, floor, -1), 2 * window.error * _SAFETY
        bounds, loss, regret, size = {}, {}, {}, window.size
        for edge in self._root_edges():
            decision, mask = first.decisions[edge], self._mask(edge)
            ends = [
                end for end, origin in zip(ceilings, self._origins.values(), strict=True) if mask & origin
            ]
            bounds[decision] = lower, self._total(window, min(ends), +1) if ends else math.inf
            if not ends:
                loss[decision] = (
                    max(window.waste, first.slacks[edge] * first.stretch.weight) / _SAFETY - error
                )
                continue
            size += abs(first.costs[edge])
            if len(ends) == len(ceilings):
                regret[decision] = error
        if loss and min(loss.values()) <= 0:  # Rounding hides the margin, which the plain method may find.
            return Evidence("merge", bounds, loss)
        blurred = list(regret) if error <= run.rtol * size else ()
        return Evidence("merge", bounds, loss, regret, blurred, conclusive=conclusive)

    def _frontier_totals(self) -> tuple[float, list[float]]:
        """Potential plus tail: the least that it can be, and the most for each state of the frontier."""
        last, frontier = self._last, self._frontier
        potentials = [last.potentials[state] for state in self._origins]
        if not frontier.has_tail:
            low, high = frontier.tail(None)
            return min(potentials) + low, [potential + high for potential in potentials]
        tails = [frontier.tail(last.states[state]) for state in self._origins]
        totals = [
            (potential + low, potential + high)
            for potential, (low, high) in zip(potentials, tails, strict=True)
        ]
        return min(low for low, _ in totals), [high for _, high in totals]

    def _total(self, window: Stretch, end: float, outwards: int) -> float:
        """A bound on the cost of a tight path from the root, with `end` added at the frontier."""
        if math.isinf(end):
            return end
        size = window.size + window.weight * abs(end) + self._potential
        rounding = window.error * _SAFETY + 2 * EPSILON * (len(self._layers) + 4) * size
        return window.cost + window.weight * end - self._potential + outwards * rounding
