"""A fit as people read it: a table, and a page with its plots."""

from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from ssa.core.files import FilePath, replacing
from ssa.core.text import aligned, percent, printable, rounded, wrapped
from ssa.readers.text.notations import DAY, HOUR
from ssa.report.figures.colours import BLUE, GREY, PALE_BLUE, VERMILION
from ssa.report.figures.plot import Mark, Plot, band, label, stairs
from ssa.report.figures.scale import Scale
from ssa.series.arrays import Floats
from ssa.series.ensemble import Classes
from ssa.studies.inputs.distribution import EMPIRICAL, LEVEL
from ssa.studies.inputs.families import FAMILIES
from ssa.studies.inputs.result import Arrivals, Fit, FittedFamily
from ssa.studies.inputs.sample import InputSample

MOST_DOTS = 1000
_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Mon"


def conclusion(found: Fit | Arrivals) -> str:
    if isinstance(found, Arrivals):
        verdict = "fits" if found.poisson else "does not fit"
        return f"A Poisson process with these rates {verdict} the {found.count:,} arrivals"
    subject = f"the {found.count:,} values" + f" of {found.name}" * (found.name != "value")
    if found.best != EMPIRICAL:
        return f"The best fit to {subject} is {found.best}"
    return (
        f"{found.fits[0].family} does not fit {subject}"
        if len(found.fits) == 1
        else f"No family fits {subject}"
    )


def table(found: Fit | Arrivals) -> str:
    rows = [[printable(entry) for entry in row] for row in _rows(found)]
    lines = [
        *aligned(rows, right=range(1, 5) if isinstance(found, Fit) else [2]),
        "",
        printable(conclusion(found)),
    ]
    lines += [wrapped(f"- {note.text}") for note in found.notes]
    if isinstance(found, Fit):
        lines += ["", *aligned(list(found.code.items()))]
    return "\n".join([*lines, ""])


def write_folder(found: Fit | Arrivals, sample: InputSample, folder: FilePath, command: str) -> None:
    from ssa.report.html.templating import render  # slow to import

    Path(folder).mkdir(parents=True, exist_ok=True)
    with replacing(Path(folder, "fit.json")) as file:
        file.write(found.to_json().encode())
    fits = found.poisson if isinstance(found, Arrivals) else found.best != EMPIRICAL
    page = render(
        "fit.html",
        title=conclusion(found),
        kind="steady" if fits and not {"trend", "dependent"} & {x.code for x in found.notes} else "doubtful",
        command=command,
        notes=found.notes,
        rows=_rows(found),
        plots=[_rate_plot(found)] if isinstance(found, Arrivals) else _plots(found, sample.values),
        code=found.code if isinstance(found, Fit) else {},
    )
    with replacing(Path(folder, "fit.html")) as file:
        file.write(page.encode(errors="replace"))


def _rows(found: Fit | Arrivals) -> list[list[str]]:
    if isinstance(found, Fit):
        rows = [["family", "AIC above best", "p", "p KS", "p χ²", "", "parameters ± standard error"]]
        for one in found.fits:
            tests = (f"{p:.3f}" for p in one.p_values.values())
            verdict = "best" if one.family == found.best else "rejected" * (one.p_value <= LEVEL)
            rows.append(
                [one.family, f"{one.aic - found.fits[0].aic:,.1f}", *tests, verdict, _parameters(one)]
            )
        return rows
    scale, unit = (HOUR, "hour") if found.dates else (1, found.unit or "unit of time")
    rows = [["from", "to", f"arrivals per {unit}", f"{percent(found.confidence)} interval"]]
    for rate in found.rates:
        value, low, high = (
            rounded(scale * x, scale * (rate.high - rate.low) / 2) for x in (rate.rate, rate.low, rate.high)
        )
        rows.append([_time(found, rate.start), _time(found, rate.end), value, f"{low} to {high}"])
    return rows


def _parameters(one: FittedFamily) -> str:
    return ", ".join(
        f"{name} {rounded(value, error)} ± {rounded(error, error)}"
        if (error := one.standard_errors[name] or 0) > 1e-12 * abs(value)
        else f"{name} {value:.6g}"
        for name, value in one.parameters.items()
    )


def _time(found: Arrivals, time: float) -> str:
    if not found.dates:
        return rounded(time, (found.rates[0].end - found.rates[0].start) / 10)
    if not found.period:
        return f"{datetime.fromtimestamp(time, timezone.utc):%Y-%m-%d %H:%M}"
    day, seconds = divmod(round(time), DAY) if found.period == 7 * DAY else (None, round(time))
    return f"{'' if day is None else _WEEKDAYS[day]} {seconds // HOUR:02}:{seconds // 60 % 60:02}".strip()


def _rate_plot(found: Arrivals) -> Plot:
    starts, ends, rates, lows, highs = np.array([list(vars(rate).values()) for rate in found.rates]).T
    edges, scale = np.append(starts, ends[-1]), HOUR if found.dates else 1
    edges = (edges - edges[0] * found.dates) / scale
    marks = [
        band(edges.repeat(2)[1:-1], scale * lows.repeat(2), scale * highs.repeat(2), PALE_BLUE, "interval"),
        stairs(edges, scale * rates, BLUE, "rate"),
    ]
    unit = "hour" if found.dates else label(found.unit or "unit of time", 20)
    across = f"hours from {_time(found, starts[0])}" if found.dates else "time"
    guide = "Stretches whose intervals overlap widely may well have the same rate."
    values = Scale.around(0, scale * highs, label=f"arrivals per {unit}")
    return Plot("The rate of arrivals", Scale.around(edges, label=across, room=0), values, marks, guide)


def _plots(found: Fit, values: Floats) -> list[Plot]:
    """The data beside the best family, or where none fits, beside the one with the least AIC."""
    name, quantiles = label(found.name + f" ({found.unit})" * bool(found.unit), 40), np.array(found.quantiles)
    shares, across = (np.arange(len(quantiles)) + 0.5) / len(quantiles), Scale.around(quantiles, label=name)
    classes = Classes.of(values, usual=min(50, round(2 * len(values) ** (1 / 3)) + 2), most=80)
    counts = np.bincount(classes.index(values), minlength=classes.count) / len(values)
    bars = [Mark("area", classes.edges.repeat(2), np.pad(counts.repeat(2), 1), PALE_BLUE, "data")]
    steps = [
        Mark("line", quantiles.repeat(2), np.linspace(0, 1, len(quantiles) + 1).repeat(2)[1:-1], BLUE, "data")
    ]
    plots = []
    if one := next((one for one in found.fits if one.family == found.best), next(iter(found.fits), None)):
        distribution, line = (
            FAMILIES[one.family].given(one.parameters),
            np.linspace(across.low, across.high, 400),
        )
        bars.append(stairs(classes.edges, np.diff(distribution.cdf(classes.edges)), VERMILION, one.family))
        steps.append(Mark("line", line, distribution.cdf(line), VERMILION, one.family))
        expected = distribution.ppf(shares)
        ends = [across.low, across.high]
        marks = [Mark("line", ends, ends, GREY, width=1), Mark("dots", expected, quantiles, BLUE, width=4)]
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
            Scale.around(classes.edges, label=name),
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
    ]
