"""The plot of one metric of a sweep: curves with their bands, or a heat map."""

from collections.abc import Sequence

import numpy as np

from ssa.report.figures.colours import BLUE, GREY, INK, PALETTE, VERMILION
from ssa.report.figures.plot import Mark, Plot, label
from ssa.report.figures.scale import Scale
from ssa.series.arrays import Floats
from ssa.studies.parametric.engine import Point
from ssa.studies.parametric.parameters import described

FEWEST_ROWS = 4  # of a heat map; fewer read better as curves
SHADES = "#eff6fb", "#c4dff0", "#86bbdc", "#4395c6", BLUE, "#00436b"
_NO_MEAN = "no long-run mean found"


def sweep_plot(points: Sequence[Point], name: str) -> Plot:
    values = {key: {point.parameters[key] for point in points} for key in points[0].parameters}
    varying = [key for key in values if len(values[key]) > 1]
    numeric = [key for key in varying if not any(isinstance(x, str) for x in values[key])]
    numeric.sort(key=lambda key: -len(values[key]))
    metrics = (point.metric(name) for point in points)
    means = np.array([(one.mean, one.low, one.high) if one else [None] * 3 for one in metrics], float)
    axes = [np.array([point.parameters[key] for point in points], float) for key in numeric]
    if len(numeric) == len(varying) == 2 and len(values[numeric[1]]) >= FEWEST_ROWS:
        return _heat_map(numeric, axes, means[:, 0])
    if not numeric:
        return _curves(
            "row of the table",
            np.linspace(1, len(points), len(points)),
            means,
            [""] * len(points),
            joined=False,
        )
    others = [described({x: point.parameters[x] for x in varying if x != numeric[0]}) for point in points]
    return _curves(numeric[0], axes[0], means, others, joined=True)


def _curves(name: str, across: Floats, means: Floats, groups: list[str], *, joined: bool) -> Plot:
    """A curve for each group. Its points without a mean are marked along the top."""
    kinds, up, marks = list(dict.fromkeys(groups)), Scale.around(means, label="mean", room=0.15), []
    for place, (kind, colour) in enumerate(zip(kinds, PALETTE, strict=False)):
        rows = np.array([row for row in across.argsort() if groups[row] == kind])
        x, (mean, low, high) = across[rows], means[rows].T
        whiskers = np.column_stack([low, high, np.full(len(x), np.nan)]).ravel()
        marks += [Mark("line", x, mean, colour, opacity=0.4)] * joined
        marks += [
            Mark("line", x.repeat(3), whiskers, colour),
            Mark("dots", x, mean, colour, label(kind, 30), 6),
        ]
        if len(lacking := x[np.isnan(mean)]):
            level, is_first = up.high - (up.high - up.low) * (0.025 + 0.025 * place), len(kinds) == 1
            marks.append(
                Mark("dots", lacking, level, VERMILION if is_first else colour, width=10, opacity=0.5)
            )
    remarks = [f"large dots at the top: {_NO_MEAN}"] * bool(np.isnan(means).any())
    remarks += [f"{len(PALETTE)} of {len(kinds)} curves"] * (len(kinds) > len(PALETTE))
    guide = "Each dot is a mean, and its upright bar is its interval. Nothing was simulated between the dots."
    return Plot("The mean", Scale.around(across, label=label(name)), up, marks, guide, "; ".join(remarks))


def _heat_map(names: list[str], axes: list[Floats], means: Floats) -> Plot:
    """Each shade has about as many points, so that a few great values do not wash out the others."""
    (left, right), (bottom, top) = map(_cell_edges, axes)
    gap = np.full(len(means), np.nan)
    x, y = np.column_stack([left, right, right, left, gap]), np.column_stack([bottom, bottom, top, top, gap])
    known, marks = np.isfinite(means), []
    edges = (
        np.quantile(means[known], np.linspace(0, 1, len(SHADES) + 1)[1:-1]) if known.any() else np.empty(0)
    )
    for place, shade in enumerate(SHADES):
        if (chosen := known & (np.searchsorted(edges, means) == place)).any():
            text = f"to {means[chosen].max():.3g}"
            marks.append(Mark("area", x[chosen].ravel(), y[chosen].ravel(), shade, text))
    if not known.all():
        marks.append(Mark("area", x[~known].ravel(), y[~known].ravel(), GREY, opacity=0.3))
        marks.append(Mark("dots", axes[0][~known], axes[1][~known], INK, _NO_MEAN, width=5))
    scales = (
        Scale.around(values, label=label(name), room=0) for name, values in zip(names, (x, y), strict=True)
    )
    return Plot(
        "The mean", next(scales), next(scales), marks, "Darker is greater. The table has the intervals."
    )


def _cell_edges(values: Floats) -> tuple[Floats, Floats]:
    levels, places = np.unique(values, return_inverse=True)
    padded = np.pad(levels, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return edges[places], edges[places + 1]
