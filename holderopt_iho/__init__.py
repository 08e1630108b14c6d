"""Prove what to do now in a decision problem that never ends."""

from holderopt_iho._decision import Decision, OptimalCost
from holderopt_iho._problem import Problem

__all__ = ["Decision", "OptimalCost", "Problem"]
