"""Reading the user's code, to name the call that cannot be traced."""

import dis
import inspect
import traceback
from pathlib import Path
from types import FrameType
from typing import Any

_LIBRARIES = ("holderopt._intervals.", "numpy.", "scipy.")
_CALLER = "holderopt._intervals.watch"


def culprit(fun: object, need: str) -> str:
    """The call that the user's code is making now, such as `math.sin`, or `fun` if it is a library's own."""
    frame = inspect.currentframe()
    while frame is not None and _is_library(frame.f_globals):
        frame = None if frame.f_globals["__name__"] == _CALLER else frame.f_back
    if frame is None:
        named: Any = fun if hasattr(fun, "__qualname__") else type(fun)
        return f"{named.__module__}.{named.__qualname__}(), which needs {need}".removeprefix("builtins.")
    source, callee = Path(frame.f_code.co_filename).name, _callee(frame)
    place = "" if source.startswith("<") else f" ({source}, line {frame.f_lineno})"
    return f"{callee}(){place}, which needs {need}" if callee else f"a step{place} that needs {need}"


def _is_library(namespace: dict[str, object]) -> bool:
    return f"{namespace.get('__name__')}.".startswith(_LIBRARIES)


def _callee(frame: FrameType) -> str:
    """The dotted name that is loaded from the spot in the source where the current call begins."""
    *earlier, call = (step for step in dis.get_instructions(frame.f_code) if step.offset <= frame.f_lasti)
    if "CALL" not in call.opname or _start(call) is None:
        return ""
    loads = (step for step in earlier if step.opname.startswith("LOAD_") and _start(step) == _start(call))
    return ".".join(step.argval for step in loads if isinstance(step.argval, str))


def _start(step: dis.Instruction) -> tuple[int | None, int] | None:
    place = step.positions
    return None if place is None or place.col_offset is None else (place.lineno, place.col_offset)


def called_by_numpy(name: str) -> bool:
    """Whether one of NumPy's functions of this name is running."""
    return any(
        frame.f_code.co_name == name and frame.f_globals.get("__name__", "").startswith("numpy.")
        for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
