"""The Piyavskii-Shubert method: sample where the lower envelope is lowest."""

from holderopt._bounds.cones import Cones
from holderopt._methods.subdivision import subdivide
from holderopt._result import Floats
from holderopt._task import Plan, Task


def piyavskii(task: Task, xs: Floats, values: Floats) -> Plan:
    return subdivide(task, xs, values, cut=Cones.crossing)
