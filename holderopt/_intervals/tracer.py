"""The stand-in for x, which records what the user's function does with it."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from holderopt._evaluation.objective import resolution_of
from holderopt._intervals import arrays, vocabulary
from holderopt._intervals.inspection import culprit
from holderopt._intervals.operations import NOT, Operation
from holderopt._intervals.tape import Tape, X

MAX_STEPS = 100_000
MAX_DECISIONS = 500

Path = tuple[bool, ...]


class Refusal(BaseException):
    """Ends a traced call. It is no `Exception`, so that the user's handlers let it pass."""


class Run:
    """One traced call. At each `if` it goes the way of `prefix`, and after that the way that `witness` would.

    Attributes:
        decisions: The conditions met, in order, and the way taken at each.
        obstacle: What could not be followed, kept here in case the function swallows the `Refusal`.
        needs_numpy: Whether the function is written for NumPy's floats: it leaves undefined values for
            `np.where` to discard, where Python's floats would raise; or it has float32 parameters, to whose
            precision they would be cut.
    """

    def __init__(self, fun: object, tape: Tape, witness: float, prefix: Path) -> None:
        self.fun, self.tape, self._prefix, self._values = fun, tape, prefix, {X: witness}
        self.decisions: dict[int, bool] = {}
        self.obstacle: str | None = None
        self.needs_numpy = False
        self.ended = False

    def note(self, obstacle: str) -> None:
        self.obstacle = self.obstacle or obstacle

    def refuse(self, obstacle: str) -> NoReturn:
        self.note(obstacle)
        raise Refusal

    def value(self, node: int) -> float:
        with np.errstate(all="ignore"):
            return float(self.tape.evaluate(node, self._values))

    def decide(self, condition: int) -> bool:
        operation, operands = self.tape.steps.get(condition, (None, ()))
        if operation is NOT:
            return not self.decide(operands[0])
        if condition not in self.decisions:
            met = len(self.decisions)
            if met >= MAX_DECISIONS:
                self.refuse(f"more than {MAX_DECISIONS} decisions on x in one call")
            way = self._prefix[met] if met < len(self._prefix) else self.value(condition) != 0
            self.decisions[condition] = way
        return self.decisions[condition]

    def lift(self, operand: Any) -> Tracer:
        """The operand as a tracer of this run."""
        kind = type(operand)
        if kind is Tracer and operand.run is self:
            return operand
        if kind is Tracer and not operand.run.ended:
            self.refuse("an optimisation inside the function")
        if kind is not float and kind is not int and not isinstance(operand, numbers.Real | np.bool_):
            self.refuse(f"arithmetic on x and a {kind.__name__}")
        return Tracer(self, self.tape.constant(float(operand)), kind is bool or kind is np.bool_)


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    """The special method that stands for a ufunc."""
    spelling = vocabulary.UFUNCS[ufunc.__name__]

    def method(self: Tracer, other: Any) -> Any:
        run = self.run
        if type(other) in _SCALARS and not run.ended:  # What the ufunc would come to, but sooner.
            other = run.lift(other)
            return spelling(other, self) if reflected else spelling(self, other)
        if not isinstance(other, numbers.Number | np.generic | np.ndarray):
            return NotImplemented
        return ufunc(other, self) if reflected else ufunc(self, other)

    return method


def _unary(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda self: ufunc(self)


def _conversion(convert: Callable[..., Any], need: str) -> Callable[..., Any]:
    """A special method that would need x's value, and so let the function act on it unseen.

    A condition has only two values, so it is decided, as by an `if`.
    """

    def method(self: Tracer, *options: Any) -> Any:
        if self.is_condition:
            return convert(bool(self), *options)
        if not self.run.ended:
            self.run.refuse(culprit(self.run.fun, need))
        return convert(self.run.value(self.node), *options)

    return method


class Tracer:
    """A number that depends on x.

    One that outlives its run, in the user's log or cache, acts as the float that it was at the witness.
    """

    __slots__ = ("is_condition", "node", "run")

    def __init__(self, run: Run, node: int, is_condition: bool = False) -> None:
        self.run, self.node, self.is_condition = run, node, is_condition

    @property
    def constant(self) -> float | None:
        return self.run.tape.constants.get(self.node)

    def apply(
        self, operation: Operation, second: Tracer | None = None, third: Tracer | None = None
    ) -> Tracer:
        run, operands = self.run, (self.node,) if second is None else (self.node, second.node)
        node = run.tape.record(operation, operands if third is None else (*operands, third.node))
        if node > MAX_STEPS:
            run.refuse(f"more than {MAX_STEPS:,} operations")
        return Tracer(run, node)

    def as_condition(self) -> Tracer:
        return Tracer(self.run, self.node, True)

    def __bool__(self) -> bool:
        if self.run.ended:
            return bool(self.run.value(self.node))
        return self.run.decide(vocabulary.truth(self).node)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc.nin > 1 and any(type(term) is not Tracer and resolution_of(term) for term in operands):
            self.run.needs_numpy = True
        if method != "__call__" or options or (ufunc.nin > 1 and any(map(arrays.is_array, operands))):
            return arrays.map_ufunc(ufunc, method, operands, options)
        run = self.run if not self.run.ended else _live_run(operands)
        if run is None:
            return ufunc(*map(_settled, operands))
        spelling = vocabulary.UFUNCS.get(ufunc.__name__) or run.refuse(f"the ufunc {ufunc.__name__}")
        return spelling(*map(run.lift, operands))

    def __array_function__(
        self, function: Any, _: Any, operands: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        if function is not np.where or len(operands) != 3 or any(map(arrays.is_array, operands)):
            return arrays.call_function(function, operands, options)
        run = _live_run(operands)
        if run is None:
            return np.where(*map(_settled, operands))
        run.needs_numpy = True
        return vocabulary.where(*map(run.lift, operands))

    def __getattr__(self, name: str) -> Any:
        """NumPy applies a ufunc to a plain array of objects by calling the method of that name on each."""
        if name in vocabulary.UFUNCS and isinstance(getattr(np, name, None), np.ufunc) and name != "clip":
            return lambda *others: getattr(np, name)(self, *others)
        kind = float if self.node == X else np.float64
        if name.startswith("__") or name == "dtype" or not hasattr(kind, name):
            raise AttributeError(f"'float' object has no attribute {name!r}")
        if self.run.ended:
            return getattr(np.float64(float(self)), name)
        if not hasattr(np.ndarray, name):
            self.run.refuse(f"x.{name}")
        return getattr(arrays.traced(self), name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` asks this, so a function that tests for a float takes the path that a float would."""
        return bool if self.is_condition else float

    def __round__(self, decimals: int | None = None) -> Any:
        return np.round(self, decimals) if decimals else np.rint(self)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __copy__(self, *_: object) -> Tracer:
        return self

    __deepcopy__ = __copy__
    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __xor__, __rxor__ = _operator(np.bitwise_xor), _operator(np.bitwise_xor, True)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)
    __neg__, __pos__ = _unary(np.negative), _unary(np.positive)
    __abs__, __invert__ = _unary(np.absolute), _unary(np.invert)
    __floor__, __ceil__, __trunc__ = _unary(np.floor), _unary(np.ceil), _unary(np.trunc)
    __float__ = _conversion(float, "x as a plain float")
    __complex__ = _conversion(complex, "x as a complex number")
    __int__ = _conversion(math.trunc, "x as a plain integer")
    __hash__ = _conversion(hash, "x as the key of a cache or a dictionary")
    __index__ = _conversion(operator.index, "x as an index or a count")
    __repr__ = __str__ = _conversion(str, "x as text")
    __format__ = _conversion(format, "x as text")
    __reduce_ex__ = _conversion(lambda value, _: (float, (value,)), "x pickled")


_SCALARS = frozenset((Tracer, float, int, np.float64))


def _live_run(operands: tuple[Any, ...]) -> Run | None:
    return next((term.run for term in operands if type(term) is Tracer and not term.run.ended), None)


def _settled(operand: Any) -> Any:
    return float(operand) if type(operand) is Tracer else operand
