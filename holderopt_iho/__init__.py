"""Prove what to do now in a decision problem that never ends."""

import importlib
from typing import TYPE_CHECKING, Any

from holderopt_iho import models
from holderopt_iho._decide import first_decision, optimal_cost, rolling
from holderopt_iho._decision import Decision, OptimalCost
from holderopt_iho._encoding import decode, encode, holder_constants
from holderopt_iho._extension import Extension, extension
from holderopt_iho._problem import Problem

if TYPE_CHECKING:
    from holderopt_iho import plot as plot
    from holderopt_iho import testing as testing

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


def __getattr__(name: str) -> Any:
    """`plot` and `testing` need heavy libraries, so they load when first used."""
    if name in ("plot", "testing"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
