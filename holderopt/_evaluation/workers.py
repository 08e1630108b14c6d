"""Evaluation in other processes, threads or machines."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

from holderopt._evaluation.objective import Objective
from holderopt._result import Floats


class Job:
    """The objective as a task for a worker. It travels by cloudpickle, so lambdas and closures arrive whole."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._packed: bytes | None = None

    def __call__(self, xs: Floats) -> tuple[Floats, float]:
        objective = self._objective
        values = objective.over(xs) if objective.vectorized else objective.each(xs.tolist())
        return values, objective.resolution

    def pack(self) -> bytes:
        if self._packed is None:
            import cloudpickle

            try:
                self._packed = cloudpickle.dumps(self._objective)
            except Exception as error:
                raise ValueError(
                    f"The function or its args cannot be sent to another process ({error}). Open such resources "
                    "inside the function, or pass a ThreadPoolExecutor as workers."
                ) from error
        return self._packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.pack(),)


def _unpack(packed: bytes) -> Job:
    import pickle

    return Job(pickle.loads(packed))


@contextlib.contextmanager
def pool(workers: Any, job: Job) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many jobs keep it busy. The caller's is left running; one made here is ended."""
    if not isinstance(workers, int):
        yield workers, _width(workers)
        return
    import loky

    job.pack()
    executor = loky.ProcessPoolExecutor(workers, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        yield executor, workers
    except BaseException:
        executor.shutdown(wait=True, kill_workers=True)
        raise
    executor.shutdown(wait=True)


def _width(executor: Any) -> int:
    """`Executor` has no public size: the standard library's and loky's keep it here, and Dask's client knows."""
    width = getattr(executor, "_max_workers", None)
    if width is None and hasattr(client := getattr(executor, "_client", None), "nthreads"):
        width = sum(client.nthreads().values())  # type: ignore[union-attr]
    return width or os.cpu_count() or 1


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
