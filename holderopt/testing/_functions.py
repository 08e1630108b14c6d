"""The Hypothesis strategy for functions with known answers. Each list of choices starts with the plainest."""

import math
import numbers
from dataclasses import dataclass

from hypothesis import strategies as st

from holderopt._result import Span
from holderopt.testing._shapes import HolderFunction, Plateau, Rough, Shape, Well, round_up

EXPONENTS = st.just(1.0) | st.sampled_from([0.5, 0.75, 0.25, 2 / 3, 0.9, 0.1])


def holder_functions(
    *, alpha: float | st.SearchStrategy[float] | None = None, extreme_scales: bool = True
) -> st.SearchStrategy[HolderFunction]:
    """Functions whose constant, exponent and minimum are known by construction.

    Draws have cusps, kinks, smooth bowls, flat floors, plateaus, needles, decoy valleys, equal minima, minima
    at an end and Weierstrass-type roughness. They shrink towards `abs(x)` on [0, 1].

    The constant is often the least possible. As computed in floats, each value is within
    `eps * (4 * abs(f(x)) + 2 * constant * abs(x)**alpha)` of a function that obeys it exactly.

    Args:
        alpha: The exponent, or a strategy for it. By default 1 half of the time, and otherwise 0.1 to 0.9.
        extreme_scales: Also draw widths and heights from 1e-60 to 1e60, and intervals and values that are
            far from zero for their spread. If False, widths and heights stay between about 1 and 100.
    """
    if alpha is None:
        alpha = EXPONENTS
    elif not isinstance(alpha, st.SearchStrategy):
        alpha = st.just(_exponent(alpha))
    return _functions(alpha, extreme_scales)


def _exponent(alpha: float) -> float:
    if not isinstance(alpha, numbers.Real) or not 0 < alpha <= 1:
        raise ValueError(
            f"alpha must be above 0 and at most 1, or a strategy for such numbers, not {alpha!r}."
        )
    return float(alpha)


def _short(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True)
class _Frame:
    """The box in which the shapes are drawn.

    The bounds either hold zero, or lie within a factor of two of each other, where `x - centre` is exact.
    """

    bounds: Span
    height: float
    alpha: float

    @property
    def width(self) -> float:
        return self.bounds[1] - self.bounds[0]

    @property
    def holds_zero(self) -> bool:
        return self.bounds[0] <= 0 <= self.bounds[1]

    def place(self, draw: st.DrawFn) -> float:
        a, b = self.bounds
        share = draw(
            st.sampled_from([0, 1, 0.5]) | st.integers(1, 99).map(lambda n: n / 100) | st.just(math.pi / 10)
        )
        return min(max(_short(a + share * self.width, 14), a), b)


@st.composite
def _functions(draw: st.DrawFn, exponents: st.SearchStrategy[float], extreme_scales: bool) -> HolderFunction:
    alpha = _exponent(draw(exponents))
    extreme = extreme_scales and draw(st.sampled_from([False, False, True]))
    frame = _frame(draw, alpha, extreme)
    shapes = [_well(draw, frame)]
    if draw(st.sampled_from([False, False, False, True])):
        shapes = [_rough(draw, frame)]
    shapes += draw(st.lists(_rivals(frame), max_size=4, unique=True))
    if draw(st.sampled_from([False, False, True])):
        shapes.append(Plateau(_short(frame.height * draw(st.sampled_from([0.5, 0.1, 0.01])))))
    minimum = _minimum(draw, frame, shapes, extreme)
    return HolderFunction(shapes, frame.bounds, alpha, minimum)


def _frame(draw: st.DrawFn, alpha: float, extreme: bool) -> _Frame:
    scales = st.sampled_from([1, 1e-9, 1e9, 1e-4, 1e4, 1e-60, 1e60] if extreme else [1, 10])
    width = draw(st.sampled_from([1, 2, 3, 7])) * draw(scales)
    start = draw(st.sampled_from([0, -0.5, -0.2, -1, 1, -2, 3] + [1e3, -1e6, 1e9] * extreme))
    bounds = (_short(start * width, 14), _short((start + 1) * width, 14))
    return _Frame(bounds, float(draw(scales)), alpha)


def _well(draw: st.DrawFn, frame: _Frame, lift: float = 0.0) -> Shape:
    left = right = frame.place(draw)
    if draw(st.sampled_from([False] * 5 + [True])):
        left, right = sorted((left, frame.place(draw)))
    power = draw(st.sampled_from([frame.alpha, 1.0, 2.0]))
    reach = frame.width * draw(st.sampled_from([1, 0.3, 0.1, 2, 0.01, 1e-3] if power < 2 else [1, 0.3, 2]))
    return Well(left, right, _short(frame.height / reach**power), power, lift)


def _rough(draw: st.DrawFn, frame: _Frame) -> Shape:
    """Fast waves magnify any rounding of their phase, so it is kept exact: frequencies are powers of two."""
    centre = 0.0 if frame.holds_zero else frame.place(draw)
    slowest = 2.0 ** math.floor(math.log2(3 / frame.width))
    octaves = reversed(range(draw(st.integers(2, 7))))
    return Rough(
        centre, tuple((_short(frame.height / 4 ** (k * frame.alpha)), slowest * 4**k) for k in octaves)
    )


@st.composite
def _rivals(draw: st.DrawFn, frame: _Frame) -> Shape:
    """Another valley: as deep as the first, or a decoy."""
    return _well(draw, frame, _short(frame.height * draw(st.sampled_from([0, 0.1, 0, 0.5, 1e-3, 1e-7]))))


def _minimum(draw: st.DrawFn, frame: _Frame, shapes: list[Shape], extreme: bool) -> float:
    minimum = _short(frame.height * draw(st.sampled_from([0, 1, -1, -0.3, 7] + [1e6, -1e12] * extreme)))
    if minimum >= 0 or not frame.holds_zero:
        return minimum
    # Values that cancel to zero near x = 0 would carry more rounding than is promised, so stay well below.
    rise = shapes[0].constant(frame.bounds, frame.alpha) * frame.width**frame.alpha
    return min(minimum, -round_up(2 * rise, digits=1))
