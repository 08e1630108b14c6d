"""The objective as a task that can travel to another process, and its errors on the way back."""

import pickle
from typing import Any

from holderopt._evaluation.objective import Objective
from holderopt._result import Floats


class Job:
    """It travels by cloudpickle, so lambdas and closures arrive whole, whatever the executor."""

    def __init__(self, objective: Objective, abroad: bool = False) -> None:
        self._objective, self._abroad = objective, abroad
        self._packed: bytes | None = None

    def __call__(self, xs: Floats) -> tuple[Floats, float]:
        objective = self._objective
        try:
            values = objective.over(xs) if objective.vectorized else objective.each(xs.tolist())
        except Exception as error:
            if self._abroad and not _can_travel(error):
                raise _Courier(error) from error
            raise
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
    return Job(pickle.loads(packed), abroad=True)


def _can_travel(error: Exception) -> bool:
    """An exception whose constructor does not take its own `args` breaks the pool that tries to rebuild it."""
    try:
        return repr(pickle.loads(pickle.dumps(error))) == repr(error)
    except Exception:
        return False


class _Courier(Exception):
    """Arrives as the exception that it carries, made without its constructor."""

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        (error,) = self.args
        try:
            return _rebuild, (cloudpickle.dumps((type(error), error.args, vars(error))),)
        except Exception:
            return _rebuild, (cloudpickle.dumps((type(error), (str(error),), {})),)


def _rebuild(packed: bytes) -> Exception:
    kind, args, attributes = pickle.loads(packed)
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error
