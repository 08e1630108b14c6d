"""`lots`: when and how much to order."""

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from itertools import accumulate, pairwise

from holderopt_iho import models, optimal_cost, rolling
from holderopt_iho._answer import Answer, Step, amount
from holderopt_iho._cli.arguments import hints
from holderopt_iho._cli.progress import on_terminal, take
from holderopt_iho._cli.wording import cost_range, percent, source_name
from holderopt_iho._decision import Status
from holderopt_iho._tables.demand import FORM, DemandTable, read_demand
from holderopt_iho._tables.source import load
from holderopt_iho._tables.vocabulary import HOLDING, SETUP, UNIT_COST


def run(options: Namespace) -> Answer:
    given = {SETUP: options.setup, HOLDING: options.holding, UNIT_COST: options.unit_cost}
    flat = {role: cost for role, cost in given.items() if cost is not None}
    table = read_demand(load(options.file), hints(options, FORM), flat)
    periods = len(table.demand)
    model = partial(
        models.lot_sizing,
        table.demand,
        setup=table.setup,
        holding=table.holding,
        unit_cost=table.unit_cost,
        rate=options.rate,
    )
    whole = model(last_period=periods)
    problem = whole if options.final else model()
    found = [(d.choice, d.status, d.horizon) for d in take(rolling(problem, max_nodes=math.inf), periods)]
    settled = [decision for decision in found if decision[1] in (Status.PROVED, Status.TIED)]
    # What is settled is best whatever follows, so it is best if nothing does.
    best = optimal_cost(
        whole, after=[choice for choice, _, _ in settled], max_nodes=math.inf, progress=on_terminal()
    )
    plan = _Plan(table, best.decisions, [decision[1:] for decision in settled], options.final)
    interest = f"{percent(options.rate)} a period" if options.rate else "none"
    future = "nothing (--final)" if options.final else "unknown; add --final if the plan ends there"
    return Answer(
        command="lots",
        source=source_name(options.file),
        headline=plan.headline(),
        assurance=plan.assurance(),
        status=plan.first.status,
        plan=plan.orders,
        cost=(best.lower, best.upper),
        cost_sentence=f"Cost of {'the one period' if periods == 1 else f'the {periods:,} periods'}"
        f"{', in present value' if options.rate else ''}: {cost_range(best.lower, best.upper)}.",
        inputs=(
            *table.sources,
            f"Interest: {interest}",
            f"After {plan.name(periods)}: {future}",
            *table.remarks.notes,
        ),
        notes=tuple(table.remarks.notes),
        warnings=tuple(table.remarks.warnings),
        problem=problem,
        labels=tuple(map(plan.name, range(1, periods + 1))),
        demand=tuple(table.demand),
    )


class _Plan:
    """The orders in a sequence of waits and orders, each with how sure it is."""

    def __init__(
        self, table: DemandTable, choices: Sequence[str], settled: Sequence[tuple[Status, int]], final: bool
    ) -> None:
        self._table, self._final, self._uses = table, final, Counter(table.labels)
        self._periods, self._settled = len(table.demand), len(settled)
        self._horizons = [0, *accumulate((horizon for _, horizon in settled), max)]
        self._tied_until = [0, *accumulate((h if status == Status.TIED else 0 for status, h in settled), max)]
        starts = [period for period, choice in enumerate(choices, 1) if choice == "order"]
        orders = (self._order(start, end) for start, end in pairwise([*starts, self._periods + 1]))
        self.orders = tuple(order for order in orders if order.quantity)
        self.first = self.orders[0] if self.orders else self._order(1, self._periods + 1)

    def name(self, period: int) -> str:
        """A period for a sentence: its label, with its number where the label alone would not do."""
        label = self._table.labels[period - 1]
        if not label or (label.isdecimal() and len(label) < 4 and self._uses[label] == 1):
            return f"period {label or period}"
        return label if self._uses[label] == 1 else f"{label} (period {period})"

    def headline(self) -> str:
        if not self.orders:
            return "Order nothing: the table has no demand."
        order = f"{amount(self.first.quantity or 0)} in {self.name(self.first.period)}"
        return (
            f"Order {order}."
            if self.first.period == 1
            else f"Order nothing in {self.name(1)}; then order {order}."
        )

    def assurance(self) -> str:
        first, last = self.first, self.name(self._periods)
        if first.settled:
            ended = self._final and first.horizon == self._periods
            reach = (
                f"the plan ends with {last}"
                if ended
                else f"nothing after {self.name(first.horizon)} can change"
            )
            if first.status == Status.PROVED:
                return f"Proved, given that {reach}." if ended else f"Proved: {reach} it."
            tie = "Tied: another plan may cost as little, but none costs less"
            return f"{tie}, given that {reach}." if ended else f"{tie}, and {reach} that."
        known = ""
        if self._settled >= first.period and self.orders:
            least = _total(self._table.demand[first.period - 1 : self._settled])
            known = f"an order of at least {amount(least)} is settled, but "
        elif self._settled:
            known = f"waiting through {self.name(self._settled)} is settled, but "
        return (
            f"Undecided: {known}{'the rest' if known else 'this'} turns on what comes after {last}. "
            "Extend the table, or add --final if the plan ends there."
        )

    def _order(self, start: int, following: int) -> Step:
        """The order in `start`, whose quantity rests on every decision up to the next order, in `following`.

        The plans that tie in a period have met again by that decision's horizon. So an order that lies
        beyond the horizon of every earlier tie is in all the best plans, and counts as proved.
        """
        through = min(following, self._periods) if self._final else following
        if through > self._settled:
            status, horizon = Status.UNDECIDED, self._periods
        else:
            status = Status.TIED if self._tied_until[through] >= start else Status.PROVED
            horizon = self._horizons[through]
        label = self._table.labels[start - 1] or str(start)
        covers = self.name(start) + (f" to {self.name(following - 1)}" if following > start + 1 else "")
        quantity = _total(self._table.demand[start - 1 : following - 1])
        return Step(start, label, "order", status.value, horizon, quantity, f"covers {covers}")


def _total(demand: Sequence[float]) -> float:
    """The sum as it would be on paper: 0.1 and 0.2 make 0.3."""
    return float(sum(Decimal(repr(quantity)) for quantity in demand))
