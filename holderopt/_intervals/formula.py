"""The user's function as one formula, found by tracing each path that some x can take through it."""

import math

import numpy as np

from holderopt._errors import not_finite
from holderopt._intervals.calls import Calls, cannot_enclose
from holderopt._intervals.mesh import Mesh
from holderopt._intervals.operations import WHERE
from holderopt._intervals.rounding import Mask
from holderopt._intervals.sweep import enclose
from holderopt._intervals.tape import Tape, X
from holderopt._intervals.tracer import Path, Refusal, Run, Tracer
from holderopt._intervals.watch import needs_plain_numbers
from holderopt._result import Floats

MAX_PATHS = 2000
_MAX_PASSES = 50
_UNSTEADY = "a function that does not always do the same with the same x"


class Formula:
    """A tree of paths, joined by `where` into one `program`.

    A path that is not yet traced, or whose trace failed, counts as undefined. No proof can pass over an
    undefined place, so the search goes on there until the path is traced, ruled out, or found to be barred.

    Attributes:
        unchecked: The real values that have yet to be compared with their enclosures.
    """

    def __init__(self, calls: Calls) -> None:
        self.calls, self.tape = calls, Tape()
        self.unchecked: dict[float, float] = {}
        self._forks: dict[Path, int] = {}
        self._results: dict[Path, int] = {}
        self._obstacles: dict[Path, str] = {}
        self._untraced: set[Path] = set()

    @property
    def complete(self) -> bool:
        return not self._untraced

    def begin(self, x: float) -> None:
        """Trace the path that x takes. That costs two calls: one on a tracer, and one on x."""
        if self.calls.allowance == 1:
            self.calls.at(x)
        self.calls.require(2)
        self._trace((), x)
        self._join()
        self.at(x)
        if self._obstacles:
            self.reject(x)

    def explore(self, mesh: Mesh, thorough: bool) -> bool:
        """Trace every path that a point of the mesh may take and, if `thorough`, a cell. Were any new?

        Wide cells seem to reach paths that no x takes: `min` of twenty terms has half a million.
        """
        for passes in range(_MAX_PASSES):
            witnesses = self._witnesses(mesh, thorough) if self._untraced else {}
            if not witnesses:
                return passes > 0
            if len(self._results) + len(witnesses) > MAX_PATHS:
                break
            for path, x in witnesses.items():
                self.calls.require(1)
                self._trace(path, x)
            self._join()
            for x in witnesses.values():
                self.calls.require(1)
                self.at(x)
        raise cannot_enclose("so many paths through loops, `if`, min and max (np.where and np.max make none)")

    def at(self, x: float) -> float:
        """The function's real value."""
        if x in self.calls.values:
            return self.calls.values[x]
        try:
            value = self.unchecked[x] = self.calls.at(x)
        except (ArithmeticError, TypeError, ValueError) as error:
            # Python's floats raise, or turn complex, where NumPy's give inf or NaN.
            plain = float(self.plain(np.float64(x)))
            if math.isfinite(plain) or self._path(x) not in self._results.keys() - self._obstacles.keys():
                raise
            raise not_finite(x, plain) from error
        return value

    def plain(self, xs: Floats | np.float64) -> Floats:
        """The formula in ordinary floating point."""
        (values,) = self.program.evaluate(xs)
        return values if np.ndim(values) else np.full(xs.shape, values)

    def reject(self, x: float) -> None:
        """Raise the right error for a point where the formula has no finite value."""
        value = self.at(x)
        mended = f"how the function comes to be {value!r} at x = {x!r}, where one of its steps is undefined"
        raise cannot_enclose(self._obstacles.get(self._path(x), mended))

    def _trace(self, prefix: Path, witness: float) -> None:
        run = Run(self.calls.objective.fun, self.tape, witness, prefix)
        try:
            result = run.lift(self.calls.trace(Tracer(run, X))).node
        except Refusal:
            run.note("an optimisation inside the function")
        except Exception as error:
            run.ended = True  # The error may hold a tracer, which can be shown only now.
            run.note(needs_plain_numbers(error))
        finally:
            run.ended = True
        self.calls.numpy_floats |= run.needs_numpy
        path = self._follow(run)
        if len(path) < len(prefix):
            raise cannot_enclose(run.obstacle or _UNSTEADY)
        self._untraced.discard(path)
        self._results[path] = self.tape.constant(math.nan) if run.obstacle else result
        if run.obstacle:
            self._obstacles[path] = run.obstacle

    def _follow(self, run: Run) -> Path:
        """Add a run's decisions to the tree."""
        path: Path = ()
        for condition, way in run.decisions.items():
            if path not in self._forks:
                self._forks[path] = condition
                self._untraced.discard(path)
                self._untraced.add((*path, not way))
            elif self._forks[path] != condition:
                raise cannot_enclose(_UNSTEADY)
            path = (*path, way)
        return path

    def _join(self) -> None:
        nodes = self._results | {path: self.tape.constant(math.nan) for path in self._untraced}
        for path, condition in reversed(self._forks.items()):
            nodes[path] = self.tape.record(WHERE, (condition, nodes[*path, True], nodes[*path, False]))
        self.program = self.tape.program([nodes[()]])

    def _path(self, x: float) -> Path:
        path: Path = ()
        values = {X: x}
        while path in self._forks:
            path = (*path, bool(self.tape.evaluate(self._forks[path], values)))
        return path

    def _witnesses(self, mesh: Mesh, thorough: bool) -> dict[Path, float]:
        """For each untraced path that the mesh may take, a point in the midst of those that may."""
        conditions = enclose(self.tape.program(self._forks.values()), mesh)
        count = len(mesh.points)
        reach: dict[Path, Mask] = {(): np.concatenate((np.ones(count, bool), mesh.inside & thorough))}
        for path, condition in zip(self._forks, conditions, strict=True):
            reach[*path, True] = reach[path] & (condition.hi > 0)
            reach[*path, False] = reach[path] & (condition.lo < 1)
        witnesses = {}
        for path in sorted(self._untraced):
            columns = np.flatnonzero(reach[path][:count])
            columns = columns if len(columns) else np.flatnonzero(reach[path][count:])
            if len(columns):
                witnesses[path] = float(mesh.points[columns[len(columns) // 2]])
        return witnesses
