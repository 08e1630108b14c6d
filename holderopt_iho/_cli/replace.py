"""`replace`: when to sell an asset and buy a new one."""

import dataclasses
import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import takewhile

from holderopt_iho import Decision, Problem, models, optimal_cost, rolling
from holderopt_iho._answer import Answer, Step, amount
from holderopt_iho._cli.arguments import hints
from holderopt_iho._cli.progress import COST_SECONDS, on_terminal, take
from holderopt_iho._cli.wording import cost_range, how_sure, percent, source_name
from holderopt_iho._decision import Status
from holderopt_iho._discounting import later_costs
from holderopt_iho._tables.asset import FORM, AssetTable, read_asset
from holderopt_iho._tables.source import load

_NODES_TO_MEET = 300_000
_NEGLIGIBLE = 1e-9


def run(options: Namespace) -> Answer:
    table = read_asset(load(options.file), hints(options, FORM), options.price)
    _check(options, table)
    problem = models.replacement(
        price=options.price,
        running_cost=table.running,
        resale=table.resale,
        rate=options.rate,
        age=options.age,
        price_growth=options.price_growth,
        cost_growth=options.cost_growth,
    )
    decisions = list(take(_decisions(problem), options.years))
    lead = _lead(decisions)
    best = optimal_cost(problem, max_time=COST_SECONDS, progress=on_terminal())
    return Answer(
        command="replace",
        source=source_name(options.file),
        headline=_headline(lead),
        assurance=_assurance(lead, decisions),
        status=lead.status.value,
        plan=tuple(
            Step(d.period, str(d.period), d.choice, d.status.value, d.horizon, note=f"at age {d.state}")
            for d in decisions
        ),
        cost=(best.lower, best.upper),
        cost_sentence=f"Cost of all the years to come{', less revenue' if table.has_revenue else ''}, "
        f"in present value: {cost_range(best.lower, best.upper)}.",
        inputs=(*table.sources, *_terms(options, table), *table.remarks.notes),
        notes=tuple(table.remarks.notes),
        warnings=tuple(table.remarks.warnings),
        problem=problem,
        unit="year",
    )


def _check(options: Namespace, table: AssetTable) -> None:
    if options.age > len(table.running):
        raise ValueError(
            f"--age {options.age} is beyond the table, which ends at age {len(table.running)}. "
            "Add the missing years to the table."
        )
    fastest = max(options.price_growth, options.cost_growth)
    if options.rate <= fastest:
        raise ValueError(
            f"With interest of {percent(options.rate)} and growth of {percent(fastest)}, the cost of all "
            "the years to come has no bound. Give a --rate above both --price-growth and --cost-growth."
        )
    if table.has_revenue and options.cost_growth:
        table.remarks.warnings.append(
            "The revenue is taken to grow with the running costs, by --cost-growth."
        )


def _decisions(problem: Problem) -> Iterator[Decision]:
    """The decisions of years 1, 2, ..., with horizons that tell a planner something.

    The model's own tail settles a decision at once, but only by taking the table to hold for ever. So it is
    the last resort, for when the paths do not meet.
    """
    choices: list[str] = []
    horizon = 0
    for decision in rolling(dataclasses.replace(problem, tail=None), max_nodes=_NODES_TO_MEET):
        if decision.status == Status.BUDGET:
            break
        choices.append(decision.choice)
        horizon = decision.horizon
        yield decision
    for decision in rolling(problem, after=choices):
        horizon = max(horizon, decision.horizon, _outlook(problem, decision) if problem.tail else 0)
        yield dataclasses.replace(decision, horizon=horizon)


def _outlook(problem: Problem, decision: Decision) -> int:
    """A year after which costs anywhere in their range cannot undo the decision's lead.

    They move each total by at most the width of the bounds on later costs, which shrinks by a factor each year.
    """
    rivals = [low for name, (low, _) in decision.bounds.items() if name != decision.choice]
    low, high = later_costs(problem, decision.period)
    if not rivals or low == high:
        return decision.period
    lead = min(rivals) - decision.bounds[decision.choice][1]
    lead = lead if lead > 0 else _NEGLIGIBLE
    shrinkage = math.log1p((problem.rate - problem.growth) / (1 + problem.growth))
    years = math.log(4 * (high - low) / (1 + problem.rate) / lead) / shrinkage
    return decision.period + math.ceil(years)


def _lead(decisions: Sequence[Decision]) -> Decision:
    """The first replacement, if all up to it is proved, and otherwise this year's."""
    proved = takewhile(lambda decision: decision.status == Status.PROVED, decisions)
    return next((decision for decision in proved if decision.choice == "replace"), decisions[0])


def _headline(lead: Decision) -> str:
    if lead.period > 1:
        when = f"at the start of year {lead.period}, at age {lead.state}"
        return f"Keep the asset this year, and replace it {when}."
    return "Replace the asset now." if lead.choice == "replace" else "Keep the asset this year."


def _assurance(lead: Decision, decisions: Sequence[Decision]) -> str:
    if lead.period == 1 and len(lead.bounds) == 1:
        return f"Proved: at age {lead.state} there is no other choice."
    horizon = max(decision.horizon for decision in decisions[: lead.period])
    return how_sure(
        dataclasses.replace(lead, horizon=horizon), "year", ", within the table's range of costs,"
    )


def _terms(options: Namespace, table: AssetTable) -> list[str]:
    return [
        f"Age now: {options.age}, of at most {len(table.running)} years",
        f"Price new: {amount(options.price)}",
        f"Interest: {percent(options.rate)} a year",
        f"Growth: {percent(options.price_growth)} a year in prices, "
        f"{percent(options.cost_growth)} in running costs",
    ]
