"""The words and figures that the plots and the report have in common."""

import math
import unicodedata
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from holderopt_iho._pictures.atlas import Atlas
from holderopt_iho._problem import Span


def shortened(name: object, most: int) -> str:
    """A name on one line, cut to length, with a space for each character that has no shape."""
    text = str(name)
    shown = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text[:most])
    return shown if len(text) <= most else shown[:-1] + "…"


def figure(value: float, rounding: str = ROUND_HALF_EVEN, more_digits: int = 0) -> str:
    """A cost: two decimals, or four significant digits if it is small or huge."""
    if not math.isfinite(value):
        return "−∞" if value < 0 else "∞"
    if 10 <= abs(value) < 1e15:
        return f"{Decimal(value).quantize(Decimal('0.01').scaleb(-more_digits), rounding):,}".removesuffix(
            ".00"
        )
    digits = 4 + more_digits
    return f"{float(Context(prec=digits, rounding=rounding).plus(Decimal(value))):z.{digits}g}"


def compared(upper: float, lower: float) -> str:
    """An upper bound against a lower bound, rounded outwards, with the digits to show which is less."""
    for more_digits in range(11):
        high, low = figure(upper, ROUND_CEILING, more_digits), figure(lower, ROUND_FLOOR, more_digits)
        if not -math.inf < upper < lower < math.inf or float(high.replace(",", "")) < float(
            low.replace(",", "")
        ):
            break
    return f"upper {high} {'<' if upper < lower else '≥'} lower {low}"


def between(bounds: Span) -> str:
    """Bounds in words: one figure if both round to it, and otherwise each rounded outwards."""
    low, high = bounds
    if low == math.inf:
        return "a dead end"
    least = figure(low, ROUND_FLOOR) if math.isfinite(low) else None
    most = figure(high, ROUND_CEILING) if math.isfinite(high) else None
    if least and most:
        return figure(low) if figure(low) == figure(high) else f"{least} to {most}"
    return f"at least {least}" if least else f"at most {most}" if most else "not known"


def caveat(atlas: Atlas, depth: int, label: Callable[[int], str]) -> str:
    """What the costs in one layer leave out, if anything. `label` names a period."""
    sentences = []
    if rest := atlas.left_out(depth):
        added = f"; later periods add {between(rest)}" if math.isfinite(rest[1] - rest[0]) else " only"
        sentences.append(f"Costs are counted up to {label(atlas.horizon)}{added}.")
        if atlas.problem.dead_ends:
            sentences.append("A dead end may lie further on.")
    if not atlas.exact:
        sentences.append("These are the cheapest strategies found.")
    return " ".join(sentences)
