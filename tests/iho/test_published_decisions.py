"""Problems with published answers. Each docstring credits its figures."""

import itertools
from dataclasses import replace

import pytest

from holderopt_iho import Problem, first_decision, models, optimal_cost, rolling

NINE_TENTHS = 1 / 0.9 - 1


def plan(problem, periods=None):
    decisions = list(itertools.islice(rolling(problem), periods))
    assert {decision.status for decision in decisions} <= {"proved", "tied"}
    return [decision.choice for decision in decisions]


def cost(problem):
    found = optimal_cost(problem)
    assert found.status == "converged"
    return (found.lower + found.upper) / 2


def profit(age):
    return 50 - 2.5 * age - 2.5 * age**2


@pytest.mark.parametrize(
    ("age", "value"),
    [(1, 216.56004653), (2, 190.62227392), (3, 172.91363769), (4, 169.90404187), (5, 169.90404187)],
)
def test_asset_replacement(age, value):
    """Miranda and Fackler, section 7.6.2, as solved in QuantEcon's notebooks."""

    def step(age, decision, period):
        if decision == "replace":
            return 1, 75 - profit(0)
        return (age + 1, -profit(age)) if age < 5 else None

    problem = Problem(["keep", "replace"], step, age, rate=NINE_TENTHS, cost_bound=(-45, 25))
    assert plan(problem, 1) == ["keep" if age <= 3 else "replace"]
    assert -cost(problem) / 0.9 == pytest.approx(value, abs=1e-6)


def test_asset_maintenance():
    """Miranda and Fackler, section 7.6.3, as solved in QuantEcon's notebooks."""

    def step(state, decision, period):
        age, services = state
        if decision == "replace":
            return (1, 0), 25.0
        services += decision == "service"
        earned = (1 - (age - services) / 5) * profit(age) - 10 * (decision == "service")
        return ((age + 1, services), -earned) if age < 5 else None

    problem = Problem(["keep", "service", "replace"], step, (1, 0), rate=NINE_TENTHS, cost_bound=50)
    assert plan(problem, 8) == ["service", "service", "keep", "replace"] * 2
    assert -cost(problem) / 0.9 == pytest.approx(151.89008432683914, abs=1e-6)
    policy = {(1, 0): "service", (2, 0): "keep", (2, 1): "service", (3, 1): "keep", (3, 2): "keep"}
    for state in [(age, services) for age in range(1, 6) for services in range(age)]:
        decision = first_decision(replace(problem, start=state))
        assert (decision.choice, decision.status) == (policy.get(state, "replace"), "proved")


def test_mine():
    """Miranda and Fackler, section 7.6.1, as solved in QuantEcon's notebooks."""

    def step(stock, taken, period):
        return (stock - taken, taken**2 / (1 + stock) - taken) if taken <= stock else None

    problem = Problem(101, step, 100, rate=NINE_TENTHS, cost_bound=(-26, 0))
    first = first_decision(problem)
    assert (first.choice, first.status) == (24, "proved")
    stocks = [decision.state for decision in itertools.islice(rolling(problem), 16)]
    assert stocks == [100, 76, 58, 44, 33, 25, 19, 14, 11, 8, 6, 4, 3, 2, 1, 0]
    assert -cost(problem) / 0.9 == pytest.approx(58.113941952344646, abs=1e-6)


FORKLIFT = {
    "price": 30000,
    "running_cost": [3000, 4500, 7000, 10000, 13000],
    "resale": [22500, 16875, 12750, 9750, 7125],
    "rate": 0.1,
}
GENERATOR = {
    "price": 9500,
    "running_cost": [1000, 1000, 1200, 1500, 2000, 2000, 2000, 3000],
    "resale": [8000, 7000, 6000, 5000, 4000, 3000, 2000, 1000],
    "rate": 0.12,
}


@pytest.mark.parametrize(
    ("asset", "life", "total"), [(FORKLIFT, 3, 129184.29003021), (GENERATOR, 4, 26942.00579384)]
)
@pytest.mark.parametrize("with_tail", [False, True])
def test_economic_life(asset, life, total, with_tail):
    """Two tables from the teaching of engineering economy."""
    problem = models.replacement(**asset)
    problem = problem if with_tail else replace(problem, tail=None)
    assert plan(problem, 3 * life) == ["keep"] * life + (["replace"] + ["keep"] * (life - 1)) * 2
    assert asset["price"] + cost(problem) == pytest.approx(total, abs=1e-6)


def test_an_old_generator_against_the_new_one():
    """From the teaching of engineering economy. Looking one year ahead would replace it now."""
    running, resale = (
        [2000, 1500, 2000, 3500, 3000, 3500, 5000, 4500],
        [2400, 1400, 980, 686, 480, 336, 235, 165, 115],
    )
    challenger = models.replacement(**GENERATOR)

    def step(state, decision, period):
        if state != "old":
            return challenger.step(state, decision, period)
        if decision == "replace":
            return 1, (9500 - resale[period - 1]) * 1.12 + 1000
        return ("old", running[period - 1]) if period <= 8 else None

    problem = Problem(["keep", "replace"], step, "old", rate=0.12, cost_bound=(0, 12000))
    assert plan(problem, 4) == ["keep", "keep", "keep", "replace"]
    assert cost(problem) == pytest.approx(23093.57190819815, abs=1e-6)


DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
SETUP = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]


@pytest.mark.parametrize(
    ("demand", "costs", "total", "orders"),
    [
        (DEMAND, {"setup": SETUP, "holding": 1}, 864, [1, 3, 5, 8, 10, 11]),
        ([3, 2, 3, 2], {"setup": 2, "holding": 0.2}, 4.8, [1]),
        ([0, 0, 0, 0, 0, 7], {"setup": [110, 108, 110, 120, 125, 134], "holding": 1}, 131, [3]),
        (
            [400, 500, 500, 1100, 900],
            {"setup": 100, "holding": 0.1, "unit_cost": [3, 1, 4, 6, 6]},
            4940,
            [1, 2],
        ),
    ],
)
def test_lot_sizes(demand, costs, total, orders):
    """Wagner and Whitin (1958); Hillier and Lieberman; and two tests of Snyder's stockpyl."""
    problem = models.lot_sizing(demand, **costs, last_period=len(demand))
    decisions = list(rolling(problem))
    assert [each.period for each in decisions if each.choice == "order"] == orders
    assert [each.period for each in decisions if each.status != "proved"] == ([3] if total == 4.8 else [])
    assert cost(problem) == pytest.approx(total, abs=1e-9)


def test_wagner_and_whitin_s_first_lot_is_settled_in_period_eight():
    problem = models.lot_sizing(DEMAND, setup=SETUP, holding=1)
    for third in (list(rolling(problem))[2], first_decision(problem, after=["order", "wait"])):
        assert (third.choice, third.status, third.horizon) == ("order", "proved", 8)
    short = list(rolling(replace(problem, forecast=7)))
    assert [each.status for each in short] == ["proved", "proved", "undecided"]
    assert short[2].candidates == ("wait", "order")


def test_four_years_of_a_machine():
    """Taha, Operations Research: An Introduction. Two plans are optimal."""
    margin = [19800, 18400, 17300, 15700, 13800, 12200, 10000]
    resale = [80000, 60000, 50000, 30000, 10000, 5000]
    problem = models.replacement(
        price=100000, running_cost=[-each for each in margin[:6]], resale=resale, age=3, rate=0, last_period=4
    )
    decisions = list(rolling(problem))
    assert [each.choice for each in decisions] == ["replace", "keep", "keep", "replace"]
    assert [each.status for each in decisions] == ["proved", "tied", "proved", "proved"]
    assert [each.choice for each in rolling(problem, after=["replace", "replace"])] == ["keep", "keep"]
    assert cost(problem) == pytest.approx(-55300, abs=1e-6)
