"""Progress on a terminal, for runs that take more than a moment."""

import sys
from collections.abc import Iterable
from itertools import islice

from holderopt_iho._decision import Decision

COST_SECONDS = 15.0
"""The longest that decisions wait for the total cost, which can be far harder; its bounds are then wider."""


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def take(decisions: Iterable[Decision], count: int) -> Iterable[Decision]:
    """The first `count` decisions, or as many as there are."""
    if not on_terminal():
        return islice(decisions, count)
    from tqdm import tqdm

    return tqdm(islice(decisions, count), total=count, unit=" periods", delay=0.5, leave=False)
