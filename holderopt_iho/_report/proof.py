"""How the bounds closed, for the decision on which the headline turns."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from holderopt_iho._answer import Answer, Step
from holderopt_iho._decide import rolling
from holderopt_iho._decision import Decision, Status
from holderopt_iho._pictures.captions import between, shortened
from holderopt_iho._pictures.closing import Moment, closing, up_to_a_choice
from holderopt_iho._report.chart import Chart, tick

_SECONDS = 3.0
_MOST_MOMENTS, _MOST_DECISIONS = 14, 4


class Row(NamedTuple):
    """Where one decision ended up. `total` is empty if the bounds on the total played no part."""

    name: str
    verdict: str
    excess: str
    total: str


@dataclass(frozen=True)
class Proof:
    period: str
    story: str
    chart: Chart
    rows: list[Row]
    others: int


def proof(answer: Answer) -> Proof | None:
    """None if there is never a choice to make."""
    moments = _moments(answer)
    last = moments[-1]
    decision = last.decision
    if len(last.excess) < 2:
        return None
    ranked = sorted(last.excess, key=lambda name: (name != decision.choice, last.excess[name]))
    names = ranked[:_MOST_DECISIONS]
    rows = [
        Row(
            shortened(name, 60),
            _verdict(last, name),
            between(last.excess[name]),
            between(decision.bounds[name]) if last.totals_part else "",
        )
        for name in names
    ]
    chart = _chart(answer, moments, names)
    return Proof(answer.label(decision.period), _story(answer, last), chart, rows, len(ranked) - len(names))


def _moments(answer: Answer) -> list[Moment]:
    problem, after = answer.problem, _before_the_hardest(answer)
    if answer.command == "replace":  # As for the plan: with its tail, the model has no horizon to show.
        moments = closing(
            dataclasses.replace(problem, tail=None), up_to_a_choice(problem, after), _SECONDS / 2
        )
        if moments[-1].decision.status != Status.BUDGET:
            return moments
    return closing(problem, up_to_a_choice(problem, after), _SECONDS)


def _before_the_hardest(answer: Answer) -> list[Any]:
    """A headline rests on each decision up to the next order or replacement. One of them looks furthest."""
    steps: Sequence[Step | Decision] = ()
    if answer.command == "lots":
        count = answer.plan[1].period if len(answer.plan) > 1 else len(answer.demand)
        steps = list(islice(rolling(answer.problem, max_time=_SECONDS), count))
    elif answer.command == "replace":
        steps = answer.plan[: next((step.period for step in answer.plan if step.choice == "replace"), 1)]
    hardest = max(steps, key=lambda step: (step.status != Status.PROVED, step.horizon), default=None)
    return [step.choice for step in steps[: hardest.period - 1]] if hardest else []


def _verdict(last: Moment, name: Any) -> str:
    decision = last.decision
    if name not in decision.candidates:
        return "ruled out"
    if decision.status == Status.PROVED:
        return "proved best"
    if decision.status == Status.TIED:
        return "as good as the best" if name == decision.choice else "may be as good"
    return "still open"


def _story(answer: Answer, last: Moment) -> str:
    decision = last.decision
    choice, horizon = f"“{shortened(decision.choice, 60)}”", answer.label(decision.horizon)
    if decision.status == Status.PROVED:
        return f"With the costs up to {horizon} in view, only {choice} is left."
    if decision.status == Status.TIED:
        return (
            f"With the costs up to {horizon} in view, nothing can beat {choice}, though another may equal it."
        )
    if decision.status == Status.UNDECIDED:
        return f"The forecast ends with {horizon}, before the bounds have closed."
    return f"The chart stops after {decision.nodes:,} steps of the search, before the bounds have closed."


def _chart(answer: Answer, moments: list[Moment], names: list[Any]) -> Chart:
    """A column for each of a few moments, with a bar for each decision from its least excess to its most."""
    last = len(moments) - 1
    shown = [
        moments[i] for i in sorted({round(k * last / (_MOST_MOMENTS - 1)) for k in range(_MOST_MOMENTS)})
    ]
    top = _top(shown, names)
    chart = Chart("Cost above the best plan: the least and the most it can be", len(shown), top or 1.0)
    if top:
        chart.scale()
    else:
        chart.name_row("0", 0.0)
    width = min(0.8 / len(names), len(shown) / 14)
    for place, name in enumerate(names):
        chart.key[f"series{place}"] = shortened(name, 30)
        for column, moment in enumerate(shown):
            middle, (least, most) = column + 0.5 + (place + 0.5 - len(names) / 2) * width, moment.excess[name]
            chart.box(f"series{place}", middle - 0.4 * width, middle + 0.4 * width, least, most)
            if name not in moment.decision.candidates:
                chart.note("×", middle, most)
            elif most > chart.top:
                chart.note("↑", middle, most)
    if len({moment.decision.horizon for moment in shown}) == len(shown):
        chart.x_title = f"Last {answer.unit} in view"
        chart.name_columns([tick(answer, moment.decision.horizon) for moment in shown])
    else:
        chart.x_title = "Steps of the search"
        chart.name_columns([f"{moment.decision.nodes:,}" for moment in shown])
    return chart


def _top(moments: list[Moment], names: list[Any]) -> float | None:
    """High enough for the later bounds, but not for any so wide that they would hide the margin."""
    last, ceiling = moments[-1], math.inf
    if last.decision.status == Status.PROVED and last.excess[names[1]][1] > 0:
        ceiling = 25 * last.excess[names[1]][1]
    for some in (moments[len(moments) // 2 :], moments):
        ends = [end for moment in some for name in names for end in moment.excess[name] if end < ceiling]
        if max(ends, default=0.0) > 1e-300:
            return 1.3 * max(ends)
    return None
