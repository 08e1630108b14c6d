"""`holderopt-iho lots`, against published figures and against every possible plan in exact fractions."""

import random
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.iho.terminal import EXAMPLES, answer, csv, run

WAGNER_WHITIN = EXAMPLES / "demand.csv"
HEADER = "Demand,Setup,Holding,Unit cost"


def lot_cost(rows, rate, start, end):
    """One order in `start` for the periods before `end`, both counted from 0."""
    stock = sum(row[0] for row in rows[start:end])
    cost = (rows[start][1] + rows[start][3] * stock) / (1 + rate) ** start
    for period in range(start, end):
        stock -= rows[period][0]
        cost += rows[period][2] * stock / (1 + rate) ** (period + 1)
    return cost


def best_plans(rows, rate):
    """The least cost, and every plan that attains it, as its (period, quantity) pairs."""

    @cache
    def after(start):
        if start == len(rows):
            return 0, {()}
        ways = [after(start + 1)] if rows[start][0] == 0 else []
        for end in range(start + 1, len(rows) + 1):
            if quantity := sum(row[0] for row in rows[start:end]):
                cost, plans = after(end)
                ways.append(
                    (cost + lot_cost(rows, rate, start, end), {((start + 1, quantity), *p) for p in plans})
                )
        least = min(cost for cost, _ in ways)
        return least, {plan for cost, plans in ways if cost == least for plan in plans}

    return after(0)


def pairs(orders):
    return tuple((order["period"], order["quantity"]) for order in orders)


ROW = st.tuples(
    st.sampled_from([0, 0, 1, 1, 2, 5, 30]),
    st.sampled_from([0, 2, 2, 4, 6, 20]),
    st.sampled_from([0, 1, 1, 1, 2]),
    st.sampled_from([0, 0, 0, 1, 3]),
)


@settings(max_examples=3 * settings().max_examples)
@given(
    st.lists(ROW, min_size=1, max_size=10), st.sampled_from([0, 0, 1, 25]), st.booleans(), st.integers(0, 99)
)
def test_orders_are_optimal_and_survive_any_future(rows, percent, final, seed):
    rate, rng = Fraction(percent, 100), random.Random(seed)
    found = answer("lots", "-", f"--rate={percent}%", *["--final"] * final, stdin=csv(HEADER, rows))
    orders, (lower, upper) = found["orders"], found["cost"]
    least, plans = best_plans(rows, rate)
    assert pairs(orders) in plans
    assert lower <= least <= upper <= lower + 1e-6
    settled = [order for order in orders if order["status"] != "undecided"]
    assert settled == orders[: len(settled)]
    assert settled == orders or not final
    for count, order in enumerate(settled, 1):
        for _ in range(4):
            more = len(rows) - order["horizon"] if final else rng.randint(0, 4)
            future = [[rng.choice([0, 1, 3, 1000]) for _ in range(4)] for _ in range(more)]
            _, plans = best_plans(rows[: order["horizon"]] + future, rate)
            assert pairs(settled[:count]) in {plan[:count] for plan in plans}
            if order["status"] == "proved":
                assert all(pairs([order])[0] in plan for plan in plans)


def test_wagner_and_whitin():
    final = answer("lots", WAGNER_WHITIN, "--final")
    assert pairs(final["orders"]) == ((1, 98), (3, 97), (5, 121), (8, 112), (10, 67), (11, 135))
    assert {order["status"] for order in final["orders"]} == {"proved"}
    assert final["cost"] == pytest.approx([864, 864])
    forecast = answer("lots", WAGNER_WHITIN)
    first, *_, last = forecast["orders"]
    assert list(forecast) == ["orders", "cost"]
    assert first == {"period": 1, "label": "January", "quantity": 98, "status": "proved", "horizon": 8}
    assert last["status"] == "undecided"


def test_the_answer_leads_with_what_to_do_now():
    status, out, err = run("lots", WAGNER_WHITIN)
    assert (status, err) == (0, "")
    assert out.startswith("Order 98 in January.\nProved: nothing after August can change it.\n")
    parts = [
        "Settled:",
        "March",
        "Not settled yet:",
        "November",
        "864.00",
        'Setup cost: column C "Setup cost"',
    ]
    assert sorted(parts, key=out.index) == parts


def test_a_short_forecast_says_what_is_settled():
    seven = "\n".join(WAGNER_WHITIN.read_text().splitlines()[:8])
    assurance = run("lots", "-", stdin=seven)[1].splitlines()[1]
    assert assurance.startswith("Undecided: an order of at least 98 is settled")
    assert "after July" in assurance


def test_a_tie_does_not_cloud_the_orders_after_it():
    rows = [(10, 10, 1, 0), (10, 10, 1, 0), (99, 1, 9, 0), (99, 1, 9, 0), (99, 1, 9, 0), (99, 1, 9, 0)]
    statuses = [
        order["status"] for order in answer("lots", "-", "--final", stdin=csv(HEADER, rows))["orders"]
    ]
    assert (statuses[0], statuses[-1]) == ("tied", "proved")


@pytest.mark.parametrize(
    ("rows", "headline"),
    [
        (
            [(0, k, 1, 0) for k in (110, 108, 110, 120, 125)] + [(7, 134, 1, 0)],
            "nothing in period 1; then order 7 in period 3",
        ),
        ([(0, 5, 1, 0), (0, 5, 1, 0)], "nothing: the table has no demand"),
        ([(0.1, 5, 1, 0), (0.2, 5, 1, 0)], "0.3 in period 1"),
    ],
)
def test_headlines(rows, headline):
    assert run("lots", "-", "--final", stdin=csv(HEADER, rows))[1].startswith(f"Order {headline}.\nProved")


def test_a_label_that_repeats_is_told_apart():
    rows = [(f"Q{quarter}", 100) for quarter in (1, 2, 3, 4, 1, 2)]
    out = run("lots", "-", "--setup", 1, "--holding", 1, stdin=csv("Quarter,Demand", rows))[1]
    assert out.startswith("Order 100 in Q1 (period 1).\nProved: nothing after Q2 (period 2)")


def test_a_long_table_at_a_high_rate_is_planned_to_its_end():
    found = answer("lots", "-", "--setup=5", "--holding=1", "--rate=100%", "--final", stdin="9\n" * 1200)
    assert pairs(found["orders"]) == tuple((period, 9) for period in range(1, 1201))
    assert found["cost"] == pytest.approx([10, 10])
