"""The command line's grammar."""

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from holderopt_iho._cli import figures
from holderopt_iho._tables import asset, demand
from holderopt_iho._tables.grid import MAX_PERIODS
from holderopt_iho._tables.source import Hints
from holderopt_iho._tables.table import Form

_MARKS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message if message.endswith(".") else f"{message}. See {self.prog} --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="holderopt-iho",
        description="Prove what to do now in a plan that has no end.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="lots|replace|solve")
    for name, summary, declare in (
        ("lots", "when and how much to order, from a table of demand", _lots),
        ("replace", "when to replace an asset, from a table of its costs by age", _replace),
        ("solve", "the decisions of a model written in Python", _solve),
    ):
        command = commands.add_parser(name, help=summary, description=f"Prove {summary}.", allow_abbrev=False)
        declare(command)
        command.add_argument("--json", action="store_true", help="print the plan and its cost as JSON")
        command.add_argument("--report", metavar="FILE.html", help="also write a page with charts")
    return parser.parse_args(_attach_negatives(argv))


def cautions(argv: Sequence[str]) -> list[str]:
    """A warning for each amount that has a decimal point where many countries mark thousands."""
    doubtful = re.findall(
        r"(--(?:price|setup|holding|unit-cost))[= ]([1-9]\d{0,2}\.\d\d0)(?!\S)", " ".join(argv)
    )
    return [
        f"{option} {written} is read as {float(written):g}. For thousands, write {written.replace('.', '')}."
        for option, written in doubtful
    ]


def hints(options: argparse.Namespace, form: Form) -> Hints:
    """What the options say about how to read the table."""
    columns = {role: getattr(options, role.option) for role in (form.label, *form.values)}
    return Hints(columns, options.sheet, options.encoding, options.separator, options.decimal)


def _lots(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--setup", type=figures.money, metavar="K", help="the cost of placing an order")
    add("--holding", type=figures.money, metavar="H", help="the cost of one unit left at the end of a period")
    add("--unit-cost", type=figures.money, metavar="C", help="the cost of buying one unit (default: 0)")
    add(
        "--rate",
        type=figures.interest,
        default=0.0,
        metavar="R",
        help="interest for one period (default: 0%%)",
    )
    add("--final", action="store_true", help="the table is the whole problem, not a forecast")
    _table(command, demand.FORM)


def _replace(command: argparse.ArgumentParser) -> None:
    add, ages, years = command.add_argument, figures.whole(0, asset.MAX_YEARS), figures.whole(1, MAX_PERIODS)
    add("--price", type=figures.money, required=True, metavar="P", help="the price of a new asset today")
    add("--age", type=ages, required=True, metavar="A", help="the age of the present one, in years")
    add("--rate", type=figures.interest, required=True, metavar="R", help="interest for a year, such as 10%%")
    add(
        "--price-growth", type=figures.growth, default=0.0, metavar="G", help="of price and resale, each year"
    )
    add("--cost-growth", type=figures.growth, default=0.0, metavar="G", help="of running costs, each year")
    add("--years", type=years, default=10, metavar="N", help="how many decisions to print (default: 10)")
    _table(command, asset.FORM)


def _solve(command: argparse.ArgumentParser) -> None:
    add, periods = command.add_argument, figures.whole(1, MAX_PERIODS)
    add("file", metavar="MODEL.py", help="a Python file that defines `problem`; it is run")
    add("--periods", type=periods, default=1, metavar="N", help="how many decisions to print (default: 1)")
    add(
        "--max-time",
        type=figures.seconds,
        metavar="SECONDS",
        help="the most to spend on each decision, and on the cost",
    )


def _table(command: argparse.ArgumentParser, form: Form) -> None:
    command.add_argument(
        "file", metavar="FILE", help="CSV, TSV, a list, xlsx, xls or ods; - for standard input"
    )
    add = command.add_argument_group(
        "reading the table",
        "Needed only where a guess is not safe. Name a column by its header or its letter.",
    ).add_argument
    for role in (form.label, *form.values):
        add(
            role.option, dest=role.option, action="append", default=[], metavar="NAME", help=role.name.lower()
        )
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or number")
    add("--encoding", metavar="NAME", help="a text file's encoding, such as cp1250")
    add(
        "--separator",
        type=_separator,
        metavar="MARK",
        help="comma, semicolon, tab, space or any one character",
    )
    add("--decimal", type=_decimal, metavar="MARK", help="point or comma")


def _separator(written: str) -> str:
    mark = _MARKS.get(written.lower(), written)
    if len(mark) != 1 or mark in '"\r\n':
        raise argparse.ArgumentTypeError(f"{written!r} is not comma, semicolon, tab, space or a character.")
    return mark


def _decimal(written: str) -> str:
    mark = _MARKS.get(written.lower(), written)
    if mark not in (".", ","):
        raise argparse.ArgumentTypeError(f"{written!r} is neither point nor comma.")
    return mark


def _attach_negatives(argv: Sequence[str]) -> list[str]:
    """`--price-growth -2%` as `--price-growth=-2%`, since argparse takes -2% for an option."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-[\d.,]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


class _Version(argparse.Action):
    """Looks the version up only when asked, as that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"{parser.prog} {version('holderopt')}")
        parser.exit()
