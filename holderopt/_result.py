"""What a run hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Span = tuple[float, float]


class Status(StrEnum):
    """Why a run stopped. What it proved is a separate matter: see `Result.certified`."""

    CONVERGED = "converged"
    BUDGET = "budget"
    STOPPED = "stopped"
    PRECISION = "precision"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Sketch:
    """What a picture needs beyond a result's fields.

    `floor` gives the proved bound on `sign * fun` as a polyline, with NaN across holes.
    """

    pieces: tuple[Span, ...]
    sign: float
    floor: Callable[[], tuple[Floats, Floats]] | None


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `minimize`, `maximize` or `Search`.

    Attributes:
        x: The best point found; NaN if there is none yet.
        fun: The function's value there.
        lower: The optimal value is at least this.
        upper: The optimal value is at most this.
        gap: `upper - lower`.
        certified: Whether the bounds are proved, however wide. If not, the unproved side is infinite.
        status: Why the run stopped.
        success: Whether `status` is `converged`.
        regions: Sorted `(left, right)` pairs, one a valley, that hold every global optimiser.
        samples: The points and their values, in the order evaluated.
        nfev: Calls of the function in this run (points, when vectorised).
        method: The method used.
        message: What happened, with the remedy if one is needed.
    """

    x: float
    fun: float
    lower: float
    upper: float
    gap: float
    certified: bool
    status: Status
    success: bool
    regions: list[Span]
    samples: tuple[Floats, Floats] = field(repr=False)
    nfev: int
    method: str
    message: str


def with_sketch(result: Result, sketch: Sketch) -> Result:
    """Attach a sketch. It is not a field, so that the fields stay plain data."""
    vars(result)["_sketch"] = sketch
    return result


def sketch_of(result: Result) -> Sketch | None:
    sketch: Sketch | None = vars(result).get("_sketch")
    return sketch
