"""The Hypothesis strategy for problems with known answers. Each list of choices starts with the plainest."""

import math
from typing import Any

from hypothesis import strategies as st

from holderopt_iho._problem import checked_count, checked_rate
from holderopt_iho.testing._known import Dominance, KnownProblem, Tail
from holderopt_iho.testing._machine import Entry, Machine, Solution, Table

RATES = st.sampled_from([1.0, 0.5, 3.0, 0.25, 0.1, 0.01])
SOMETIMES = st.sampled_from([False, False, True])
SLACKS = st.sampled_from([0.0, 1.0, 20.0, math.inf])


def problems(
    *,
    decisions: int | st.SearchStrategy[int] | None = None,
    rate: float | st.SearchStrategy[float] | None = None,
    finite: bool | None = None,
    forecast: bool | None = False,
    dead_ends: bool | None = None,
    accelerators: bool | None = None,
    vectorized: bool | None = None,
) -> st.SearchStrategy[KnownProblem]:
    """Small nonstationary machines, solved in exact arithmetic.

    Draws have ties, near ties, forbidden decisions, negative costs, growth, and costs near 1e9. Each has a
    true `cost_bound` and at least one feasible strategy. A switch is True for always, False for never, and
    None for sometimes.

    Args:
        decisions: How many there are, or a strategy for that; by default 2 to 4.
        rate: The rate, or a strategy for it; by default 0.01 to 3. At 0 or less, every draw is finite.
        finite: Whether the problem has a `last_period`.
        forecast: Whether it has a `forecast`, which hides the later periods from a solver.
        dead_ends: Whether it has `dead_ends=True`, and may have prefixes that cannot be continued.
        accelerators: Whether it has a `tail` and `dominates`.
        vectorized: Whether its step takes arrays.
    """
    if not isinstance(decisions, st.SearchStrategy):
        decisions = (
            st.integers(2, 4) if decisions is None else st.just(checked_count("decisions", decisions, 2))
        )
    if rate is None:
        rate = RATES | st.just(0.0) if finite else RATES
    elif not isinstance(rate, st.SearchStrategy):
        rate = st.just(checked_rate("rate", rate))
    switches = map(_switch, (finite, forecast, dead_ends, accelerators, vectorized))
    return _problems(decisions, rate, finite is False, *switches)


def _switch(setting: bool | None) -> st.SearchStrategy[bool]:
    return SOMETIMES if setting is None else st.just(bool(setting))


@st.composite
def _problems(
    draw: st.DrawFn,
    decisions: st.SearchStrategy[int],
    rates: st.SearchStrategy[float],
    always_endless: bool,
    finite: st.SearchStrategy[bool],
    forecast: st.SearchStrategy[bool],
    dead_ends: st.SearchStrategy[bool],
    accelerators: st.SearchStrategy[bool],
    vectorized: st.SearchStrategy[bool],
) -> KnownProblem:
    count, rate = checked_count("decisions", draw(decisions), 2), checked_rate("rate", draw(rates))
    if always_endless and rate <= 0:
        raise ValueError(f"An endless problem needs a rate above 0, not {rate!r}. Leave out finite=False.")
    last = draw(st.integers(1, 10)) if draw(finite) or rate <= 0 else None
    growth = draw(st.sampled_from([0.0, 0.0, 0.0, -0.5] + [1.0] * (rate >= 3 or last is not None)))
    may_end = draw(dead_ends)
    machine = _machine(draw, count, growth, may_end)
    known = draw(st.integers(1, last or 10)) if draw(forecast) else None
    costs = [entry[1] for table in machine.tables for row in table for entry in row if entry]
    claims: dict[str, Any] = {}
    if draw(accelerators):
        claims["tail"] = Tail(Solution(machine, rate, last), *(draw(SLACKS) for _ in range(2)))
    if draw(accelerators):
        claims["dominates"] = Dominance(tuple(Solution(machine, rate, end) for end in {last, known or last}))
    return KnownProblem(
        count,
        machine,
        0,
        rate=rate,
        cost_bound=max(map(abs, costs)) if draw(SOMETIMES) else (min(costs), max(costs)),
        growth=growth,
        forecast=known,
        last_period=last,
        dead_ends=may_end,
        vectorized=draw(vectorized),
        **claims,
    )


def _machine(draw: st.DrawFn, count: int, growth: float, dead_ends: bool) -> Machine:
    states, loop, cycle = draw(st.integers(1, 4)), draw(st.integers(0, 3)), draw(st.integers(1, 3))
    base = draw(st.sampled_from([0, 0, 0, -3, 10**9]))
    costs = draw(st.sampled_from([st.integers(0, 9), st.integers(0, 1), st.sampled_from([0, 1, 2**-20, 5])]))
    allowed = st.tuples(st.integers(0, states - 1), costs.map(lambda cost: base + cost))
    entries = draw(st.sampled_from([allowed, st.one_of(allowed, st.none())]))
    # One state in each table is on a path that never ends, so some strategy is feasible.
    safe = [0, *(draw(st.integers(0, states - 1)) for _ in range(loop + cycle - 1))]
    safe.append(safe[loop])
    tables: list[Table] = []
    for phase in range(loop + cycle):
        rows: list[list[Entry]] = [[draw(entries) for _ in range(count)] for _ in range(states)]
        for state, row in enumerate(rows):
            if state == safe[phase]:
                row[draw(st.integers(0, count - 1))] = safe[phase + 1], draw(allowed)[1]
            elif dead_ends and draw(SOMETIMES):
                row[:] = [None] * count
            elif not any(row):
                row[0] = draw(allowed)
        tables.append(tuple(map(tuple, rows)))
    return Machine(tuple(tables), loop, growth)
