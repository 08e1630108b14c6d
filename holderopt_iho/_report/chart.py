"""A chart in per cent of its frame, so that it fits any width while its text keeps its size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from holderopt_iho._answer import Answer
from holderopt_iho._pictures.captions import shortened


class Label(NamedTuple):
    text: str
    x: float = 0.0
    y: float = 0.0
    minor: bool = False
    """Left out on a narrow screen."""


@dataclass
class Chart:
    """x runs over `columns` equal columns, and y upwards from 0 to `top`. A style is a CSS class."""

    title: str
    columns: int
    top: float
    shapes: dict[str, str] = field(default_factory=dict)
    key: dict[str, str] = field(default_factory=dict)
    x_labels: list[Label] = field(default_factory=list)
    y_labels: list[Label] = field(default_factory=list)
    notes: list[Label] = field(default_factory=list)
    x_title: str = ""

    def box(self, style: str, left: float, right: float, low: float, high: float) -> None:
        """A rectangle, cut off at the top of the chart."""
        outline = f"M{self._x(left)} {self._y(low)}V{self._y(high)}H{self._x(right)}V{self._y(low)}Z"
        self.shapes[style] = self.shapes.get(style, "") + outline

    def note(self, text: str, x: float, y: float) -> None:
        self.notes.append(Label(text, self._x(x), self._y(y)))

    def name_row(self, text: str, y: float) -> None:
        self.y_labels.append(Label(text, y=self._y(y)))

    def scale(self) -> None:
        """Label y at round numbers."""
        power = 10.0 ** math.floor(math.log10(self.top / 5))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 5.5 >= self.top)
        for count in range(int(self.top / step) + 1):
            self.name_row(f"{count * step:,.10g}", count * step)

    def name_columns(self, names: Sequence[str]) -> None:
        """Label as many columns as there is room for."""
        room = max(map(len, names)) + 2
        stride = math.ceil(len(names) / min(16, 100 // room))
        on_a_phone = math.ceil(len(names) / stride / max(2, 38 // room))
        for count, column in enumerate(range(0, len(names), stride)):
            self.x_labels.append(Label(names[column], self._x(column + 0.5), minor=count % on_a_phone > 0))

    def _x(self, x: float) -> float:
        return round(100 * x / self.columns, 2)

    def _y(self, y: float) -> float:
        return round(100 * (1 - min(y / self.top, 1)), 2)


def tick(answer: Answer, period: int) -> str:
    """A period's name, short enough for an axis."""
    label = answer.label(period).removeprefix(f"{answer.unit} ").removesuffix(f" ({answer.unit} {period})")
    return shortened(label, 14)
