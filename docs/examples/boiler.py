"""A model for `holderopt-iho solve`: when should a boiler be descaled?

Scale builds up each month and wastes fuel, which is dearest in winter. Descaling starts it afresh.
"""

import math

import holderopt_iho


def step(scale, decision, month):
    """`scale` is the number of months since the boiler was descaled; the insurer allows twelve."""
    if decision == "run" and scale == 12:
        return None
    fuel_price = 30 + 20 * math.cos(2 * math.pi * (month - 1) / 12)
    if decision == "descale":
        return 1, 400.0
    return scale + 1, fuel_price * scale


problem = holderopt_iho.Problem(["run", "descale"], step, start=4, rate=0.01, cost_bound=(0, 600))

if __name__ == "__main__":
    print(holderopt_iho.first_decision(problem).message)
