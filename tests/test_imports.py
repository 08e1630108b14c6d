"""What a bare `import` of each package offers, and what it leaves unloaded."""

import subprocess
import sys

import pytest

HEAVY = {"scipy", "matplotlib", "hypothesis", "loky", "jinja2", "tqdm", "python_calamine"}


def printed_by(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()


@pytest.mark.parametrize("package", ["holderopt", "holderopt_iho"])
def test_heavy_libraries_wait_until_they_are_used(package):
    loaded = set(printed_by(f"import sys, {package}; print(*sys.modules)"))
    assert "numpy" in loaded
    assert not loaded & HEAVY


@pytest.mark.parametrize(
    "name",
    [
        "holderopt.plot.result",
        "holderopt.testing.check_constant",
        "holderopt_iho.models.replacement",
        "holderopt_iho.plot.drill_down",
        "holderopt_iho.testing.check_problem",
    ],
)
def test_a_submodule_needs_no_import_of_its_own(name):
    package = name.partition(".")[0]
    assert printed_by(f"import {package}; print(callable({name}), hasattr({package}, 'nothing'))") == [
        "True",
        "False",
    ]
