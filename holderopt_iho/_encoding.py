"""Strategies as points on a line, and how fast their cost can change along it (Theorems 1 and 2)."""

import dataclasses
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from holderopt_iho._discounting import EPSILON, ROUNDING, later_costs
from holderopt_iho._problem import Problem, checked_count


def encode(digits: Iterable[int], p: int) -> Fraction:
    """The position of a strategy: the sum of `digits[n - 1] / (p + 1)**n`, exactly.

    Each digit is a decision, from 0 to p - 1, and later decisions count as 0. The digit p is never used,
    so no two strategies share a position.
    """
    p = checked_count("p", p, least=2)
    numerator, denominator = 0, 1
    for digit in digits:
        if not isinstance(digit, numbers.Integral) or not 0 <= int(digit) < p:
            raise ValueError(
                f"Each digit must be a whole number from 0 to {p - 1}, not {digit!r}. For a named decision, "
                "give its place in problem.decisions."
            )
        numerator, denominator = numerator * (p + 1) + int(digit), denominator * (p + 1)
    return Fraction(numerator, denominator)


def decode(y: Fraction | float, p: int, n: int) -> tuple[int, ...]:
    """The first n decisions of the strategy at position y: its digits in base p + 1.

    A float is taken at its exact value, so `decode(1 / 3, 2, 2)` fails where `Fraction(1, 3)` gives (1, 0).

    Raises:
        ValueError: If one of those digits is p, so that y lies in a gap between strategies.
    """
    p, n = checked_count("p", p, least=2), checked_count("n", n, least=0)
    rest, denominator = exact(y).as_integer_ratio()
    if not 0 <= rest < denominator:
        raise ValueError(f"y must be a position from 0 to {p - 1}/{p}, not {y!r}.")
    digits = []
    for period in range(1, n + 1):
        digit, rest = divmod(rest * (p + 1), denominator)
        if digit == p:
            raise ValueError(
                f"No strategy lies at y = {y!r}: its digit {period} in base {p + 1} is {p}. Pass an exact "
                "Fraction, or use extension(problem).strategy(y, n) for a strategy next to y."
            )
        digits.append(digit)
    return tuple(digits)


def exact(y: object) -> Fraction:
    """A position at its exact value."""
    if isinstance(y, numbers.Rational):
        return Fraction(int(y.numerator), int(y.denominator))
    if isinstance(y, numbers.Real | Decimal) and math.isfinite(y):
        return Fraction(*y.as_integer_ratio())  # type: ignore[union-attr]
    raise ValueError(f"y must be a finite number or a Fraction, not {y!r}.")


def holder_constants(problem: Problem, sharp: bool = False) -> tuple[float, float]:
    """`(constant, alpha)`: strategies at y and z differ in cost by at most `constant * |y - z|**alpha`.

    With beta = (1 + growth) / (1 + rate), alpha is min(log(1 / beta) / log(p + 1), 1). Strategies that part
    in period k lie at least (p + 1)**-k / p apart, and differ by at most (high - low) * beta**k / (1 - beta).
    Hence the sharp constant, (high - low) * p**alpha / (1 - beta). The paper's, 2 * p * B / (1 - beta), is no
    smaller. Both numbers are rounded to the safe side.

    The paper needs beta < 1. Otherwise a problem with a last period N gets alpha = 1 / N, and a constant to
    suit.
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a holderopt_iho.Problem, not {problem!r}.")
    return constants_from(problem, 1, sharp)


def constants_from(problem: Problem, period: int, sharp: bool) -> tuple[float, float]:
    """`holder_constants` for the problem from `period` on, valued at the start of that period."""
    low, high = _finite_cost_bound(problem)
    p = len(problem.decisions)
    end = None if problem.growth < problem.rate else problem.last_period
    unit_costs = dataclasses.replace(
        problem, cost_bound=(1.0, 1.0), tail=None, dead_ends=False, forecast=None, last_period=end
    )
    total = later_costs(unit_costs, period - 1)[1]
    if end is None:
        alpha = _exponent(problem)
        total *= (1 + problem.rate) / (1 + problem.growth)
    else:  # No cost differs after N more periods, and until then (p + 1)**(k * alpha) <= p + 1.
        alpha = 1 / (end - period + 1)
        total *= p + 1
    size = max(-low, high)
    spread = high - low + 2 * ROUNDING * size
    constant = (spread * p**alpha if sharp else 2 * p * size) * total * (1 + ROUNDING)
    if not constant < math.inf:
        raise ValueError("The Hölder constant is too large for a float. Measure the costs in larger units.")
    return constant, alpha


def _exponent(problem: Problem) -> float:
    excess = (problem.rate - problem.growth) / (1 + problem.growth)  # 1 / beta - 1, without cancellation
    return min(math.log1p(excess) / math.log(len(problem.decisions) + 1) * (1 - 8 * EPSILON), 1.0)


def _finite_cost_bound(problem: Problem) -> tuple[float, float]:
    if problem.cost_bound is None or not all(map(math.isfinite, problem.cost_bound)):
        raise ValueError(
            f"The paper's transformation needs a finite cost_bound, not {problem.cost_bound}. "
            "Give one, or use first_decision with method='tree' or 'merge'."
        )
    if problem.growth >= problem.rate and problem.last_period is None:
        raise ValueError(
            f"With growth = {problem.growth:g} and rate = {problem.rate:g}, the cost after the forecast has "
            "no bound, so there is no Hölder constant. Use first_decision with method='merge'."
        )
    return problem.cost_bound
