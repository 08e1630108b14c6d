"""How large a random tree is proved, and how fast beside a bare NumPy search written for that tree?

Run `python -m benchmarks.large_trees [SEEDS]`. SEEDS is the number of trees at beta = 0.97; there are always
20 at 0.96. Each gets a minute, with the default method and budget. The ratio is over the trees that were
proved.
"""

import resource
import statistics
import sys
from functools import partial

from benchmarks import bare_tree
from benchmarks.measure import best_time, print_table
from holderopt_iho import first_decision, models

HEADER = [
    "β",
    "Proved",
    "Median nodes",
    "Most nodes",
    "Median s",
    "Longest s",
    "Peak MB",
    "Time / bare NumPy",
]


def row(beta: float, seeds: int, repeat: int) -> list[object]:
    ours, bare, nodes = [], [], []
    for seed in range(seeds):
        problem = models.random_tree(seed, beta=beta)
        seconds, decision = best_time(partial(first_decision, problem, max_time=60), repeat)
        if decision.status == "proved":
            yardstick, choice = best_time(partial(bare_tree.first_decision, problem.start, beta), repeat)
            assert choice == decision.choice
            ours.append(seconds)
            bare.append(yardstick)
            nodes.append(float(decision.nodes))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    sizes = [statistics.median(nodes), max(nodes), statistics.median(ours), max(ours)]
    return [beta, f"{len(ours)} of {seeds}", *sizes, megabytes, sum(ours) / sum(bare)]


def main(seeds: int = 10) -> None:
    print_table(HEADER, (row(*case) for case in [(0.96, 20, 3), (0.97, seeds, 1)]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
