"""The numbers that options take. On the command line a point is always a decimal point."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal

from holderopt_iho._tables.numbers import parse
from holderopt_iho._tables.values import LARGEST

_DOUBTFUL = 0.5
"""A bare number this large is likelier to be a percentage or a factor than a rate."""


def money(written: str) -> float:
    value = _number(written, "an amount such as 1500 or 0.25")
    if value < 0:
        raise ArgumentTypeError(f"{written} is negative; give an amount of 0 or more.")
    return value


def interest(written: str) -> float:
    """A rate as `10%` or `0.1`. For `0.95`, the rival meaning is a discount factor."""
    return _rate(written, "discount factor", lambda factor: 1 / factor - 1 if 0 < factor < 1 else None)


def growth(written: str) -> float:
    """A rate as `2%` or `0.02`. For `1.02`, the rival meaning is a growth factor."""
    return _rate(written, "growth factor", lambda factor: factor - 1 if 0 < factor < 1.5 else None)


def seconds(written: str) -> float:
    value = _number(written, "a number of seconds")
    if value <= 0:
        raise ArgumentTypeError(f"{written} leaves no time; give a positive number of seconds.")
    return value


def whole(least: int, most: int) -> Callable[[str], int]:
    expected = f"a whole number from {least} to {most:,}"

    def convert(written: str) -> int:
        value = _number(written, expected)
        if not value.is_integer() or not least <= value <= most:
            raise ArgumentTypeError(f"{written} is not {expected}.")
        return int(value)

    return convert


def _rate(written: str, factor_name: str, from_factor: Callable[[float], float | None]) -> float:
    bare = written.strip().removesuffix("%")
    value = _number(bare, "a rate such as 10% or 0.1")
    if bare != written.strip():
        value = float(Decimal(repr(value)) / 100)  # So that 7% is the very same float as 0.07.
    elif abs(value) >= _DOUBTFUL:
        meanings = [f"{value:g}%", f"{100 * value:g}%"]
        if (rate := from_factor(value)) is not None:
            meanings.append(f"a {factor_name}, which is a rate of {100 * rate:.4g}%")
        raise ArgumentTypeError(
            f"which is meant by {written}: {' or '.join(meanings)}? Write the rate with a percent sign."
        )
    if value <= -1:
        raise ArgumentTypeError(f"{written} is too low; a rate must be above -100%.")
    return value


def _number(written: str, expected: str) -> float:
    number = parse(written.strip())
    if number is None:
        raise ArgumentTypeError(f"{written!r} is not {expected}.")
    if (
        "," in written
        and not number.only_mark
        and number.point != number.comma
        and number.unit not in ("$", "£")
    ):
        raise ArgumentTypeError(
            f"{written} may mean {number.point:.12g} or {number.comma:.12g}; write one of those."
        )
    value = next(value for value in (number.point, number.comma, math.nan) if value is not None)
    if not abs(value) <= LARGEST:
        raise ArgumentTypeError(f"{written} is over the limit of {LARGEST:g}.")
    return value
