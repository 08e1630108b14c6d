"""What later costs are worth, and what `cost_bound` says about them.

Amounts are valued at a period nearby and never at period 0, so that nothing underflows in a long run.
"""

import math
import sys

from holderopt_iho._problem import Problem, Span

EPSILON = sys.float_info.epsilon
TINY = sys.float_info.min

ROUNDING = 16 * EPSILON
"""Every cost counts as uncertain by this fraction of itself, so that a model's own rounding breaks no tie."""


def discount(rate: float, periods: int) -> tuple[float, float]:
    """`(1 + rate)**-periods`, and a bound on the error of `cost * that` for each unit of `abs(cost)`.

    The error covers `ROUNDING`, the exponential, whose argument is good to three ulps, and underflow.
    """
    exponent = -periods * math.log1p(rate)
    if exponent > 600:
        raise ValueError(
            f"At rate = {rate:g}, costs {periods} periods ahead are worth more than a float can hold."
        )
    weight = math.exp(exponent)
    return weight, weight * (ROUNDING + 3 * EPSILON * abs(exponent)) + TINY


def discounted(bounds: Span, weight: float, error: float) -> Span:
    """Bounds times a `discount`, rounded outwards. Infinite ends stay so, even at a weight of zero."""
    low, high = bounds
    return (
        low * weight - abs(low) * error if math.isfinite(low) else low,
        high * weight + abs(high) * error if math.isfinite(high) else high,
    )


def add(a: Span, b: Span) -> Span:
    """Bounds on a sum, rounded outwards. The ends added may not be infinite with opposite signs."""
    low, high = a[0] + b[0], a[1] + b[1]
    return (
        math.nextafter(low, -math.inf) if a[0] and b[0] and low < math.inf else low,
        math.nextafter(high, math.inf) if a[1] and b[1] else high,
    )


def cost_limits(problem: Problem, period: int) -> Span:
    """What `cost_bound` allows in one period, forgiving the rounding of `period` multiplications."""
    if problem.cost_bound is None:
        return -math.inf, math.inf
    drift = 2 * EPSILON * period if problem.growth else 0.0
    return _scaled(problem.cost_bound, _power(problem.growth, period), ROUNDING + drift)


def later_costs(problem: Problem, period: int) -> Span:
    """Bounds on the best cost after `period`, valued at its end, that hold for every state.

    With beta = (1 + growth) / (1 + rate), the k-th later period adds between low and high times
    (1 + growth)**period * beta**k. Whatever `cost_limits` forgives is added. A prefix that may be a dead end
    has no upper bound.
    """
    left = math.inf if problem.last_period is None else problem.last_period - period
    if left <= 0:
        return 0.0, 0.0
    if problem.cost_bound is None:
        return -math.inf, math.inf
    if problem.cost_bound == (0, math.inf):
        return 0.0, math.inf
    total, error = _geometric_sum(problem.rate, problem.growth, left)
    drift = 2 * EPSILON * period if problem.growth else 0.0
    size = math.inf if total == math.inf else max(_power(problem.growth, period), TINY) * total
    low, high = _scaled(problem.cost_bound, size, 2 * ROUNDING + drift + error, underflow=TINY * total)
    return low, math.inf if problem.dead_ends else high


def _geometric_sum(rate: float, growth: float, terms: float) -> Span:
    """The sum of beta**k for k = 1 to `terms`, and its relative error, which grows with the k that count."""
    shortfall = (rate - growth) / (1 + rate)  # 1 - beta, without cancellation
    beta = (1 + growth) / (1 + rate)
    if shortfall == 0:
        return terms, 2 * EPSILON * terms if growth else 0.0
    exponent = terms * (math.log1p(-shortfall) if abs(shortfall) < 0.5 else math.log(beta))
    if exponent > 600:
        return math.inf, 0.0
    reach = terms if shortfall < 0 else min(terms, 1 / shortfall)
    error = 4 * EPSILON * max(exponent, 0.0) + (2 * EPSILON * reach if growth else 0.0)
    return beta * -math.expm1(exponent) / shortfall, error


def _power(growth: float, period: int) -> float:
    try:
        return math.pow(1 + growth, period)
    except OverflowError:
        return math.inf


def _scaled(bounds: Span, factor: float, relative: float, underflow: float = TINY) -> Span:
    low, high = bounds
    if factor == math.inf:
        return (0.0 if low >= 0 else -math.inf), (0.0 if high <= 0 else math.inf)
    return discounted(bounds, factor, factor * relative + underflow)
