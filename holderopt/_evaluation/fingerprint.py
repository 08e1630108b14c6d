"""A digest of a function's arguments that is the same in every process."""

import hashlib
import numbers
import types
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np


def fingerprint(args: Any, _within: tuple[int, ...] = ()) -> str:
    """Equal for equal contents. Pickles would not do: they vary with the order of a set and with sharing.

    Checkpoints store this digest, so the way it is worked out is part of their format.
    """
    if id(args) in _within:
        return "cycle"
    label, parts = _take_apart(args)
    digests = [fingerprint(part, (*_within, id(args))) for part in parts]
    if isinstance(args, Mapping | Set):
        digests.sort()
    return hashlib.sha256(" ".join([label, *digests]).encode(errors="backslashreplace")).hexdigest()


def _take_apart(thing: Any) -> tuple[str, list[Any]]:
    if isinstance(thing, np.generic) and not isinstance(thing.item(), np.generic):
        thing = thing.item()
    if isinstance(thing, float) and thing.is_integer():
        thing = int(thing)
    if thing is None or isinstance(thing, numbers.Number | str | bytes):
        return repr(thing), []
    if isinstance(thing, np.ndarray) and not isinstance(thing, np.ma.MaskedArray):
        if thing.dtype.kind not in "biufc":
            return f"array {thing.shape}", thing.ravel().tolist()
        return f"array {thing.shape} {thing.dtype.str} {hashlib.sha256(thing.tobytes()).hexdigest()}", []
    if isinstance(thing, Mapping):
        return "mapping", list(thing.items())
    if isinstance(thing, Set):
        return "set", list(thing)
    if isinstance(thing, list | tuple):
        return "sequence", list(thing)
    if isinstance(thing, type | types.FunctionType | types.ModuleType):
        return f"named {thing.__name__}", []
    return f"object {type(thing).__name__}", _state(thing)


def _state(thing: Any) -> list[Any]:
    """What pickling would save of an object. One that cannot be saved, such as an open file, counts by its type."""
    try:
        recipe = thing.__reduce_ex__(4)
    except Exception:
        return []
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe[1:]]
