"""Merge while the states meet, and search the tree when they do not."""

from contextlib import closing

from holderopt_iho._methods.merge import Labels, merge
from holderopt_iho._problem import HistoryStep, Problem
from holderopt_iho._run import Findings, Method, Run


def never_meets(problem: Problem) -> bool:
    return isinstance(problem.step, HistoryStep)


def auto(run: Run, *, tree: Method, tree_budget: float) -> Findings:
    """`tree_budget` replaces the limit on nodes once the tree is searched."""
    problem, stepper = run.problem, run.stepper
    if never_meets(problem):
        yield from tree(run)
        return
    if not (problem.cost_bound or problem.tail or problem.last_period):
        yield from merge(run)  # Without a bound or an end, only paths that meet can prove anything.
        return
    # States may begin to meet only late, so merging keeps a small share of the work while the tree is searched.
    share = 1 / 1024 if problem.vectorized else 1 / 8
    labels, searched, searching = Labels(run), 0, True
    with closing(tree(run)) as search:
        while True:
            yield labels.evidence()
            if labels.exhausted:
                return
            while searching and (
                labels.overflowing or (labels.scattered and searched * share < stepper.nodes - searched)
            ):
                stepper.max_nodes, before = tree_budget, stepper.nodes
                if (evidence := next(search, None)) is None:
                    searching = False
                else:
                    searched += stepper.nodes - before
                    yield evidence
            if labels.overflowing:
                return
            labels.stride()
