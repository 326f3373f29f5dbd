"""The page of a fit, and its plots."""

from pathlib import Path

import numpy as np

from ssa.core.files import FilePath, write_text
from ssa.readers.text.notations import HOUR
from ssa.report.figures.colours import BLUE, GREY, PALE_BLUE, VERMILION
from ssa.report.figures.plot import Mark, Plot, band, label, stairs
from ssa.report.figures.scale import Scale
from ssa.series.ensemble import Classes
from ssa.studies.inputs.families import FAMILIES
from ssa.studies.inputs.result import EMPIRICAL, Arrivals, Fit
from ssa.studies.inputs.sample import InputSample

MOST_DOTS = 1000


def write_folder(found: Fit | Arrivals, sample: InputSample, folder: FilePath, command: str) -> None:
    from ssa.report.html.templating import render  # slow to import

    write_text(Path(folder, "fit.json"), found.to_json())
    fits = (found.groups or found).poisson if isinstance(found, Arrivals) else found.best != EMPIRICAL
    page = render(
        "fit.html",
        title=found.headline(),
        kind="steady" if fits and not {"trend", "dependent"} & {x.code for x in found.notes} else "doubtful",
        command=command,
        found=found,
        plots=[_rate_plot(found)] if isinstance(found, Arrivals) else _plots(found, sample),
        code=found.code if isinstance(found, Fit) else {},
    )
    write_text(Path(folder, "fit.html"), page)


def _rate_plot(found: Arrivals) -> Plot:
    starts, ends, rates, lows, highs = np.array([list(vars(rate).values()) for rate in found.rates]).T
    edges, scale = np.append(starts, ends[-1]), HOUR if found.dates else 1
    edges = (edges - edges[0] * found.dates) / scale
    marks = [
        band(edges.repeat(2)[1:-1], scale * lows.repeat(2), scale * highs.repeat(2), PALE_BLUE, "interval"),
        stairs(edges, scale * rates, BLUE, "rate"),
    ]
    unit = "hour" if found.dates else label(found.unit or "unit of time", 20)
    across = f"hours from {found.time_text(starts[0])}" if found.dates else "time"
    guide = "Stretches whose intervals overlap widely may well have the same rate."
    values = Scale.around(0, scale * highs, label=f"arrivals per {unit}")
    return Plot("The rate of arrivals", Scale.around(edges, label=across, room=0), values, marks, guide)


def _plots(found: Fit, sample: InputSample) -> list[Plot]:
    """The data beside the best family, or where none fits, beside the one with the least AIC."""
    values, ranges = sample.values, sample.ranges
    name, quantiles = label(found.name + f" ({found.unit})" * bool(found.unit), 40), np.array(found.quantiles)
    shares, across = (np.arange(len(quantiles)) + 0.5) / len(quantiles), Scale.around(quantiles, label=name)
    classes = Classes.of(values, usual=min(50, round(2 * len(values) ** (1 / 3)) + 2), most=80)
    # Of the values beyond the last limit, all that is known is that they lie further out.
    is_open = ranges is not None and np.isinf(ranges.highs[ranges.lows.argmax()])
    limit = ranges.lows.max() if ranges and is_open else np.inf
    edges = classes.edges
    counts = np.bincount(classes.index(values[values < limit]), minlength=classes.count) / len(values)
    if ranges and ranges.is_histogram:
        edges = np.unique([ranges.lows, ranges.highs])
        counts = np.histogram(values[values < limit], edges := edges[np.isfinite(edges)])[0] / len(values)
    bars = [Mark("area", edges.repeat(2), np.pad(counts.repeat(2), 1), PALE_BLUE, "data")]
    steps = [
        Mark("line", quantiles.repeat(2), np.linspace(0, 1, len(quantiles) + 1).repeat(2)[1:-1], BLUE, "data")
    ]
    plots = []
    if one := next((one for one in found.fits if one.family == found.best), next(iter(found.fits), None)):
        distribution = FAMILIES[one.family].given(one.parameters)
        line = np.linspace(across.low, across.high, 400)
        bars.append(stairs(edges, np.diff(distribution.cdf(edges)), VERMILION, one.family))
        steps.append(Mark("line", line, distribution.cdf(line), VERMILION, one.family))
        known = quantiles[quantiles < limit]
        expected = distribution.ppf(shares[: len(known)])
        ends = [across.low, across.high]
        marks = [Mark("line", ends, ends, GREY, width=1), Mark("dots", expected, known, BLUE, width=4)]
        guide = (
            "The dots should follow the line. Their ends show whether the tails fit, which queues feel most."
        )
        plots.append(
            Plot("Q-Q plot", Scale.around(expected, label=f"quantiles of {one.family}"), across, marks, guide)
        )
    heights = Scale.around(0, *(mark.y for mark in bars), label="share of the values")
    shown = values[: MOST_DOTS + 1]  # equal ones get a random order, or their dots would cover each other
    ranks = (np.lexsort([np.random.default_rng(0).random(len(shown)), shown]).argsort() + 1) / len(shown)
    return [
        Plot(
            "Histogram",
            Scale.around(edges, label=name),
            heights,
            bars,
            "The steps should follow the bars.",
        ),
        *plots,
        Plot(
            "Distribution function",
            across,
            Scale(0, 1.02, "share up to here"),
            steps,
            "The curves should stay together.",
        ),
        Plot(
            "Lag plot",
            Scale(0, 1.02, "rank of a value"),
            Scale(0, 1.02, "rank of the next"),
            [Mark("dots", ranks[:-1], ranks[1:], BLUE, width=4, opacity=0.6)],
            "Independent values fill the square evenly. A band or a curve shows dependence.",
        ),
    ][: None if sample.is_in_order else -1]
