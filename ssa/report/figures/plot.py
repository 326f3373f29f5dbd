"""What a figure shows, apart from how it is drawn.

The page draws these as SVG, `png` as pixels, and `editable` with matplotlib. matplotlib alone would take
several times as long for a report as all else together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssa.report.figures.scale import Scale
from ssa.series.arrays import Floats


@dataclass(frozen=True)
class Mark:
    """A line through points, the area within them, or dots on them. One with a `label` is in the key."""

    kind: Literal["line", "dashes", "area", "dots"]
    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    width: float = 1.5  # in pixels
    opacity: float = 1.0


def band(
    x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, label: str = "", opacity: float = 1
) -> Mark:
    """The area between two curves or levels, where both are known."""
    x, low, high = np.broadcast_arrays(x, low, high)
    known = np.isfinite(low) & np.isfinite(high)
    across, up = np.append(x[known], x[known][::-1]), np.append(low[known], high[known][::-1])
    return Mark("area", across, up, colour, label, opacity=opacity)


def stairs(edges: Floats, values: Floats, colour: str, label: str = "", width: float = 1.5) -> Mark:
    """A line that holds each value between two neighbouring edges."""
    return Mark("line", edges.repeat(2)[1:-1], values.repeat(2), colour, label, width)


@dataclass(frozen=True)
class Plot:
    """Marks on two axes, the later ones on top.

    guide: A sentence on how to read it.
    remark: A few words beside the key, such as what lies off the scale.
    side: A narrow plot to its right, on the same vertical scale.
    backdrop: Colours as row by column by RGB, stretched behind the marks. Only the page draws it.
    """

    title: str
    x: Scale
    y: Scale
    marks: list[Mark]
    guide: str = ""
    remark: str = ""
    side: "Plot | None" = None
    backdrop: NDArray[np.uint8] | None = field(default=None, repr=False)

    @property
    def key(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.label]

    def pieces(self, mark: Mark, width: float, height: float) -> Iterator[Floats]:
        """The mark's unbroken rows of (x, y), in a box of this size whose origin is at the top left."""
        x, y = np.broadcast_arrays(self.x.place(mark.x), self.y.place(mark.y))
        points = np.column_stack([x * width, (1 - y) * height])
        borders = np.flatnonzero(np.diff(np.isfinite(points).all(axis=1), prepend=False, append=False))
        return (points[start:stop] for start, stop in borders.reshape(-1, 2))


@dataclass(frozen=True)
class Sheet:
    """A whole figure: what it is of, the answer in a line, and rows of plots."""

    name: str
    answer: str
    rows: list[list[Plot]]


def label(text: str, limit: int = 80) -> str:
    """A user's text on one line, shortened in the middle to `limit` characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= limit else f"{text[: limit // 2]}…{text[1 - limit // 2 :]}"
