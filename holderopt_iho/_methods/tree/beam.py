"""Find good strategies early. A beam proves nothing but the upper bounds of the prefixes that it meets."""

import itertools
import math
from collections.abc import Iterator

from holderopt_iho._methods.tree.branching import Branching
from holderopt_iho._methods.tree.exhaust import Target
from holderopt_iho._methods.tree.prefixes import Prefixes

_DEPTH_WITHOUT_BOUNDS = 64


def beams(
    branching: Branching, roots: dict[int, Prefixes], width: int, target: Target, known: dict[int, float]
) -> Iterator[dict[int, Prefixes]]:
    """Follow the `width` most promising prefixes of each first decision, yielding them period by period.

    It ends when the later costs matter little beside the tolerance, or beside the best decision's lead. A
    wider beam is for a harder tree, where a sharper bound saves more.

    Args:
        known: Upper bounds found before, which judge the lead over a decision whose beam has died out. If it
            is empty, the lead does not count.
    """
    tips, outlook = dict(roots), dict(known)
    sharpness = 4 * math.sqrt(width)
    for depth in itertools.count():
        leader = min(tips, key=lambda decision: (tips[decision].upper, tips[decision].lower))
        best = tips[leader]
        rivals = [tips[d].lower if d in tips else cost for d, cost in outlook.items() if d != leader]
        gap, lead = best.upper - best.lower, min(rivals, default=best.lower) - best.lower
        if gap == math.inf:
            finished = depth >= _DEPTH_WITHOUT_BOUNDS * width
        else:
            finished = gap <= max(target.slack(best.upper) / 2, 1.25 * best.blur, lead / sharpness)
        if finished or best.period == branching.stepper.reach:
            return
        outlook |= {d: tips.pop(d).lower for d in outlook if d in tips and tips[d].lower > best.upper}
        grown = {decision: branching.branch(tip, target.rival)[0] for decision, tip in tips.items()}
        tips = {decision: batch for decision, batch in grown.items() if batch is not None}
        if not tips:
            return
        yield tips
        tips = {decision: batch.cheapest(width) for decision, batch in tips.items()}
