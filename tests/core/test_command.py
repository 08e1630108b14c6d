import dataclasses
import json
import math
import os
import re
import signal
import subprocess
import sys
from fractions import Fraction

import pytest

from holderopt import Result
from holderopt._cli.command import main
from tests.univariate import CASES

WAVE = ["minimize", "sin(x) + sin(10*x/3)", "2.7", "7.5"]


@pytest.fixture
def ask(capsys):
    def run(*words):
        assert main(words) == 0
        out = capsys.readouterr().out
        return json.loads(out, parse_constant=pytest.fail) if "--json" in words else out

    return run


@pytest.mark.parametrize("claim", [[], ["--constant", "4.29"]])
def test_the_answer_and_its_printed_bounds(ask, claim):
    text, exact = ask(*WAVE, *claim), ask(*WAVE, *claim, "--json")
    assert re.match(r"Proved minimum: -1\.899599\d* at x = 5\.1457", text)
    lower, upper = re.search(r"value in +\[(.*), (.*)\]", text).groups()
    assert Fraction(lower) <= exact["lower"] <= CASES["hjl02"].f_min <= exact["upper"] <= Fraction(upper)
    assert [*exact] == [field.name for field in dataclasses.fields(Result) if field.name != "samples"]


def test_minus_signs_anywhere(ask):
    answer = ask(
        "maximize", "--json", "-(x+2)^2", "-2*pi", "-1e-3", "--exclude", "-2.5", "-1.75", "--constant=9"
    )
    assert (answer["x"], answer["fun"]) == (-1.75, -0.0625)


def test_an_unproved_side_is_null(ask):
    answer = ask(*WAVE, "--method", "estimate", "--json")
    assert (answer["lower"], answer["gap"], answer["certified"]) == (None, None, False)
    assert ask(*WAVE, "--method", "estimate").startswith("Estimated")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["1/x", "-1", "1"], "--exclude"),
        (["log(x)", "-1", "1", "--constant", "5"], "--exclude"),
        (["x", "1", "0"], "reversed"),
        (["x", "0", "inf"], "finite"),
        (["x", "0", "ten"], "B must be a number"),
        (["3*x", "0", "1", "--constant", "1"], "at least 3"),
        (["x", "0", "1", "--tol", "-1"], "tol"),
        (["x +", "0", "1"], "ends"),
    ],
)
def test_bad_input_is_one_line(capsys, words, cause):
    assert main(["minimize", *words]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_plot(ask, tmp_path):
    ask(*WAVE, "--plot", str(tmp_path / "proof.png"))
    assert (tmp_path / "proof.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_ctrl_c_the_bounds_so_far():
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    slow = ["--constant", "9", "--alpha", "0.5", "--max-evals", "2e7", "--json"]
    command = [sys.executable, "-m", "holderopt", *WAVE, *slow]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as child:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 1000)
        child.send_signal(signal.SIGINT)
        answer = json.loads(child.communicate()[0])
    os.close(screen)
    assert (child.returncode, answer["status"]) == (130, "stopped")
    assert -math.inf < answer["lower"] <= CASES["hjl02"].f_min <= answer["upper"]


def test_importing_loads_nothing_heavy():
    code = "import sys, holderopt, holderopt_iho; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"scipy", "matplotlib", "hypothesis", "loky", "tqdm", "jinja2", "portalocker"}
