"""How long do we take beside QuantEcon's `DiscreteDP` on stationary problems, and `milp` on lot sizing?

The stationary problems are those of Miranda and Fackler, sections 7.6.1 to 7.6.3. `DiscreteDP` is told that
they never change, and its time includes building its arrays but not compiling. We are not told.
"""

import random
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import optimize, sparse

from benchmarks.measure import best_time, print_table
from holderopt_iho import Problem, first_decision, models, optimal_cost, rolling

BETA = 0.9
PERIODS = 1_000


def profit(age: int) -> float:
    return 50 - 2.5 * age - 2.5 * age**2


def replacement(age, decision, period):
    if decision == "replace":
        return 1, 25.0
    return (age + 1, -profit(age)) if age < 5 else None


def maintenance(state, decision, period):
    if decision == "replace":
        return (1, 0), 25.0
    age, services = state[0], state[1] + (decision == "service")
    earned = (1 - (age - services) / 5) * profit(age) - 10 * (decision == "service")
    return ((age + 1, services), -earned) if age < 5 else None


def mine(stock, taken, period):
    return (stock - taken, taken**2 / (1 + stock) - taken) if taken <= stock else None


STATIONARY = {
    "asset replacement": Problem(
        ["keep", "replace"], replacement, 1, rate=1 / BETA - 1, cost_bound=(-45, 25)
    ),
    "asset maintenance": Problem(
        ["keep", "service", "replace"], maintenance, (1, 0), rate=1 / BETA - 1, cost_bound=50
    ),
    "mine": Problem(101, mine, 100, rate=1 / BETA - 1, cost_bound=(-26, 0)),
}


def by_discrete_dp(problem: Problem) -> object:
    """The first decision, by policy iteration over the states that can be reached."""
    from quantecon.markov import DiscreteDP

    states, index, pairs = [problem.start], {problem.start: 0}, []
    for source, state in enumerate(states):
        for action, decision in enumerate(problem.decisions):
            if move := problem.step(state, decision, 1):
                if move[0] not in index:
                    index[move[0]] = len(states)
                    states.append(move[0])
                pairs.append((source, action, index[move[0]], -move[1]))
    sources, actions, targets, rewards = map(np.array, zip(*pairs, strict=True))
    transitions = np.eye(len(states))[targets]
    return problem.decisions[DiscreteDP(rewards, transitions, BETA, sources, actions).solve().sigma[0]]


def against_discrete_dp() -> Iterator[list[object]]:
    for name, problem in STATIONARY.items():
        ours, decision = best_time(partial(first_decision, problem))
        theirs, choice = best_time(partial(by_discrete_dp, problem))
        assert (decision.choice, decision.status) == (choice, "proved")
        yield [name, 1000 * ours, 1000 * theirs, ours / theirs]


def by_milp(demand: list[float], setup: list[float], longest: int | None) -> float:
    """The usual model in orders, stock and setups. No lot may cover more than `longest` periods' demand."""
    periods = len(demand)
    one, none = sparse.identity(periods), sparse.csr_matrix((periods, periods))
    largest = [sum(demand[n:][:longest]) for n in range(periods)]
    balance = sparse.hstack([one, sparse.eye(periods, k=-1) - one, none])
    only_if_set_up = sparse.hstack([one, none, -sparse.diags(largest)])
    found = optimize.milp(
        np.concatenate([np.zeros(periods), np.ones(periods), setup]),
        constraints=[
            optimize.LinearConstraint(balance, demand, demand),
            optimize.LinearConstraint(only_if_set_up, ub=0),
        ],
        integrality=np.repeat([0, 0, 1], periods),
        bounds=optimize.Bounds(0, np.repeat([np.inf, np.inf, 1], periods)),
        options={"time_limit": 60},
    )
    return found.fun


def against_milp() -> Iterator[list[object]]:
    rng = random.Random(0)
    demand, setup = ([float(rng.randint(*span)) for _ in range(PERIODS)] for span in ((20, 100), (80, 120)))
    problem = models.lot_sizing(demand, setup=setup, holding=1, last_period=PERIODS)
    plan, found = best_time(partial(optimal_cost, problem))
    every, _ = best_time(lambda: list(rolling(problem)))
    for name, longest in (("the usual model", None), ("lots limited to 7 periods", 7)):
        theirs, cost = best_time(partial(by_milp, demand, setup, longest), repeat=1)
        assert abs(cost / found.upper - 1) < 1e-3
        yield [name, theirs, plan, theirs / plan, every, theirs / every]


def main() -> None:
    if find_spec("quantecon"):
        print_table(
            ["Problem", "first_decision (ms)", "DiscreteDP (ms)", "Ours / theirs"], against_discrete_dp()
        )
    else:
        print("QuantEcon is not installed, so DiscreteDP is left out.\n")
    header = ["milp (s)", "optimal_cost (s)", "Times faster", "rolling (s)", "Times faster"]
    print_table([f"{PERIODS:,} periods of lot sizing", *header], against_milp())


if __name__ == "__main__":
    main()
