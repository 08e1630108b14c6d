"""The method `branch-and-bound`: halve the gaps with the lowest floors."""

from holderopt._bounds.cones import Cones
from holderopt._methods.subdivision import subdivide
from holderopt._result import Floats
from holderopt._task import Plan, Task


def bisection(task: Task, xs: Floats, values: Floats) -> Plan:
    return subdivide(task, xs, values, cut=_middle)


def _middle(cones: Cones, left: Floats, right: Floats, left_height: Floats, right_height: Floats) -> Floats:
    return left + 0.5 * (right - left)
