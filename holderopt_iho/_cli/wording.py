"""Phrases that the subcommands share."""

import math
from pathlib import Path

from holderopt_iho._answer import amount
from holderopt_iho._decision import Decision, Status


def source_name(path: str) -> str:
    return "standard input" if path == "-" else Path(path).name


def percent(rate: float) -> str:
    return f"{100 * rate:.10g}%"


def how_sure(decision: Decision, unit: str, proviso: str = "") -> str:
    """A decision's status in a sentence or two. `unit` names a period, and `proviso` limits the future."""
    reach = f"nothing after {unit} {decision.horizon}{proviso} can change"
    rivals = " or ".join([str(other) for other in decision.candidates if other != decision.choice][:5])
    if decision.status == Status.PROVED:
        return f"Proved: {reach} it."
    if decision.status == Status.TIED:
        return f"Tied: {rivals or 'another choice'} may do as well, but no better, and {reach} that."
    risk = f", by {cost_range(-math.inf, decision.regret)}" if math.isfinite(decision.regret) else ""
    if decision.status == Status.UNDECIDED:
        future = f"what comes after {unit} {decision.horizon}"
        return f"Undecided: {rivals or 'another choice'} may do better{risk}, depending on {future}."
    return f"Not proved within the budget: {rivals or 'another choice'} may do better{risk}."


def cost_range(lower: float, upper: float) -> str:
    """One figure if the bounds agree as far as it goes; otherwise both, rounded outwards."""
    size = max((abs(bound) for bound in (lower, upper) if math.isfinite(bound)), default=0.0)
    places = 2 if size >= 1 or size < 1e-9 or lower <= 0 <= upper else 3 - math.floor(math.log10(size))
    if size >= 1e9 and upper - lower <= 1e-11 * size:
        return amount(float(f"{upper:.10g}"))
    if upper - lower <= 0.1 * 10.0**-places:
        return f"{(lower + upper) / 2:z,.{places}f}"
    low, high = (
        f"{rounded(bound * 10**places) / 10**places:z,.{places}f}" if abs(bound) < 1e300 else None
        for bound, rounded in ((lower, math.floor), (upper, math.ceil))
    )
    if low and high:
        return f"between {low} and {high}"
    return f"at least {low}" if low else f"at most {high}" if high else "not known"
