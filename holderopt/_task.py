"""A checked statement of what to minimise, and the step from a method's finding to a `Result`."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from holderopt._result import Floats, Result, Sketch, Span, Status, with_sketch

Points = list[float] | Floats

Plan = Generator[Points, Points, None]
"""A method at work: it yields a round of new points, is sent their values, and returns when it needs no more."""

VALLEY_RIM = 100.0
"""Ground more than this many tolerances above the best value lies outside the valleys of the minimum."""


@dataclass(frozen=True)
class Task:
    """Minimise `sign * fun` over `pieces`: the closed, sorted, disjoint intervals that `exclude` leaves.

    Everything below the door minimises, and sees values already multiplied by `sign`. A piece may be a
    single point. `resolution` is the relative rounding of values that arrive in a type narrower than float64.
    """

    pieces: tuple[Span, ...]
    sign: float = 1.0
    constant: float | None = None
    alpha: float = 1.0
    tol: float = 1e-6
    rtol: float = 0.0
    error: float = 0.0
    resolution: float = 0.0
    bounds: Span = (-math.inf, math.inf)

    def tolerance(self, value: float) -> float:
        """The gap that counts as closed when the best value is `value`."""
        return max(self.tol, self.rtol * abs(value)) if math.isfinite(value) else self.tol

    def allows(self, xs: Floats) -> NDArray[np.bool_]:
        """Which of these points lie in a piece."""
        lefts, rights = np.array(self.pieces).T
        return (xs >= lefts[0]) & (xs <= rights[np.searchsorted(lefts, xs, side="right") - 1])

    def stretches(self, xs: Floats) -> list[slice]:
        """For each piece, the slice of the sorted points that lie in it."""
        return [slice(xs.searchsorted(left), xs.searchsorted(right, "right")) for left, right in self.pieces]


Method = Callable[[Task, Floats, Floats], Plan]
"""Starts a plan from the samples known so far (there may be none), sorted by position."""


@dataclass(frozen=True)
class Finding:
    """What is known about the minimum of `sign * fun` at one moment. `samples` holds raw values."""

    method: str
    x: float
    value: float
    lower: float
    upper: float
    certified: bool
    regions: list[Span]
    samples: tuple[Floats, Floats]
    nfev: int
    floor: Callable[[], tuple[Floats, Floats]] | None = None
    advice: str = ""


def conclude(task: Task, finding: Finding, halt: Status | None) -> Result:
    """Put a finding in the caller's terms. `halt` is why the method was cut short; None if it finished."""
    gap = finding.upper - finding.lower
    if finding.certified and gap <= task.tolerance(finding.value):
        status = Status.CONVERGED
    else:
        status = halt or (Status.PRECISION if finding.certified else Status.CONVERGED)
    lower, upper = sorted((task.sign * finding.lower + 0.0, task.sign * finding.upper + 0.0))
    result = Result(
        x=finding.x,
        fun=task.sign * finding.value + 0.0,
        lower=lower,
        upper=upper,
        gap=gap,
        certified=finding.certified,
        status=status,
        success=status is Status.CONVERGED,
        regions=finding.regions,
        samples=finding.samples,
        nfev=finding.nfev,
        method=finding.method,
        message=_message(task, finding, status, gap),
    )
    return with_sketch(result, Sketch(task.pieces, task.sign, finding.floor))


def _message(task: Task, finding: Finding, status: Status, gap: float) -> str:
    optimum = "minimum" if task.sign > 0 else "maximum"
    if not finding.certified:
        ending = {
            Status.BUDGET: " The budget spent did not finish the search.",
            Status.STOPPED: " The run was stopped early.",
        }
        return (
            f"This {optimum} is an estimate and is not certified: nothing is proved, and a better valley may "
            f"lie between the samples.{ending.get(status, '')} For a proof, give `constant`, or write the "
            "function with NumPy operations."
        )
    if status is Status.CONVERGED:
        return f"The {optimum} is proved to within {gap:.2g}."
    if status is Status.STOPPED:
        return f"Stopped before the gap closed. The bounds hold, and are {gap:.2g} apart."
    if status is Status.BUDGET:
        advice = finding.advice or "Raise max_evals or max_time, or loosen tol."
        return f"The budget spent leaves the bounds {gap:.2g} apart, and they hold. {advice}"
    cause = f"Values that may be off by {task.error:g}" if 8 * task.error > gap else "Floating-point numbers"
    advice = finding.advice or "Loosen tol, or shift and scale the problem."
    return f"{cause} cannot close the gap to tol. The bounds hold, and are {gap:.2g} apart. {advice}"
