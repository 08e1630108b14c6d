"""The paper's graphical method, for any problem. It needs matplotlib, from the extra `plot`."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from holderopt_iho._decide import rolling
from holderopt_iho._decision import Decision, Status
from holderopt_iho._methods import grid
from holderopt_iho._pictures import panel
from holderopt_iho._pictures.atlas import Atlas, survey
from holderopt_iho._pictures.captions import caveat, shortened
from holderopt_iho._pictures.closing import Moment, closing, prepare, tolerance, up_to_a_choice
from holderopt_iho._pictures.strategies import MOST_LEVELS, treads
from holderopt_iho._problem import Problem, checked_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["bounds", "drill_down"]

_MOST_PANELS, _MOST_DEPTH, _MOST_ITERATIONS = 12, 100_000, 1000
_GRID_PATIENCE, _GRID_BETA, _GRID_DECISIONS = 100, 0.6, 3
_SURVEY_NODES = 200_000
_VERDICTS = {Status.BUDGET: "not proved"}


def bounds(
    problem: Problem,
    iterations: Iterable[int] | None = None,
    *,
    after: Iterable[Any] = (),
    max_time: float = 10.0,
    fig: Figure | None = None,
) -> Figure:
    """Show the bounds closing until one decision is proved: the paper's Figure 1.

    Each panel has the cost of the strategies, the upper bound of the choice and the lower bounds of its
    rivals. They are those of Algorithm 1 if it ends within 100 iterations, and otherwise those of
    `first_decision`. Periods that allow only one decision are passed over.

    Args:
        problem: What to draw.
        iterations: Draw just these iterations of Algorithm 1, which needs a finite `cost_bound`.
        after: Decisions already taken, from period 1.
        max_time: The most seconds for the search, and again for the costs.
        fig: An empty figure to draw in; by default a new one.

    Raises:
        ImportError: matplotlib is not installed.
    """
    panel.pyplot()
    taken = _taken(problem, after, max_time)
    if iterations is not None:
        if taken:
            raise ValueError("Algorithm 1 is drawn for period 1 alone. Leave out iterations, or after.")
        wanted = _counts("iterations", iterations, 0, _MOST_ITERATIONS)
        run = islice(grid.iterations(problem), wanted[-1] + 1)
        return _grid_figure(problem, [it for it in run if it.index in wanted], fig)
    taken = up_to_a_choice(problem, taken)
    if not taken and (shown := _short_grid_run(problem)):
        return _grid_figure(problem, shown, fig)
    return _search_figure(problem, taken, max_time, fig)


def drill_down(
    problem: Problem,
    depth: int | Iterable[int] = 3,
    *,
    after: Iterable[Any] = (),
    max_time: float = 10.0,
    fig: Figure | None = None,
) -> Figure:
    """Zoom into the best decision, period after period: the paper's Figure 2.

    Each panel shows the strategies that start with the decisions before it. Positions and costs are local
    to that prefix, and costs are valued at the start of the panel's period, so every depth is equally sharp.

    Args:
        problem: What to draw.
        depth: How many periods to go through; of more than six, six are drawn. Or a list of the depths to
            draw, where 1 is the first period after `after`. A problem that ends sooner is drawn to its end.
        after: Decisions already taken, from period 1. They need not be the best.
        max_time: The most seconds for each decision, and again for each panel's costs.
        fig: An empty figure to draw in; by default a new one.

    Raises:
        ImportError: matplotlib is not installed.
    """
    panel.pyplot()
    taken = _taken(problem, after, max_time)
    depths = _counts("depth", depth if isinstance(depth, Iterable) else [depth], 1, _MOST_DEPTH)
    decisions = _follow(problem, taken, depths[-1], max_time)
    if not isinstance(depth, Iterable):
        depths = [1 + round(share * (len(decisions) - 1) / 5) for share in range(6)]
    depths = sorted({min(depth, len(decisions)) for depth in depths})
    path = (*taken, *(decision.choice for decision in decisions))
    fig, panels = panel.new_panels(len(depths), fig)
    for ax, decision in zip(panels, (decisions[depth - 1] for depth in depths), strict=True):
        _zoom(ax, problem, path[: decision.period - 1], decision, max_time)
    fig.supylabel("cost from this period on", fontsize="medium")
    return fig


def _taken(problem: Problem, after: Iterable[Any], max_time: float) -> tuple[Any, ...]:
    setup = prepare(problem, after, max_time)
    if setup.start.period > setup.stepper.reach:
        raise ValueError(f"after fills all {setup.stepper.reach} known periods, so nothing is left to draw.")
    return setup.start.taken


def _counts(name: str, given: Iterable[int], least: int, most: int) -> list[int]:
    listed = list(islice(given, _MOST_PANELS + 1)) if isinstance(given, Iterable) else []
    counts = sorted({checked_count(name, count, least) for count in listed})
    if not 0 < len(listed) <= _MOST_PANELS or counts[-1] > most:
        raise ValueError(
            f"{name} must list 1 to {_MOST_PANELS} numbers, each at most {most:,}, not {given!r}."
        )
    return counts


def _follow(problem: Problem, taken: Sequence[Any], count: int, max_time: float) -> list[Decision]:
    """The next decisions, going on past any that is not settled."""
    count = int(min(count, prepare(problem, ()).stepper.reach - len(taken)))
    tol = tolerance(problem, len(taken) + count)
    decisions: list[Decision] = []
    while len(decisions) < count:
        path = [*taken, *(decision.choice for decision in decisions)]
        decisions += islice(rolling(problem, after=path, tol=tol, max_time=max_time), count - len(decisions))
    return decisions


def _zoom(ax: Axes, problem: Problem, prefix: Sequence[Any], decision: Decision, max_time: float) -> None:
    atlas = survey(problem, prefix, MOST_LEVELS, _SURVEY_NODES, max_time)
    graph, chosen = treads(atlas), problem.decisions.index(decision.choice)
    panel.draw_intervals(ax, problem.decisions, _barred(atlas), chosen)
    panel.draw_treads(ax, graph, chosen)
    panel.mark_cheapest(ax, graph, chosen, len(problem.decisions))
    ax.set_title(f"{_verdict(decision)}\n{_history(prefix)}", fontsize="medium", **panel.PLAIN)
    ax.set_xlabel(textwrap.fill(caveat(atlas, 0, "period {}".format), 56), fontsize="x-small", color="0.35")


def _barred(atlas: Atlas) -> dict[int, str]:
    """The decisions that start no strategy, and why."""
    barred = dict.fromkeys(range(len(atlas.problem.decisions)), "not allowed")
    for decision, place, _ in atlas.layers[0].edges[0]:
        del barred[decision]
        if atlas.values[1][place] == math.inf:
            barred[decision] = "dead end" if atlas.exact else "no way on found"
    return barred


def _named(decision: Any) -> str:
    return f"decision {decision}" if isinstance(decision, int) else shortened(decision, 18)


def _verdict(decision: Decision) -> str:
    status = _VERDICTS.get(decision.status, decision.status.value)
    return f"Period {decision.period:,}: {_named(decision.choice)} ({status})"


def _history(prefix: Sequence[Any]) -> str:
    if not prefix:
        return "all strategies"
    names = [shortened(name, 14) for name in prefix[-8:]]
    while len(", ".join(names)) > 30:
        del names[0]
    return f"after {'…, ' * (len(names) < len(prefix))}{', '.join(names)}"


def _short_grid_run(problem: Problem) -> list[grid.Iteration]:
    """An early, a middle and the last iteration of Algorithm 1, if it can end soon and does."""
    bounded = problem.cost_bound and all(map(math.isfinite, problem.cost_bound)) and not problem.dead_ends
    steep = 1 + problem.growth <= _GRID_BETA * (1 + problem.rate)
    if bounded and steep and len(problem.decisions) <= _GRID_DECISIONS:
        seen = []
        for it in islice(grid.iterations(problem), _GRID_PATIENCE + 1):
            seen.append(it)
            if it.separated:
                return [seen[i] for i in sorted({min(1, it.index), (it.index + 1) // 2, it.index})]
    return []


def _grid_figure(problem: Problem, shown: Sequence[grid.Iteration], fig: Figure | None) -> Figure:
    fig, panels = panel.new_panels(len(shown), fig, same_scale=True)
    last = shown[-1].samples
    chosen = min(last, key=lambda decision: last[decision].upper)
    barred = {d: "not allowed" for d in range(len(problem.decisions)) if d not in last}
    for ax, it in zip(panels, shown, strict=True):
        samples = it.samples.items()
        panel.draw_intervals(ax, problem.decisions, barred, chosen)
        panel.draw_line(ax, {d: list(zip(s.points, s.values, strict=True)) for d, s in samples}, chosen, ".")
        panel.draw_bounds(ax, {d: (s.lower, s.upper) for d, s in samples}, chosen, len(problem.decisions))
        ax.set_title(f"Iteration {it.index}: {'proved' if it.separated else 'open'}", fontsize="medium")
    panel.focus(panels[0], [value for sample in last.values() for value in sample.values])
    status = "proved" if shown[-1].separated else "not proved"
    title = f"Period 1: {_named(problem.decisions[chosen])} ({status}), by Algorithm 1"
    return _finished(fig, panels, title, "total cost", "")


def _search_figure(problem: Problem, taken: Sequence[Any], max_time: float, fig: Figure | None) -> Figure:
    """Where paths meet before the bounds on the total part, the bounds are on the cost above the optimum."""
    moments = closing(problem, taken, max_time)
    atlas = survey(problem, taken, MOST_LEVELS, _SURVEY_NODES, max_time)
    last, graph = moments[-1].decision, treads(atlas)
    places = {name: place for place, name in enumerate(problem.decisions)}
    chosen, costs = places[last.choice], [tread.cost for tread in graph] or [0.0]
    unseen = max(map(abs, atlas.left_out(0) or [0.0])) <= (max(costs) - min(costs)) / 100
    totals = moments[-1].totals_part and unseen
    base = 0.0 if totals else min(costs)
    shown = _highlights(moments)
    fig, panels = panel.new_panels(len(shown), fig, same_scale=True)
    for ax, moment in zip(panels, shown, strict=True):
        known = moment.decision.bounds if totals else moment.excess
        panel.draw_intervals(ax, problem.decisions, _barred(atlas), chosen)
        panel.draw_treads(ax, graph, chosen, base)
        panel.draw_bounds(ax, {places[name]: span for name, span in known.items()}, chosen, len(places))
        ax.set_title(_progress(moment.decision, moment is shown[-1]), fontsize="medium")
    panel.focus(panels[0], [cost - base for cost in costs])
    title = _verdict(last) + (f", {_history(taken)}" if taken else "")
    quantity = (
        "cost above the optimum" if not totals else "cost from this period on" if taken else "total cost"
    )
    return _finished(fig, panels, title, quantity, caveat(atlas, 0, "period {}".format))


def _highlights(moments: Sequence[Moment]) -> list[Moment]:
    """The first, a middle and the last of the moments at which the final choice had an upper bound."""
    choice = moments[-1].decision.choice
    bounded = [moment for moment in moments[:-1] if moment.excess[choice][1] < math.inf]
    earlier = bounded or moments[:-1]
    return [*(earlier[i] for i in sorted({0, len(earlier) // 2}) if earlier), moments[-1]]


def _progress(decision: Decision, final: bool) -> str:
    status = _VERDICTS.get(decision.status, decision.status.value) if final else "open"
    return f"To period {decision.horizon:,}, {decision.nodes:,} steps: {status}"


def _finished(fig: Figure, panels: Sequence[Axes], title: str, quantity: str, note: str) -> Figure:
    fig.suptitle(title, **panel.PLAIN)
    fig.supylabel(quantity, fontsize="medium")
    key = {line.get_label(): line for ax in panels for line in ax.get_legend_handles_labels()[0]}
    if key or note:
        style: dict[str, Any] = {
            "ncols": 2,
            "frameon": False,
            "fontsize": "small",
            "title_fontsize": "x-small",
        }
        fig.legend(
            handles=list(key.values()), loc="outside lower center", title=textwrap.fill(note, 100), **style
        )
    return fig
