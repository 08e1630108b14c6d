"""A digest of a function's arguments that is the same in every process."""

import functools
import hashlib
import itertools
import numbers
import types
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

_LABELS_TO_SORT_BY = 64


def fingerprint(args: Any) -> str:
    """Equal for equal contents. Pickles would not do: they vary with the order of a set and with versions.

    Checkpoints store this digest, so the way it is worked out is part of their format.
    """
    digest = hashlib.sha256()
    for label in _labels(args, in_order=True):
        digest.update(f"{label}\n".encode(errors="backslashreplace"))
    return digest.hexdigest()


def _labels(root: Any, *, in_order: bool) -> Iterator[str]:
    """A label for each thing within `root`, depth first. What can be linked in a loop is opened only once."""
    pending, opened = [root], dict[int, tuple[int, Any]]()
    while pending:
        thing = pending.pop()
        if id(thing) in opened:
            yield f"again {opened[id(thing)][0]}"
            continue
        label, inside = _take_apart(thing)
        parts = list(inside)
        if in_order and isinstance(thing, Set | Mapping):
            parts.sort(
                key=lambda part: list(itertools.islice(_labels(part, in_order=False), _LABELS_TO_SORT_BY))
            )
        if parts and not isinstance(thing, tuple | frozenset):
            opened[id(thing)] = len(opened), thing
        yield f"{label} {len(parts)}"
        pending += reversed(parts)


def _take_apart(thing: Any) -> tuple[str, Iterable[Any]]:
    if isinstance(thing, np.generic) and not isinstance(thing.item(), np.generic):
        thing = thing.item()
    if isinstance(thing, float) and thing.is_integer():
        thing = int(thing)
    if thing is None or isinstance(thing, numbers.Number | str | bytes):
        return repr(thing), ()
    if isinstance(thing, np.ndarray) and not hasattr(thing, "mask"):
        if thing.dtype.kind not in "biufc":
            return f"array {thing.shape}", thing.ravel().tolist()
        return f"array {thing.shape} {thing.dtype.str} {hashlib.sha256(thing.tobytes()).hexdigest()}", ()
    if isinstance(thing, Mapping):
        return "mapping", thing.items()
    if isinstance(thing, Set | list | tuple):
        return "set" if isinstance(thing, Set) else "sequence", thing
    if isinstance(thing, types.FunctionType):
        code = thing.__code__ if thing.__name__ == "<lambda>" else None
        return f"function {thing.__name__}", (
            code,
            thing.__closure__,
            thing.__defaults__,
            thing.__kwdefaults__,
        )
    if isinstance(thing, type | types.ModuleType):
        return f"named {thing.__name__}", ()
    return f"object {type(thing).__name__}", _state(thing)


def _state(thing: Any) -> Iterable[Any]:
    """What pickling would save, less caches. What cannot be saved, such as an open file, counts by its type."""
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if thing is np.random.random.__self__:  # type: ignore[attr-defined]
        return ()  # NumPy's shared generator, which SciPy's distributions hold, differs in every process.
    try:
        recipe = (None, thing.cell_contents) if isinstance(thing, types.CellType) else thing.__reduce_ex__(4)
    except Exception:
        return ()
    if isinstance(recipe, str):
        return (recipe,)
    parts = [list(part) if isinstance(part, Iterator) else part for part in recipe[1:]]
    if len(parts) > 1 and isinstance(parts[1], dict):
        members = {name: getattr(type(thing), str(name), None) for name in parts[1]}
        cached = {name for name, member in members.items() if isinstance(member, functools.cached_property)}
        parts[1] = {name: value for name, value in parts[1].items() if name not in cached} or None
    return parts
