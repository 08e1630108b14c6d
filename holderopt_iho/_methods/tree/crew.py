"""Share a frontier among workers: deal it out, let each search for a while, and gather what is left."""

import math
import os
import pickle
import signal
import threading
import time
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Self

from holderopt_iho._methods.tree.branching import Branching
from holderopt_iho._methods.tree.exhaust import Sweep, Target
from holderopt_iho._methods.tree.frontier import Frontier
from holderopt_iho._problem import Problem
from holderopt_iho._stepper import Stepper

_WORTH_STARTING_SECONDS = 0.2
_SHORTEST_SHIFT, _LONGEST_SHIFT = 0.1, 1.5
_LEAST_SHARE = 16


class Crew:
    """The caller's executor, which is left running, or processes that start when needed and end here."""

    def __init__(self, workers: int | Executor) -> None:
        self._own = isinstance(workers, int)
        self._executor: Any = None if isinstance(workers, int) else workers
        self.size = workers if isinstance(workers, int) else _size(workers)
        self._began = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._own and self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)

    def search(self, branching: Branching, frontier: Frontier, target: Target, nodes: float) -> bool:
        """Work one shift. False if that was not worth it, or got nowhere.

        Sending the shares to and fro takes time, so a shift grows with the search, even past `nodes`. It stays
        short enough that a worker whose share runs out does not wait long.
        """
        stepper, now = branching.stepper, time.monotonic()
        if self._own and (self.size == 1 or now - self._began < _WORTH_STARTING_SECONDS):
            return False
        count = min(self.size, sum(map(len, frontier.batches)) // _LEAST_SHARE)
        if count < min(2, self.size):
            return False
        left = stepper.max_nodes - stepper.nodes
        shift = _Shift(
            _Parcel(stepper.problem),
            branching.origin,
            branching.traced,
            target._replace(room=target.room // count),
            nodes=max(nodes, 3 * stepper.nodes) / count,
            seconds=min(max(_SHORTEST_SHIFT, 2 * (now - self._began)), _LONGEST_SHIFT),
            max_nodes=left // count if left < math.inf else left,
            max_time=stepper.deadline - now,
        )
        shares, spent, horizons = zip(*self._map(shift, frontier.shares(count)), strict=True)
        frontier.gather(list(shares))
        stepper.nodes += sum(spent)
        stepper.horizon = max(stepper.horizon, *horizons)
        return sum(spent) > 0

    def _map(self, shift: "_Shift", shares: list[Frontier]) -> list[tuple[Frontier, int, int]]:
        if self._executor is None:
            import loky

            shift.parcel.pack()
            self._executor = loky.ProcessPoolExecutor(self.size, initializer=_follow, initargs=(os.getpid(),))
        futures = [self._executor.submit(_work, shift, share) for share in shares]
        try:
            return [future.result() for future in futures]
        finally:
            for future in futures:
                if not self._own and not future.done():
                    future.cancel()


@dataclass(frozen=True)
class _Parcel:
    """A problem that travels by cloudpickle, so that lambdas and closures arrive whole."""

    problem: Problem

    def pack(self) -> bytes:
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(self.problem))
        except Exception as error:
            raise ValueError(
                f"The problem cannot be sent to another process ({error}). Open such resources inside step, "
                "or pass a ThreadPoolExecutor as workers."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.pack(),)


def _unpack(packed: bytes) -> _Parcel:
    return _Parcel(pickle.loads(packed))


@dataclass(frozen=True)
class _Shift:
    """A worker's orders. It aims at `nodes` and `seconds`, and never passes the caller's limits."""

    parcel: _Parcel
    origin: int
    traced: bool
    target: Target
    nodes: float
    seconds: float
    max_nodes: float
    max_time: float


def _work(shift: _Shift, share: Frontier) -> tuple[Frontier, int, int]:
    """What is left of the share, the nodes and the horizon. It works on a copy, as an executor may retry."""
    stepper = Stepper(shift.parcel.problem, shift.max_nodes, time.monotonic() + shift.max_time)
    (share,) = share.shares(1)
    Sweep(Branching(stepper, shift.origin, shift.traced), share, shift.target).run(shift.nodes, shift.seconds)
    return share, stepper.nodes, stepper.horizon


def _size(executor: Any) -> int:
    """`Executor` has no public size. Most keep it in `_max_workers`, and Dask's client knows its own."""
    client = getattr(executor, "_client", None)
    threads = sum(client.nthreads().values()) if client is not None and hasattr(client, "nthreads") else None
    return int(getattr(executor, "_max_workers", None) or threads or os.cpu_count() or 1)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
