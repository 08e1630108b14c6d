"""Find the global minimum of a function on an interval, and prove it."""

import importlib
from typing import TYPE_CHECKING, Any

from holderopt._audit import lower_bound
from holderopt._engine import Cell, Outcome, branch_and_bound
from holderopt._errors import HolderViolation
from holderopt._minimize import maximize, minimize
from holderopt._result import Result
from holderopt._scipy import scipy_method
from holderopt._search import Search

if TYPE_CHECKING:
    from holderopt import plot as plot
    from holderopt import testing as testing

__all__ = [
    "Cell",
    "HolderViolation",
    "Outcome",
    "Result",
    "Search",
    "branch_and_bound",
    "lower_bound",
    "maximize",
    "minimize",
    "scipy_method",
]


def __getattr__(name: str) -> Any:
    """`plot` and `testing` need heavy libraries, so they load when first used."""
    if name in ("plot", "testing"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
