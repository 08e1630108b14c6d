"""Find good strategies early. A beam proves nothing but the upper bounds of the prefixes that it meets."""

import math
from collections.abc import Iterator

from holderopt_iho._methods.tree.branching import Branching
from holderopt_iho._methods.tree.exhaust import DEEPEST, Target
from holderopt_iho._methods.tree.prefixes import Prefixes

_DEPTH_WITHOUT_BOUNDS = 64


def beams(
    branching: Branching, roots: dict[int, Prefixes], width: int, target: Target, to_the_end: bool
) -> Iterator[dict[int, Prefixes]]:
    """Follow the `width` most promising prefixes of each first decision, yielding them period by period.

    It ends when the later costs matter little beside the best decision's lead, or with `to_the_end`, beside the
    tolerance. A wider beam is for a harder tree, where a sharper bound saves more.
    """
    tips = moving = dict(roots)
    sharpness = 4 * math.sqrt(width)
    for depth in range(DEEPEST):
        best = min(tips.values(), key=lambda tip: (tip.upper, tip.lower), default=None)
        if best is None or best.period == branching.stepper.reach:
            return
        gap = best.upper - best.lower
        lead = (
            0.0
            if to_the_end
            else min([t.lower - best.lower for t in tips.values() if t is not best] or [gap])
        )
        if gap == math.inf:
            if depth >= _DEPTH_WITHOUT_BOUNDS * width:
                return
        elif gap <= max(lead / sharpness, target.slack(best.upper) / 2, 1.25 * best.blur):
            return
        grown = {d: branching.branch(tip)[0] for d, tip in moving.items() if tip.lower <= best.upper}
        if not grown:
            return
        moving = {d: batch.cheapest(width) for d, batch in grown.items() if batch is not None}
        tips = {d: tip for d, tip in tips.items() if d not in grown} | moving
        yield {d: batch for d, batch in grown.items() if batch is not None}
