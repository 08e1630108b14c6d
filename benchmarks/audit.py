"""How long does it take to audit a million samples, beside sorting them?"""

import numpy as np

from benchmarks.measure import best_time, print_table
from holderopt import lower_bound

SHAPES = {
    "two sines": (lambda x: np.sin(7 * x) + np.sin(23 * x), 30.0, 1.0),
    "two sines, α = 0.5": (lambda x: np.sin(7 * x) + np.sin(23 * x), 8.0, 0.5),
    "a V, every pair tight": (lambda x: np.abs(x - 0.3), 1.0, 1.0),
    "a cusp, every sample tight, α = 0.5": (lambda x: np.sqrt(np.abs(x - 0.3)), 1.0, 0.5),
    "a cusp, every sample tight, α = 0.99": (lambda x: np.abs(x - 0.3) ** 0.99, 1.0, 0.99),
    "flat, α = 0.7": (np.zeros_like, 1.0, 0.7),
}


def row(name, fun, constant, alpha):
    xs = np.random.default_rng(0).random(1_000_000)
    values = fun(xs)
    sorting, _ = best_time(lambda: np.argsort(xs, kind="stable"))
    auditing, _ = best_time(lambda: lower_bound(xs, values, (0, 1), constant=constant, alpha=alpha), repeat=1)
    return name, auditing, auditing / sorting


def main():
    print_table(
        ["Samples of", "Seconds", "Times a sort"], (row(name, *shape) for name, shape in SHAPES.items())
    )


if __name__ == "__main__":
    main()
