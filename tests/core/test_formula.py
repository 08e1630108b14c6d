import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt._cli.formula import DEEPEST, LONGEST, Formula, number
from tests.univariate import CASES


def test_agrees_with_python_on_every_test_function():
    for case in CASES.values():
        xs = np.linspace(*case.bounds, 7)
        assert Formula(case.expr)(xs) == pytest.approx(case.fun(xs), rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x*4", 0.5),
        ("--x - -1", 4),
        ("1 + 2*x^2 / 6 / 3", 2),
        ("−x × .5e1", -15),
        ("min(x, 2, 7) + max(x, 1)", 5),
        ("(x > 1) + (x > 2) - (x > 3)", 2),
        ("where(x > 1 and x < 2 or x >= 3, ln(e), 5)", 1),
        ("atan(1) * 4", math.pi),
        ("(" * DEEPEST + "x" + ")" * DEEPEST, 3),
        ("+".join("x" * (LONGEST // 2)), 3 * LONGEST // 2),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values(text, value):
    assert Formula(text)(3.0) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends"),
        ("2x", "'x' at character 2"),
        ("sin x", r"needs '\('"),
        ("sin(x", r"needs '\)'"),
        ("sin(x, 1)", "','"),
        ("y + 1", "'y'"),
        ("1 < x < 2", "'and'"),
        ("where(x, 1, 2)", "comparison"),
        ("__import__('os').getcwd()", "__import__"),
        ("x.real", "'.'"),
        ("(" * (DEEPEST + 1) + "x" + ")" * (DEEPEST + 1), "nested"),
        ("-" * 5000 + "x", "nested"),
        ("x^" * 4000 + "x", "nested"),
        ("max(x<1|x<1&x<1+2*" * 200, "nested"),
        ("x" + " " * LONGEST, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause):
        Formula(text)


def test_numbers():
    assert (number("-2*pi"), number("9^9^9^9")) == (-math.tau, math.inf)
    with pytest.raises(ValueError, match="depends on x"):
        number("2*x")


pieces = [
    "x",
    "1",
    "2.5",
    "e",
    "(",
    ")",
    ",",
    "+",
    "-",
    "*",
    "/",
    "^",
    "<",
    "&",
    "or ",
    "sin(",
    "max(",
    "where(",
    " ",
]


@given(st.lists(st.sampled_from(pieces), max_size=12).map("".join) | st.text(max_size=8))
@settings(max_examples=500)
def test_any_text_gives_a_number_or_a_refusal(text):
    formula = None
    with contextlib.suppress(ValueError):
        formula = Formula(text)
    with np.errstate(all="ignore"):
        assert formula is None or np.asarray(formula(0.5)).dtype == float
