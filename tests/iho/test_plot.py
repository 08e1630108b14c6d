import itertools
import math
import random
import sys

import numpy as np
import pytest
from matplotlib import pyplot

from holderopt_iho import Problem, extension, first_decision, models, optimal_cost, plot
from holderopt_iho._pictures.atlas import survey
from holderopt_iho._pictures.captions import between, compared
from holderopt_iho._pictures.closing import closing
from holderopt_iho._pictures.strategies import treads

DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
SETUP = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]


def machine(seed, p, periods, states=4, dead_ends=True):
    """Random costs and moves, some of them forbidden if there are to be dead ends."""

    def step(state, decision, period):
        draw = random.Random(f"{seed} {state} {decision} {period}")
        return (
            None
            if dead_ends and period > 1 and draw.random() < 0.25
            else (draw.randrange(states), draw.uniform(-1, 3))
        )

    return Problem(p, step, 0, rate=0.07, last_period=periods, dead_ends=dead_ends, cost_bound=(-1, 3))


def forklift(rate, **more):
    return models.replacement(
        price=30_000,
        running_cost=[3_000, 4_200, 6_000, 8_400, 11_000],
        resale=[21_000, 15_500, 11_500, 8_000, 5_500],
        rate=rate,
        **more,
    )


def every_strategy(problem, after=()):
    """By brute force: the decisions, position and cost of each way to finish, all local to `after`."""
    p, last, found = len(problem.decisions), problem.last_period or problem.forecast, []

    def walk(state, digits, cost):
        period = len(digits) + 1
        if period > last:
            own = digits[len(after) :]
            found.append((own, sum(d / (p + 1) ** n for n, d in enumerate(own, 1)), cost))
            return
        for d in [problem.decisions.index(after[period - 1])] if period <= len(after) else range(p):
            if outcome := problem.step(state, problem.decisions[d], period):
                paid = outcome[1] / (1 + problem.rate) ** (period - len(after)) if period > len(after) else 0
                walk(outcome[0], (*digits, d), cost + paid)

    walk(problem.start, (), 0.0)
    return found


def graph_of(ax):
    return ax.lines[0].get_xydata()


def lines_of(ax, label):
    return [s[0, 1] for c in ax.collections if c.get_label().startswith(label) for s in c.get_segments()]


@pytest.mark.parametrize(("p", "periods"), [(2, 13), (3, 8), (5, 5)])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("depth", [0, 2])
def test_each_tread_is_the_cheapest_strategy_in_its_interval(seed, p, periods, depth):
    problem = machine(seed, p, periods)
    after = every_strategy(problem)[-1][0][:depth]
    atlas = survey(problem, after, 20, 1e5, 100)
    _, places, costs = zip(*every_strategy(problem, after), strict=True)
    places, costs, covered = np.array(places), np.array(costs), 0
    for left, right, cost, first in treads(atlas):
        inside = (places >= left - 1e-12) & (places <= right + 1e-12)
        assert cost == pytest.approx(costs[inside].min())
        assert first == int(left * (p + 1) + 1e-9)
        covered += inside.sum()
    assert covered == len(places)
    assert atlas.exact
    assert atlas.left_out(0) is None


def test_a_thinned_tree_shows_real_strategies_and_says_so():
    def cost(history):
        return hash(history) % 1009 / 1009

    problem = Problem.from_history(2, cost, rate=0.02, cost_bound=(0, 1), last_period=14)
    atlas = survey(problem, (), 20, 1e5, 100)
    _, places, costs = map(np.array, zip(*every_strategy(problem), strict=True))
    graph = treads(atlas)
    for left, right, shown, _ in graph:
        assert abs(costs[(places >= left - 1e-12) & (places <= right + 1e-12)] - shown).min() < 1e-12
    assert min(tread.cost for tread in graph) == pytest.approx(costs.min())
    assert "cheapest strategies found" in plot.drill_down(problem, 1).axes[0].get_xlabel()


def test_dominance_changes_no_cost():
    draw = random.Random(0)
    problem = models.lot_sizing([draw.randrange(90) for _ in range(60)], setup=300, holding=1, last_period=60)
    pruned, whole = survey(problem, (), 10, 1e6, 100), survey(problem, (), 60, 1e6, 100)
    assert len(pruned.values[-1]) < len(whole.values[-1]) / 3
    assert pruned.values[10] == pytest.approx(whole.values[10])


@pytest.mark.parametrize("max_nodes", [10, 100, 400])
@pytest.mark.parametrize("cheapest", [1.0, 1.5, 2.0])
def test_what_a_short_budget_leaves_out_is_bounded(max_nodes, cheapest):
    problem = Problem(2, lambda s, d, n: (d, 2.0 if d else cheapest), 0, rate=0.02, cost_bound=(1, 2))
    atlas = survey(problem, (), 20, max_nodes, 100)
    low, high = atlas.left_out(0)
    assert low - 1e-9 <= cheapest / 0.02 - atlas.values[0][0] <= high + 1e-9
    assert high - low == pytest.approx(1 / 0.02 / 1.02**atlas.horizon)


def test_the_papers_example_is_drawn_as_its_extension():
    problem = models.random_tree(4)
    curve = extension(problem, horizon=30)
    for x, y in graph_of(plot.drill_down(problem, 1).axes[0])[::16]:
        assert y == pytest.approx(curve(min(x, 0.5)), abs=0.545**9 / 0.455)


def test_wagner_and_whitins_plan_is_followed():
    figure = plot.drill_down(models.lot_sizing(DEMAND, setup=SETUP, holding=1))
    assert [ax.get_title() for ax in figure.axes] == [
        "Period 1: order (proved)\nall strategies",
        "Period 2: wait (proved)\nafter order",
        "Period 3: order (proved)\nafter order, wait",
    ]
    assert [graph_of(ax)[:, 1].min() for ax in figure.axes] == [864, 864 - 85, 864 - 85 - 29]
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["wait", "order"]
    assert "not allowed" in [text.get_text() for text in figure.axes[0].texts]
    assert "up to period 12 only" in figure.axes[0].get_xlabel()


def test_depth_fifty_is_as_sharp_as_depth_one():
    panels = plot.drill_down(models.random_tree(1), [1, 50]).axes
    first, fiftieth = map(graph_of, panels)
    lowest = round(3 * fiftieth[fiftieth[:, 1].argmin(), 0] - 0.25)
    assert panels[1].get_title().startswith(f"Period 50: decision {lowest} (proved)")
    for graph in (first, fiftieth):
        assert (graph[0, 0], graph[-1, 0]) == pytest.approx((0, 0.5))
        assert len(set(graph[:, 1])) == 256
    assert 0.1 < np.ptp(fiftieth[:, 1]) / np.ptp(first[:, 1]) / 0.6**49 < 10


def test_a_cycle_looks_the_same_thousands_of_periods_on():
    problem = forklift(0.5, age=1)
    first = graph_of(plot.drill_down(problem, 1).axes[0])
    later = graph_of(plot.drill_down(problem, 1, after=["keep", "replace"] * 1500).axes[0])
    assert later == pytest.approx(first)


def test_drilling_stops_with_the_problem_and_goes_on_past_what_is_undecided():
    figure = plot.drill_down(models.lot_sizing(DEMAND[:7], setup=SETUP[:7], holding=1), 50)
    titles = [ax.get_title().splitlines()[0] for ax in figure.axes]
    assert len(titles) == 6
    assert titles[2].endswith("(undecided)")
    assert titles[-1].startswith("Period 7:")


@pytest.mark.parametrize("draw", [plot.bounds, plot.drill_down])
def test_names_stay_text(draw, tmp_path):
    names = [r"$\nonsense{$", "$5 or $6", "_a\n\x00b", "long" * 500]
    problem = Problem(names, lambda s, d, n: (0, 1 + names.index(d)), 0, rate=1, cost_bound=4)
    figure = draw(problem)
    with pyplot.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "names.svg")
    page = (tmp_path / "names.svg").read_text(encoding="utf-8")
    assert all(f">{name}<" in page for name in (*names[:2], "_a  b"))


def test_of_many_decisions_the_chosen_one_is_named():
    problem = Problem(200, lambda s, d, n: (0, abs(d - 77)), 0, rate=0.1, last_period=3)
    labels = [label.get_text() for label in plot.drill_down(problem, 1).axes[0].get_xticklabels()]
    assert "77" in labels
    assert len(labels) <= 9


def test_figure_one_follows_algorithm_one_until_it_stops():
    problem = models.random_tree(1)
    figure, decision = plot.bounds(problem), first_decision(problem)
    assert figure.get_suptitle() == f"Period 1: decision {decision.choice} (proved), by Algorithm 1"
    apart = [lines_of(ax, "upper")[0] < min(lines_of(ax, "lower")) for ax in figure.axes]
    assert apart == [ax.get_title().endswith("proved") for ax in figure.axes]
    assert apart[-1]
    assert not any(apart[:-1])
    chosen, rival = (optimal_cost(problem, after=[d]) for d in (decision.choice, 1 - decision.choice))
    for ax in figure.axes:
        assert lines_of(ax, "upper")[0] >= chosen.lower
        assert lines_of(ax, "lower")[0] <= rival.upper


def test_iterations_can_be_named():
    figure = plot.bounds(models.random_tree(3), [1, 5, 10])
    assert [ax.get_title() for ax in figure.axes] == [f"Iteration {i}: open" for i in (1, 5, 10)]
    assert "not proved" in figure.get_suptitle()


@pytest.mark.parametrize(("p", "seed"), list(itertools.product([2, 3], range(5))))
def test_the_bounds_on_the_excess_hold_at_every_moment(p, seed):
    problem = machine(seed, p, 12 if p == 2 else 8, states=6, dead_ends=seed < 2)
    strategies = every_strategy(problem)
    best = [min((cost for own, _, cost in strategies if own[0] == d), default=math.inf) for d in range(p)]
    moments = closing(problem, (), 100)
    for moment in moments:
        for decision, (least, most) in moment.excess.items():
            assert least - 1e-12 <= best[decision] - min(best) <= most + 1e-12
    assert sorted(least > 0 for least, _ in moments[-1].excess.values()) == [False] + [True] * (p - 1)


@pytest.mark.parametrize(
    ("problem", "title"),
    [
        (models.lot_sizing(DEMAND, setup=SETUP, holding=1), "Period 2: wait (proved), after order"),
        (forklift(0.01, age=1, price_growth=0.001), "Period 1: keep (proved)"),
        (forklift(0.1, age=3), "Period 1: replace (proved)"),
    ],
)
def test_bounds_are_drawn_where_the_grid_cannot_go(problem, title):
    figure = plot.bounds(problem)
    assert figure.get_suptitle() == title
    ax = figure.axes[-1]
    assert lines_of(ax, "upper")[0] < lines_of(ax, "lower")[0]
    assert lines_of(ax, "upper")[0] == pytest.approx(graph_of(ax)[:, 1].min())
    assert np.ptp(ax.get_ylim()) < 7 * np.ptp(graph_of(ax)[:, 1])


def test_a_tie_is_not_called_a_proof():
    problem = Problem(2, lambda s, d, n: (0, 1.0), 0, rate=0.1, cost_bound=1)
    assert "(tied)" in plot.bounds(problem).get_suptitle()


def test_printed_bounds_are_rounded_outwards():
    assert between((1.23456, 12345.671)) == "1.234 to 12,345.68"
    assert between((-1.23416, math.inf)) == "at least -1.235"
    assert between((864 - 1e-9, 864 + 1e-9)) == "864"
    assert compared(4.44012, 4.44031) == "upper 4.4402 < lower 4.4403"
    assert compared(math.inf, 0.0) == "upper ∞ ≥ lower 0"


def test_an_undeclared_dead_end_is_named():
    def step(history, decision, period):
        return None if history == (1, 0, 1, 1) else ((*history, decision), 1000.0 * decision)

    with pytest.raises(ValueError, match=r"\(1, 0, 1, 1\), from period 1, is a dead end"):
        plot.drill_down(Problem(2, step, (), rate=9, cost_bound=(0, 1000), last_period=6))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda lots: plot.drill_down(lots, 0), "depth must be a whole number"),
        (lambda lots: plot.drill_down(lots, itertools.count(1)), "1 to 12 numbers"),
        (lambda lots: plot.drill_down(lots, after=["wait"]), "not allowed"),
        (lambda lots: plot.drill_down(lots, after=["order"] * 12), "nothing is left"),
        (lambda lots: plot.bounds(lots, [1]), "cost_bound"),
        (lambda lots: plot.bounds(lots, 5), "iterations must list"),
        (lambda lots: plot.bounds(lots, [1], after=["order"]), "period 1 alone"),
        (lambda lots: plot.bounds(machine(0, 2, 5), [1]), "dead"),
        (lambda lots: plot.bounds(first_decision(lots)), "must be a holderopt_iho.Problem"),
    ],
)
def test_refusals_say_why_and_leave_no_figure(call, message):
    with pytest.raises(ValueError, match=message):
        call(models.lot_sizing(DEMAND, setup=SETUP, holding=1))
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("draw", [plot.bounds, plot.drill_down])
def test_without_matplotlib_the_error_names_the_extra(draw, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"extra `plot`.*pip install matplotlib"):
        draw(models.random_tree())
