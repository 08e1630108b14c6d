"""Merge while the states meet, and search the tree when they do not."""

import math
from contextlib import closing

from holderopt_iho._methods.merge import Labels, merge
from holderopt_iho._methods.tree import tree
from holderopt_iho._problem import HistoryStep, Problem
from holderopt_iho._run import Findings, Run
from holderopt_iho._stepper import OutOfBudget

_TREE_NODES_FOR_EACH_MERGED = 8
_WHEN_VECTORISED = 1 << 17
_NODES_OF_A_DIVE = 64


def never_meets(problem: Problem) -> bool:
    return isinstance(problem.step, HistoryStep)


def auto(run: Run, tree_budget: float) -> Findings:
    """`tree_budget` is the limit on nodes while the tree is searched."""
    problem = run.problem
    if never_meets(problem):
        run.stepper.max_nodes = tree_budget
        return tree(run)
    if problem.cost_bound or problem.tail or problem.last_period:
        return _by_turns(run, tree_budget)
    return merge(run)  # Without a bound or an end, only paths that meet can prove anything.


def _by_turns(run: Run, tree_budget: float) -> Findings:
    """States may begin to meet only late, so merging keeps a small share of the time until they do."""
    stepper, merge_budget = run.stepper, run.stepper.max_nodes
    ratio = _WHEN_VECTORISED if run.problem.vectorized else _TREE_NODES_FOR_EACH_MERGED
    labels, searched, searching, trouble = Labels(run), 0, True, None
    head_start = 0.0 if run.problem.vectorized else _dive(run)
    with closing(tree(run)) as search:
        while True:
            yield labels.evidence()
            if labels.exhausted:
                return
            while searching and (
                labels.overflowing
                or (labels.scattered and searched < ratio * (stepper.nodes - searched - head_start))
            ):
                stepper.max_nodes, before = tree_budget, stepper.nodes
                try:
                    yield next(search)
                except StopIteration:
                    searching = False
                except OutOfBudget as limit:
                    searching, trouble = False, limit
                searched += stepper.nodes - before
            if trouble and (labels.overflowing or not trouble.args):
                raise trouble
            if labels.overflowing:
                return
            stepper.max_nodes = min(merge_budget + searched, tree_budget)
            labels.stride()


def _dive(run: Run) -> float:
    """Roughly the nodes that the tree takes to its first useful bound, which lies far off at a low rate."""
    problem = run.problem
    shortfall = (problem.rate - problem.growth) / (1 + problem.rate)
    periods = min(run.stepper.reach - run.period, 1 / shortfall if shortfall > 0 else math.inf)
    return _NODES_OF_A_DIVE * periods
