"""Interval arithmetic on the user's own function.

The function is called on a `tracer`, which writes its `operations` on a `tape`; `formula` does so once
for each path through its branches. A `sweep` encloses the tape over a `mesh`, and leaves `cells`.
A `survey` makes such rounds, for each `batch` of cells that the branch-and-bound loop divides.
"""
