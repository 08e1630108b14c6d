"""An answer as text for a terminal, or as JSON."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from numbers import Integral

from holderopt_iho._answer import Answer, Step, amount

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""What could move the cursor, restyle the terminal or turn the line around."""


def printable(line: str) -> str:
    """The line with its control characters spelled out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], line)


def as_text(answer: Answer) -> str:
    """What to do now and how sure that is; the plan; the cost; what was read."""
    lines = [answer.headline, answer.assurance]
    header, *rows = _aligned([_header(answer), *(_row(answer, step) for step in answer.plan)])
    settled = len(answer.settled)
    for title, part in (("Settled", rows[:settled]), ("Not settled yet", rows[settled:])):
        if part:
            lines += ["", f"{title}:", header, *part]
    lines += [
        "",
        answer.cost_sentence,
        "",
        f"From {answer.source}:",
        *(f"  {line}" for line in answer.inputs),
    ]
    return "\n".join(map(printable, lines))


def as_json(answer: Answer) -> str:
    """Strict JSON: an infinite bound is null."""
    names = {str(decision): decision for decision in answer.problem.decisions}
    plan = [
        {"period": step.period}
        | (
            {"choice": _json_choice(names[step.choice])}
            if step.quantity is None
            else {
                "label": step.label,
                "quantity": int(step.quantity) if _is_whole(step.quantity) else step.quantity,
            }
        )
        | {"status": step.status, "horizon": step.horizon}
        for step in answer.plan
    ]
    cost = [bound if math.isfinite(bound) else None for bound in answer.cost]
    return json.dumps(
        {"orders" if answer.command == "lots" else "decisions": plan, "cost": cost}, allow_nan=False
    )


def _is_whole(quantity: float) -> bool:
    return quantity.is_integer() and quantity < 2**53


def _json_choice(decision: object) -> object:
    """A model's decision as itself where JSON has such a value, and otherwise as its text."""
    if isinstance(decision, Integral) and not isinstance(decision, bool):
        return int(decision)
    native = (
        decision is None
        or isinstance(decision, bool)
        or (isinstance(decision, float) and math.isfinite(decision))
    )
    return decision if native else str(decision)


def _header(answer: Answer) -> list[str]:
    return [
        answer.unit.capitalize(),
        "Order" if answer.command == "lots" else "Decision",
        "Status",
        "Horizon",
        "",
    ]


def _row(answer: Answer, step: Step) -> list[str]:
    what = step.choice if step.quantity is None else amount(step.quantity)
    horizon = answer.label(step.horizon) if step.settled else "-"
    return [printable(cell) for cell in (step.label, what, step.status, horizon, step.note)]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows in columns, with quantities flush right. One very long label does not widen the rest."""
    widths = [min(max(map(_width, column)), 40) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [cell + pad for cell, pad in zip(row, pads, strict=True)]
        if rows[0][1] == "Order":
            cells[1] = pads[1] + row[1]
        lines.append(("  " + "  ".join(cells)).rstrip())
    return lines


def _width(cell: str) -> int:
    """How many columns of a terminal the text takes."""
    if cell.isascii():
        return len(cell)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in cell if not unicodedata.combining(c))
