"""The single plots of the figures, after Eickhoff (2002), section 7.1.6. Each draws on the axes given."""

import math

import numpy as np

from ssa.analysis.flow_balance import Flow
from ssa.core.text import margin, percent, rounded
from ssa.report.figures import diagram
from ssa.report.figures.canvas import BLUE, GREY, INK, ORANGE, PALE_BLUE, PALE_GREY, Axes
from ssa.result import Metric
from ssa.series.arrays import Floats, Ints
from ssa.series.ensemble import Classes
from ssa.series.timeline import Timeline

CLOCK = "observation"


def distribution(axes: Axes, line: Timeline, *, first: int = 0, reach: float) -> None:
    """The distribution diagram, with quartiles where the values are many and varied, else with the mean.

    It is scaled to the cells from `first` on, without wild values: those that lie beyond the bulk by more
    than `reach` times its range.
    """
    ensemble = line.ensemble()
    values, count = ensemble.values[ensemble.points >= first], len(ensemble.values)
    if not len(values):
        say_why_empty(axes, "no values")
        return
    low, high = np.quantile(values, 0.005, method="higher"), np.quantile(values, 0.995, method="lower")
    if len(values) >= 20 and low < high:
        values = values[(low - reach * (high - low) <= values) & (values <= high + reach * (high - low))]
    classes = Classes.of(values, usual=40, most=80)
    if few := classes.count < 12:  # thin bars for a few whole numbers, which would else blacken the plot
        classes = Classes(classes.low, classes.high, classes.count * (40 // classes.count | 1))
    diagram.draw_diagram(axes, ensemble.pooled(min(160, max(50, count // 32))), classes, diagram.Shading())
    if count >= 2000 and not few:
        diagram.draw_quartiles(axes, ensemble.pooled(min(60, count // 100)))
        _key(axes, "quartiles", diagram.QUARTILE_COLOUR)
    else:
        starts = np.arange(0, len(line), math.ceil(len(line) / 100))
        middles = (line.edges[starts] + line.edges[[*starts[1:], -1]]) / 2
        axes.plot(middles, line.means(starts), color=BLUE, linewidth=1.2)
        _key(axes, "mean", BLUE)
    outside = (ensemble.values < classes.low) | (ensemble.values > classes.high)
    if outside.any():
        share = float(f"{np.average(outside, weights=ensemble.weights):.2g}")
        axes.set_xlabel(f"{CLOCK} ({percent(share)} of values are off the scale)")


def means(axes: Axes, metric: Metric, line: Timeline) -> None:
    """The mean at each time, the running mean of everything, and that after the cut."""
    starts = _time_axis(axes, line, 100)
    axes.stairs(
        line.means(starts), line.edges[[*starts, -1]], baseline=None, color=GREY, label="at each time"
    )
    digits = margin(metric) or (metric.sample.std or float(line.cells.pooled().spread)) / 10
    curves = [(0, ORANGE, "of everything"), (line.cut, BLUE, "after the cut")]
    for start, colour, name in curves if 0 < line.cut < len(line) else curves[:1]:
        shown = max(start, starts[0])
        running = line.running_mean(start)[shown - start :]
        final = f": {rounded(running[-1], digits)}" if np.isfinite(running[-1]) else ""
        axes.plot(line.edges[shown + 1 :], running, color=colour, linewidth=1.8, label=name + final)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (high - low) / 3)  # room for the legend
    axes.legend(loc="upper right", labelspacing=0.25)


def estimate(axes: Axes, metric: Metric, line: Timeline) -> None:
    """The mean after the cut as data grows, ending in the reported interval.

    The band is that interval, widened by the root of the share of data so far: the whole run tells the
    variance best, whichever estimator found it.
    """
    times, running = line.edges[line.cut + 1 :], line.running_mean(line.cut)
    weights = line.cells.weight[:, line.cut :].sum(axis=0).cumsum()
    widening = np.sqrt(weights[-1] / np.where(weights > 0, weights, np.nan))
    axes.plot(times, running, color=BLUE, linewidth=1.8, marker="o" if len(times) < 20 else "", markersize=3)
    if metric.mean is None or metric.low is None or metric.high is None:
        return
    below, above = max(0, metric.mean - metric.low), max(0, metric.high - metric.mean)
    lows, highs = running - below * widening, running + above * widening
    axes.fill_between(times, lows, highs, color=PALE_BLUE, linewidth=0, label="interval")
    axes.errorbar(times[-1], metric.mean, [[below], [above]], fmt="o", color=INK, markersize=4, capsize=3)
    settled = widening <= 4  # the first few values would dwarf the rest
    _fit(axes, np.hstack([lows[settled], highs[settled], metric.low, metric.high]))
    axes.legend(loc="upper right")


def deviation(axes: Axes, line: Timeline) -> None:
    deviations = line.running_deviation(line.cut)
    axes.plot(line.edges[line.cut + 1 :], deviations, color=INK, linewidth=1.2)
    axes.set_ylim(0, 1.6 * np.nanmax(deviations) or 1)
    axes.text(0.98, 0.98, "standard deviation", transform=axes.transAxes, ha="right", va="top", size=9)


def distances(axes: Axes, line: Timeline) -> None:
    """How far the distribution at each time is from the later ones."""
    ensemble = line.ensemble()
    if len(ensemble.values) < 100 or len(line) < 4:
        say_why_empty(axes, "too few values")
        return
    pools = ensemble.pooled(min(200, max(10, len(ensemble.values) // 64)))
    shown = len(pools) - math.ceil(len(pools) / 10)  # the last ones have too little after them
    _time_axis(axes, line)
    axes.stairs(pools.distances()[:shown], pools.edges[: shown + 1], baseline=None, color=INK)
    axes.set_ylim(-0.02, 1.02)
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1], ["alike 0", "0.25", "0.5", "0.75", "apart 1"])


def histogram(axes: Axes, metric: Metric, line: Timeline) -> None:
    ensemble = line.ensemble()
    count = min(40, math.ceil(2 * len(ensemble.values) ** (1 / 3)) + 2)
    classes = Classes.of(ensemble.values, usual=count, most=2 * count)
    shares = ensemble.pooled(1).frequencies(classes)[:, 0]
    axes.bar(classes.middles, 100 * shares, 0.92 * np.diff(classes.edges), color=GREY, alpha=0.5)
    axes.set(ylabel="% of the runs", ylim=(0, 125 * shares.max()))  # room for the legend
    if metric.mean is not None and metric.low is not None and metric.high is not None:
        axes.axvspan(metric.low, metric.high, color=BLUE, alpha=0.25, linewidth=0, label="interval")
        axes.axvline(metric.mean, color=BLUE, label="mean")
        axes.legend(loc="upper right")


def rates(axes: Axes, flow: Flow) -> None:
    starts = _time_axis(axes, flow.arrivals, 50)
    for line, colour, name in ((flow.arrivals, BLUE, "arrivals"), (flow.departures, ORANGE, "departures")):
        edges = line.edges[[*starts, -1]]
        axes.stairs(line.means(starts), edges, baseline=None, color=colour, linewidth=1.5, label=name)
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
    axes.legend(loc="lower right", ncols=2)


def gap(axes: Axes, flow: Flow) -> None:
    """Arrivals less departures so far, as a percentage of the larger of the two."""
    _time_axis(axes, flow.arrivals)
    axes.axhline(0, color=GREY, linewidth=0.8)
    settled = [np.array([-1.0, 1.0])]
    curves = [(0, GREY, "from the start"), (flow.cut, INK, "after the cut")]
    for start, colour, name in curves if flow.cut else curves[1:]:
        arrived, left = flow.arrivals.running_mean(start), flow.departures.running_mean(start)
        larger = np.maximum(arrived, left)
        shares = 100 * (arrived - left) / np.where(larger > 0, larger, 1)
        axes.plot(flow.arrivals.edges[start + 1 :], shares, color=colour, label=f"{name}: {shares[-1]:+.2f}%")
        settled.append(1.3 * shares[len(shares) // 50 :])
    _fit(axes, np.hstack(settled))
    axes.legend(loc="best")


def mark_cut(axes: Axes, cut: float, *, named: bool) -> None:
    first, last = axes.get_xlim()
    if not (axes.axison and first < cut <= last):
        return
    axes.axvspan(first, cut, color=PALE_GREY, linewidth=0, zorder=-1)
    axes.axvline(cut, color=INK, gapcolor="white", linestyle=(0, (4, 2)), linewidth=1.2)
    if named:
        late = cut > 0.8 * last
        axes.annotate(
            f"cut at {cut:,.0f}",
            (cut, 1),
            xytext=(-5 if late else 5, -12),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="right" if late else "left",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 2},
        )


def say_why_empty(axes: Axes, text: str) -> None:
    """Write on the axes why there is no plot."""
    axes.set_axis_off()
    axes.text(0, 0.92, text, transform=axes.transAxes, style="italic")


def _time_axis(axes: Axes, line: Timeline, steps: int = 1) -> Ints:
    """Set the time axis, to a logarithmic one where the warm-up would else be a sliver.

    Returns the first cells of about `steps` stretches that look equally long on it.
    """
    edges = line.edges
    if not 0 < edges[line.cut] < edges[-1] / 12:
        axes.set_xlim(0, edges[-1])
        return np.arange(0, len(line), math.ceil(len(line) / steps))
    first = max(edges[1] / 2, edges[line.cut] / 50)
    axes.set_xscale("log")
    axes.minorticks_off()
    powers = range(math.ceil(math.log10(first)), math.floor(math.log10(edges[-1])) + 1)
    powers = powers[:: 1 + (len(powers) > 4 or powers.stop > 7)]
    axes.set_xticks([10.0**power for power in powers], [f"{10**power:,}" for power in powers])
    axes.set(xlim=(first, edges[-1]), xlabel=f"{CLOCK} (log scale)")
    return np.unique(np.searchsorted(edges, np.geomspace(first, edges[-1], steps + 1)[:-1]) - 1)


def _key(axes: Axes, name: str, colour: str) -> None:
    """Name a line above the plot, where it hides nothing."""
    axes.text(1, 1.045, f"— {name}", transform=axes.transAxes, ha="right", color=colour, size=9)


def _fit(axes: Axes, values: Floats) -> None:
    """Scale the value axis to these values, unless they differ by rounding only."""
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low > 1e-14 * max(-low, high):
        axes.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
