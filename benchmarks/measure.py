"""Timing and printing, for every benchmark."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


def best_time(job: Callable[[], T], repeat: int = 3) -> tuple[float, T]:
    """The least wall-clock seconds that `job` takes over several runs, and what it returned."""
    seconds = []
    for _ in range(repeat):
        began = time.perf_counter()
        outcome = job()
        seconds.append(time.perf_counter() - began)
    return min(seconds), outcome


def in_turns(*jobs: Callable[[], object], repeat: int) -> list[float]:
    """The median seconds of each job. They take turns, so that whatever else the machine does slows all alike."""
    turns = [[best_time(job, 1)[0] for job in jobs] for _ in range(repeat)]
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, a row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print(
            "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in row) + " |", flush=True
        )
    print()
