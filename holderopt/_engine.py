"""Branch and bound over cells: the one loop that every proof by subdivision runs."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, Protocol, Self, TypeVar

from holderopt._result import Status


class Cell(Protocol):
    """A set of candidate solutions to a minimisation. It may stand for a whole NumPy batch of such sets."""

    @property
    def lower(self) -> float:
        """No solution in the cell costs less than this."""

    @property
    def upper(self) -> float:
        """Some solution in the cell costs no more than this; infinite if none is known."""

    def children(self, incumbent: float, /) -> Iterable[Self] | None:
        """Smaller cells that between them hold this one's solutions, or None if it cannot be divided.

        Solutions that are proved to cost more than `incumbent` may be left out.
        """


C = TypeVar("C", bound=Cell)


@dataclass(frozen=True)
class Outcome(Generic[C]):
    """What `branch_and_bound` proved.

    Attributes:
        lower: The least cost (counting the `incumbent` passed in, if any) is at least this.
        upper: It is at most this. Both are infinite if there is no solution.
        best: The cell that gave `upper`; None if no cell beat the incumbent.
        cells: The cells not ruled out. Pass them back, with `incumbent=upper`, to go on.
        status: `converged`, `budget`, `stopped`, or `precision` if cells that cannot be divided keep the gap open.
        branches: How many cells were divided.
    """

    lower: float
    upper: float
    best: C | None
    cells: list[C] = field(repr=False)
    status: Status
    branches: int


class Frontier(Generic[C]):
    """The cells not yet ruled out. Iterating over it is the branch-and-bound loop."""

    def __init__(
        self,
        roots: Iterable[C],
        *,
        tol: float = 0.0,
        rtol: float = 0.0,
        incumbent: float = math.inf,
        depth_first: bool = False,
    ) -> None:
        self.upper = incumbent
        self.best: C | None = None
        self._tol, self._rtol = tol, rtol
        self._descent = 1 if depth_first else 0
        self._open: list[tuple[int, float, int, C]] = []
        self._aside: list[C] = []
        self._aside_lower = math.inf
        self._newest_first = itertools.count(0, -1)
        self._admit(roots, rank=0)

    def __iter__(self) -> Iterator[C]:
        """Yield each cell just before dividing it. There the caller may stop, or evaluate what the cell needs."""
        while self._open:
            rank, lower, _, cell = self._open[0]
            children = None
            if not self.within_tolerance(lower):
                yield cell
                children = cell.children(self.upper)
            heapq.heappop(self._open)
            if children is not None:
                self._admit(children, rank - self._descent)
            elif lower <= self.upper:
                self._aside.append(cell)
                self._aside_lower = min(self._aside_lower, lower)

    def _admit(self, cells: Iterable[C], rank: int) -> None:
        for cell in cells:
            lower, upper = cell.lower, cell.upper
            if not lower <= upper:
                raise ValueError(
                    f"A cell has lower = {lower!r} and upper = {upper!r}, so one of its bounds is wrong: {cell!r}"
                )
            if upper < self.upper:
                self.upper, self.best = upper, cell
            if lower <= self.upper and lower < math.inf:
                heapq.heappush(self._open, (rank, lower, next(self._newest_first), cell))

    def within_tolerance(self, lower: float) -> bool:
        if self.upper == math.inf:
            return lower == math.inf
        return lower >= self.upper or self.upper - lower <= max(self._tol, self._rtol * abs(self.upper))

    @property
    def lower(self) -> float:
        """Every solution is in an open cell, in one set aside, or dearer than the incumbent."""
        lowest = self._open if self._descent else self._open[:1]
        return min(self.upper, self._aside_lower, *(entry[1] for entry in lowest))

    @property
    def cells(self) -> list[C]:
        held = itertools.chain((entry[3] for entry in self._open), self._aside)
        return [cell for cell in held if cell.lower <= self.upper]


def branch_and_bound(
    cells: C | Iterable[C],
    *,
    tol: float = 1e-6,
    rtol: float = 0.0,
    incumbent: float = math.inf,
    depth_first: bool = False,
    max_branches: int | None = 1_000_000,
    stop: Callable[[float, float], bool] | None = None,
) -> Outcome[C]:
    """Divide cells until `upper - lower <= max(tol, rtol * abs(upper))`.

    Args:
        cells: The cell, or cells, that hold every solution.
        tol: The absolute gap at which to stop.
        rtol: The relative gap at which to stop.
        incumbent: The cost of a solution already known.
        depth_first: Divide the deepest cell first, which bounds the memory. By default the cell with the
            least lower bound goes first, which divides the fewest.
        max_branches: The most cells to divide; None for no limit.
        stop: Called with `(lower, upper)` before each division; True ends the run.
    """
    for name, value in (("tol", tol), ("rtol", rtol), ("max_branches", max_branches or 0)):
        if not value >= 0:
            raise ValueError(f"{name} must be zero or more, not {value!r}.")
    if math.isnan(incumbent):
        raise ValueError("incumbent is NaN. Leave it out if no solution is known.")
    roots: Iterable[C] = [cells] if hasattr(cells, "children") else cells  # type: ignore[list-item]
    frontier = Frontier(roots, tol=tol, rtol=rtol, incumbent=incumbent, depth_first=depth_first)
    status, branches = Status.PRECISION, 0
    for _ in frontier:
        if max_branches is not None and branches >= max_branches:
            status = Status.BUDGET
            break
        if stop is not None and stop(frontier.lower, frontier.upper):
            status = Status.STOPPED
            break
        branches += 1
    lower = frontier.lower
    if frontier.within_tolerance(lower):
        status = Status.CONVERGED
    return Outcome(lower, frontier.upper, frontier.best, frontier.cells, status, branches)
