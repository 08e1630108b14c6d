"""A result as a short answer, or as JSON."""

import dataclasses
import json
import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from holderopt._result import Result

_REGIONS_SHOWN = 6


def as_json(result: Result) -> str:
    """Strict JSON: an infinite bound is null."""
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    del fields["samples"]
    return json.dumps(
        {name: None if isinstance(v, float) and not math.isfinite(v) else v for name, v in fields.items()}
    )


def as_text(result: Result, optimum: str) -> str:
    claim = (
        "Proved"
        if result.certified and result.success
        else "Best found for the"
        if result.certified
        else "Estimated"
    )
    regions = ", ".join(_interval(*region) for region in result.regions[:_REGIONS_SHOWN])
    if len(result.regions) > _REGIONS_SHOWN:
        regions += f" and {len(result.regions) - _REGIONS_SHOWN:,} more"
    return "\n".join(
        [
            f"{claim} {optimum}: {result.fun:.10g} at x = {result.x:.10g}",
            f"  value in  {_interval(result.lower, result.upper)}",
            f"  x in      {regions}",
            f"  method    {result.method}, {result.nfev:,} evaluations",
            result.message,
        ]
    )


def _interval(lower: float, upper: float) -> str:
    """Rounded outwards, so that what is printed is true too, and to enough digits to tell the ends apart."""
    size, width = max(abs(lower), abs(upper)), upper - lower
    digits = min(17, max(8, 3 + math.ceil(math.log10(size / width)))) if 0 < width < size else 10
    return f"[{_rounded(lower, digits, ROUND_FLOOR)}, {_rounded(upper, digits, ROUND_CEILING)}]"


def _rounded(value: float, digits: int, direction: str) -> str:
    if not math.isfinite(value):
        return str(value)
    rounded = Decimal(value).normalize(Context(digits, direction))
    return format(rounded, "f" if -5 <= rounded.adjusted() < 16 else "e")
