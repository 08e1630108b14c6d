"""Which size of plant to build, against a demand that grows."""

import math
from collections.abc import Mapping
from typing import Any

from holderopt_iho._marks import built_for
from holderopt_iho._problem import Problem, checked_rate
from holderopt_iho.models._schedule import ByPeriod, amount, grown, known_periods, schedule


def capacity_expansion(
    plants: Mapping[float, float],
    *,
    demand: ByPeriod,
    rate: float,
    capacity: float = 0.0,
    demand_increase: float = 0.0,
    demand_growth: float = 0.0,
    price_growth: float = 0.0,
    forecast: int | None = None,
    last_period: int | None = None,
) -> Problem:
    """Build when demand would outrun capacity, and only then. The decisions are `"wait"` and the sizes.

    Choosing a size builds as many plants of it as the period's demand needs, which is usually one. They are
    paid for at the start of the period, work at once, and last for ever. The state is the capacity.

    Args:
        plants: The price in period 1 of each size of plant.
        demand: A list from period 1, a function of the period, or the demand of period 1 as a number. In
            period n a number becomes `demand * (1 + demand_growth)**(n - 1) + demand_increase * (n - 1)`.
        rate: The interest rate for one period.
        capacity: What is already built.
        demand_increase: The amount by which demand rises each period.
        demand_growth: The fraction by which it rises.
        price_growth: The fraction by which prices rise each period.
        forecast: The last period known; by default the length of a list of demands.
        last_period: The end of the problem, if it has one.
    """
    offers = _offers(plants)
    demands, capacity = schedule("demand", demand), amount("capacity", capacity)
    increase, spread = amount("demand_increase", demand_increase), amount("demand_growth", demand_growth)
    if (increase or spread) and not demands.constant:
        raise ValueError(
            "demand_increase and demand_growth need demand as a number. A list or function has its own."
        )
    rate = checked_rate("rate", rate)
    interest, inflation = 1 + rate, checked_rate("price_growth", price_growth)

    def step(built: float, decision: Any, period: int) -> tuple[float, float] | None:
        needed = _tidy(demands.at(period) * grown(spread, period - 1) + increase * (period - 1))
        if (decision == "wait") != (built >= needed):
            return None
        if decision == "wait":
            return built, 0.0
        size, price = offers[decision]
        count = max(math.ceil((needed - built) / size), 1)
        if count > 1 and _tidy(built + (count - 1) * size) >= needed:
            count -= 1
        return max(_tidy(built + count * size), needed), count * price * interest * grown(
            inflation, period - 1
        )

    forecast = known_periods([demands], forecast, last_period)
    growth, most = inflation, math.inf
    if demands.constant and forecast is None:
        # The shortfall is period 1's, or at most one period's rise. Rounding up adds less than one plant.
        growth = inflation + spread + inflation * spread
        shortfall = max(demands.at(1) - capacity, demands.at(1) * spread + increase) + 1e-9 * demands.at(1)
        dearest = max((shortfall / size + 1) * price for size, price in offers.values())
        most = 1.001 * dearest * interest / (1 + growth)
    return Problem(
        ("wait", *offers),
        built_for(step, rate=rate),
        _tidy(capacity),
        rate=rate,
        cost_bound=(0.0, most),
        growth=growth,
        forecast=forecast,
        last_period=last_period,
    )


def _offers(plants: object) -> dict[Any, tuple[float, float]]:
    if not isinstance(plants, Mapping) or not plants:
        raise ValueError(
            f"plants must give a price for each size, as in {{10: 400, 25: 800}}, not {plants!r}."
        )
    offers = {
        size: (amount("The size of a plant", size), amount(f"The price of size {size}", price))
        for size, price in plants.items()
    }
    if 0 in offers:
        raise ValueError('A plant cannot have size 0. The decision "wait" builds nothing.')
    return offers


def _tidy(capacity: float) -> float:
    """Twelve digits, so that 0.1 + 0.2 meets a demand of 0.3, and the order of building does not matter."""
    return float(f"{capacity:.12g}")
