import contextlib
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from holderopt import minimize
from tests.core.test_checkpoint import stored

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def run(fun, **options):
    return minimize(fun, (0, 7), **{"constant": 1, "tol": 1e-3, **options})


def assert_proved(result):
    assert result.success
    assert result.lower <= -1 <= result.upper
    assert len(set(result.samples[0])) == result.nfev


def alive(pids):
    def running(pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE

    return [pid for pid in pids if running(pid)]


def signed_in(folder):
    return [int(file.stem) for file in folder.glob("*.pid")]


def test_processes_take_a_closure_and_are_gone_afterwards(tmp_path):
    assert_proved(run(lambda x: (tmp_path / f"{os.getpid()}.pid").touch() or math.sin(x), workers=2))
    assert signed_in(tmp_path)
    assert not alive(signed_in(tmp_path))


@pytest.mark.parametrize("method", ["cover", "piyavskii", "branch-and-bound", "grid"])
@pytest.mark.parametrize("vectorized", [False, True])
def test_an_executor_is_used_and_left_open(method, vectorized):
    with ThreadPoolExecutor(3) as executor:
        assert_proved(run(np.sin, workers=executor, method=method, vectorized=vectorized, tol=1e-2))
        assert run(np.sin, workers=executor, method=method, vectorized=vectorized, max_evals=10).nfev == 10


def test_the_standard_process_pool_takes_a_lambda():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_proved(run(lambda x: math.sin(x), workers=executor))


def test_one_slow_evaluation_holds_up_no_other():
    calls, released = [], threading.Event()

    def fun(x):
        calls.append(x)
        if x == 0:
            assert released.wait(30)
        if len(calls) == 20:
            released.set()
        return math.sin(x)

    with ThreadPoolExecutor(2) as executor:
        assert_proved(run(fun, workers=executor))


def test_values_are_stored_while_the_callback_is_busy(tmp_path):
    def callback(result):
        wait_for(lambda: (tmp_path / "run").read_text().count('"x"') == 4)
        raise StopIteration

    with ThreadPoolExecutor(4) as executor:
        assert run(math.sin, workers=executor, checkpoint=tmp_path / "run", callback=callback).nfev == 4


def test_an_exception_that_does_not_pickle_arrives_as_itself():
    class Diverged(Exception):
        def __init__(self, x, steps):
            super().__init__(f"diverged after {steps} steps")
            self.steps = steps

    def fun(x):
        raise Diverged(x, 7)

    with pytest.raises(Diverged, match="diverged after 7 steps") as caught:
        run(fun, workers=2)
    assert caught.value.steps == 7


def test_what_cannot_travel_is_named():
    with pytest.raises(ValueError, match="cannot be sent to another process"):
        run(lambda x, lock: x, args=threading.Lock(), workers=2)


@pytest.mark.parametrize(
    ("fail", "kind"), [(lambda: {}["mine"], KeyError), (lambda: os._exit(1), BrokenExecutor)]
)
def test_a_failure_loses_nothing_stored_and_leaves_no_process(tmp_path, fail, kind):
    def fragile(x):
        (tmp_path / f"{os.getpid()}.pid").touch()
        return fail() if abs(x - 1.5 * math.pi) < 0.02 else math.sin(x)

    path = tmp_path / "run"
    with pytest.raises(kind):
        run(fragile, workers=2, checkpoint=path)
    assert not alive(signed_in(tmp_path))
    kept = stored(path)
    assert len(kept) >= 3
    assert run(math.sin, checkpoint=path).samples[0][: len(kept)].tolist() == kept


SLOW = """
import math, os, pathlib, sys, time, holderopt
folder = pathlib.Path(sys.argv[1])
def fun(x):
    if abs(x - 1.5 * math.pi) < 0.05:
        (folder / f"{os.getpid()}.pid").touch()
        time.sleep(120)
    return math.sin(x)
holderopt.minimize(fun, (0, 7), constant=1, workers=2, checkpoint=folder / "run")
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_workers_end_with_their_parent(tmp_path, name):
    with subprocess.Popen([sys.executable, "-c", SLOW, tmp_path], stderr=subprocess.DEVNULL) as parent:
        wait_for(lambda: len(signed_in(tmp_path)) == 2)
        family = [child.pid for child in psutil.Process(parent.pid).children(recursive=True)]
        parent.send_signal(getattr(signal, name))
    wait_for(lambda: not alive(family))
    assert len(stored(tmp_path / "run")) >= 3


@posix
@pytest.mark.filterwarnings("ignore")
def test_dask_survives_a_killed_worker(tmp_path):
    from distributed import Client, LocalCluster

    def fun(x):
        if abs(x - 1.5 * math.pi) < 0.02:
            with contextlib.suppress(FileExistsError):
                (tmp_path / "killed").mkdir()
                os.kill(os.getpid(), signal.SIGKILL)
        return math.sin(x)

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        assert_proved(run(fun, workers=client.get_executor(), checkpoint=tmp_path / "run"))
    assert (tmp_path / "killed").exists()
