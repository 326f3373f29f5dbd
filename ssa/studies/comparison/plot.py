"""The plot of a comparison: the means, and their differences from the first."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path

import numpy as np

from ssa.core.files import FilePath, replacing
from ssa.core.text import percent
from ssa.errors import UsageError
from ssa.report.figures import editable
from ssa.report.figures.canvas import TYPES, Axes, Figure, canvas, encode, panel
from ssa.report.figures.colours import BLUE, GREEN, GREY, INK, VERMILION
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.profile import line, places, ribbon
from ssa.report.figures.scale import Scale
from ssa.report.profiles import metric_title
from ssa.studies.comparison.result import Comparison, CurveDifference, DesignMean, Difference

MOST_PLOTTED, MOST_CURVES = 12, 6


def write_plot(comparison: Comparison, path: FilePath) -> None:
    if Path(path).suffix.lower() not in TYPES:
        raise UsageError(f"--plot needs a file name that ends in one of {', '.join(TYPES)}")
    with drawn(comparison) as figure:
        content = encode(figure, Path(path).suffix)
    with replacing(path) as file:
        file.write(content)


@contextmanager
def drawn(comparison: Comparison, *, for_user: bool = False) -> Iterator[Figure]:
    """A figure with a row per metric: the means, and their differences from the first.

    Of many metrics it shows the goal and those that differ first.
    """
    goal = comparison.minimize or comparison.maximize
    groups = sorted(comparison.by_metric(), key=lambda g: (g[0] != goal, not any(r.different for r in g[2])))
    names = [label(design, 32) for design in comparison.designs]
    left, height = 40 + 8 * max(map(len, names)), 28 * len(names) + 10
    level, shown = percent(comparison.confidence), groups[:MOST_PLOTTED]
    sheets = curve_sheets(comparison)
    end, (width, below_end) = 75 + len(shown) * (height + 70), editable.size(sheets)
    with canvas(max(left + 850, width * bool(sheets)), end + below_end, for_user=for_user) as figure:
        editable.draw(figure, sheets, end)
        heading = comparison.headline()
        heading += f" ({len(shown)} of {len(groups)} metrics shown)" if shown != groups else ""
        figure.text(0.015, 1 - 28 / figure.bbox.height, label(heading, 95), fontsize=11.5, weight="bold")
        for place, (metric, means, differences) in enumerate(shown):
            top, last = 75 + place * (height + 70), place == len(shown) - 1
            axes = panel(
                figure, (left, top, 380, height), label(metric), f"mean, with its {level} interval" * last
            )
            for row, mean in enumerate(means):
                _interval(axes, row, mean.mean, mean, INK)
            required = (one for some in comparison.requirements.values() for one in some)
            for limit in {one.limit for one in required if one.metric == metric}:
                axes.axvline(limit, color=GREEN, linestyle="--", linewidth=1.5)
            _rows(axes, names)
            below = f"difference from the first, with joint {level} intervals"
            axes = panel(figure, (left + 440, top, 380, height), below=below * last)
            axes.axvline(0, color=GREY, linewidth=1)
            if tolerance := differences[0].tolerance:
                axes.axvspan(-tolerance, tolerance, color=GREY, alpha=0.15, linewidth=0)
            for row, difference in enumerate(differences, 1):
                colour = VERMILION if difference.different else BLUE
                _interval(axes, row, difference.difference, difference, colour)
            _rows(axes, [""] * len(names))
        yield figure


def curve_sheets(comparison: Comparison) -> list[Sheet]:
    curves = sorted(comparison.profiles, key=lambda one: not one.different)[:MOST_CURVES]
    return [_sheet(one, percent(comparison.confidence)) for one in curves]


def _sheet(curve: CurveDifference, level: str) -> Sheet:
    """Both curves, and beside them their difference with its band."""
    x, across = places(curve.profile, [point.at for point in curve.points])
    first, second, change, low, high, differs = np.array([astuple(one)[1:] for one in curve.points], float).T
    both = [*line(x, first, GREY, label(curve.baseline, 24)), *line(x, second, BLUE, label(curve.design, 24))]
    marks = [
        Mark("line", [across.low, across.high], 0, GREY, width=1),
        ribbon(x, low, high, BLUE, f"joint {level} band", 0.2),
        Mark("line", x, change, BLUE),
        *[Mark("dots", x[differs > 0], change[differs > 0], VERMILION, "clearly different", 5)]
        * curve.different,
    ]
    title = label(metric_title(curve.profile), 40)
    plots = [
        Plot("The curves", across, Scale.around(first, second, label=title), both),
        Plot("Their difference", across, Scale.around(low, high, 0, label="difference"), marks),
    ]
    return Sheet(f"{curve.metric} along {curve.profile.axis}", "", [plots])


def _interval(axes: Axes, row: int, value: float, bounds: DesignMean | Difference, colour: str) -> None:
    ends = np.array([bounds.low, bounds.high], float)
    axes.plot(ends, [row, row], color=colour, linewidth=1.5, marker="|", markersize=9)
    if np.isnan(ends).sum() == 1:  # an arrow points to the open side
        bound, head = np.nansum(ends), "<" if bounds.low is None else ">"
        axes.plot([bound, 2.5 * value - 1.5 * bound], [row, row], color=colour, marker=head, markevery=[1])
    axes.plot(value, row, "o", color=colour, markersize=5)


def _rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", color=GREY, alpha=0.2)
