"""Sheets on matplotlib's axes, which users can change and save as they like."""

from collections.abc import Sequence

import numpy as np

from ssa.report.figures.canvas import Axes, Figure, canvas, panel
from ssa.report.figures.plot import Plot, Sheet, label

WIDTH, TOP, ROW = 1200, 46, 300  # pixels
MARGIN, SIDE = 105, 110


def figure_of(sheets: Sequence[Sheet]) -> Figure:
    with canvas(*size(sheets), for_user=True) as figure:
        draw(figure, sheets)
    return figure


def size(sheets: Sequence[Sheet]) -> tuple[int, int]:
    return WIDTH, sum(TOP + ROW * len(sheet.rows) for sheet in sheets)


def draw(figure: Figure, sheets: Sequence[Sheet], top: int = 0) -> None:
    """Draw the sheets one below the other, on a figure that has their `size` below the `top` pixels."""
    for sheet in sheets:
        level = 1 - (top + 28) / figure.bbox.height
        figure.text(0.015, level, label(sheet.name, max(20, 105 - len(sheet.answer))), size=12, weight="bold")
        figure.text(0.985, level, sheet.answer, size=11, ha="right")
        top += TOP
        for row in sheet.rows:
            width = (WIDTH - 24) // len(row)
            for place, plot in enumerate(row):
                margin = max(MARGIN, 24 + 7 * max(map(len, plot.y.names), default=0))
                left, inner = place * width + margin, width - margin - (SIDE + 14) * bool(plot.side)
                axes = panel(figure, (left, top + 48, inner, ROW - 104), below=plot.x.label)
                _plot(axes, plot)
                _heading(axes, plot, (24 - margin) / inner * (margin > MARGIN))
                if plot.side:
                    side = panel(
                        figure, (left + inner + 14, top + 48, SIDE, ROW - 104), below=plot.side.x.label
                    )
                    side.sharey(axes)
                    side.tick_params(left=False, labelleft=False)
                    _plot(side, plot.side)
            top += ROW


def _heading(axes: Axes, plot: Plot, start: float) -> None:
    """The title, and below it the key, where it covers no data. Its `start` is a share of the width."""
    axes.set_title(plot.title, pad=22)
    axes.set_ylabel(plot.y.label)
    if plot.remark:
        axes.plot([], [], " ", label=plot.remark)
    if entries := len(plot.key) + bool(plot.remark):
        axes.legend(loc="lower left", bbox_to_anchor=(start, 1), ncols=entries, borderpad=0, columnspacing=1)


def _plot(axes: Axes, plot: Plot) -> None:
    for axis, scale, set_scale in (
        (axes.xaxis, plot.x, axes.set_xscale),
        (axes.yaxis, plot.y, axes.set_yscale),
    ):
        if scale.log:
            set_scale("log")
            axis.set_major_formatter("{x:,g}")  # the default is a formula, and our style parses none
            axis.set_minor_formatter("")
        if scale.names or not scale.numbered:
            axis.set_ticks(range(len(scale.names)), scale.names)
    axes.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high))
    for order, mark in enumerate(plot.marks):
        x, y = np.broadcast_arrays(mark.x, mark.y)
        [drawn] = (
            axes.fill(x, y, color=mark.colour, linewidth=0)
            if mark.kind == "area"
            else axes.plot(x, y, "o", color=mark.colour, markersize=0.72 * max(4, mark.width))
            if mark.kind == "dots"
            else axes.plot(x, y, "-" if mark.kind == "line" else "--", c=mark.colour, lw=0.72 * mark.width)
        )
        drawn.set(label=mark.label, alpha=mark.opacity, zorder=1 + order / 100)
