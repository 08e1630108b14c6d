"""Draw one picture from each package: `python pictures.py [FOLDER]`."""

import sys
from pathlib import Path

import numpy as np

import holderopt
from holderopt_iho import models, plot

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")


def wave(x):
    return np.sin(x) + np.sin(10 * x / 3)


result = holderopt.minimize(wave, (2.7, 7.5), constant=4.29, tol=1e-3)
holderopt.plot.result(result, wave).figure.savefig(folder / "minimum.png", dpi=100)

machine = models.replacement(
    price=30_000,
    running_cost=[3_000, 4_200, 6_000, 8_400, 11_000, 14_000, 18_000, 23_000],
    resale=[21_000, 15_500, 11_500, 8_000, 5_500, 3_500, 2_000, 1_000],
    rate=0.25,
    age=3,
)
plot.drill_down(machine).savefig(folder / "decision.png", dpi=90)
print(f"Wrote minimum.png and decision.png to {folder.resolve()}")
