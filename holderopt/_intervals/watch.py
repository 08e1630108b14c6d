"""Watching a traced call for the two things that a tracer cannot notice.

A tracer passes `isinstance(x, float)`, but it fails `type(x) is float` and never hears of it. And where it
makes a library raise an error that a float would not, the function's own `except` may hide that.
"""

import dis
import functools
import itertools
import re
import sys
from collections.abc import Callable
from types import CodeType, FrameType, FunctionType, TracebackType
from typing import Any

import numpy as np

from holderopt._intervals.arrays import TracedArray
from holderopt._intervals.tracer import Tracer

_TRUSTED = sys.stdlib_module_names | {"holderopt", "numpy", "pandas", "scipy"}
_INERT = (np.ufunc, np.ndarray, float, int)
_ERRORS_OF_KIND = (TypeError, ValueError, IndexError, AttributeError, NotImplementedError)
_AS_FOR_A_FLOAT = re.compile(
    r"'Tracer' (has no len|object is not (iterable|subscriptable))|^'float' object has no attribute"
)


def needs_plain_numbers(error: BaseException) -> str:
    return f"a step that works only on plain numbers ({error!r})"


def watched(fun: Callable[..., Any], x: Any, args: tuple[Any, ...], report: Callable[[str], None]) -> Any:
    """Call `fun(x, *args)`, and `report` each obstacle in the user's code that the call goes through."""
    if _is_bare_formula(fun, args):
        return fun(x, *args)

    def on_call(frame: FrameType, *_: object) -> Any:
        if _is_trusted(frame):
            return None
        if "type" in frame.f_code.co_names and _tests_type(frame.f_code):
            report("a test by type(), though it can follow one by isinstance()")
        frame.f_trace_lines = False
        return on_event if frame.f_code.co_exceptiontable else None

    def on_event(frame: FrameType, event: str, details: Any) -> Any:
        if event == "exception" and _may_be_our_doing(*details[1:]):
            report(needs_plain_numbers(details[1]))
        return on_event

    debugger = sys.gettrace()
    sys.settrace(on_call)
    try:
        return fun(x, *args)
    finally:
        sys.settrace(debugger)


def _is_bare_formula(fun: object, args: tuple[Any, ...]) -> bool:
    """Whether `fun` names nothing but NumPy and numbers, and handles no error. Watching slows a call."""
    if type(fun) is not FunctionType or args or fun.__closure__ or fun.__defaults__ or fun.__kwdefaults__:
        return False
    code, namespace = fun.__code__, fun.__globals__
    if code.co_exceptiontable or CodeType in map(type, code.co_consts):
        return False
    return all(
        isinstance(namespace[name], _INERT) or namespace[name] is np
        if name in namespace
        else name in vars(np)
        for name in code.co_names
    )


def _is_trusted(frame: FrameType) -> bool:
    """Other installed code, such as an import hook or a progress bar, matters only if it is handed x."""
    if str(frame.f_globals.get("__name__")).partition(".")[0] in _TRUSTED:
        return True
    return "-packages" in frame.f_code.co_filename and not any(map(_holds_x, frame.f_locals.values()))


def _holds_x(value: Any) -> bool:
    return any(map(_holds_x, value)) if type(value) is tuple else type(value) in (Tracer, TracedArray)


@functools.lru_cache(maxsize=256)
def _tests_type(code: CodeType) -> bool:
    return any(
        (step.opname, step.argval) == ("LOAD_GLOBAL", "type") and argument.argval != "self"
        for step, argument in itertools.pairwise(dis.get_instructions(code))
    )


def _may_be_our_doing(error: BaseException, traceback: TracebackType) -> bool:
    """Not if a float would fail alike, as in `len(x)`, or if the user's own `raise` made the error."""
    while traceback.tb_next is not None:
        traceback = traceback.tb_next
    origin = traceback.tb_frame
    if not _is_trusted(origin) and dis.opname[origin.f_code.co_code[traceback.tb_lasti]] == "RAISE_VARARGS":
        return False
    return isinstance(error, _ERRORS_OF_KIND) and not _AS_FOR_A_FLOAT.search(str(error))
