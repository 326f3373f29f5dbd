"""The plot of one metric of a sweep: curves with their bands, or a heat map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssa.report.figures.colours import BLUE, GREEN, GREY, INK, PALETTE, VERMILION
from ssa.report.figures.plot import Mark, Plot, label
from ssa.report.figures.profile import places, ribbon
from ssa.report.figures.scale import Scale
from ssa.report.profiles import metric_title, with_values
from ssa.report.requirements import measured
from ssa.series.arrays import Floats
from ssa.studies.parametric.engine import Point
from ssa.studies.parametric.parameters import described

FEWEST_ROWS = 4  # of a heat map; fewer read better as curves
SHADES = "#eff6fb", "#c4dff0", "#86bbdc", "#4395c6", BLUE, "#00436b"


def sweep_plot(points: Sequence[Point], name: str, p: float | None = None) -> Plot:
    """The plot of the metric's mean, or of its `p` quantile. The `name` may also be a requirement's text."""
    what = f"{p:g} quantile" if p else "mean" if _is_a_mean(points, name) else "value"
    values = {key: {point.parameters[key] for point in points} for key in points[0].parameters}
    varying = [key for key in values if len(values[key]) > 1]
    numeric = [key for key in varying if not any(isinstance(x, str) for x in values[key])]
    numeric.sort(key=lambda key: -len(values[key]))
    means = np.array([_with_bounds(point, name, p) for point in points], float)
    axes = [np.array([point.parameters[key] for point in points], float) for key in numeric]
    if len(numeric) == len(varying) == 2 and len(values[numeric[1]]) >= FEWEST_ROWS:
        return _heat_map(what, numeric, axes, means[:, 0])
    if not numeric:
        rows = np.linspace(1, len(points), len(points))
        plot = _curves(what, "row of the table", rows, means, [""] * len(points), joined=False)
        return plot if p else _with_limits(plot, points, name, rows)
    others = [described({x: point.parameters[x] for x in varying if x != numeric[0]}) for point in points]
    plot = _curves(what, numeric[0], axes[0], means, others, joined=True)
    return plot if p else _with_limits(plot, points, name, axes[0])


def profile_plots(points: Sequence[Point], name: str) -> list[list[Plot]]:
    """A row with the metric's curve at each of some points, if it has curves."""
    found = [
        (x, one) for x in points if x.result for one in with_values(x.result.profiles) if one.metric == name
    ]
    shown, marks = found[:: -(-len(found) // len(PALETTE)) or 1], list[Mark]()
    for (point, profile), colour in zip(shown, PALETTE, strict=False):
        x, across = places(profile, [one.at for one in profile.points])
        mean, low, high = np.array(
            [(one.mean, one.band_low, one.band_high) for one in profile.points], float
        ).T
        marks += [
            ribbon(x, low, high, colour, "", 0.16),
            Mark("line", x, mean, colour, label(described(point.parameters), 20), 2),
        ]
    if not shown:
        return []
    across = Scale.around(*(mark.x for mark in marks), label=across.label, room=0.02)
    up = Scale.around(*(mark.y for mark in marks), label=label(metric_title(profile), 40))
    guide, remark = (
        "Each curve lies within its band at all its points at once.",
        f"{len(shown)} of {len(found)} curves",
    )
    return [
        [Plot(f"The curves along {label(profile.axis)}", across, up, marks, guide, remark * (shown != found))]
    ]


def _is_a_mean(points: Sequence[Point], name: str) -> bool:
    metrics = (one for point in points if point.result for one in point.result.metrics if one.name == name)
    return any(not one.is_long_run_formula for one in metrics)


def _with_limits(plot: Plot, points: Sequence[Point], name: str, across: Floats) -> Plot:
    """The plot with a line for each requirement on what it shows."""
    limits: dict[str, list[tuple[float, float]]] = {}
    for point, place in zip(points, across.tolist(), strict=True):
        for one in (one for one in point.requirements if name in (one.metric, one.text)):
            limits.setdefault(one.text, []).append((place, one.limit))
    marks = [
        Mark("dashes", x, y, GREEN, f"required: {label(text, 40)}", 2)
        for text, pairs in limits.items()
        for x, y in [np.array(sorted(pairs)).T]
    ]
    ends = plot.y.low, plot.y.high
    is_beyond = any(not ends[0] < limit < ends[1] for pairs in limits.values() for _, limit in pairs)
    up = Scale.around(ends, *(mark.y for mark in marks), label=plot.y.label) if is_beyond else plot.y
    return replace(plot, y=up, marks=[*marks, *plot.marks])


def _with_bounds(point: Point, name: str, p: float | None) -> tuple[float | None, ...]:
    if required := next((measured(one) for one in point.requirements if one.text == name), None):
        return required.value, required.low, required.high
    if (metric := point.metric(name)) and p is None:
        return metric.mean, metric.low, metric.high
    quantiles = metric.quantiles if metric else []
    return next(((one.value, one.low, one.high) for one in quantiles if one.p == p), (None,) * 3)


def _curves(what: str, name: str, across: Floats, means: Floats, groups: list[str], *, joined: bool) -> Plot:
    """A curve for each group. Its points without a mean are marked along the top."""
    kinds, up, marks = list(dict.fromkeys(groups)), Scale.around(means, label=what, room=0.15), []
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
    remarks = [f"large dots at the top: no long-run {what} found"] * bool(np.isnan(means).any())
    remarks += [f"{len(PALETTE)} of {len(kinds)} curves"] * (len(kinds) > len(PALETTE))
    guide = f"Each dot is a {what}, and its upright bar its interval. Nothing was simulated between the dots."
    return Plot(f"The {what}", Scale.around(across, label=label(name)), up, marks, guide, "; ".join(remarks))


def _heat_map(what: str, names: list[str], axes: list[Floats], means: Floats) -> Plot:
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
        marks.append(
            Mark("dots", axes[0][~known], axes[1][~known], INK, f"no long-run {what} found", width=5)
        )
    scales = (
        Scale.around(values, label=label(name), room=0) for name, values in zip(names, (x, y), strict=True)
    )
    return Plot(
        f"The {what}", next(scales), next(scales), marks, "Darker is greater. The table has the intervals."
    )


def _cell_edges(values: Floats) -> tuple[Floats, Floats]:
    levels, places = np.unique(values, return_inverse=True)
    padded = np.pad(levels, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return edges[places], edges[places + 1]
