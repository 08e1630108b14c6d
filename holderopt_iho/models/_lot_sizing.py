"""When to order, against a demand that changes from period to period."""

import math

from holderopt_iho._discounting import ROUNDING
from holderopt_iho._marks import built_for, with_commitment
from holderopt_iho._problem import Problem, Span, checked_rate
from holderopt_iho.models._schedule import ByPeriod, known_periods, schedule

Supply = tuple[float, float]
"""The cost of one more unit from the last order, with holding and interest; and that order's setup with
interest, if it was placed in a lull and nothing has been drawn from it, or else `_DRAWN`."""

_DRAWN = -1.0
_LULL = 8


def lot_sizing(
    demand: ByPeriod,
    *,
    setup: ByPeriod,
    holding: ByPeriod,
    unit_cost: ByPeriod = 0.0,
    rate: float = 0.0,
    forecast: int | None = None,
    last_period: int | None = None,
) -> Problem:
    """Meet every period's demand from an empty store. The decisions are `"wait"` and `"order"`.

    An order is for the demand up to the next order, so its size follows from later decisions. Each unit is
    charged, with its holding and interest, in the period that uses it. A state that is no dearer for each
    unit dominates, which is Wagner and Whitin's planning-horizon theorem.

    Args:
        demand: A number, a list from period 1, or a function of the period. So are the next three.
        setup: Paid for each order, at the start of its period.
        holding: Paid for each unit in stock at the end of a period, at that time.
        unit_cost: Paid for each unit ordered, at the start of the period.
        rate: The interest rate for one period.
        forecast: The last period known; by default the length of the lists.
        last_period: The end of the problem, if it has one.
    """
    columns = [
        schedule("demand", demand),
        schedule("setup", setup),
        schedule("holding", holding),
        schedule("unit_cost", unit_cost),
    ]
    forecast = known_periods(columns, forecast, last_period)
    rate = checked_rate("rate", rate)
    interest = 1 + rate
    demand_at, setup_at, holding_at, unit_cost_at = (column.at for column in columns)
    latest: list[tuple[int, float, float, float, float]] = [(0, 0.0, 0.0, 0.0, 0.0)]

    def step(supply: Supply, decision: str, period: int) -> tuple[Supply, float] | None:
        if (row := latest[0])[0] != period:
            row = latest[0] = (
                period,
                demand_at(period),
                setup_at(period),
                holding_at(period),
                unit_cost_at(period),
            )
        _, units, fixed, storage, fresh_price = row
        price, idle = supply
        if decision == "order":
            lull = not units and not any(map(demand_at, range(max(period - _LULL, 1), period)))
            supply = fresh_price * interest + storage, fixed * interest if lull else _DRAWN
            return supply, (fixed + units * fresh_price) * interest
        if idle >= fixed and price > fresh_price:
            return None  # Ordering now would have been better. Without this, a lull adds a state each period.
        if not units:
            return (price * interest + storage, idle if idle < 0 else idle * interest), 0.0
        cost = units * price * interest
        return ((price * interest + storage, _DRAWN), cost) if cost < 1e300 else None

    def ordering_always(supply: Supply, period: int) -> Span:
        each_period = setup_at(1) + demand_at(1) * unit_cost_at(1)
        return 0.0, each_period * interest / rate * (1 + ROUNDING)

    steady = all(column.constant for column in columns) and forecast is None and rate > 0
    return Problem(
        ("wait", "order"),
        with_commitment(built_for(step, rate=rate), lambda supply: (supply[0], _DRAWN)),
        (math.inf, _DRAWN),
        rate=rate,
        cost_bound=(0.0, math.inf),
        forecast=forecast,
        last_period=last_period,
        tail=ordering_always if steady else None,
        dominates=_no_dearer,
    )


def _no_dearer(a: Supply, b: Supply, period: int) -> bool:
    return a[0] <= b[0] and a[1] <= b[1]
