"""Branch and bound over prefixes, for problems whose states never meet.

The strategies that share a prefix fill an interval of the paper's encoding. Their costs lie between the
prefix's own cost plus the least that can follow, and its cost plus the most.

    ledger      rounding in the sums
    prefixes    a batch of such intervals
    meeting     equal states in a batch
    branching   one period further, for a batch
    beam        a good upper bound, early
    frontier    what is open under one first decision
    exhaust     closing it, on the core's loop
    crew        doing that on several workers
    search      which of these to do next
"""

from holderopt_iho._methods.tree.search import tree

__all__ = ["tree"]
