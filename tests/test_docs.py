"""Every example in the manual runs, and prints what the manual says."""

import contextlib
import doctest
import importlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


def output_of(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        encoding="utf-8",
        env=dict(os.environ, PYTHONUTF8="1"),
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_console(block):
    for line, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        command, *words = shlex.split(line)
        printed = output_of("-m", command.replace("-", "_"), *words)
        assert_shows(printed, expected)


def assert_shows(printed, expected):
    """A line `...` stands for any lines. Last digits vary with the processor, so numbers need agree to 1%."""
    words = [NUMBER.split(line) for line in expected.rstrip().splitlines()]
    lines = [
        r"(?:.*\n)*?" if parts == ["..."] else f"({NUMBER.pattern})".join(map(re.escape, parts)) + r"\n"
        for parts in words
    ]
    match = re.fullmatch("".join(lines), printed)
    assert match, printed
    shown, told = (
        [float(n.replace(",", "")) for n in found] for found in (match.groups(), NUMBER.findall(expected))
    )
    assert shown == pytest.approx(told, rel=0.01), printed


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_page(page, scratch, monkeypatch):
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    for language, block, expected in BLOCK.findall(page.read_text("utf-8")):
        if language == "console":
            run_console(block)
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(block, page.name, "exec"), vars(module))
        if expected:
            assert_shows(printed.getvalue(), expected)


@pytest.mark.parametrize(
    "script", sorted((ROOT / "docs/examples").glob("*.py")), ids=lambda script: script.name
)
def test_example(script, scratch):
    output_of(script)


@pytest.mark.parametrize("name", ["holderopt._minimize", "holderopt._search"])
def test_docstring(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted
    assert not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
