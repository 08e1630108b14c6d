"""An answer as one HTML page that needs nothing else: no network, no matplotlib."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import TypeVar

import jinja2

from holderopt_iho._answer import Answer, amount
from holderopt_iho._report.explorer import explorer
from holderopt_iho._report.plan import plan_charts
from holderopt_iho._report.proof import proof

Section = TypeVar("Section")

_MOST_ROWS = 5_000
_STATUS_WORDS = {"budget": "not proved"}


def render(answer: Answer, warn: Callable[[str], None] = lambda fault: None) -> str:
    """The page. The template escapes every string, and the script puts them into the page as text alone.

    `warn` is told what went wrong if a picture has to be left out.
    """
    faults: list[str] = []
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters.update(amount=amount, in_words=lambda status: _STATUS_WORDS.get(status, status))
    page = templates.get_template("page.html").render(
        answer=answer,
        plan_charts=plan_charts(answer),
        proof=_from_the_model(proof, answer, faults),
        explorer=_from_the_model(explorer, answer, faults),
        faults=list(dict.fromkeys(faults)),
        most_rows=_MOST_ROWS,
    )
    for fault in dict.fromkeys(faults):
        warn(fault)
    return page


def _from_the_model(
    section: Callable[[Answer], Section], answer: Answer, faults: list[str]
) -> Section | None:
    """A picture looks where the proof had no need to. If the model breaks there, the page says so."""
    try:
        with redirect_stdout(sys.stderr):
            return section(answer)
    except Exception as error:
        faults.append(str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}")
        return None
