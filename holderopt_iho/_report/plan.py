"""The plan as a chart: orders against demand, or a row for each decision."""

from holderopt_iho._answer import Answer, Step, amount
from holderopt_iho._pictures.captions import shortened
from holderopt_iho._report.chart import Chart, tick

_MOST_PERIODS, _EACH_END = 150, 60
_MOST_NOTES, _MOST_ROWS = 8, 8
_LEAST_COLUMNS = 8
_KEY = {"demand": "Demand", "settled": "Settled", "unsettled": "Not settled yet"}


def plan_charts(answer: Answer) -> list[Chart]:
    """One chart; or for a long plan, one of each end."""
    count, units = len(answer.demand) or len(answer.plan), f"{answer.unit}s"
    draw, title = (_orders, "Orders and demand") if answer.command == "lots" else (_decisions, "Decisions")
    windows = {title: range(1, count + 1)}
    if count > _MOST_PERIODS:
        windows = {
            f"{title}: the first {_EACH_END} {units} of {count:,}": range(1, _EACH_END + 1),
            f"{title}: the last {_EACH_END} {units}": range(count - _EACH_END + 1, count + 1),
        }
    settled, charts = len(answer.settled), []
    for title, periods in windows.items() if count else ():
        steps = [
            (step, "settled" if place < settled else "unsettled")
            for place, step in enumerate(answer.plan)
            if step.period in periods
        ]
        chart = draw(answer, title, periods, steps)
        chart.name_columns([tick(answer, period) for period in periods])
        chart.x_title = answer.unit.capitalize()
        chart.key = {style: meaning for style, meaning in _KEY.items() if style in chart.shapes}
        charts.append(chart)
    return charts


def _orders(answer: Answer, title: str, periods: range, steps: list[tuple[Step, str]]) -> Chart:
    demand = answer.demand[periods.start - 1 : periods.stop - 1]
    chart = Chart(
        title, len(periods), 1.12 * max([*demand, *(step.quantity or 0 for step, _ in steps)]) or 1.0
    )
    chart.scale()
    for column, units in enumerate(demand):
        chart.box("demand", column + 0.05, column + 0.95, 0, units)
    for step, style in steps:
        column, quantity = step.period - periods.start, step.quantity or 0
        chart.box(style, column + 0.25, column + 0.75, 0, quantity)
        if len(steps) <= _MOST_NOTES:
            chart.note(amount(quantity), column + 0.5, quantity)
    return chart


def _decisions(answer: Answer, title: str, periods: range, steps: list[tuple[Step, str]]) -> Chart:
    names = list(map(str, answer.problem.decisions))
    if len(names) > _MOST_ROWS:
        used = {step.choice for step, _ in steps}
        names = [name for name in names if name in used]
    chart = Chart(title, max(len(periods), _LEAST_COLUMNS), len(names))
    for row, name in enumerate(names):
        chart.name_row(shortened(name, 14), len(names) - row - 0.5)
    for step, style in steps:
        column, top = step.period - periods.start, len(names) - names.index(step.choice)
        chart.box(style, column + 0.08, column + 0.92, top - 0.82, top - 0.18)
    return chart
