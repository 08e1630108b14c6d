"""Search a frontier depth first, in bounded memory, with batches of prefixes as cells of the core's loop."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import holderopt
from holderopt_iho._methods.tree.branching import Branching
from holderopt_iho._methods.tree.frontier import Frontier
from holderopt_iho._methods.tree.prefixes import Prefixes
from holderopt_iho._stepper import OutOfBudget

DEEPEST = 50_000
"""The most periods that a search looks ahead, unless the problem has an end."""

_STEPS_IN_A_BATCH = 65_536
_BRANCHES_BETWEEN_POOLING = 32
_LEVELS_OF_ROOM = 128
_MULTIPLYING = 1.9

_TOO_WIDE = "The tree is too wide to search: give the problem a tighter cost_bound or a tail, or loosen tol."
_TOO_DEEP = (
    f"The tree looks at most {DEEPEST:,} periods ahead: give the problem a tail, or use method='merge'."
)


class Target(NamedTuple):
    """What a search is for, and the memory that its open prefixes may take.

    Attributes:
        rival: A prefix that costs more than this is of no interest.
        goal: Nor is one that cannot beat this, and the frontier's own best, by more than the tolerance.
    """

    rival: float
    goal: float
    tol: float
    rtol: float
    room: int

    def slack(self, cost: float) -> float:
        """Under half the tolerance, so that two decisions that overlap when so closed are tied."""
        return 0.45 * max(self.tol, self.rtol / (1 + self.rtol) * abs(cost) if math.isfinite(cost) else 0.0)

    def cutoff(self, frontier: Frontier, blur: float = 0.0) -> float:
        """The lower bound at which a prefix is dropped. No search could close a gap that is mere rounding."""
        goal = min(self.goal, frontier.incumbent.upper, frontier.ceiling)
        if math.isfinite(goal):
            goal -= max(self.slack(goal), 2 * blur, 2 * frontier.incumbent.blur)
        return min(math.nextafter(self.rival, math.inf), goal)


class Sweep:
    """One spell of search. `halt` says what cut it short, if anything; the frontier is whole even then."""

    def __init__(self, branching: Branching, frontier: Frontier, target: Target) -> None:
        self.branching, self.frontier, self.target = branching, frontier, target
        self.halt: OutOfBudget | None = None
        self.obstacle: str | None = None
        self._width, self._branches, self._always_rank = 1, 1, True

    @property
    def _thin(self) -> int:
        return self._width * 2 // 5

    def run(self, nodes: float, seconds: float = math.inf) -> None:
        """Search until nothing is open, an `obstacle` is met, or about so much is spent."""
        stepper, frontier = self.branching.stepper, self.frontier
        enough, until = stepper.nodes + nodes, time.monotonic() + seconds

        def done(*_: float) -> bool:
            return stepper.nodes >= enough or self.halt is not None or time.monotonic() > until

        while not done() and self.make_room():
            batch = frontier.pop(self._thin, self._width, ranked=self._always_rank)
            outcome = holderopt.branch_and_bound(
                [_Cell(batch, self, may_wait=False)],
                tol=0.0,
                depth_first=True,
                max_branches=self._branches,
                stop=done,
            )
            frontier.put(cell.batch for cell in outcome.cells)

    def make_room(self) -> bool:
        """Drop the batches that no longer matter, and say whether there is more to do, and room to do it.

        A descent leaves a batch behind at each level, so batches narrow as the memory fills.
        """
        frontier, branching, room = self.frontier, self.branching, self.target.room
        frontier.drop(self.target.cutoff(frontier), branching.stepper.reach)
        if not (batches := frontier.batches):
            return False
        free = room - sum(batch.nbytes for batch in batches)
        deepest = frontier.levels[max(frontier.levels)][0]
        steps = free / (deepest.nbytes / len(deepest)) / _LEVELS_OF_ROOM
        self._width = max(1, int(min(steps, _STEPS_IN_A_BATCH) / branching.p))
        self._branches = _BRANCHES_BETWEEN_POOLING
        if branching.meetings.common and free > room / 2:  # States can meet only if they are in one batch.
            self._width, self._branches = 16 * self._width, 1
        self._always_rank = not branching.problem.vectorized or free < room * 3 / 4
        if free < room / 64:
            self.obstacle = _TOO_WIDE
        elif max(frontier.levels) - branching.origin >= DEEPEST and branching.stepper.reach == math.inf:
            self.obstacle = _TOO_DEEP
        return self.obstacle is None

    def divide(self, cell: "_Cell") -> list["_Cell"] | None:
        batch, frontier = cell.batch, self.frontier
        cutoff = self.target.cutoff(frontier, batch.blur)
        if batch.lower >= cutoff or batch.period == self.branching.stepper.reach:
            frontier.floor = min(frontier.floor, batch.lower)
            return []
        if cell.may_wait and len(batch) < self._thin:
            return None
        try:
            grown, floor = self.branching.branch(batch, cutoff)
        except OutOfBudget as limit:
            self.halt = limit
            return None
        frontier.floor = min(frontier.floor, floor)
        if grown is None:
            return []
        frontier.note(grown, self.branching.stepper.reach)
        # Where prefixes multiply or pile up, a better strategy may lie below: try the cheapest first.
        ranked = self._always_rank or len(grown) > _MULTIPLYING * len(batch)
        return [_Cell(part, self, may_wait=True) for part in grown.split(self._width, ranked=ranked)]


@dataclass(slots=True)
class _Cell:
    """A batch as a `holderopt.Cell`. A thin one declines to be divided, and goes back to be pooled."""

    batch: Prefixes
    sweep: Sweep
    may_wait: bool

    @property
    def lower(self) -> float:
        return self.batch.lower

    @property
    def upper(self) -> float:
        return self.batch.upper

    def children(self, incumbent: float, /) -> list["_Cell"] | None:
        return self.sweep.divide(self)
