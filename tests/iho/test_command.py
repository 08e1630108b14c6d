"""`holderopt-iho solve`, and what all the subcommands do about terminals, pipes and reports."""

import math
import os
import signal
import subprocess
import sys

import pytest

from holderopt_iho._cli.wording import cost_range
from tests.iho.terminal import EXAMPLES, answer, refusal, run

COMMAND = [sys.executable, "-m", "holderopt_iho"]
LOTS = ("lots", "-", "--setup", "50", "--holding", "1")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(cost="1.0 + decision", terms="rate=0.25, cost_bound=5", top="", decisions=2):
        path = tmp_path / "model.py"
        path.write_text(
            f"from holderopt_iho import Problem\n{top}\ndef step(state, decision, period):\n"
            f"    return state, {cost}\nproblem = Problem({decisions}, step, 0, {terms})\n"
        )
        return path

    return write


def test_solve(model):
    found = answer("solve", model(top="print('chatter')"), "--periods", 3)
    assert [(d["period"], d["choice"], d["status"]) for d in found["decisions"]] == [
        (n, 0, "proved") for n in (1, 2, 3)
    ]
    assert found["cost"][0] <= 4 <= found["cost"][1] < found["cost"][0] + 1e-5
    assert run("solve", model())[1].startswith("Choose 0 in period 1.\nProved")


def test_an_unbounded_cost_is_null(model):
    path = model("sum(decision)", "rate=0.1, forecast=2", decisions=[(1, 2), (2, 1)])
    assert answer("solve", path) == {
        "decisions": [{"period": 1, "choice": "(1, 2)", "status": "tied", "horizon": 1}],
        "cost": [None, None],
    }
    assert "Tied: (2, 1) may do as well" in run("solve", path)[1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"top": "import nothing_of_the_kind"}, "model.py, line 2: ModuleNotFoundError"),
        ({"top": "def broken(:"}, "model.py, line 2: SyntaxError"),
        ({"top": "raise SystemExit(0)"}, "line 2: SystemExit"),
        ({"top": "Problem = lambda *a, **k: 3"}, "must be a holderopt_iho.Problem"),
        ({"cost": "1 / 0"}, "model.py, line 4: ZeroDivisionError"),
        ({"cost": "99.0"}, "cost_bound"),
        ({"terms": "rate=-3"}, "line 5: rate must be"),
    ],
)
def test_a_faulty_model(model, fault, message):
    assert message in refusal("solve", model(**fault))


def test_files_that_are_not_there_or_not_models(tmp_path, model):
    assert "No such file" in refusal("lots", tmp_path / "absent.csv")
    assert "Cannot read" in refusal("lots", tmp_path)
    assert "no such file" in refusal("solve", tmp_path / "absent.py")
    (tmp_path / "empty.py").touch()
    assert "does not define `problem`" in refusal("solve", tmp_path / "empty.py")
    assert "--help" in refusal()


def test_with_json_remarks_go_to_standard_error():
    status, out, err = run(*LOTS, "--json", stdin="Week,Demand\n1,5\n1,6\nTotal,11")
    assert (status, out.count("\n")) == (0, 1)
    assert 'note: Left out: row 4 "Total"' in err
    assert 'warning: "1" appears twice' in err


def test_control_characters_never_reach_the_terminal():
    label = "\x1b[2Ja\x07\x9b\u202eb"
    for table in (f"Lot,Demand,{label}\n{label},5,1\n{label},6,1", f"Lot,Demand\na,{label}\nb,1"):
        _, out, err = run(*LOTS, stdin=table)
        assert (out + err).replace("\n", "").isprintable()
        assert r"\x1b[2Ja" in out + err
    assert answer(*LOTS, stdin=f"Lot,Demand\n{label},5\nb,6")["orders"][0]["label"] == label


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ((863.9999999, 864.0000001), "864.00"),
        ((-1e-13, 1e-14), "0.00"),
        ((12345678901.19, 12345678901.23), "12,345,678,900"),
        ((10.009, 20.001), "between 10.00 and 20.01"),
        ((0.0012349, math.inf), "at least 0.001234"),
        ((-math.inf, math.inf), "not known"),
    ],
)
def test_costs_in_words(bounds, words):
    assert cost_range(*bounds) == words


def test_a_report_is_written_beside_the_answer(tmp_path):
    page = tmp_path / "plan.html"
    status, out, _ = run("lots", EXAMPLES / "demand.csv", "--report", page)
    assert status == 0
    assert out.splitlines()[0] in page.read_text(encoding="utf-8")


def test_a_report_destroys_nothing(tmp_path):
    table, other = tmp_path / "table.html", tmp_path / "other.csv"
    for path in (table, other):
        path.write_text("5\n6\n")
    terms = ("lots", table, *LOTS[2:], "--report")
    assert "overwrite the input" in refusal(*terms, tmp_path / ".." / tmp_path.name / "table.html")
    assert "not an HTML page" in refusal(*terms, other)
    assert table.read_text() == other.read_text() == "5\n6\n"
    status, out, err = run(*terms, tmp_path / "absent" / "plan.html")
    assert (status, out.splitlines()[0]) == (2, "Order 11 in period 1.")
    assert "Cannot write the report" in err


def test_an_ascii_terminal():
    table, environment = "Monat,Bedarf\nMärz,5\nApril,6".encode(), os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, *LOTS], input=table, capture_output=True, env=environment, check=True)
    assert done.stdout.startswith(rb"Order 11 in M\xe4rz.")


@posix
def test_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*COMMAND, *LOTS], input=b"5\n6", stdout=writer, stderr=subprocess.PIPE, check=False
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
def test_progress_on_a_terminal_and_ctrl_c(model):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    path = model("time.sleep(0.01) or 1.0", top="import time")
    with subprocess.Popen(
        [*COMMAND, "solve", path, "--periods", "9999"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"/9999" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"Interrupted." not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown


def test_a_report_is_not_passed_off_as_another_format(tmp_path):
    assert "HTML" in refusal("lots", EXAMPLES / "demand.csv", "--report", tmp_path / "plan.pdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "warned"),
    [("--setup 1.500", True), ("--setup=36.000", True), ("--setup 1.5 --holding 0.250", False)],
)
def test_a_point_that_may_mark_thousands(words, warned):
    status, _, err = run("lots", EXAMPLES / "demand.csv", *words.split())
    assert (status, "For thousands" in err) == (0, warned)
