"""Where a label falls in time, so that reversed, missing and repeated periods are noticed.

Labels are printed as typed. A date such as 01/02/2027 therefore need not be settled: it is enough to find
the reading under which the labels advance most evenly.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from holderopt_iho._tables.grid import MAX_PERIODS, Remarks, listed, quoted
from holderopt_iho._tables.vocabulary import MONTHS, folded

_WORDS = (
    dict.fromkeys(["q", "qtr", "quarter", "quartal"], "Q")
    | dict.fromkeys(["w", "wk", "week", "kw", "cw", "woche", "semaine", "semana"], "W")
    | dict.fromkeys(["p", "m", "t", "d", "y", "fy", "period", "periode", "month", "day", "year"], "P")
    | dict.fromkeys(["per", "st", "nd", "rd", "th", "de", "of", "年", "月", "日", "년", "월", "일"], "")
)
_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {name[:length]: day for day, name in enumerate(_WEEKDAY_NAMES) for length in (3, None)}
_CLOCK = re.compile(r"[T ](\d\d?):(\d\d)(?::[\d.]+)? ?([AP]M)?(?:Z|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_SAMPLE = 60


def _year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def _part(year: int, part: int, parts: int) -> int:
    if not 1 <= part <= parts:
        raise ValueError(part)
    return _year(year) * parts + part


def _day(year: int, month: int, day: int) -> int:
    return date(_year(year), month, day).toordinal()


def _month(year: int, month: int, day: int = 1) -> int:
    date(_year(year), month, day)
    return _part(year, month, 12)


def _week(year: int, week: int) -> int:
    return date.fromisocalendar(_year(year), week, 1).toordinal() // 7


@dataclass(frozen=True)
class _Reading:
    """One way to place labels. In a shape, n is a number, M a month's name and D a weekday's."""

    shapes: tuple[str, ...]
    place: Callable[..., int]
    cycle: int = 0
    """Labels start again after so many, as the names of the months do."""
    daily: bool = False

    def of(self, label: str) -> int | None:
        shape, numbers = _tokens(label)
        try:
            return self.place(*numbers) if shape in self.shapes else None
        except (ValueError, OverflowError):
            return None

    def step(self, before: int, after: int) -> int:
        half = (self.cycle - 1) // 2
        return (after - before + half) % self.cycle - half if self.cycle else after - before


_COUNTS = ("n", "Pn", "Wn", "nP")
_READINGS = (
    _Reading(_COUNTS, lambda n: n),
    *(_Reading(_COUNTS, lambda n, cycle=cycle: _part(0, n, cycle), cycle) for cycle in (12, 52, 53)),
    _Reading(("n",), lambda n: _month(*divmod(n, 100))),
    _Reading(("n",), lambda n: _week(*divmod(n, 100))),
    _Reading(("n",), lambda n: _month(n // 10_000, n // 100 % 100, n % 100)),
    _Reading(("n",), lambda n: _day(n // 10_000, n // 100 % 100, n % 100), daily=True),
    _Reading(("n",), lambda serial: _month(*(date(1899, 12, 30) + timedelta(serial)).timetuple()[:2])),
    _Reading(("M",), lambda month: month, 12),
    _Reading(("D",), lambda day: day + 1, 7, daily=True),
    _Reading(("Qn",), lambda quarter: quarter, 4),
    _Reading(("nn", "nM", "nPn"), _month),
    _Reading(("nn", "Mn"), lambda month, year: _month(year, month)),
    _Reading(("nn", "Mn"), lambda month, day: _day(2001, month, day), 365),
    _Reading(("nn", "nM"), lambda day, month: _day(2001, month, day), 365),
    _Reading(("nQn", "PnQn"), lambda year, quarter: _part(year, quarter, 4)),
    _Reading(("Qnn", "nQn", "QnPn"), lambda quarter, year: _part(year, quarter, 4)),
    _Reading(("nWn", "nn"), _week),
    _Reading(("Wnn", "nn"), lambda week, year: _week(year, week)),
    _Reading(("nnn", "nMn"), _month),
    _Reading(("nnn", "nMn"), lambda day, month, year: _month(year, month, day)),
    _Reading(("nnn", "Mnn"), lambda month, day, year: _month(year, month, day)),
    _Reading(("nnn", "nMn"), _day, daily=True),
    _Reading(("nnn", "nMn"), lambda day, month, year: _day(year, month, day), daily=True),
    _Reading(("nnn", "Mnn"), lambda month, day, year: _day(year, month, day), daily=True),
)
_SHAPES = {shape for reading in _READINGS for shape in reading.shapes}


@lru_cache(maxsize=MAX_PERIODS)
def _tokens(label: str) -> tuple[str, tuple[int, ...]]:
    """A label's shape and its numbers: `Jan-27` gives ('Mn', (1, 27)). The time of day is left out."""
    shape, numbers = "", []
    for token in re.findall(
        r"\d+|[^\W\d]+|%", folded(re.sub(r"^(\d+)\.0$", r"\1", _CLOCK.sub("", label[:60])))
    ):
        if token.isdecimal():
            shape += "n"
            numbers.append(int(token))
        elif token in MONTHS or token in _WEEKDAYS:
            shape += "M" if token in MONTHS else "D"
            numbers.append(MONTHS[token] if token in MONTHS else _WEEKDAYS[token])
        else:
            shape += _WORDS.get(token, "?")
    return (shape[1:], tuple(numbers[1:])) if shape[1:] and shape[0] == "D" else (shape, tuple(numbers))


def is_period(label: str) -> bool:
    """Whether a label is a date, a month, a week, a quarter or a count."""
    return _tokens(label)[0] in _SHAPES


def kind(label: str) -> str:
    """Labels of one kind are written alike: `Jan` and `Feb`, but not `Q1`."""
    shape = _tokens(label)[0]
    return shape if shape in _SHAPES or not label else "?"


def runs_backwards(labels: Sequence[str]) -> bool:
    """Whether each period is earlier than the one above it."""
    reading = _best_reading(labels)
    steps = list(_steps(labels, reading).values())
    if reading is None or len(steps) < len(labels) - 1:
        return False
    # Names without a year leave room for doubt: after January, September may be eight months on.
    steady = steps.count(-1) >= max(2, 0.75 * len(steps))
    return max(steps) < 0 and (steady or not reading.cycle)


def check_order(labels: Sequence[str], place: Callable[[int], str], remarks: Remarks) -> None:
    """Warn of periods that repeat, are missing or are out of order. `place` names a label's row."""
    reading = _best_reading(labels)
    counts = Counter(filter(None, labels))
    repeated = [] if reading and reading.cycle else [label for label, count in counts.items() if count > 1]
    if repeated:
        label, times = repeated[0], counts[repeated[0]]
        others = f"; {len(repeated):,} labels repeat in all" if repeated[1:] else ""
        remarks.warnings.append(
            f"{quoted(label)} appears {'twice' if times == 2 else f'{times:,} times'} "
            f"({listed(place(i) for i, other in enumerate(labels) if other == label)}){others}. "
            "Each counts as a period of its own."
        )
    steps = _steps(labels, reading)
    usual = _usual(list(steps.values()))
    repeats = set(repeated)
    odd = [
        index
        for index, step in steps.items()
        if step != usual
        and not {labels[index - 1], labels[index]} & repeats
        and not _is_routine(labels[index - 1], labels[index], step, reading)
    ]
    if odd:
        index = odd[0]
        others = f", one of {len(odd):,} such jumps" if odd[1:] else ""
        remarks.warnings.append(
            f"{quoted(labels[index])} ({place(index)}) follows {quoted(labels[index - 1])}{others}. "
            "Periods are taken as they stand, one after another, so give a missing one a demand of 0."
        )


def _is_routine(before: str, after: str, step: int, reading: _Reading | None) -> bool:
    """A weekend between working days, or two times on one day."""
    if step == 0:
        return before != after
    return reading is not None and reading.daily and step in (2, 3) and (reading.of(after) or 0) % 7 == 1


def _steps(labels: Sequence[str], reading: _Reading | None) -> dict[int, int]:
    """How far each label is from the one before, by its index, where both can be placed."""
    if reading is None:
        return {}
    pairs = enumerate(pairwise(map(reading.of, labels)), 1)
    return {i: reading.step(a, b) for i, (a, b) in pairs if a is not None and b is not None}


def _usual(steps: list[int]) -> int:
    """The commonest step forwards; the shortest, of several."""
    counts = Counter(step for step in steps if step > 0)
    return min(counts, key=lambda step: (-counts[step], step), default=1)


def _best_reading(labels: Sequence[str]) -> _Reading | None:
    def evenness(reading: _Reading) -> tuple[int, int, int]:
        steps = list(_steps(labels[:_SAMPLE], reading).values())
        return (
            max(Counter(filter(None, steps)).values(), default=0),
            len(steps),
            sum(step > 0 for step in steps),
        )

    best = max(_READINGS, key=evenness)
    return best if evenness(best)[0] else None
