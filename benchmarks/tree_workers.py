"""How much faster is a large tree on two processes? The time includes starting them."""

from functools import partial

from benchmarks.measure import in_turns, print_table
from holderopt_iho import first_decision, models


def row(seed: int, beta: float) -> list[object]:
    problem = models.random_tree(seed, beta=beta)
    on_one, on_two = (partial(first_decision, problem, workers=count) for count in (1, 2))
    serial, parallel = on_one(), on_two()
    alone, together = in_turns(on_one, on_two, repeat=5)
    assert (serial.status, serial.choice) == ("proved", parallel.choice) == (parallel.status, serial.choice)
    return [f"β = {beta}, seed {seed}", float(serial.nodes), alone, together, alone / together]


def main() -> None:
    header = ["Random tree", "Nodes", "One worker, s", "Two workers, s", "Speed-up"]
    print_table(header, (row(seed, 0.97) for seed in (0, 1)))


if __name__ == "__main__":
    main()
