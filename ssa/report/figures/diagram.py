"""The distribution diagram (Eickhoff 2002, section 6.3.2): time across, values up, darker for more frequent.

A diagram is first an array of palette entries, class by time, which is then saved bare or put on axes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ssa.errors import UsageError
from ssa.report.figures.canvas import Axes
from ssa.report.figures.colours import BLUE, INK, PALE_BLUE
from ssa.series.arrays import Floats
from ssa.series.ensemble import Classes, Ensemble

Pixels = NDArray[np.uint8]

QUARTILES = (0.25, 0.5, 0.75)
GREYS = 226  # from light grey to black
NEVER, BELOW, ABOVE, RED = range(GREYS, GREYS + 4)
PALETTE = np.array(
    [(level,) * 3 for level in reversed(range(GREYS))]
    + [(214, 234, 255), (100, 150, 230), (10, 40, 140), (230, 20, 20)],
    dtype=np.uint8,
)
QUARTILE_COLOUR = f"#{PALETTE[RED].tobytes().hex()}"
# Spread over a hundred classes, frequencies are near 1%, which a linear scale would leave white.
_ROOT = 3


@dataclass(frozen=True)
class Shading:
    """The relative frequencies that the greys stand for: the same in every picture, so that they compare."""

    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.low < self.high <= 1:
            raise UsageError(
                f"-u {self.low:g} and -o {self.high:g} bound the relative frequency: 0 <= -u < -o <= 1"
            )

    def darkness(self, frequencies: Floats) -> Floats:
        darkness: Floats = np.clip((frequencies - self.low) / (self.high - self.low), 0, 1) ** (1 / _ROOT)
        return darkness

    def pixels(self, frequencies: Floats) -> Pixels:
        pixels = np.full(frequencies.shape, NEVER, dtype=np.uint8)
        seen = frequencies[frequencies > 0]
        greys = np.rint(self.darkness(seen) * (GREYS - 1))
        pixels[frequencies > 0] = np.select([seen < self.low, seen > self.high], [BELOW, ABOVE], greys)
        return pixels


def box_pixels(ensemble: Ensemble, classes: Classes) -> Pixels:
    """A box plot in each column: light from the least to the greatest value, dark between the quartiles."""
    bounds = ensemble.quantiles((0, 0.25, 0.75, 1))
    least, lower, upper, greatest = np.where(np.isnan(bounds), -1, classes.index(np.nan_to_num(bounds)))
    rows = np.arange(classes.count)[:, None]
    pixels = np.full((classes.count, len(ensemble)), NEVER, dtype=np.uint8)
    pixels[(least <= rows) & (rows <= greatest)] = GREYS // 4
    pixels[(lower <= rows) & (rows <= upper)] = 2 * GREYS // 3
    return pixels


def mark(pixels: Pixels, quantiles: Floats, classes: Classes) -> None:
    """Turn the classes red that hold the quantiles."""
    lines, points = np.nonzero(~np.isnan(quantiles))
    pixels[classes.index(quantiles[lines, points]), points] = RED


def bare(pixels: Pixels) -> Image.Image:
    """An 8-bit image of just these pixels, with the lowest class at the bottom."""
    image = Image.frombytes("P", (pixels.shape[1], pixels.shape[0]), pixels[::-1].tobytes())
    image.putpalette(PALETTE.tobytes())
    return image


def draw_diagram(axes: Axes, ensemble: Ensemble, classes: Classes, shading: Shading) -> None:
    edges, width = ensemble.edges, round(axes.bbox.width)
    across = edges[0] + (np.arange(width) + 0.5) / width * (edges[-1] - edges[0])
    _fill(axes, shading.pixels(ensemble.frequencies(classes))[:, np.searchsorted(edges, across) - 1])
    axes.set(xlim=(edges[0], edges[-1]), ylim=(classes.low, classes.high))


def draw_quartiles(axes: Axes, ensemble: Ensemble) -> None:
    times = np.hstack([ensemble.edges[0], ensemble.times, ensemble.edges[-1]])
    for line, width in zip(ensemble.quantiles(QUARTILES), (0.7, 1.4, 0.7), strict=True):
        axes.plot(times, np.pad(line, 1, "edge"), color=QUARTILE_COLOUR, linewidth=width)


def draw_boxes(axes: Axes, ensemble: Ensemble) -> None:
    """Box plots side by side, which merge into bands: the form for few replications."""
    times = ensemble.edges.repeat(2)[1:-1]  # each value holds for the width of its time point
    least, lower, median, upper, greatest = ensemble.quantiles((0, *QUARTILES, 1)).repeat(2, axis=1)
    axes.fill_between(times, least, greatest, color=PALE_BLUE, linewidth=0, label="least to greatest")
    axes.fill_between(times, lower, upper, color=BLUE, alpha=0.6, linewidth=0, label="middle half")
    axes.plot(times, median, color=INK, linewidth=1, label="median")
    axes.set_xlim(times[0], times[-1])
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)


def draw_scale(axes: Axes, shading: Shading) -> None:
    """The key to the colours, on narrow upright axes: the greys, and a step for each blue that can occur."""
    step = GREYS // 12
    under = [(NEVER, "never")] + [(BELOW, "less")] * (shading.low > 0)
    over = [(ABOVE, "more")] * (shading.high < 1)
    blues = [[entry for entry, _ in side for _ in range(step)] for side in (under, over)]
    column = np.array([*blues[0], *range(GREYS), *blues[1]], dtype=np.uint8)
    _fill(axes, column[:, None])
    shares = shading.low + (shading.high - shading.low) * np.array([0, 0.01, 0.05, 0.2, 0.5, 1])
    shares = shares[shares > 0]
    ticks = {step * (place + 0.5): text for place, (_, text) in enumerate(under)}
    for share, darkness in zip(shares, shading.darkness(shares), strict=True):
        ticks[len(blues[0]) + darkness * GREYS] = f"{100 * share:.3g}%"
    ticks |= {len(column) - step / 2: text for _, text in over}
    axes.set(xticks=[], ylim=(0, len(column)))
    axes.set_yticks(list(ticks), list(ticks.values()), fontsize=8.5)
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")
    axes.set_ylabel("relative frequency")
    axes.spines[:].set_visible(False)


def _fill(axes: Axes, pixels: Pixels) -> None:
    # In the axes' own coordinates: those of the data may be too large or too small to resample in.
    axes.imshow(
        PALETTE[pixels],
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(0, 1, 0, 1),
        transform=axes.transAxes,
    )
