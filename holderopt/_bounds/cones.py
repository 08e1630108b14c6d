"""What one sample proves, and what two prove between them.

A sample (u, f(u)) proves f(x) >= f(u) - M |x - u|**alpha: a cone under the function. Its *height* is the
value less all doubt about it. The *floor* between two samples is the least point of the higher cone.
"""

import math
import sys
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from holderopt._result import Floats
from holderopt._task import VALLEY_RIM, Task

EPS = sys.float_info.epsilon
_NEWTON_STEPS = 5
_LEAST_NORMAL = {2.0**-11: 2.0**-14, 2.0**-24: 2.0**-126}  # By resolution: float16 and float32.

Reals = TypeVar("Reals", float, Floats)


class Cones:
    """The stated constant, with every rounding turned against the proof.

    A value is trusted to 4 eps |f| + 2 eps M |x|**alpha, and to a share of tol for cancellation that those
    terms cannot see. The test of the constant forgives just what both bounds give up. The rounding of the
    bounds' own arithmetic is paid in advance: 2 eps |f| more on each value, and 16 eps on the constant.
    """

    def __init__(self, task: Task) -> None:
        assert task.constant is not None
        self.task, self.alpha = task, task.alpha
        self.constant = task.constant * (1 + 16 * EPS) + math.ulp(0.0)
        cancellation = min(task.tol / 64, 1e-12 * self.drop(task.pieces[-1][1] - task.pieces[0][0]))
        underflow = 4 * math.ulp(0.0) + task.resolution * _LEAST_NORMAL.get(task.resolution, 0.0)
        self._absolute = task.error * (1 + 4 * EPS) + cancellation + underflow
        self.neighbours_suffice = task.alpha == 1 and not task.error and not task.resolution

    def _power(self, distance: Reals) -> Reals:
        return distance if self.alpha == 1 else distance**self.alpha

    def drop(self, distance: Reals) -> Reals:
        """The most that the function can fall over this distance."""
        return self.constant * self._power(distance)

    def reach(self, rise: Floats) -> Floats:
        """How far from a sample its cone stays above a level that lies `rise` below its height."""
        ratio = np.maximum(rise, 0.0) / self.constant
        return ratio if self.alpha == 1 else ratio ** (1 / self.alpha)

    def doubt(self, x: Reals, value: Reals) -> Reals:
        """How far a value may lie from a function that has the constant."""
        of_value, of_place = 6 * EPS + self.task.resolution, 2 * EPS * self.constant
        return of_value * abs(value) + of_place * self._power(abs(x)) + self._absolute

    def floor(self, left: Floats, right: Floats, left_height: Floats, right_height: Floats) -> Floats:
        """A lower bound on the function between two samples.

        One cone falls across the gap and the other rises, so at any point of it the lower of the two is a
        bound for the whole. An inexact crossing therefore costs sharpness and nothing else.
        """
        fall = self.drop(right - left)
        if self.alpha == 1:
            return 0.5 * left_height + 0.5 * (right_height - fall)
        low, high = np.minimum(left_height, right_height), np.maximum(left_height, right_height)
        near = self._near_share(high - low, fall)
        return np.minimum(low - fall * near, high - fall * self._other_share(near))

    def crossing(self, left: Floats, right: Floats, left_height: Floats, right_height: Floats) -> Floats:
        """Where two samples' cones meet. Rounding may put it on an end of the gap, or past one."""
        width, rise = right - left, right_height - left_height
        if self.alpha == 1:
            return left + 0.5 * (width - rise / self.constant)
        offset = width * self._near_share(abs(rise), self.drop(width)) ** (1 / self.alpha)
        return np.where(rise > 0, left + offset, right - offset)

    def _near_share(self, rise: Floats, fall: Floats) -> Floats:
        """The share of `fall` that the lower sample's cone has dropped where the two meet.

        It solves other_share(w) - w = rise / fall. That is concave in w with slope between -2 and -1, so
        Newton's method, started above the root, comes down to it without overshooting.
        """
        tilt = np.fmin(rise / fall, 1.0)
        if self.alpha == 0.5:
            return 0.5 * (np.sqrt(2 - tilt * tilt) - tilt)
        near = np.minimum(1 - tilt, 0.5**self.alpha)
        for _ in range(_NEWTON_STEPS):
            other = self._other_share(near)
            near = np.maximum(
                near + (other - near - tilt) / (1 + (near / other) ** (1 / self.alpha - 1)), 0.0
            )
        return near

    def _other_share(self, near: Floats) -> Floats:
        return (1 - near ** (1 / self.alpha)) ** self.alpha


@dataclass(frozen=True)
class Goal:
    """How high the floors must rise, given the best sample so far.

    Attributes:
        value: The best value.
        upper: The bound that it proves.
        gap: The gap to aim for: the tolerance, or the least that doubt about the values leaves within reach.
        level: Floors at or above this close that gap.
        rim: Ground above this is outside the valleys, and must be cleared with no credit for the gap.
    """

    value: float
    upper: float
    gap: float
    level: float
    rim: float

    @classmethod
    def after(cls, cones: Cones, x: float, value: float) -> "Goal":
        doubt, gap = cones.doubt(x, value), cones.task.tolerance(value)
        upper = value + doubt
        if gap <= 2 * doubt + (doubt - cones.task.error) / 2 + doubt / 512:
            gap = 3 * doubt
        level = math.nextafter(upper - gap * (1 - 2**-20), math.inf)
        return cls(value, upper, gap, level, value + VALLEY_RIM * gap)

    def unmet(self, floor: Floats, left_height: Floats, right_height: Floats) -> NDArray[np.bool_]:
        """Which gaps still need a sample."""
        outside = (left_height > self.rim) & (right_height > self.rim)
        return (floor < self.level) | (outside & (floor < self.upper))
