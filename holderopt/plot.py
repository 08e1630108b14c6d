"""A picture of a result and its proof. Drawing needs matplotlib, which comes with the extra `plot`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_UP, Context, Decimal
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from holderopt._evaluation.objective import as_value
from holderopt._result import Floats, Result, Sketch, Span, sketch_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["result"]

_CURVE_POINTS = 1000
_COLUMNS = 2000
"""Finer than any screen. Of the points in one column, only the lowest and the highest are drawn."""
_LARGEST = 1e300

_INK, _BLUE, _ORANGE, _GREEN, _GREY = "#1f2937", "#2563eb", "#d97706", "#059669", "#9ca3af"


def result(result: Result, fun: Callable[[Any], Any] | None = None, ax: Axes | None = None) -> Axes:
    """Draw the function, the samples, the envelope that they prove, the regions and the best point.

    The envelope lies under the function, or over it for `maximize`. An estimate has none.

    Args:
        result: From `minimize`, `maximize` or `Search`.
        fun: The function, of x alone. It is called at about 1,000 points, none in a hole or outside the
            bounds. Leave it out if it is expensive.
        ax: Where to draw; by default, in a new figure.

    Raises:
        ImportError: matplotlib is not installed.
    """
    sketch = _checked(result, fun)
    order = result.samples[0].argsort(kind="stable")
    xs, values = result.samples[0][order], result.samples[1][order]
    curve = None if fun is None else _curve(fun, sketch.pieces, xs, values)
    ax = _new_axes() if ax is None else ax
    if curve is not None:
        ax.plot(*_thinned(*curve), color=_INK, linewidth=1.3, zorder=3, label="function")
    size = 5 if len(xs) < 100 else 3
    ax.plot(
        *_thinned(xs, values), ".", color=_BLUE, markersize=size, zorder=4, label=f"samples ({len(xs):,})"
    )
    if math.isfinite(result.x):
        best = f"best point, x = {_position(result.x, sketch.pieces)}"
        ax.plot([result.x], [result.fun], "o", color=_GREEN, mec="white", ms=8, zorder=5, label=best)
    _draw_envelope(ax, sketch, values if curve is None else curve[1])
    _shade(ax, result.regions, _GREEN, "regions" if result.certified else "likely regions")
    _shade(ax, [(left[1], right[0]) for left, right in pairwise(sketch.pieces)], _GREY, "excluded")
    ax.update_datalim([(sketch.pieces[0][0], 0), (sketch.pieces[-1][1], 0)], updatey=False)
    ax.autoscale_view()
    ax.set(xlabel="x", ylabel="f(x)")
    ax.set_title(_verdict(result, "minimum" if sketch.sign > 0 else "maximum"))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False, fontsize="small")
    return ax


def _checked(result: Result, fun: object) -> Sketch:
    if not isinstance(result, Result) or (sketch := sketch_of(result)) is None:
        raise ValueError(
            "result must be a Result just as minimize, maximize or Search gave it, not a "
            f"{'rebuilt one' if isinstance(result, Result) else type(result).__name__}."
        )
    if fun is not None and not callable(fun):
        raise ValueError(f"fun must be a function of x, or None, not {fun!r}.")
    if max(np.abs(sketch.pieces).max(), np.abs(result.samples[1]).max(initial=0)) > _LARGEST:
        raise ValueError(f"Numbers beyond {_LARGEST:g} cannot be drawn. Scale x or the function down.")
    return sketch


def _new_axes() -> Axes:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Pictures need matplotlib, which comes with holderopt's extra `plot`. "
            'Run `pip install matplotlib`, or `pip install ".[plot]"` in the checkout.'
        ) from error
    ax = pyplot.figure(figsize=(7.5, 4.4), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _curve(fun: Callable[[Any], Any], pieces: Sequence[Span], xs: Floats, values: Floats) -> Floats:
    """The function on a grid and at the samples, which may hold a needle. NaN breaks it at each hole."""
    width = sum(right - left for left, right in pieces) or 1.0
    parts = []
    for left, right in pieces:
        known = slice(xs.searchsorted(left), xs.searchsorted(right, "right"))
        grid = np.linspace(left, right, 2 + int(_CURVE_POINTS * ((right - left) / width))).clip(left, right)
        grid = np.setdiff1d(grid, xs[known])
        line = np.hstack(([grid, [_value(fun, x) for x in grid.tolist()]], [xs[known], values[known]]))
        parts += [line[:, line[0].argsort(kind="stable")], np.full((2, 1), math.nan)]
    return np.hstack(parts[:-1])


@np.errstate(all="ignore")
def _value(fun: Callable[[Any], Any], x: float) -> float:
    """The value at one point, or NaN if it is not finite. A vectorised function may take arrays alone."""
    try:
        value = fun(x)
    except (TypeError, AttributeError, IndexError, np.exceptions.AxisError) as error:
        try:
            value = fun(np.array([x]))
        except Exception:
            raise error from None
    try:
        return as_value(x, value)
    except ValueError:
        if np.size(value) == 1 and np.asarray(value).dtype.kind == "f":
            return math.nan
        raise


def _thinned(xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """A line, sorted by x, with the ends and extremes of each column and every break, and little else."""
    left, right = (np.nanmin(xs), np.nanmax(xs)) if len(xs) > 4 * _COLUMNS else (0, 0)
    if left == right:
        return xs, ys
    column = np.where(np.isnan(ys), -1, np.floor((xs - left) / (right - left) * _COLUMNS))
    edges = [0, *(np.flatnonzero(np.diff(column)) + 1).tolist(), len(xs)]
    kept = np.unique([(a, a + ys[a:b].argmin(), a + ys[a:b].argmax(), b - 1) for a, b in pairwise(edges)])
    return xs[kept], ys[kept]


def _draw_envelope(ax: Axes, sketch: Sketch, values: Floats) -> None:
    """An envelope far from the function runs off the picture, so that the function keeps its shape."""
    if sketch.floor is None:
        return
    xs, floor = sketch.floor()
    ys = sketch.sign * floor.clip(-_LARGEST, _LARGEST)
    label = "lower envelope" if sketch.sign > 0 else "upper envelope"
    ax.plot(*_thinned(xs, ys), color=_ORANGE, linewidth=0.9, zorder=2, label=label)
    if not np.isfinite(values).any() or not np.isfinite(ys).any():
        return
    low, high = np.nanmin(values), np.nanmax(values)
    span = high - low
    reach = max(low - np.nanmin(ys), np.nanmax(ys) - high)
    if not span and reach < 1e-9 * (size := abs(low) or 1.0):
        ax.set_ylim(low - size / 20, high + size / 20)  # Rounding alone is not worth magnifying.
    elif span and reach > 2 * span:
        below, above = (span, span / 20) if sketch.sign > 0 else (span / 20, span)
        ax.set_ylim(low - below, high + above)


def _shade(ax: Axes, spans: Sequence[Span], color: str, label: str) -> None:
    """Bands of full height. Their edges are drawn, so that one narrower than a pixel still shows."""
    from matplotlib.collections import PolyCollection

    if spans:
        boxes = [[(left, 0), (right, 0), (right, 1), (left, 1)] for left, right in spans]
        bands = PolyCollection(
            boxes, facecolor=(color, 0.15), edgecolor=(color, 0.4), linewidth=1.5, label=label
        )
        bands.set_transform(ax.get_xaxis_transform())
        ax.add_collection(bands, autolim=False)


def _position(x: float, pieces: Sequence[Span]) -> str:
    """Enough digits to place x within the bounds."""
    width = pieces[-1][1] - pieces[0][0]
    return f"{x:z.{5 + int(math.log10(max(1.0, abs(x) / width))) if width else 15}g}"


def _verdict(result: Result, optimum: str) -> str:
    if not math.isfinite(result.x):
        return "No samples yet"
    if not result.certified:
        return f"Estimated {optimum} {result.fun:z.7g}: not proved"
    spellings = (f"{result.fun:z.{digits}g}" for digits in range(7, 18))
    shown = next(text for text in spellings if abs(float(text) - result.fun) <= result.gap)
    if not math.isfinite(result.gap):
        return f"Best value so far {shown}; the {optimum} has no bound yet"
    doubt = max(Decimal(shown) - Decimal(result.lower), Decimal(result.upper) - Decimal(shown))
    within = float(Context(prec=2, rounding=ROUND_UP).plus(doubt))  # So that the claim holds as printed.
    if result.success:
        return f"{optimum.capitalize()} {shown}, proved to within {within:g}"
    return f"Best value so far {shown}, proved within {within:g} of the {optimum}"
