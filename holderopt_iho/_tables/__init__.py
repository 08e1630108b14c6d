"""Reading tables as planners save them.

A file becomes a grid of cells (`source`), the table is found in the grid (`layout`, `columns`, `rows`), and
its cells become numbers (`numbers`, `values`). `demand` and `asset` put those steps together
for the two commands.
"""
