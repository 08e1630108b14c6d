"""When to replace an asset that grows dearer to run."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from holderopt_iho._discounting import ROUNDING
from holderopt_iho._marks import built_for
from holderopt_iho._problem import Problem, Span, checked_count, checked_rate
from holderopt_iho.models._schedule import ByPeriod, amount, figures, grown, known_periods, schedule
from holderopt_iho.models._steady_state import steady_costs


class _Year(NamedTuple):
    """What a decision does: the age that it leads to, and its costs in year 1, valued at the year's end."""

    age: int
    capital: float
    running: float


_Choices = list[dict[str, _Year]]


def replacement(
    *,
    price: ByPeriod,
    running_cost: Iterable[float],
    resale: Iterable[float],
    rate: float,
    age: int = 0,
    price_growth: float = 0.0,
    cost_growth: float = 0.0,
    maintenance_cost: float | Iterable[float] | None = None,
    repair_cost: float | Iterable[float] | None = None,
    repair_years: int = 2,
    forecast: int | None = None,
    last_period: int | None = None,
) -> Problem:
    """At the start of each year, `"keep"` the asset or `"replace"` it. The state is its age.

    A new asset can only be kept, and one at the last age in the lists only replaced. Figures are those of
    year 1; in year n they are `(1 + growth)**(n - 1)` times as much.

    Args:
        price: Of a new asset, paid at the start of the year: a number, a list from year 1, or a function.
        running_cost: For each year of life, paid at its end. It is negative if revenue exceeds it.
        resale: The value at the end of each year of life. It moves in proportion to the price.
        rate: The yearly interest rate.
        age: The age of the asset now. It is already paid for.
        price_growth: The yearly growth of price and resale.
        cost_growth: The yearly growth of running, maintenance and repair costs.
        maintenance_cost: Adds the decision `"maintain"`: pay this at the start of the year, and the asset
            does not age in it. A number, or one for each age from 1.
        repair_cost: Adds the decision `"repair"`: pay this at the start of the year, and the asset is first
            made `repair_years` younger. A number, or one for each age from 1.
        repair_years: The age that a repair takes off.
        forecast: The last year known; by default the length of a list of prices.
        last_period: The last year, at the end of which the asset is sold.
    """
    running = figures("running_cost", running_cost, "year of life", signed=True)
    values = [math.nan, *_by_age("resale", resale, len(running), signed=True)]
    if (age := checked_count("age", age, least=0)) > len(running):
        raise ValueError(f"age is {age}, but running_cost covers only {len(running)} years of life.")
    prices = schedule("price", price)
    if not (first_price := prices.at(1)) and not prices.constant:
        raise ValueError("price is 0 in year 1, so resale cannot move in proportion to it.")
    rate = checked_rate("rate", rate)
    growths = checked_rate("price_growth", price_growth), checked_rate("cost_growth", cost_growth)
    choices = _keep_or_replace(first_price, running, values, rate)
    names = ["keep", "replace"]
    for name, cost in (("maintain", maintenance_cost), ("repair", repair_cost)):
        if cost is not None:
            names.insert(-1, name)
            _add_upkeep(choices, name, cost, checked_count("repair_years", repair_years), running, rate)

    def step(age: int, decision: str, period: int) -> tuple[int, float] | None:
        if (year := choices[age].get(decision)) is None:
            return None
        level = grown(growths[0], period - 1) * (1.0 if prices.constant else prices.at(period) / first_price)
        capital = year.capital - (values[year.age] * (1 + growths[0]) if period == last_period else 0.0)
        return year.age, capital * level + year.running * grown(growths[1], period - 1)

    forecast = known_periods([prices], forecast, last_period)
    endless = prices.constant and forecast is None and last_period is None
    return Problem(
        names,
        built_for(step, rate=rate),
        age,
        rate=rate,
        cost_bound=_cost_bound(choices, growths) if endless else None,
        growth=max(growths),
        forecast=forecast,
        last_period=last_period,
        tail=_tail(choices, rate, growths[0]) if endless and growths[0] == growths[1] < rate else None,
    )


def _by_age(name: str, given: float | Iterable[float], life: int, signed: bool = False) -> list[float]:
    if not isinstance(given, Iterable):
        return [amount(name, given, signed)] * life
    if len(values := figures(name, given, "year of life", signed)) != life:
        raise ValueError(
            f"{name} has {len(values)} years of life and running_cost has {life}. They must match."
        )
    return values


def _keep_or_replace(price: float, running: list[float], resale: list[float], rate: float) -> _Choices:
    choices: _Choices = [{"keep": _Year(age + 1, 0.0, cost)} for age, cost in enumerate(running)]
    choices.append({})
    for age in range(1, len(choices)):
        choices[age]["replace"] = _Year(1, (price - resale[age]) * (1 + rate), running[0])
    return choices


def _add_upkeep(
    choices: _Choices, name: str, cost: float | Iterable[float], years: int, running: list[float], rate: float
) -> None:
    costs = _by_age("maintenance_cost" if name == "maintain" else "repair_cost", cost, len(running))
    for age in range(1, len(running)):
        begins = age if name == "maintain" else max(age - years, 0)
        ends = age if name == "maintain" else begins + 1
        choices[age][name] = _Year(ends, 0.0, costs[age - 1] * (1 + rate) + running[begins])


def _cost_bound(choices: _Choices, growths: Span) -> Span:
    """Against the faster growth, the slower part of a cost shrinks from its first size towards zero."""
    fastest = max(growths)
    shares = [(1.0,) if growth == fastest else (0.0, 1.0) for growth in growths]
    years = [year for allowed in choices for year in allowed.values()]
    costs = [year.capital * a + year.running * b for year in years for a in shares[0] for b in shares[1]]
    rounding = ROUNDING * max(abs(year.capital) + abs(year.running) for year in years)
    return (min(costs) - rounding) / (1 + fastest), (max(costs) + rounding) / (1 + fastest)


def _tail(choices: _Choices, rate: float, growth: float) -> Callable[[int, int], Span]:
    """When all costs grow alike, every year poses year 1's problem on a larger scale."""
    moves = [[(year.age, year.capital, year.running) for year in allowed.values()] for allowed in choices]
    bounds = steady_costs(moves, rate, growth)

    def tail(age: int, period: int) -> Span:
        level = grown(growth, period)
        return bounds[age][0] * level, bounds[age][1] * level

    return built_for(tail, rate=rate, last_period=None)
