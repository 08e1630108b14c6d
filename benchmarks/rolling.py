"""Do ten times the rolling decisions take ten times as long, in the same memory?"""

import itertools
import math
import tracemalloc
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import in_turns, print_table
from holderopt_iho import Problem, models, rolling

COUNTS = (1_000, 10_000)


def noise(period: int) -> float:
    """Between 0 and 1, with no pattern and nothing stored."""
    return (math.sin(period) * 43758.5453) % 1


def noisy_machine(rate: float) -> Problem:
    """A machine that lasts at most 20 years, whose price changes by up to a fifth from year to year."""
    return models.replacement(
        price=lambda year: 80 + 40 * noise(year),
        running_cost=[5 + 2 * age for age in range(20)],
        resale=[80 * 0.8**age for age in range(20)],
        age=6,
        rate=rate,
    )


PROBLEMS = {
    "20-year machine, 10%": noisy_machine(0.1),
    "20-year machine, 0.01%": noisy_machine(1e-4),
    "lot sizing, 1%": models.lot_sizing(lambda n: 100 * noise(n), setup=500, holding=1, rate=0.01),
}


def roll(problem: Problem, count: int) -> None:
    settled = sum(each.status in ("proved", "tied") for each in itertools.islice(rolling(problem), count))
    assert settled == count


def peak_kilobytes(problem: Problem, count: int) -> int:
    tracemalloc.start()
    roll(problem, count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak // 1000


def measure() -> Iterator[list[object]]:
    for name, problem in PROBLEMS.items():
        few, many = in_turns(*(partial(roll, problem, count) for count in COUNTS), repeat=3)
        yield [name, few, many, many / few, *(peak_kilobytes(problem, count) for count in COUNTS)]


def main() -> None:
    few, many = (f"{count:,}" for count in COUNTS)
    header = [
        "Problem",
        f"{few} decisions (s)",
        f"{many} (s)",
        "Ratio",
        f"Peak kB, {few}",
        f"Peak kB, {many}",
    ]
    print_table(header, measure())


if __name__ == "__main__":
    main()
