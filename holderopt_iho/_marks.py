"""What a built-in model says about its own functions, so that no solver need know the model."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

T = TypeVar("T")


def built_for(function: T, **terms: object) -> T:
    """Mark a model's `step` or `tail` as right only while these fields of its problem keep these values."""
    vars(function)["_terms"] = terms
    return function


def with_commitment(step: T, commit: Callable[[Any], Any]) -> T:
    """Mark a `step` that forbids some moves because another past would have done better.

    `commit(state)` gives the state with nothing forbidden on that ground, for a past that cannot be changed.
    """
    vars(step)["_commit"] = commit
    return step


def committed(step: object, state: Any) -> Any:
    """The state, once the decisions that led to it are taken as given."""
    commit = _mark(step, "_commit")
    return commit(state) if commit else state


def _mark(function: object, name: str) -> Any:
    return vars(function).get(name) if isinstance(function, FunctionType) else None


def check_terms(problem: object) -> None:
    for part in ("step", "tail"):
        for name, value in (_mark(getattr(problem, part), "_terms") or {}).items():
            if getattr(problem, name) != value:
                raise ValueError(
                    f"This model's {part} was worked out for {name}={value!r}, and would be wrong for "
                    f"{getattr(problem, name)!r}. Call the model again with the new {name}."
                )
