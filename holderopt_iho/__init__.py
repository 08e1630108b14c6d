"""Prove what to do now in a decision problem that never ends."""

from holderopt_iho import models
from holderopt_iho._decide import first_decision, optimal_cost, rolling
from holderopt_iho._decision import Decision, OptimalCost
from holderopt_iho._encoding import decode, encode, holder_constants
from holderopt_iho._extension import Extension, extension
from holderopt_iho._problem import Problem

__all__ = [
    "Decision",
    "Extension",
    "OptimalCost",
    "Problem",
    "decode",
    "encode",
    "extension",
    "first_decision",
    "holder_constants",
    "models",
    "optimal_cost",
    "rolling",
]
