"""How do `grid`, `tree` and `merge` fare as the discount factor beta rises towards 1?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.measure import best_time, print_table
from benchmarks.rolling import noisy_machine
from holderopt_iho import Problem, first_decision

BETAS = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999)
METHODS = ("grid", "tree", "merge")
SECONDS = 5


def outcome(problem: Problem, method: str) -> str:
    seconds, decision = best_time(partial(first_decision, problem, method=method, max_time=SECONDS), repeat=1)
    if decision.status != "proved":
        return f"not proved, regret {decision.regret:.2g}"
    return f"{decision.nodes:,} nodes, horizon {decision.horizon}, {1000 * seconds:.1f} ms"


def measure() -> Iterator[list[object]]:
    for beta in BETAS:
        problem = replace(noisy_machine(1 / beta - 1), cost_bound=(0, 120 / beta + 45))
        yield [str(beta), *(outcome(problem, method) for method in METHODS)]


def main() -> None:
    print(f"The first decision for a 20-year machine with noisy prices, with at most {SECONDS} s for each.\n")
    print_table(["beta", *METHODS], measure())


if __name__ == "__main__":
    main()
