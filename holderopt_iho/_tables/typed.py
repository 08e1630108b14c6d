"""Lists as people type them on one line, and as programs print them."""

import re

from holderopt_iho._tables.numbers import is_number
from holderopt_iho._tables.periods import is_period
from holderopt_iho._tables.vocabulary import DEMAND

_BRACKETED = re.compile(r"\s*\[([^][]*)\]\s*")
_PAIR = re.compile(r"([^\n,;\t|:=]{1,40}?)(?: ?[:=] ?| )(\d[\d.]*)")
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
        if len(pairs) > 1 and all(pair and any(map(str.isalpha, pair[1])) for pair in pairs):
            return "\n".join(f"{pair[1]}\t{pair[2]}" for pair in pairs if pair)  # Jan: 120, Feb: 80
        content = _with_semicolons(content.strip()) or content
    return _NAMED.sub(_parted, content)


def _with_semicolons(line: str) -> str | None:
    """`1,200; 950` for `1,200, 950` or `1,200 950`, whose numbers have commas of their own."""
    numbers = re.sub(r"^[^\d,;\t|]*", "", line)
    gap, comma = (", ", r",\d{3}\b") if ", " in numbers else (" ", ",")
    parts = numbers.split(gap)
    if is_number(numbers) or not re.search(comma, numbers) or not all(map(is_number, parts)):
        return None
    return line.removesuffix(numbers) + "; ".join(parts)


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
