"""Lists as people type them on one line, and as programs print them."""

import re

from holderopt_iho._tables.numbers import is_number
from holderopt_iho._tables.periods import is_period
from holderopt_iho._tables.vocabulary import DEMAND

_BRACKETED = re.compile(r"\s*\[([^][]*)\]\s*")
_PAIR = re.compile(r"([^\n,;\t|:=]{1,40}?)(?: ?[:=] ?| )(\d[\d.]*)")
_GROUPED = re.compile(r"[^\d,;]*(?:\d[\d.]*(?:,\d{3}(?:\.\d+)?)*(?:, |$))+")
"""A list such as `1,200, 950`, where only the commas before a space part the numbers."""
_NAMED = re.compile(
    r"^(?P<name>[^\W\d][^\d\n,;\t|:=]{0,40}?)(?P<mark> ?[:=] *| )"
    r"\[?(?P<numbers>[\d.]+(?:[,;] *\d[\d.]*)+)\]? *$",
    re.MULTILINE,
)


def as_table(content: str) -> str:
    """The text, with the names in such lists parted from their numbers."""
    if bracketed := _BRACKETED.fullmatch(content):
        content = " ".join(bracketed[1].split())
    if "\n" not in content.strip():
        pairs = [_PAIR.fullmatch(part.strip()) for part in re.split("[,;]", content)]
        if len(pairs) > 1 and all(pair and not is_number(pair[1]) for pair in pairs):
            return "\n".join(f"{pair[1]}\t{pair[2]}" for pair in pairs if pair)  # Jan: 120, Feb: 80
        if re.search(r"\d,\d", content) and ", " in content and _GROUPED.fullmatch(content.strip()):
            content = content.replace(", ", "; ")
    return _NAMED.sub(_parted, content)


def _parted(line: re.Match[str]) -> str:
    """In `Demand: 120, 80, 45`, the first number is no part of the name. In `Demand 2027, 80, 45` it is."""
    name, numbers = line["name"], line["numbers"]
    demand = DEMAND.fit(name)
    several = not is_number(numbers) or (demand and numbers.count(",") > 1)
    named = line["mark"] != " " or (demand and " " in numbers and not re.match(r"20\d\d\b", numbers))
    return (
        name + (";" if ";" in numbers else ",") + numbers
        if several and named and not is_period(name)
        else line[0]
    )
