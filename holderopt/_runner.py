"""Run a method against the user's function until it, or the monitor, has had enough."""

import math
from typing import Any

import numpy as np

from holderopt._campaign import Campaign
from holderopt._evaluation.checkpoint import Checkpoint
from holderopt._evaluation.monitor import Monitor
from holderopt._evaluation.objective import Objective
from holderopt._evaluation.recorded import Recorded
from holderopt._evaluation.workers import Crew, crew
from holderopt._methods.catalogue import INTERVALS
from holderopt._result import Floats, Result, Status
from holderopt._task import Task


def run_intervals(
    task: Task,
    objective: Objective,
    monitor: Monitor,
    known: tuple[Floats, Floats],
    checkpoint: Checkpoint | None,
) -> Result:
    from holderopt._methods.interval_arithmetic import solve

    if checkpoint is not None:
        checkpoint.begin(task, INTERVALS)
        objective = Recorded(objective, checkpoint)
    return solve(task, objective, monitor, known)


def run_here(campaign: Campaign, objective: Objective, monitor: Monitor) -> None:
    while len(points := campaign.upcoming()) and (allowed := monitor.allowance(campaign.spent)):
        if objective.vectorized:
            values = objective.over(points[:allowed])
        else:
            count, until = monitor.pause(campaign.spent)
            count = 1 if campaign.checkpoint else int(max(1, min(allowed, count)))
            values = objective.each(points[:count].tolist(), until)
        evaluated = campaign.hand_out(len(values)), values, objective.resolution
        campaign.store(*evaluated)
        campaign.absorb(*evaluated)
        _review(campaign, objective, monitor)


def run_on_workers(campaign: Campaign, objective: Objective, monitor: Monitor, workers: Any) -> None:
    """A worker gets its next job as soon as it is free. When the run ends, those under way are waited for."""
    with crew(workers, objective, campaign.store) as team:
        while True:
            while team.has_room and len(points := _next_job(campaign, objective, monitor, team)):
                team.start(points)
            if not team.running:
                return
            campaign.absorb(*team.next_finished())
            _review(campaign, objective, monitor)


def _next_job(campaign: Campaign, objective: Objective, monitor: Monitor, team: Crew) -> Floats:
    outstanding = np.concatenate([np.empty(0), *team.running.values()])
    waiting = len(campaign.upcoming(outstanding))
    allowed = monitor.allowance(campaign.spent + len(outstanding)) if waiting else 0
    share = math.ceil((waiting + len(outstanding)) / team.width) if objective.vectorized else 1
    return campaign.hand_out(min(share, allowed))


def _review(campaign: Campaign, objective: Objective, monitor: Monitor) -> None:
    """Test the constant, less often the cheaper the values come, and report."""
    campaign.verify(growth=256 if objective.vectorized else 1.25)
    monitor.report(campaign.spent, lambda: campaign.result(Status.BUDGET))
