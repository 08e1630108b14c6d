"""Arrays of tracers, as in `a * np.sin(k * x)`. Each element is traced on its own."""

import functools
from typing import Any

import numpy as np

from holderopt._intervals.routines import FUNCTIONS

_ARRAYS = (np.ndarray, list, tuple)
_WITH_IDENTITY = (np.add, np.multiply, np.logical_and, np.logical_or)


class TracedArray(np.ndarray[Any, Any]):
    """An array of objects that compares and chooses without asking each element for a bool."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        return map_ufunc(ufunc, method, operands, options)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function in FUNCTIONS or (function is np.where and len(operands) == 3):
            return call_function(function, operands, options)
        if function is np.diff and len(operands) == 1 and not options and _is_mask(self):
            return self[..., 1:] != self[..., :-1]
        return _wrapped(super().__array_function__(function, (TracedArray,), operands, options))

    def astype(self, dtype: Any, *others: Any, **options: Any) -> Any:
        """The elements already stand for floats, or for conditions, which become floats when multiplied."""
        if np.dtype(dtype) == float or (np.dtype(dtype) == int and _is_mask(self)):
            return self * 1.0
        return np.asarray(self).astype(dtype, *others, **options)

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(_decided(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(_decided(index), value)


def is_array(operand: object) -> bool:
    return issubclass(type(operand), _ARRAYS)


def traced(operand: Any) -> TracedArray:
    return _objects(operand).view(TracedArray)


def map_ufunc(ufunc: np.ufunc, method: str, operands: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Do what a ufunc's method would, an element at a time."""
    (out,) = options.pop("out", (None,))
    if (
        options.pop("dtype", None) not in (None, float, object, bool)
        or options.pop("where", True) is not True
    ):
        raise TypeError(f"np.{ufunc.__name__} cannot be traced with `dtype` or `where`")
    arrays = [_objects(operand) for operand in operands]
    if ufunc is np.matmul or ufunc.types == [f"{'O' * ufunc.nin}->O"]:  # The second is from np.vectorize.
        result = getattr(ufunc, method)(*arrays, **options)
    else:
        if method == "reduce" and ufunc in _WITH_IDENTITY:
            options.setdefault("initial", ufunc.identity)  # So `sum` gives a count, and `any` a condition.
        result = getattr(_elementwise(ufunc), method)(*arrays, **options)
    if out is None:
        return _wrapped(result)
    out[...] = result
    return out


def call_function(function: Any, operands: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Call one of NumPy's functions on tracers: as `routines` spells it, or else through its own code."""
    if function in FUNCTIONS:
        return FUNCTIONS[function](*operands, **options)
    if function is np.where and len(operands) == 3:
        return _wrapped(_WHERE(*map(_objects, operands)))
    return _wrapped(function._implementation(*operands, **options))


@functools.cache
def _elementwise(ufunc: np.ufunc) -> np.ufunc:
    # The lambda hides the ufunc's own loops; `identity` allows a reduction over several axes.
    return np.frompyfunc(lambda *elements: ufunc(*elements), ufunc.nin, 1, identity=None)


def _where(*elements: Any) -> Any:
    chosen = np.where(*elements)
    return chosen[()] if is_array(chosen) else chosen


_WHERE = np.frompyfunc(_where, 3, 1)


def _objects(operand: Any) -> Any:
    if np.ma.isMaskedArray(operand) or isinstance(operand, np.matrix):
        raise TypeError(f"a {type(operand).__name__} cannot be traced")
    return np.asarray(operand, dtype=object)


def _wrapped(result: Any) -> Any:
    return result.view(TracedArray) if type(result) is np.ndarray and result.dtype == object else result


def _is_mask(array: TracedArray) -> bool:
    return all(isinstance(element, bool | np.bool_) for element in array.flat)


def _decided(index: Any) -> Any:
    """A mask of conditions picks elements only once each has been decided, as by an `if`."""
    if isinstance(index, tuple):
        return tuple(map(_decided, index))
    if isinstance(index, bool):
        return bool(index)
    return np.asarray(index).astype(bool) if isinstance(index, TracedArray) and _is_mask(index) else index
