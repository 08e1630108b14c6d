"""Test a solver or a model of your own."""

from holderopt_iho.testing._check import check_problem
from holderopt_iho.testing._known import KnownProblem
from holderopt_iho.testing._problems import problems
from holderopt_iho.testing._survey import BrokenClaim

__all__ = ["BrokenClaim", "KnownProblem", "check_problem", "problems"]
