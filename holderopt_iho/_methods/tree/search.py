"""The tree method: find a good strategy with a beam, then exhaust the other first decisions against it."""

import itertools
import math
from collections.abc import Generator
from contextlib import closing, suppress
from functools import partial

from holderopt_iho._methods.tree.beam import beams
from holderopt_iho._methods.tree.branching import Branching, UntracedDeadEnd
from holderopt_iho._methods.tree.crew import Crew
from holderopt_iho._methods.tree.exhaust import DEEPEST, Sweep, Target
from holderopt_iho._methods.tree.frontier import Frontier
from holderopt_iho._run import Evidence, Findings, Run
from holderopt_iho._stepper import OutOfBudget, Stepper

_WIDTHS = (2, 16, 128, 1024, 4096)
_VECTORIZED_WIDTHS = (4, 128, 4096)
_GLANCE = 32
"""A vectorised step costs much the same for one state as for a hundred, so its first beam stops here."""

_MOST_BEAMS = 16
_LONGEST_SPELL = 2_000_000
_ROOM, _LEAST_ROOM, _MOST_ROOMS = 256 << 20, 8 << 20, 8

_NO_BOUNDS = (
    "The tree needs bounds on the later costs: give the problem a cost_bound or a tail, or use 'merge'."
)


def tree(run: Run) -> Findings:
    """Search the tree of prefixes. Paths slow a vectorised search, so it keeps them only for a plan."""
    problem = run.problem
    unbounded = problem.tail is None and math.isinf(sum(map(abs, run.stepper.later(run.period))))
    if unbounded and run.stepper.reach == math.inf and not problem.dead_ends:
        raise OutOfBudget(_NO_BOUNDS)
    try:
        with Crew(run.workers) as crew:
            yield from _Search(run, crew, traced=run.wants_cost or not problem.vectorized).findings()
    except UntracedDeadEnd:
        _name_the_dead_end(run)
        raise


class _Search:
    """Rounds of a beam, each wider than the last, and of exhaustion, each longer."""

    def __init__(self, run: Run, crew: Crew, traced: bool) -> None:
        self.run, self.crew = run, crew
        self.branching = Branching(run.stepper, run.period, traced)
        self.roots = {move[0]: root for move in run.moves if (root := self.branching.root(move)) is not None}
        self.frontiers = {decision: Frontier() for decision in self.roots}
        for decision, root in self.roots.items():
            self.frontiers[decision].note(root, run.stepper.reach)
            self.frontiers[decision].put([root])

    def findings(self) -> Findings:
        stepper, quota = self.run.stepper, 16
        widths = _VECTORIZED_WIDTHS if stepper.problem.vectorized else _WIDTHS
        for width, wider in itertools.pairwise(itertools.chain(widths, itertools.repeat(0))):
            began = stepper.nodes
            if width:
                yield from self._follow_beams(width)
                next_beam = (stepper.nodes - began) * (wider or 16 * width) // width
                quota = max(quota, next_beam)  # A wider beam pays only once the search has cost more.
            quota *= 2
            began, obstacles = stepper.nodes, []
            leader = self._leader()
            for decision in sorted(self.run.candidates, key=lambda d: (d == leader, self.run.bounds[d][1])):
                if obstacle := (yield from self._exhaust(decision, quota)):
                    obstacles.append(obstacle)
            yield self._evidence(self.run.candidates)
            if not any(self.frontiers[decision].levels for decision in self.run.candidates):
                return
            if obstacles and stepper.nodes == began and not width:
                raise OutOfBudget(obstacles[0])

    def _follow_beams(self, width: int) -> Findings:
        run = self.run
        if run.problem.dead_ends and run.problem.tail is None and run.stepper.reach == math.inf:
            return  # No prefix has an upper bound.
        hopeful = sorted(run.candidates, key=lambda decision: run.bounds[decision][::-1])[:_MOST_BEAMS]
        roots = {decision: self.roots[decision] for decision in hopeful}
        longest = _GLANCE if run.problem.vectorized and width == _VECTORIZED_WIDTHS[0] else DEEPEST
        width = max(1, min(width, 4 * width // self.branching.p))
        known = {} if run.wants_cost else {decision: run.bounds[decision][1] for decision in roots}
        levels = beams(self.branching, roots, width, self._target(), known)
        for depth, tips in enumerate(itertools.islice(levels, longest)):
            for decision, batch in tips.items():
                self.frontiers[decision].note(batch, run.stepper.reach)
            if depth < 16 or depth % 16 == 0:
                yield self._evidence(list(tips))
        yield self._evidence(list(roots))

    def _exhaust(self, decision: int, quota: int) -> Generator[Evidence, None, str | None]:
        """Search under one decision for up to `quota` nodes, and return the obstacle, if there is one."""
        run, frontier = self.run, self.frontiers[decision]
        enough, gain = run.stepper.nodes + quota, 0.0
        while (
            decision in run.candidates and run.stepper.nodes < enough and not self._can_rest(decision, gain)
        ):
            before, target = frontier.incumbent.upper, self._target(decision)
            sweep = Sweep(self.branching, frontier, target)
            left = enough - run.stepper.nodes
            if sweep.make_room() and not self.crew.search(self.branching, frontier, target, left):
                sweep.run(min(left, 1 + run.stepper.nodes // 4, _LONGEST_SPELL))
            if sweep.halt:
                yield self._evidence(run.candidates)
                raise sweep.halt
            if frontier.lower < math.inf:  # A dead end waits for the round to end: the others may be so too.
                yield self._evidence([decision])
            if sweep.obstacle or not frontier.levels:
                return sweep.obstacle
            gain = before - frontier.incumbent.upper if frontier.incumbent.upper < before else 0.0
        return None

    def _can_rest(self, decision: int, gain: float) -> bool:
        """The leader needs no search while others may yet be ruled out, unless its bound is falling fast."""
        run = self.run
        if decision != self._leader():
            return False
        rivals = [run.bounds[d][1] for d in run.candidates if d != decision and self.frontiers[d].levels]
        return bool(rivals) and gain <= (min(rivals) - run.upper) / 100

    def _leader(self) -> int | None:
        run = self.run
        return min(run.candidates, key=lambda d: run.bounds[d][1]) if run.upper < math.inf else None

    def _target(self, decision: int | None = None) -> Target:
        run = self.run
        goal = run.upper if run.wants_cost or decision is None else run.bounds[decision][1]
        room = max(_ROOM // len(run.candidates), _LEAST_ROOM) * min(self.crew.size, _MOST_ROOMS)
        return Target(run.upper, goal, run.tol, run.rtol, room)

    def _evidence(self, decisions: list[int]) -> Evidence:
        frontiers = {decision: self.frontiers[decision] for decision in decisions}
        bounds = {decision: (found.lower, found.incumbent.upper) for decision, found in frontiers.items()}
        best = min((found.incumbent for found in frontiers.values()), key=lambda i: i.upper, default=None)
        plan = None
        if best is not None and best.path is not None:
            plan = partial(self.branching.digits, best.path, best.period)
        promise = {decision: found.promise for decision, found in self.frontiers.items()}
        return Evidence("tree", bounds, plan=plan, promise=promise if self.run.problem.forecast else {})


def _name_the_dead_end(run: Run) -> None:
    """Search again, keeping paths, to raise the error that names the prefix."""
    stepper = Stepper(run.problem, min(run.stepper.nodes * 2, run.stepper.max_nodes), run.stepper.deadline)
    again = Run(stepper, run.state, run.period, tol=run.tol, rtol=run.rtol)
    again.begin("tree", run.moves)
    with suppress(OutOfBudget), closing(_Search(again, Crew(1), traced=True).findings()) as findings:
        for evidence in findings:
            again.absorb(evidence)
