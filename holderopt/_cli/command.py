"""The command `holderopt minimize|maximize FORMULA A B`."""

import argparse
import contextlib
import importlib.metadata
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from holderopt._cli.formula import Formula, number
from holderopt._cli.output import as_json, as_text
from holderopt._methods.catalogue import INTERVALS, SAMPLERS
from holderopt._minimize import maximize, minimize
from holderopt._result import Result, Status

_OPTION = re.compile(r"-h|--|--[a-z][a-z-]+(=.*)?")
_NUMERIC_OPTIONS = {
    "constant": "M in |f(x) - f(y)| <= M |x - y|^alpha; without it, interval arithmetic makes the proof",
    "alpha": "the exponent that goes with the constant (default 1)",
    "tol": "stop when the bounds are this close (default 1e-6)",
    "rtol": "or this close, relative to the value",
    "error": "how far each value may be from the truth",
    "max_evals": "the most evaluations (default 1000000)",
    "max_time": "the most seconds",
}
_AS_FLAGS = {
    "exclude=[(left, right)]": "--exclude LEFT RIGHT",
    "max_evals": "--max-evals",
    "max_time": "--max-time",
}
_BAD_INPUT, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    # argparse takes "-x^2" and "-2*pi" for options, unless they hold a space.
    words = sys.argv[1:] if argv is None else argv
    request = _parser().parse_args(
        [f" {w}" if w[:1] == "-" and not _OPTION.fullmatch(w) else w for w in words]
    )
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            return _answer(request)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError, ImportError) as error:
        _complain(str(error))
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED


def _answer(request: argparse.Namespace) -> int:
    formula = Formula(request.formula)
    options: dict[str, Any] = {
        name: _number("--" + name.replace("_", "-"), text)
        for name in _NUMERIC_OPTIONS
        if (text := getattr(request, name)) is not None
    }
    solve, optimum = (minimize, "minimum") if request.command == "minimize" else (maximize, "maximum")
    with _stop_on_interrupt() as callback:
        result = solve(
            formula,
            (_number("A", request.a), _number("B", request.b)),
            method=request.method,
            exclude=[[_number("--exclude", end) for end in hole] for hole in request.exclude],
            callback=callback,
            progress=sys.stderr.isatty(),
            **options,
        )
    print(as_json(result) if request.json else _with_flags(as_text(result, optimum)), flush=True)
    if request.plot:
        _draw(result, formula, request.plot.strip())
    return _INTERRUPTED if result.status is Status.STOPPED else 0


def _number(name: str, text: str) -> float:
    try:
        return float(text) if re.fullmatch(r"\s*[-+]?(inf|nan)", text) else number(text)
    except ValueError as error:
        raise ValueError(f"{name} must be a number, or a formula such as 2*pi. {error}") from None


@contextlib.contextmanager
def _stop_on_interrupt() -> Iterator[Callable[[Result], None]]:
    """A callback that ends the run, with the bounds so far, after Ctrl-C. A second Ctrl-C ends it at once."""
    interrupted = False

    def note(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def callback(_: Result) -> None:
        if interrupted:
            raise StopIteration

    before = signal.signal(signal.SIGINT, note)
    try:
        yield callback
    finally:
        signal.signal(signal.SIGINT, before)


def _draw(result: Result, formula: Formula, path: str) -> None:
    from holderopt import plot

    plot.result(result, formula).figure.savefig(path, dpi=150, bbox_inches="tight")  # type: ignore[union-attr]


def _with_flags(text: str) -> str:
    for keyword, flag in _AS_FLAGS.items():
        text = text.replace(keyword, flag)
    return re.sub(r"`(constant|error|exclude)`", r"--\1", text)


def _complain(message: str) -> None:
    print(f"holderopt: {_with_flags(message)}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="holderopt",
        description="Find the global minimum or maximum of a formula on an interval, and prove it.",
        epilog='example: holderopt minimize "sin(x) + sin(10*x/3)" 2.7 7.5',
    )
    parser.add_argument("--version", action="version", version=importlib.metadata.version("holderopt"))
    parser.add_argument("command", choices=["minimize", "maximize"])
    parser.add_argument(
        "formula", metavar="FORMULA", help='a formula in x, in quotes, such as "-x^2 + sin(5*x)"'
    )
    parser.add_argument("a", metavar="A", help="the left end, such as -1 or pi/2")
    parser.add_argument("b", metavar="B", help="the right end")
    for name, meaning in _NUMERIC_OPTIONS.items():
        parser.add_argument("--" + name.replace("_", "-"), metavar="N", help=meaning)
    parser.add_argument(
        "--method", default="auto", choices=["auto", INTERVALS, *SAMPLERS], metavar="NAME", help="%(choices)s"
    )
    parser.add_argument(
        "--exclude",
        nargs=2,
        action="append",
        default=[],
        metavar=("LEFT", "RIGHT"),
        help="leave out an open interval",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--plot", metavar="FILE", help="draw the proof to a .png, .svg or .pdf file")
    return parser
