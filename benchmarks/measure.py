"""Timing and printing, for every benchmark."""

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


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, a row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in row) + " |", flush=True)
    print()
