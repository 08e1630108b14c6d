"""How long does `holderopt-iho lots` take on a long table, and does the time grow in step with the rows?"""

import contextlib
import io
import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import best_time, print_table
from holderopt_iho._cli.command import main as command

SIZES = (10_000, 100_000)
CASES = {
    "forecast": "--setup 500 --holding 1",
    "final, 0.1% a period": "--setup 500 --holding 1 --rate 0.1% --final",
    "lots of about 100 periods": "--setup 5000 --holding 0.01",
    "free storage, so one order": "--setup 500 --holding 0",
}


def write_table(path: Path, periods: int) -> None:
    rng = random.Random(0)
    rows = (f"Day {day},{rng.randrange(20_000) / 100}\n" for day in range(1, periods + 1))
    path.write_text("Period,Demand\n" + "".join(rows))


def answer(path: Path, options: str) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert command(["lots", str(path), *options.split()]) == 0


def measure(folder: Path) -> Iterator[list[object]]:
    paths = [folder / f"{periods}.csv" for periods in SIZES]
    for path, periods in zip(paths, SIZES, strict=True):
        write_table(path, periods)
    for name, options in CASES.items():
        small, large = (best_time(partial(answer, path, options), repeat=1)[0] for path in paths)
        yield [name, small, large, large / small]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Table", *(f"{n:,} rows, seconds" for n in SIZES), "Ratio"], measure(Path(folder)))


if __name__ == "__main__":
    main()
