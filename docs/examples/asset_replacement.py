"""Keep or replace a machine that earns less each year (Miranda and Fackler, section 7.6.2)."""

from itertools import islice

from holderopt_iho import Problem, first_decision, optimal_cost, rolling

DISCOUNT = 0.9
PRICE = 75
LIFE = 5


def profit(age):
    return 50 - 2.5 * age - 2.5 * age**2


def step(age, decision, year):
    """A problem minimises, so a profit is a negative cost."""
    if decision == "replace":
        return 1, PRICE - profit(0)
    return (age + 1, -profit(age)) if age < LIFE else None


problem = Problem(["keep", "replace"], step, start=1, rate=1 / DISCOUNT - 1, cost_bound=(-45, 25))

if __name__ == "__main__":
    print(first_decision(problem).message)
    for decision in islice(rolling(problem), 8):
        print(f"Year {decision.period}, age {decision.state}: {decision.choice} ({decision.status})")
    # The book counts the first year's profit in full, and a problem discounts it.
    print(f"The machine and its successors are worth {-optimal_cost(problem).upper / DISCOUNT:.4f}.")
