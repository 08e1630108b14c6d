"""Find the global minimum of a function on an interval, and prove it."""

from holderopt._engine import Cell, Outcome, branch_and_bound
from holderopt._errors import HolderViolation
from holderopt._result import Result

__all__ = ["Cell", "HolderViolation", "Outcome", "Result", "branch_and_bound"]
