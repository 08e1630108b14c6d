"""`holderopt-iho replace`, against backward induction."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.iho.terminal import EXAMPLES, answer, csv, refusal, run

FORKLIFT = ("replace", EXAMPLES / "forklift.csv", "--price", "30000")
YEARS = 400


def induction(rows, price, rate, price_growth, cost_growth):
    """For each year and age, the best cost that starts with each choice, valued at the start of that year."""
    worth, table = [0.0] * (len(rows) + 1), {}
    for year in range(YEARS, 0, -1):
        prices, costs = (1 + price_growth) ** (year - 1), (1 + cost_growth) ** (year - 1)
        run_from = [(row[0] * costs + worth[age + 1]) / (1 + rate) for age, row in enumerate(rows)]
        trade_at = [(price - row[1]) * prices + run_from[0] for row in rows]
        table[year] = [
            {"keep": keep, "replace": trade}
            for keep, trade in zip([*run_from, math.inf], [math.inf, *trade_at], strict=True)
        ]
        worth = [min(choices.values()) for choices in table[year]]
    return table


@given(
    st.lists(st.tuples(*[st.sampled_from([0, 10, 20, 35, 60])] * 2), min_size=1, max_size=6),
    st.sampled_from([10, 25]),
    st.sampled_from([0, 0, -2, 3]),
    st.sampled_from([0, 0, -5, 3]),
    st.integers(0, 6),
)
def test_decisions_and_cost(rows, rate, price_growth, cost_growth, age):
    age = min(age, len(rows))
    terms = (
        f"--price 60 --age {age} --rate {rate}% --price-growth {price_growth}% --cost-growth {cost_growth}%"
    )
    found = answer("replace", "-", *terms.split(), "--years", 8, stdin=csv("Running cost,Resale", rows))
    table = induction(rows, 60, rate / 100, price_growth / 100, cost_growth / 100)
    assert found["cost"] == pytest.approx([min(table[1][age].values())] * 2, abs=1e-5)
    assert [decision["period"] for decision in found["decisions"]] == list(range(1, 9))
    for decision in found["decisions"]:
        costs = dict(table[decision["period"]][age])
        margin = costs.pop(decision["choice"]) - min(costs.values())
        assert margin < 1e-7
        assert decision["status"] == ("tied" if margin > -1e-10 else "proved") or -1e-7 < margin < -1e-10
        age = age + 1 if decision["choice"] == "keep" else 1


def test_the_forklift():
    found = answer(*FORKLIFT, "--age", 0, "--rate", "10%", "--years", 7)
    assert [d["choice"] for d in found["decisions"]] == ["keep"] + ["keep", "keep", "replace"] * 2
    assert list(found["decisions"][0]) == ["period", "choice", "status", "horizon"]
    assert found["cost"] == pytest.approx([99_184.29] * 2, abs=0.005)
    headline, assurance, *_ = run(*FORKLIFT, "--age", 0, "--rate", "10%")[1].splitlines()
    assert headline == "Keep the asset this year, and replace it at the start of year 4, at age 3."
    assert assurance.startswith(f"Proved: nothing after year {found['decisions'][3]['horizon']},")


def test_an_asset_at_the_last_age_must_go():
    out = run(*FORKLIFT, "--age", 5, "--rate", "10%")[1]
    assert out.startswith("Replace the asset now.\nProved: at age 5 there is no other choice.")


def test_a_percentage_and_a_fraction_are_the_same():
    results = [answer(*FORKLIFT, "--age", 2, "--rate", rate) for rate in ("7%", "0.07", "7,0 %")]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("--age 0 --rate 10", "which is meant by 10: 10% or 1000%?"),
        ("--age 0 --rate 1", "1% or 100%"),
        ("--age 0 --rate 0.95", "a discount factor, which is a rate of 5.263%"),
        ("--age 0 --rate 10% --price-growth 1.02", "a growth factor, which is a rate of 2%"),
        ("--age 0 --rate 10% --cost-growth -2", "-2% or -200%"),
        ("--age 0 --rate 10% --cost-growth -100%", "above -100%"),
        ("--age 0 --rate nan", "not a rate"),
        ("--age 0 --rate 0", "no bound"),
        ("--age 0 --rate 3% --cost-growth 3%", "no bound"),
        ("--age 6 --rate 10%", "ends at age 5"),
        ("--age -1 --rate 10%", "whole number"),
        ("--age 1.5 --rate 10%", "whole number"),
        ("--age 0 --rate 10% --years 0", "whole number"),
        ("--age 0 --rate 10% --price 30,000", "may mean 30000 or 30"),
        ("--age 0 --rate 10% --price -5", "negative"),
        ("--rate 10%", "--age"),
    ],
)
def test_bad_terms(terms, message):
    assert message in refusal(*FORKLIFT, *terms.split())


def test_a_decision_from_the_tail_has_a_horizon_that_holds(monkeypatch):
    """These cycles never meet, so only the discount shuts out the far future."""
    table = csv(
        "Year,Running cost,Resale", zip(range(1, 6), [18, 18, 27, 31, 45], [63, 62, 39, 34, 27], strict=True)
    )
    words = ("replace", "-", "--price", 100, "--age", 3, "--rate", "5%", "--years", 3)
    searched = answer(*words, stdin=table)["decisions"]
    monkeypatch.setattr("holderopt_iho._cli.replace._NODES_TO_MEET", 4)
    for shortcut, exact in zip(answer(*words, stdin=table)["decisions"], searched, strict=True):
        assert (shortcut["choice"], shortcut["status"]) == (exact["choice"], "proved")
        assert 20 < exact["horizon"] <= shortcut["horizon"] < 400
