"""Reading the user's code: to name what cannot be traced, and to find what would go unseen."""

import contextlib
import dis
import functools
import inspect
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any

_LIBRARIES = ("holderopt._intervals.", "numpy.", "scipy.")
_CALLER = "holderopt._intervals.calls"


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


def asks_for_type(fun: object) -> bool:
    """Whether `fun`, or a function of its module that it names, calls `type`.

    A tracer can pass `isinstance(x, float)`, but it can neither pass `type(x) is float` nor notice the test.
    """
    waiting, seen = [_unwrapped(fun)], set()
    while waiting:
        function = waiting.pop()
        if type(function) is not FunctionType or function in seen or _is_library(function.__globals__):
            continue
        seen.add(function)
        namespace, codes = function.__globals__, [function.__code__]
        for code in codes:
            if "type" in code.co_names and _loads_type(code):
                return True
            codes += [constant for constant in code.co_consts if type(constant) is CodeType]
            for named in map(namespace.get, code.co_names):
                if type(named) is FunctionType and named.__globals__ is namespace:
                    waiting.append(named)
        if function.__closure__:
            waiting += map(_unwrapped, _captured(function))
    return False


def _unwrapped(fun: object) -> object:
    if type(fun) is FunctionType or not callable(fun):
        return fun
    if isinstance(fun, functools.partial):
        return _unwrapped(fun.func)
    return fun.__func__ if inspect.ismethod(fun) else type(fun).__call__


def _loads_type(code: CodeType) -> bool:
    return any(step.opname == "LOAD_GLOBAL" and step.argval == "type" for step in dis.get_instructions(code))


def _captured(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # A variable that is not yet set.
            yield cell.cell_contents
