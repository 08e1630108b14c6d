"""The errors that have a type of their own."""

from typing import Any

from holderopt._result import Floats


class HolderViolation(ValueError):
    """Two values of the function disprove the stated constant.

    Attributes:
        points: The two x, in rising order.
        least_constant: The smallest constant that those two values allow.
        samples: Every point evaluated and its value, fit to pass as `samples=` to the next run.
    """

    def __init__(
        self, message: str, points: tuple[float, float], least_constant: float, samples: tuple[Floats, Floats]
    ) -> None:
        super().__init__(message)
        self.points = points
        self.least_constant = least_constant
        self.samples = samples

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.points, self.least_constant, self.samples)


class CannotEnclose(ValueError):
    """The function does something that interval arithmetic cannot follow.

    The message names the operation and the way to a proof.

    Attributes:
        nfev: The calls made before that was found out.
        samples: The values known by then, if any.
    """

    nfev: int = 0
    samples: tuple[Floats, Floats] | None = None


_WAY_ROUND = (
    "Narrow the bounds, or leave that place out with exclude=[(left, right)], "
    "which must reach past it on both sides."
)


def not_finite(x: float, value: object) -> ValueError:
    """The error for a function that has no finite value at x."""
    return ValueError(f"The function is {value} at x = {x!r}, and a proof needs finite values. {_WAY_ROUND}")


def note_place(error: Exception, x: float) -> None:
    """Python floats raise where NumPy's give NaN or inf. The error stays the caller's own, with the same advice."""
    if isinstance(error, ArithmeticError) or str(error).startswith(("math domain", "expected a ")):
        error.add_note(f"The function has no value at x = {float(x)!r}. {_WAY_ROUND}")
