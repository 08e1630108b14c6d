"""The record of points and values."""

import numpy as np

from holderopt._result import Floats

_SMALL = 512


def merged(xs: Floats, values: Floats, new_xs: Floats, new_values: Floats) -> tuple[Floats, Floats]:
    """Sorted samples with some more among them."""
    return _in_order([xs, new_xs], [values, new_values])


def _in_order(xs: list[Floats], values: list[Floats]) -> tuple[Floats, Floats]:
    """The stable sort merges runs that are already in order, and one buffer serves both columns."""
    buffer = np.concatenate(xs)
    order = buffer.argsort(kind="stable")
    return buffer.take(order), np.concatenate(values, out=buffer).take(order)


class Samples:
    """Points and their values, signed for minimising, in the order of arrival and by position.

    They are kept in the batches that they came in, so that millions are never copied to make room.
    """

    def __init__(self) -> None:
        self._xs, self._values = [np.empty(0)], [np.empty(0)]
        self._count = 0
        self._sorted = np.empty(0), np.empty(0)

    def __len__(self) -> int:
        return self._count

    def extend(self, xs: Floats, values: Floats) -> None:
        """The arrays are kept, not copied."""
        self._count += len(xs)
        if len(xs) + len(self._xs[-1]) <= _SMALL:
            xs, values = np.concatenate((self._xs.pop(), xs)), np.concatenate((self._values.pop(), values))
        self._xs.append(xs)
        self._values.append(values)

    def since(self, start: int) -> tuple[Floats, Floats]:
        """New arrays, in the order of arrival."""
        xs, values = self._batches_since(start)
        return np.concatenate(xs), np.concatenate(values)

    def by_position(self) -> tuple[Floats, Floats]:
        if len(self._sorted[0]) < self._count:
            xs, values = self._batches_since(len(self._sorted[0]))
            self._sorted = _in_order([self._sorted[0], *xs], [self._sorted[1], *values])
        return self._sorted

    def _batches_since(self, start: int) -> tuple[list[Floats], list[Floats]]:
        first, offset = len(self._xs) - 1, self._count - len(self._xs[-1])
        while offset > start:
            first -= 1
            offset -= len(self._xs[first])
        xs, values = self._xs[first:], self._values[first:]
        xs[0], values[0] = xs[0][start - offset :], values[0][start - offset :]
        return xs, values
