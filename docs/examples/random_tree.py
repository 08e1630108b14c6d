"""The paper's random tree, three ways, and then a tree that the paper's algorithm could never solve."""

import holderopt
from holderopt_iho import extension, first_decision, models

problem = models.random_tree(seed=1)

for method in ("grid", "tree"):
    decision = first_decision(problem, method=method)
    print(f"{method}: decision {decision.choice} is {decision.status}, after {decision.nodes:,} nodes")

ext = extension(problem, sharp=True)
result = holderopt.minimize(
    ext, ext.bounds, constant=ext.constant, alpha=ext.alpha, error=ext.error, tol=0.01
)
print(f"the core: the optimal cost lies in [{result.lower:.3f}, {result.upper:.3f}]")
print(f"the core: a strategy within 0.01 of it starts {ext.strategy(result.x, 5)}")

decision = first_decision(models.random_tree(seed=1, beta=0.95))
print(f"at beta = 0.95: decision {decision.choice} is {decision.status}, after {decision.nodes:,} nodes")
