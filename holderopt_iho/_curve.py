"""The paper's piecewise-linear extension of the truncated cost, worked out exactly from digits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Self

from holderopt_iho._discounting import EPSILON, TINY, discount
from holderopt_iho._problem import Problem
from holderopt_iho._stepper import Stepper

LEFT, RIGHT = -1, 1

_MOST_KEPT = 200_000
_DEEPEST_DISCOUNT = 500
"""No cost is counted once its weight is under exp(-500), well before it would underflow."""


@dataclass(slots=True, eq=False)
class Node:
    """A feasible prefix. Its cost is `spent + residue`, where the residue holds what the sum rounded away."""

    state: Any
    period: int
    spent: float = 0.0
    residue: float = 0.0
    children: dict[int, "Node | None"] = field(default_factory=dict, repr=False)


Path = list[tuple[int, Node]]
"""Digits, each with the prefix that it completes."""


class End(NamedTuple):
    """An extreme feasible strategy under a prefix: its position, local to the prefix, and its cost."""

    position: float
    cost: float


class Curve:
    """The extension over the strategies that follow a prefix, in coordinates local to it: [0, (p - 1) / p].

    On a feasible strategy it is the cost up to period `last`, valued at the start of period `origin`. Across
    a gap it is linear, and beyond the outermost feasible strategies it is constant. Past the forecast or the
    last period, every decision counts as allowed and free. Prefixes once met are kept, under `root`.
    """

    def __init__(
        self, stepper: Stepper, root: Node, origin: int, last: int, prefix: tuple[int, ...] = ()
    ) -> None:
        refuse_dead_ends(stepper.problem)
        self.stepper, self.root, self.origin, self.prefix = stepper, root, origin, prefix
        rate = stepper.problem.rate
        self.last = int(
            min(last, stepper.reach, origin + _DEEPEST_DISCOUNT / math.log1p(rate) if rate > 0 else last)
        )
        self._p = len(stepper.problem.decisions)
        self._float_digits = math.ceil(math.log(self._p / EPSILON, self._p + 1)) + 1
        self._ends: dict[tuple[Node, int], End] = {}
        self._kept = 0

    @classmethod
    def of(cls, problem: Problem, horizon: int, state: Any = None, period: int = 1) -> Self:
        """The curve from `state` before `period`, or from the start, with `horizon` periods of costs."""
        root = Node(problem.start if state is None and period == 1 else state, period - 1)
        return cls(Stepper(problem), root, period, period + horizon - 1)

    @property
    def state(self) -> Any:
        return self.root.state

    @property
    def error(self) -> float:
        """How far a value can be from the extension of the whole cost.

        The first term is the paper's epsilon: no strategy's cost after `last` is larger in size, nor is an
        average of two. The second is rounding: each discounted cost is off by a fraction of itself, and a
        gap, at least 1 / (p * (p + 1)) wide in the coordinates where it opens, magnifies the rounding of
        positions.
        """
        stepper, p = self.stepper, self._p
        weight, error = discount(stepper.problem.rate, self.last - self.origin + 1)
        truncation = max(map(abs, stepper.later(self.last))) * (weight + error)
        relative = error / max(weight, TINY) + 16 * p * (p + 1) * EPSILON
        return truncation + relative * max(map(abs, stepper.later(self.origin - 1)))

    def after(self, digit: int) -> "Curve | None":
        """The curve of the strategies that take this decision next; None if it is not allowed."""
        child = self.child(self.root, digit)
        if child is None:
            return None
        return Curve(self.stepper, child, self.origin, self.last, (*self.prefix, digit))

    def __call__(self, y: Fraction | float) -> float:
        sides = self._neighbours(y)
        if len(sides) == 1:
            return self._end(*sides[0]).cost
        (left, _), (right, _) = sides
        start, stop = self._end(left, RIGHT), self._end(right, LEFT)
        depth = min(len(left), len(right)) - 1  # The gap opens under the prefix that both sides share.
        numerator, denominator = y.as_integer_ratio()
        here = numerator * (self._p + 1) ** depth % denominator / denominator
        low, high = self._position(left[depth:], start), self._position(right[depth:], stop)
        return start.cost + min(max((here - low) / (high - low), 0.0), 1.0) * (stop.cost - start.cost)

    def strategy(self, y: Fraction | float, n: int) -> tuple[int, ...]:
        """The first n digits of the cheaper feasible strategy next to y, or of the one at y."""
        path, side = min(self._neighbours(y, n), key=lambda way: self._end(*way).cost)
        return tuple([digit for digit, _ in self._follow(path, side, n)][:n])

    def hull(self) -> tuple[Fraction, Fraction]:
        """An interval that holds every feasible strategy, and is as tight as a float could tell."""
        p, scale = self._p, (self._p + 1) ** self._float_digits
        low, high = 0, 0
        leftmost, rightmost = (self._follow([], side, self._float_digits) for side in (LEFT, RIGHT))
        for (least, _), (greatest, _) in zip(leftmost, rightmost, strict=True):
            low, high = low * (p + 1) + least, high * (p + 1) + greatest
        return Fraction(low, scale), (high + Fraction(p - 1, p)) / scale

    def child(self, node: Node, digit: int) -> Node | None:
        """The prefix one decision longer; None if that decision is not allowed."""
        try:
            return node.children[digit]
        except KeyError:
            self._kept += 1
        known = node.period < self.stepper.reach
        outcome = self.stepper.step(node.state, digit, node.period + 1) if known else (node.state, 0.0)
        child = node.children[digit] = None if outcome is None else self.grown(node, *outcome)
        return child

    def grown(self, node: Node, state: Any, cost: float) -> Node:
        """The prefix that reaches `state` from `node`, at this undiscounted cost."""
        term = cost and cost * discount(self.stepper.problem.rate, node.period + 2 - self.origin)[0]
        spent = node.spent + term
        return Node(state, node.period + 1, spent, node.residue + math.fsum((node.spent, term, -spent)))

    def _neighbours(self, y: Fraction | float, digits: int = 0) -> list[tuple[Path, int]]:
        """The one or two feasible strategies next to y, each as a path and the side to keep to after it."""
        if self._kept > _MOST_KEPT:
            self.root.children, self._ends, self._kept = {}, {}, 0
        rest, denominator = y.as_integer_ratio()
        if not 0 <= rest < denominator:
            return [([], LEFT if rest < 0 else RIGHT)]
        path: Path = []
        node = self.root
        # So many digits past the last cost, a feasible strategy is too near y for a float to tell them apart.
        for _ in range(max(self.last - node.period + self._float_digits, digits)):
            digit, rest = divmod(rest * (self._p + 1), denominator)
            if digit == self._p or (child := self.child(node, digit)) is None:
                break
            path.append((digit, child))
            node = child
        else:
            return [(path, LEFT)]
        turns = [(self._turn(path, digit, side), -side) for side in (LEFT, RIGHT)]
        if all(len(turn) <= len(path) for turn, _ in turns):
            raise self._dead_end(path)
        return [(turn, side) for turn, side in turns if turn]

    def _turn(self, path: Path, digit: int, side: int) -> Path:
        """The last way to turn off `path`, then `digit`, to one side; empty if there is none."""
        for depth in range(len(path), -1, -1):
            node = path[depth - 1][1] if depth else self.root
            passed = path[depth][0] if depth < len(path) else digit
            if move := next(self._allowed(node, passed + side, side), None):
                return [*path[:depth], move]
        return []

    def _follow(self, path: Path, side: int, length: int) -> Path:
        """Lengthen a path by keeping as far to one side as is allowed."""
        path = path.copy()
        node = path[-1][1] if path else self.root
        while len(path) < length:
            move = next(self._allowed(node, 0 if side == LEFT else self._p - 1, -side), None)
            if move is None:
                raise self._dead_end(path)
            path.append(move)
            node = move[1]
        return path

    def _allowed(self, node: Node, first: int, direction: int) -> Iterator[tuple[int, Node]]:
        for digit in range(first, self._p if direction == RIGHT else -1, direction):
            if child := self.child(node, digit):
                yield digit, child

    def _end(self, path: Path, side: int) -> End:
        key = path[-1][1] if path else self.root, side
        if (end := self._ends.get(key)) is None:
            counted = self.last - self.root.period
            placed = min(len(path), counted) + self._float_digits  # A gap that opens later has level ends.
            whole = self._follow(path, side, max(counted, placed))
            node = whole[counted - 1][1] if counted > 0 else self.root
            end = End(self._position(whole[len(path) : placed]), node.spent + node.residue)
            self._ends[key] = end
        return end

    def _position(self, path: Path, end: End | None = None) -> float:
        position = end.position if end else 0.0
        for digit, _ in reversed(path):
            position = (digit + position) / (self._p + 1)
        return position

    def _dead_end(self, path: Path) -> ValueError:
        digits = [*self.prefix, *(digit for digit, _ in path)]
        return self.stepper.dead_end(digits, self.root.period + len(path) + 1)


def refuse_dead_ends(problem: Problem) -> None:
    if problem.dead_ends:
        raise ValueError(
            "The extension needs the feasible strategies on either side of a point, and with dead_ends=True "
            "no prefix is known to be feasible. Use first_decision with method='tree' or 'merge'."
        )
