"""One matplotlib panel: cost against strategy, with an interval for each decision."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from holderopt_iho._pictures.captions import compared, figure, shortened
from holderopt_iho._pictures.strategies import Tread, interval
from holderopt_iho._problem import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For any text that holds a decision's name."""

_INK, _GREEN, _ORANGE, _BLUE, _GREY = "#334155", "#059669", "#d97706", "#2563eb", "#94a3b8"
_MOST_NAMES = 8


def new_panels(count: int, fig: Figure | None, *, same_scale: bool = False) -> tuple[Figure, list[Axes]]:
    """Panels in rows of three, or two rows of two."""
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    if fig is None:
        fig = pyplot().figure(figsize=(max(6.5, 3.8 * columns), 0.6 + 3.2 * rows), layout="constrained")
    panels = list(fig.subplots(rows, columns, sharey=same_scale, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    for ax in panels[:count]:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize="small")
        ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 10))
        ax.margins(y=0.12)
    return fig, panels[:count]


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "To draw a problem, add matplotlib, the extra `plot`: run `pip install matplotlib`, or "
            '`pip install ".[plot]"` in the checkout. The page from --report does without it.'
        ) from error
    return pyplot


def draw_intervals(ax: Axes, names: Sequence[Any], barred: Mapping[int, str], chosen: int | None) -> None:
    """Shade and name each decision's interval; of many decisions, a few and the chosen one.

    `barred` says why a decision has no strategies.
    """
    p = len(names)
    stride = math.ceil(p / _MOST_NAMES)
    named = {d for d in range(0, p, stride) if chosen is None or abs(d - chosen) >= stride}
    named |= set() if chosen is None else {chosen}
    for decision in range(p) if p <= 4 * _MOST_NAMES else named:
        color = (_GREEN if decision == chosen else _GREY, 0.04 if decision in barred else 0.13)
        ax.axvspan(*interval(decision, p), facecolor=color, linewidth=0)
        if decision in barred and stride == 1:
            place = sum(interval(decision, p)) / 2, 0.5
            style: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 90, "fontsize": "small"}
            ax.text(*place, barred[decision], transform=ax.get_xaxis_transform(), color=_GREY, **style)
    texts = [shortened(names[decision], 18) for decision in sorted(named)]
    slanted: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    crowded = max(map(len, texts)) * len(texts) > 36
    centres = [sum(interval(decision, p)) / 2 for decision in sorted(named)]
    ax.set_xticks(centres, texts, fontsize="medium", **PLAIN, **(slanted if crowded else {}))
    ax.tick_params(axis="x", length=0)
    ax.set_xlim(-0.02 * (p - 1) / p, 1.02 * (p - 1) / p)


def draw_line(ax: Axes, lines: Mapping[int, Sequence[Span]], chosen: int | None, marker: str = "") -> None:
    """Each decision's points, joined; and a faint straight line across each gap between decisions."""
    everything = [point for decision in sorted(lines) for point in lines[decision]]
    ax.plot([x for x, _ in everything], [y for _, y in everything], color=_GREY, linewidth=0.7)
    for is_chosen, color in ((False, _INK), (True, _GREEN)):
        parts = [line for decision, line in lines.items() if (decision == chosen) == is_chosen]
        points = [point for line in parts for point in (*line, (math.nan, math.nan))]
        xs, ys = [x for x, _ in points], [y for _, y in points]
        ax.plot(xs, ys, color=color, linewidth=1, marker=marker, markersize=2.5)


def draw_treads(ax: Axes, treads: Sequence[Tread], chosen: int | None, base: float = 0.0) -> None:
    lines: dict[int, list[Span]] = {}
    for left, right, cost, first in treads:
        lines.setdefault(first, []).extend([(left, cost - base), (right, cost - base)])
    draw_line(ax, lines, chosen, marker="." if len(treads) < 40 else "")


def mark_cheapest(ax: Axes, treads: Sequence[Tread], chosen: int, p: int) -> None:
    """A dot and a figure at the lowest point of each decision; of many decisions, of the chosen one."""
    for decision in range(p) if p <= 4 else [chosen]:
        if own := [tread for tread in treads if tread.first == decision]:
            left, right, cost, _ = min(own, key=lambda tread: tread.cost)
            color = _GREEN if decision == chosen else _INK
            ax.plot([(left + right) / 2], [cost], "o", color=color, mec="white", ms=7, zorder=4)
            middle = sum(interval(decision, p)) / 2
            under = (middle + left) / 2 if p == 2 else middle
            style: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": "small", "color": color}
            ax.annotate(figure(cost), (under, cost), (0, -6), textcoords="offset points", **style)


def draw_bounds(ax: Axes, bounds: Mapping[int, Span], chosen: int, p: int) -> None:
    """As in the paper: the chosen decision's upper bound dotted, and the others' lower bounds solid.

    The choice is proved when the dotted line, which runs right across, lies below every solid one.
    """
    rivals = [(low, *interval(d, p)) for d, (low, _) in bounds.items() if d != chosen and math.isfinite(low)]
    if rivals:
        ax.hlines(
            *zip(*rivals, strict=True), color=_ORANGE, linewidth=2, zorder=3, label="lower bound of a rival"
        )
    if math.isfinite(upper := bounds[chosen][1]):
        ax.hlines(upper, 0, (p - 1) / p, _BLUE, ":", linewidth=2, zorder=4, label="upper bound of the choice")
    lower = min((low for d, (low, _) in bounds.items() if d != chosen), default=math.inf)
    ax.set_xlabel(compared(upper, lower), fontsize="small", color=_INK)


def focus(ax: Axes, costs: Sequence[float]) -> None:
    """Let bounds far from these costs run off the panel, so that the graph keeps its shape."""
    if costs and (span := max(costs) - min(costs)) > 1e-9 * abs(costs[0]):
        bottom, top = ax.get_ylim()
        if top - bottom > 6 * span:
            ax.set_ylim(min(costs) - span / 4, max(costs) + span / 4)
