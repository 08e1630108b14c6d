"""A formula in x, as a list of steps."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from holderopt._intervals.operations import Operation

X = 0
"""The node that stands for x."""

Step = tuple[Operation, tuple[int, ...]]


class Program(NamedTuple):
    """The part of a tape that some `outputs` need.

    Attributes:
        constants: The value of each constant node.
        steps: In order: a node, its operation, its operands, and those that no later step reads.
    """

    outputs: tuple[int, ...]
    constants: dict[int, float]
    steps: list[tuple[int, Operation, tuple[int, ...], set[int]]]

    def evaluate(self, x: Any) -> list[Any]:
        """The outputs in plain floats."""
        values: dict[int, Any] = {X: x, **self.constants}
        for node, operation, operands, finished in self.steps:
            values[node] = operation.plain(*map(values.__getitem__, operands))
            for operand in finished:
                del values[operand]
        return [values[node] for node in self.outputs]


class Tape:
    """Gives x, each constant and each step a node. Equal ones share it, so none is worked out twice."""

    def __init__(self) -> None:
        self.constants: dict[int, float] = {}
        self.steps: dict[int, Step] = {}
        self._nodes: dict[Step | float | None, int] = {None: X}

    def constant(self, number: float) -> int:
        node = self._nodes.setdefault(number if number == number else math.nan, len(self._nodes))
        self.constants[node] = number + 0.0  # The two zeros share a node.
        return node

    def record(self, operation: Operation, operands: tuple[int, ...]) -> int:
        step = operation, operands
        node = self._nodes.setdefault(step, len(self._nodes))
        self.steps[node] = step
        return node

    def evaluate(self, node: int, values: dict[int, Any]) -> Any:
        """A node's value in plain floats. `values` starts as `{X: x}`, and keeps what is worked out."""
        wanted = [node]
        while wanted:
            next_node = wanted.pop()
            if next_node in self.constants:
                values[next_node] = self.constants[next_node]
            elif next_node not in values:
                operation, operands = self.steps[next_node]
                if missing := [operand for operand in operands if operand not in values]:
                    wanted += (next_node, *missing)
                else:
                    values[next_node] = operation.plain(*(values[operand] for operand in operands))
        return values[node]

    def sources(self, node: int, passes: Callable[[Operation], slice | None]) -> Iterator[int]:
        """Where a walk back from a node ends. `passes` picks the operands to go on to, or None to end there."""
        pending, seen = [node], set()
        while pending:
            if (node := pending.pop()) not in seen:
                seen.add(node)
                operation, operands = self.steps.get(node, (None, ()))
                if operation and (onward := passes(operation)):
                    pending += operands[onward]
                else:
                    yield node

    def program(self, outputs: Iterable[int]) -> Program:
        outputs = tuple(outputs)
        needed, steps = set(outputs), []
        for node, (operation, operands) in reversed(self.steps.items()):
            if node in needed:
                last_read = {*operands} - needed
                steps.append((node, operation, operands, last_read))
                needed |= last_read
        steps.reverse()
        return Program(
            outputs, {node: self.constants[node] for node in needed & self.constants.keys()}, steps
        )
