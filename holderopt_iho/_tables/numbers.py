"""One number, as people write it."""

import re
from functools import lru_cache
from typing import NamedTuple

from holderopt_iho._tables.grid import Cell
from holderopt_iho._tables.vocabulary import CURRENCIES, MEASURES

_TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | str.maketrans(
    "−–’\u00a0\u202f\u2009", "--'   ", "\u200b\u200e\u200f"
)
_SYMBOL = r"[$¢£¤¥\u20a0-\u20c0￥￡฿]"
_CURRENCY = rf"(?:[a-z]{{0,2}}{_SYMBOL}|(?:{CURRENCIES})\.?)"
_WRITTEN = re.compile(
    rf"(?P<lead>[-+(]?) *(?P<before>{_CURRENCY})? *(?P<sign>[-+(]?) *"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?:[.,]--?|\.)?(?P<exponent>e[-+]?\d{1,3})?(?P<trail>[-)]?) *"
    rf"(?P<after>(?:{_CURRENCY}|(?:{MEASURES})\.?))?(?P<per>(?: ?/ ?[^\W\d]+)*) *(?P<close>\)?)",
    re.IGNORECASE,
)
_ACCOUNTING_ZERO = re.compile(rf"{_SYMBOL} *-|- *{_SYMBOL}")
_DIGITS = {  # Groups of three, or of two as in India, and then a fraction.
    mark: re.compile(
        rf"(?:\d*|(?!0)\d{{1,3}}([{other}' ])(?:\d{{3}}\1)*\d{{3}}|(?!0)\d\d?(?:,\d\d)+,\d{{3}}(?!,))"
        rf"(?:[{mark}]\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Number(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; None where it cannot be read so."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def only_mark(self) -> str | None:
        """The decimal mark that this cell proves, if any."""
        return "." if self.comma is None else "," if self.point is None else None


@lru_cache(maxsize=4096)
def parse(cell: Cell) -> Number | None:
    """The number in a cell, or None if it holds anything else."""
    if not isinstance(cell, str) or (cell.isdecimal() and len(cell) < 200):
        return Number(float(cell), float(cell))
    if len(cell) > 200:
        return None
    plain = " ".join(cell.translate(_TO_ASCII).lstrip("'").split())
    if _ACCOUNTING_ZERO.fullmatch(plain):
        return Number(0.0, 0.0)
    if not (match := _WRITTEN.fullmatch(plain)):
        return None
    signs = match["lead"] + match["sign"] + match["trail"] + match["close"]
    if signs not in ("", "+", "-", "()"):
        return None
    point, comma = (_value(match, mark, -1 if signs in ("-", "()") else 1) for mark in ".,")
    if point is None and comma is None:
        return None
    return Number(point, comma, ((match["before"] or match["after"] or "") + match["per"]).casefold())


def _value(match: re.Match[str], mark: str, sign: int) -> float | None:
    if not _DIGITS[mark].fullmatch(match["digits"]):
        return None
    whole, _, fraction = match["digits"].partition(mark)
    if not (fraction or "0").isdecimal() or (match["exponent"] and not (whole or "0").isdecimal()):
        return None
    whole = "".join(filter(str.isdecimal, whole))
    return sign * float(f"{whole or 0}.{fraction}{match['exponent'] or ''}") + 0.0


def is_number(cell: Cell) -> bool:
    return cell != "" and parse(cell) is not None


def is_currency(unit: str) -> bool:
    return bool(re.fullmatch(_CURRENCY, unit, re.IGNORECASE))
