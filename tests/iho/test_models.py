"""The models, against cash flows worked out by brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt_iho import first_decision, models, optimal_cost, rolling
from tests.iho.machines import assert_true, exact_values


def lots_cost(orders, demand, setup, holding, unit_cost, rate):
    """Each payment discounted from the moment at which it is made; inf if demand goes unmet."""
    total = stock = 0
    for n, units in enumerate(demand):
        if n in orders:
            bought = sum(demand[n : min((later for later in orders if later > n), default=None)])
            stock += bought
            total += (setup[n] + unit_cost[n] * bought) / (1 + rate) ** n
        if (stock := stock - units) < 0:
            return math.inf
        total += holding[n] * stock / (1 + rate) ** (n + 1)
    return total


def cheapest_lots(demand, setup, holding, unit_cost, rate):
    """Wagner and Whitin's recursion, with every lot priced by `lots_cost`."""
    best = [0.0]
    for end in range(1, len(demand) + 1):
        lots = [[0] * start + demand[start:end] for start in range(end)]
        costs = [best[n] + lots_cost([n], lot, setup, holding, unit_cost, rate) for n, lot in enumerate(lots)]
        best.append(min(costs + [best[-1]] * (demand[end - 1] == 0)))
    return best[-1]


@st.composite
def lot_tables(draw):
    demand = draw(st.lists(st.sampled_from([0, 0, 1, 3, 8]), min_size=1, max_size=8))
    lull = draw(st.integers(0, len(demand)))
    demand[lull:lull] = [0] * draw(st.sampled_from([0, 13]))

    def column(*values):
        each = st.sampled_from(values)
        return draw(
            st.lists(each, min_size=len(demand), max_size=len(demand)) | each.map(lambda v: [v] * len(demand))
        )

    costs = {"setup": column(0, 5, 6, 20), "holding": column(0, 0.1, 1), "unit_cost": column(0, 1, 2)}
    return {"demand": demand, **costs, "rate": draw(st.sampled_from([0.0, 0.05]))}


@given(lot_tables())
def test_lots_are_the_cheapest(table):
    problem = models.lot_sizing(**table, last_period=len(table["demand"]))
    best, found = cheapest_lots(**table), optimal_cost(problem)
    assert (found.lower, found.upper) == pytest.approx((best, best), abs=1e-9)
    for plan in (found.decisions, [decision.choice for decision in rolling(problem)]):
        orders = [n for n, choice in enumerate(plan) if choice == "order"]
        assert lots_cost(orders, **table) == pytest.approx(best, abs=1e-9)


@given(lot_tables(), st.lists(st.sampled_from([0, 1, 500]), min_size=3, max_size=3))
def test_settled_lots_stay_optimal_whatever_follows_their_horizon(table, future):
    settled = [each for each in rolling(models.lot_sizing(**table)) if each.status != "undecided"]
    for count in {min(2, len(settled)), len(settled)} - {0}:
        known = settled[count - 1].horizon
        longer = {name: value if name == "rate" else value[:known] + future for name, value in table.items()}
        problem = models.lot_sizing(**longer, last_period=known + 3)
        found = optimal_cost(problem, after=[each.choice for each in settled[:count]])
        assert found.upper == pytest.approx(cheapest_lots(**longer), abs=1e-7)


def test_steady_demand_has_bounds_and_a_function_has_none():
    steady = models.lot_sizing(10, setup=50, holding=1, rate=0.02)
    best = min(
        lots_cost([0], [10] * n, [50] * n, [1] * n, [0] * n, 0.02) / (1 - 1.02**-n) for n in range(1, 9)
    )
    found = optimal_cost(steady)
    assert best - 1e-6 <= found.lower <= best <= found.upper <= best + 1e-6
    asked = []
    unknown = models.lot_sizing(lambda n: asked.append(n) or 10 + n % 7, setup=50, holding=1, rate=0.02)
    decision = first_decision(unknown, after=["order"])
    assert (decision.status, decision.horizon) == ("proved", max(asked))
    assert decision.bounds[decision.choice][1] == math.inf


RUNNING, RESALE = [10, -4, 30, 70], [60, 45, 20, -5]


def asset_cost(plan, age, rate, price_growth, cost_growth):
    total = 0.0
    for n, choice in enumerate(plan):
        prices, costs, worth = (1 + price_growth) ** n, (1 + cost_growth) ** n, (1 + rate) ** -n
        if (age == 0 and choice != "keep") or (age == 4 and choice != "replace"):
            return math.inf
        if choice == "replace":
            total, age = total + (100 - RESALE[age - 1]) * prices * worth, 0
        elif choice == "repair":
            total, age = total + [15, 25, 35][age - 1] * costs * worth, max(age - 2, 0)
        elif choice == "maintain":
            total += 33 * costs * worth
        total += RUNNING[age] * costs * worth / (1 + rate)
        age += choice != "maintain"
    return total - RESALE[age - 1] * ((1 + price_growth) / (1 + rate)) ** len(plan)


def four_way(**options):
    upkeep = {"maintenance_cost": 33, "repair_cost": [15, 25, 35, 45]}
    return models.replacement(price=100, running_cost=RUNNING, resale=RESALE, **upkeep, **options)


GROWTHS = st.sampled_from([-0.3, 0.0, 0.2])


@given(st.integers(0, 4), st.sampled_from([0.0, 0.1]), GROWTHS, GROWTHS)
def test_every_plan_for_an_asset_costs_its_cash_flows(age, rate, price_growth, cost_growth):
    terms = {"age": age, "rate": rate, "price_growth": price_growth, "cost_growth": cost_growth}
    problem = four_way(**terms, last_period=3)
    assert problem.decisions == ("keep", "maintain", "repair", "replace")
    for plan in itertools.product(problem.decisions, repeat=3):
        if (expected := asset_cost(plan, **terms)) < math.inf:
            assert optimal_cost(problem, after=plan).upper == pytest.approx(expected, abs=1e-9)
        else:
            with pytest.raises(ValueError, match="not allowed"):
                optimal_cost(problem, after=plan)


@given(st.integers(0, 4), GROWTHS, GROWTHS)
def test_an_asset_s_own_bounds_are_true(age, price_growth, cost_growth):
    problem = four_way(age=age, rate=1.0, price_growth=price_growth, cost_growth=cost_growth)
    values = exact_values(problem, 75)
    for decision in itertools.islice(rolling(problem), 4):
        assert_true(decision, values(decision.state, decision.period), truncation=1e-13)
    found = optimal_cost(problem, tol=1e-10)
    assert found.status == "converged"
    assert found.lower - 1e-13 <= min(values(age, 1).values()) <= found.upper + 1e-13


def test_a_steady_asset_is_solved_at_once_at_a_tiny_rate():
    problem = models.replacement(price=100, running_cost=RUNNING, resale=RESALE, rate=1e-4)
    cycles = [100 + asset_cost(["keep"] * n, 0, 1e-4, 0, 0) for n in range(1, 5)]
    best = min(cycle / -math.expm1(-n * math.log1p(1e-4)) for n, cycle in enumerate(cycles, 1)) - 100
    found = optimal_cost(problem)
    assert (found.status, found.nodes) == ("converged", 2)
    assert found.lower == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("known", [{"price": [100, 90, 120]}, {"price": lambda year: 100}, {"forecast": 9}])
def test_no_bound_is_guessed_for_unknown_prices(known):
    problem = models.replacement(
        **{"price": 100, "running_cost": RUNNING, "resale": RESALE, "rate": 0.1} | known
    )
    assert (problem.cost_bound, problem.tail) == (None, None)


def test_resale_follows_a_list_of_prices():
    problem = models.replacement(price=np.array([100, 50]), running_cost=RUNNING, resale=RESALE, rate=0)
    assert (problem.forecast, problem.step(2, "replace", 2)) == (2, (1, 50 - 22.5 + 10))


PLANTS = {10: 100, 25: 190, 60: 350}


@pytest.mark.parametrize("rate", [0.3, 0.1, 0.01])
def test_linear_demand_repeats_the_plant_with_the_least_annuity(rate):
    """With a rise of 5 a period, a plant of size s lasts s / 5 periods."""
    problem = models.capacity_expansion(PLANTS, demand=5, demand_increase=5, rate=rate)
    forever = {size: price / (1 - (1 + rate) ** (-size / 5)) for size, price in PLANTS.items()}
    size = min(forever, key=forever.get)
    cycle = [size] + ["wait"] * (size // 5 - 1)
    assert [each.choice for each in itertools.islice(rolling(problem), 2 * len(cycle))] == cycle * 2
    found = optimal_cost(problem, tol=1e-2)
    assert found.lower <= forever[size] <= found.upper <= found.lower + 1e-2


@given(
    st.sampled_from([0.0, 0.3]),
    st.sampled_from([0, 7, 200]),
    st.sampled_from([-0.2, 0.0, 0.1]),
    st.integers(0, 90),
)
def test_capacity_meets_demand_within_its_own_bound(growth, increase, price_growth, capacity):
    terms = {"demand_growth": growth, "demand_increase": increase, "price_growth": price_growth}
    problem = models.capacity_expansion(PLANTS, demand=40, capacity=capacity, rate=2.0, **terms)
    values = exact_values(replace(problem, cost_bound=None), 7)
    beta = (1 + problem.growth) / 3
    assert_true(first_decision(problem), values(capacity, 1), problem.cost_bound[1] * beta**8 / (1 - beta))
    for decision in itertools.islice(rolling(problem), 1, 5):
        assert (
            decision.state
            >= 40 * (1 + growth) ** (decision.period - 2) + increase * (decision.period - 2) - 1e-9
        )


def test_decimal_capacities_add_up_and_a_forecast_has_no_ceiling():
    problem = models.capacity_expansion({0.1: 1, 0.2: 5}, demand=[0.1, 0.3, 0.3], rate=0, last_period=3)
    found = optimal_cost(problem)
    assert (found.decisions, found.upper) == ((0.1, 0.1, "wait"), pytest.approx(3))
    assert models.capacity_expansion(PLANTS, demand=[5, 9], rate=0.1).cost_bound == (0, math.inf)


ASSET = {"price": 100, "running_cost": RUNNING, "resale": RESALE, "rate": 0.1}
LOTS = {"demand": [1, 2], "setup": 5, "holding": 1}
PLANT = {"plants": PLANTS, "demand": 5, "rate": 0.1}


@pytest.mark.parametrize(
    ("model", "arguments", "complaint"),
    [
        (
            models.lot_sizing,
            LOTS | {"demand": [1, -2]},
            "demand for period 2 must be finite, and zero or more",
        ),
        (models.lot_sizing, LOTS | {"demand": [1, math.nan]}, "demand for period 2 must be a number"),
        (models.lot_sizing, LOTS | {"demand": []}, "demand is empty"),
        (models.lot_sizing, LOTS | {"demand": "12"}, "must be a list"),
        (models.lot_sizing, LOTS | {"setup": [1, 2, 3]}, "demand has 2, setup has 3"),
        (models.lot_sizing, LOTS | {"forecast": 3}, "only 2 periods"),
        (models.lot_sizing, LOTS | {"demand": 4}, "total cost has no bound"),
        (models.lot_sizing, LOTS | {"holding": lambda n: -1}, r"holding\(1\) must be finite"),
        (models.replacement, ASSET | {"age": 5}, "only 4 years"),
        (models.replacement, ASSET | {"resale": [1]}, "must match"),
        (models.replacement, ASSET | {"cost_growth": 0.1}, "total cost has no bound"),
        (models.replacement, ASSET | {"price": [0, 1]}, "price is 0 in year 1"),
        (models.capacity_expansion, PLANT | {"plants": [10, 25]}, "a price for each size"),
        (models.capacity_expansion, PLANT | {"plants": {0: 1}}, "size 0"),
        (models.capacity_expansion, PLANT | {"demand": [1], "demand_growth": 0.01}, "demand as a number"),
    ],
)
def test_wrong_figures_are_refused(model, arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        first_decision(model(**arguments))


@pytest.mark.parametrize("growths", [(0.05, -0.5), (-0.5, 0.05)])
def test_an_asset_s_costs_stay_in_bounds_as_one_part_fades(growths):
    terms = dict(zip(("price_growth", "cost_growth"), growths, strict=True))
    problem = models.replacement(price=50, running_cost=[10, 20], resale=[60, 70], rate=0.1, **terms)
    for age, decision, year in itertools.product(range(3), problem.decisions, [1, 2, 40]):
        if move := problem.step(age, decision, year):
            assert problem.cost_bound[0] <= move[1] / 1.05**year <= problem.cost_bound[1]


def test_an_asset_s_tail_is_true_if_its_iteration_is_cut_short(monkeypatch):
    terms = {"price": 100, "running_cost": RUNNING, "resale": RESALE, "rate": 0.1}
    exact = models.replacement(**terms).tail(2, 1)
    monkeypatch.setattr("holderopt_iho.models._steady_state._MOST_IMPROVEMENTS", 1)
    low, high = models.replacement(**terms).tail(2, 1)
    assert low + 1 < exact[0] <= exact[1] < high - 1


def test_the_dominance_of_lots_is_true_in_a_lull():
    problem = models.lot_sizing([1, *[0] * 12, 1], setup=5, holding=0.1, last_period=14)
    values, states = exact_values(problem, 14), {problem.start}
    for period in range(1, 14):
        moves = [problem.step(state, decision, period) for state in states for decision in problem.decisions]
        states = {move[0] for move in moves if move}
        for a, b in itertools.permutations(states, 2):
            if problem.dominates(a, b, period):
                assert min(values(a, period + 1).values()) <= min(values(b, period + 1).values())


@given(
    demand=st.lists(st.sampled_from([0, 0, 5, 40]), min_size=2, max_size=6),
    taken=st.lists(st.sampled_from(["wait", "order"]), max_size=3),
    rate=st.sampled_from([0, 0.1]),
)
def test_an_order_already_placed_is_a_sunk_cost(demand, taken, rate):
    periods = len(demand)
    taken = ["order", *taken][: periods - 1]
    costs = {}
    for rest in itertools.product(["wait", "order"], repeat=periods - len(taken)):
        orders = [n for n, choice in enumerate([*taken, *rest]) if choice == "order"]
        costs[rest] = lots_cost(orders, demand, [100] * periods, [1] * periods, [0] * periods, rate)
    problem = models.lot_sizing(demand, setup=100, holding=1, rate=rate, last_period=periods)
    least, choice = min(costs.values()), first_decision(problem, after=taken).choice
    assert optimal_cost(problem, after=taken).upper == pytest.approx(least)
    assert min(cost for rest, cost in costs.items() if rest[0] == choice) == pytest.approx(least)


def test_the_bounds_of_an_early_order_are_true():
    low, high = first_decision(models.lot_sizing([0, 5], setup=100, holding=1, last_period=2)).bounds["order"]
    assert low <= 105 <= high


def test_a_model_refuses_terms_that_it_was_not_built_for():
    asset = models.replacement(price=9, running_cost=[1, 2, 7], resale=[5, 3, 1], rate=0.1)
    lots = models.lot_sizing(5, setup=9, holding=1, rate=0.1)
    for problem in (asset, lots, models.capacity_expansion({10: 9}, demand=5, rate=0.1)):
        with pytest.raises(ValueError, match="again with the new rate"):
            replace(problem, rate=0.05)
    with pytest.raises(ValueError, match="again with the new last_period"):
        replace(asset, last_period=20)
    assert optimal_cost(replace(asset, last_period=20, tail=None)).upper < optimal_cost(asset).lower
