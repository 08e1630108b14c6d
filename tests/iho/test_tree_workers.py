"""The tree on processes, threads and Dask."""

import dataclasses
import os
import signal
import threading
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from holderopt_iho import Problem, first_decision, models, optimal_cost
from holderopt_iho._methods.tree import crew, search

PROBLEM = models.random_tree(1, beta=0.93)
posix = pytest.mark.skipif(os.name != "posix", reason="kills a worker with a signal")


def tree(problem, workers, **options):
    return first_decision(problem, method="tree", workers=workers, **options)


def in_workers(action):
    """The problem, with `action` done before each step that another process takes."""
    parent, step = os.getpid(), PROBLEM.step
    return dataclasses.replace(
        PROBLEM, step=lambda *given: (os.getpid() == parent or action(), step(*given))[1]
    )


def assert_as_alone(decision):
    alone = tree(PROBLEM, 1)
    assert (decision.status, decision.choice) == ("proved", alone.choice)
    assert alone.nodes / 2 < decision.nodes < alone.nodes * 2


@pytest.fixture
def eager(monkeypatch):
    """Start processes even for a small tree, and see that none outlives the search."""
    monkeypatch.setattr(crew, "_WORTH_STARTING_SECONDS", 0.0)
    before = psutil.Process().children()
    yield
    left = [child for child in psutil.Process().children() if child not in before]
    assert [child for child in left if "resource_tracker" not in " ".join(child.cmdline())] == []


def test_processes_take_a_lambda(eager, tmp_path):
    assert_as_alone(tree(in_workers(lambda: (tmp_path / str(os.getpid())).touch()), 2))
    assert any(tmp_path.iterdir())


def test_an_exception_reaches_the_caller(eager):
    with pytest.raises(ZeroDivisionError):
        tree(in_workers(lambda: 1 / 0), 2)


@posix
def test_a_dead_worker_is_an_error_and_not_a_proof(eager):
    with pytest.raises(BrokenExecutor):
        tree(in_workers(lambda: os.kill(os.getpid(), signal.SIGKILL)), 2)


def test_a_problem_that_cannot_travel_is_refused(eager):
    lock = threading.Lock()
    with pytest.raises(ValueError, match="ThreadPoolExecutor"):
        tree(in_workers(lambda: lock), 2)


@pytest.mark.parametrize("seed", range(6))
def test_shares_lose_no_strategy(seed, monkeypatch):
    """With no beam, it is the workers that must find the best strategy."""
    monkeypatch.setattr(search, "beams", lambda *_: iter(()))
    problem = dataclasses.replace(models.random_tree(seed, beta=0.97), last_period=24)
    with ThreadPoolExecutor(3) as executor:
        shared = optimal_cost(problem, method="tree", workers=executor)
        assert executor.submit(int).result() == 0
    alone = optimal_cost(problem, method="tree")
    assert (shared.status, shared.decisions, shared.horizon) == ("converged", alone.decisions, 24)
    assert shared.lower <= alone.upper


@pytest.mark.parametrize("budget", [3_000, 50_000, 150_000])
def test_workers_keep_to_the_budget(budget):
    steps, problem = [], models.random_tree(1, beta=0.95)

    def step(states, decision, period):
        steps.append((threading.get_ident(), len(states), period))
        return problem.step(states, decision, period)

    with ThreadPoolExecutor(4) as executor:
        decision = tree(dataclasses.replace(problem, step=step), executor, max_nodes=budget)
    threads, sizes, periods = zip(*steps, strict=True)
    assert len(set(threads)) > 1
    assert decision.status == "budget"
    assert decision.nodes == sum(sizes) <= budget
    assert decision.horizon == max(periods)


def test_a_dead_end_met_by_a_worker_is_named():
    def step(states, decision, period):
        return 2 * states + decision, np.where(states == 0b1_0110_0101_11, np.inf, 1.0)

    problem = Problem(2, step, 1, rate=0, cost_bound=(0, 1), last_period=12, vectorized=True)
    prefix = r"prefix \(0, 1, 1, 0, 0, 1, 0, 1, 1, 1\)"
    with ThreadPoolExecutor(2) as executor, pytest.raises(ValueError, match=prefix):
        tree(problem, executor)


@pytest.mark.filterwarnings("ignore")
def test_dask(tmp_path):
    from distributed import Client, LocalCluster

    problem = in_workers(lambda: (tmp_path / "stepped").touch())
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster, Client(cluster) as client:
        assert_as_alone(tree(problem, client.get_executor()))
    assert (tmp_path / "stepped").exists()
