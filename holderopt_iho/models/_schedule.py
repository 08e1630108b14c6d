"""A model's figures by period: one number for ever, a list, or a function."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass

from holderopt_iho._problem import checked_count, checked_number

ByPeriod = float | Iterable[float] | Callable[[int], float]


@dataclass(frozen=True)
class Schedule:
    """`at(period)` is the figure. A list has a `length`, and only a number is `constant`."""

    name: str
    at: Callable[[int], float]
    length: int | None = None
    constant: bool = False


def schedule(name: str, given: ByPeriod) -> Schedule:
    """Figures that are finite and zero or more. A function is checked as it is called, and never ahead."""
    if callable(given):
        return Schedule(name, lambda period: amount(f"{name}({period})", given(period)))
    if isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        values = [math.nan, *figures(name, given, "period")]
        return Schedule(name, values.__getitem__, length=len(values) - 1)
    value = amount(name, given)
    return Schedule(name, lambda _: value, constant=True)


def amount(name: str, value: object, signed: bool = False) -> float:
    number = checked_number(name, value)
    if math.isinf(number) or (number < 0 and not signed):
        raise ValueError(f"{name} must be finite{'' if signed else ', and zero or more'}, not {value!r}.")
    return number


def figures(name: str, given: object, unit: str, signed: bool = False) -> list[float]:
    if isinstance(given, str | bytes | Mapping | Set) or not isinstance(given, Iterable):
        raise ValueError(f"{name} must be a list with a number for each {unit}, not {given!r}.")
    values = [amount(f"{name} for {unit} {n}", value, signed) for n, value in enumerate(given, 1)]
    if not values:
        raise ValueError(f"{name} is empty. It needs a number for each {unit}.")
    return values


def known_periods(schedules: Iterable[Schedule], forecast: int | None, last_period: int | None) -> int | None:
    """The problem's `forecast`: as given, or the length of the lists if the problem goes on after them."""
    lengths = {each.name: each.length for each in schedules if each.length is not None}
    if not lengths:
        return forecast
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"The lists must all have the same number of periods, but {counts}.")
    name, length = lengths.popitem()
    if forecast is not None and checked_count("forecast", forecast) > length:
        raise ValueError(f"forecast is {forecast}, but {name} has only {length} periods.")
    if forecast is None and (last_period is None or checked_count("last_period", last_period) > length):
        return length
    return forecast


def grown(growth: float, periods: int) -> float:
    try:
        return math.pow(1 + growth, periods)
    except OverflowError:
        raise ValueError(
            f"After {periods} periods of growth at {growth:g}, figures are too large for a float."
        ) from None
