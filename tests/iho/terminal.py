"""Running `holderopt-iho` in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

from holderopt_iho._cli.command import main

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def run(*words, stdin=""):
    """The exit status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    given = io.TextIOWrapper(io.BytesIO(stdin.encode()))
    with redirect_stdout(out), redirect_stderr(err), mock.patch("sys.stdin", given):
        status = main([str(word) for word in words])
    return status, out.getvalue(), err.getvalue()


def answer(*words, stdin=""):
    """The JSON answer, which must be strict."""
    status, out, err = run(*words, "--json", stdin=stdin)
    assert status == 0, err
    return json.loads(out, parse_constant=lambda name: 1 / 0)


def refusal(*words, stdin=""):
    """The one line that bad input gets."""
    status, out, err = run(*words, stdin=stdin)
    assert (status, out, err.count("\n")) == (2, "", 1), err
    return err


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])
