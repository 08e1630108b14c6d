"""The entry point: run a subcommand, show its answer, and turn every failure into a sentence."""

import dataclasses
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from holderopt_iho._answer import Answer
from holderopt_iho._cli import lots, replace, solve
from holderopt_iho._cli.arguments import cautions, parse
from holderopt_iho._cli.output import as_json, as_text, printable

_COMMANDS = {"lots": lots.run, "replace": replace.run, "solve": solve.run}
_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141
_OTHER_FORMATS = (".pdf", ".png", ".jpg", ".svg", ".docx", ".xlsx", ".xls", ".ods", ".csv", ".json")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 0 with an answer, 2 on bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parse(argv := sys.argv[1:] if argv is None else argv)
        if options.report is not None:
            _check_report(options.report, options.file)
        answer = _COMMANDS[options.command](options)
        answer = dataclasses.replace(answer, warnings=(*cautions(argv), *answer.warnings))
        try:
            _show(answer, options.json)
        finally:
            if options.report is not None and not isinstance(sys.exception(), KeyboardInterrupt):
                _write_report(answer, options.report)
    except KeyboardInterrupt:
        _tell("Interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:
        return _CLOSED_PIPE
    except ValueError as error:
        _tell(f"error: {error}")
        return _BAD_INPUT
    return 0


def _show(answer: Answer, json: bool) -> None:
    try:
        print(as_json(answer) if json else as_text(answer), flush=True)
    except OSError as error:
        # Python would try again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise ValueError(f"Cannot write the answer: {error.strerror}.") from None
    finally:
        for note in answer.notes if json else ():
            _tell(f"note: {note}")
        for warning in answer.warnings:
            _tell(f"warning: {warning}")


def _tell(line: str) -> None:
    if sys.stderr:
        print(printable(line), file=sys.stderr)


def _check_report(report: str, source: str) -> None:
    """Only a page may be written over, and never the file that is being read."""
    if not os.path.isfile(report):
        if report.lower().endswith(_OTHER_FORMATS):
            raise ValueError(
                f"The report is an HTML page, so {report} would not open. End its name with .html."
            )
        return
    if os.path.exists(source) and os.path.samefile(report, source):
        raise ValueError(f"--report {report} would overwrite the input. Give it another name.")
    if not report.lower().endswith((".html", ".htm")):
        raise ValueError(
            f"--report would overwrite {report}, which is not an HTML page. Give it another name."
        )


def _write_report(answer: Answer, path: str) -> None:
    from holderopt_iho._report import render

    missing = "warning: The report lacks a picture, as it met an error where the proof did not look"
    page = render(answer, lambda fault: _tell(f"{missing}: {fault}"))
    try:
        Path(path).write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise ValueError(
            f"Cannot write the report to {path}: {error.strerror}. Name another place."
        ) from None
