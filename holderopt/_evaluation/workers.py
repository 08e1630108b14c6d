"""Evaluation in other processes, threads or machines."""

import contextlib
import functools
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import Any

from holderopt._evaluation.job import Job
from holderopt._evaluation.objective import Objective
from holderopt._result import Floats

Evaluated = tuple[Floats, Floats, float]
"""Points, their raw values, and the resolution of those."""

Store = Callable[[Floats, Floats, float], None]
_Future = Future[tuple[Floats, float]]
_LONGEST_WRITE_SECONDS = 5


class Crew:
    """The jobs under way. Each is stored the moment it ends, even while the caller is busy in a callback."""

    def __init__(self, executor: Executor, width: int, job: Job, store: Store) -> None:
        self.width = width
        self.running: dict[_Future, Floats] = {}
        self._executor, self._job, self._store = executor, job, store
        self._finished: queue.SimpleQueue[tuple[_Future, BaseException | None]] = queue.SimpleQueue()
        self._storing = threading.Lock()

    @property
    def has_room(self) -> bool:
        return len(self.running) < self.width

    def start(self, points: Floats) -> None:
        future = self._executor.submit(self._job, points)
        self.running[future] = points
        future.add_done_callback(functools.partial(self._finish, points))

    def _finish(self, points: Floats, future: _Future) -> None:
        with self._storing:
            try:
                self._store(points, *future.result())
            except BaseException as error:
                self._finished.put((future, error))
            else:
                self._finished.put((future, None))

    def next_finished(self) -> Evaluated:
        future, error = self._finished.get()
        points = self.running.pop(future)
        if error is not None:
            raise error
        return points, *future.result()

    def dismiss(self) -> None:
        """Cancel what has not begun, and see that what has ended is stored."""
        for future in self.running:
            future.cancel()
        ended = {future for future in self.running if future.done() and not future.cancelled()}
        with contextlib.suppress(queue.Empty):
            while ended:
                ended.discard(self._finished.get(timeout=_LONGEST_WRITE_SECONDS)[0])


@contextlib.contextmanager
def crew(workers: Any, objective: Objective, store: Store) -> Iterator[Crew]:
    job = Job(objective)
    with _pool(workers, job) as (executor, width):
        team = Crew(executor, width, job, store)
        try:
            yield team
        finally:
            team.dismiss()


@contextlib.contextmanager
def _pool(workers: Any, job: Job) -> Iterator[tuple[Executor, int]]:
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
