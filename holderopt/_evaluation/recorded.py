"""A checkpoint for interval arithmetic, which makes its few real calls itself."""

import numpy as np

from holderopt._evaluation.checkpoint import Checkpoint
from holderopt._evaluation.objective import Objective


class Recorded(Objective):
    """An objective that answers from the checkpoint where it can, and stores each new value."""

    def __init__(self, objective: Objective, checkpoint: Checkpoint) -> None:
        super().__init__(objective.fun, objective.args, objective.vectorized)
        self.resolution = checkpoint.resolution
        self._checkpoint = checkpoint
        self._stored = dict(zip(checkpoint.xs.tolist(), checkpoint.values.tolist(), strict=True))

    def at(self, x: float) -> float:
        if x not in self._stored:
            self._stored[x] = super().at(x)
            self._checkpoint.append(np.array([x]), np.array([self._stored[x]]), self.resolution)
        return self._stored[x]
