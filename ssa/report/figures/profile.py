"""The figure of a curve with its band, and of the difference between two."""

from collections.abc import Sequence

import numpy as np

from ssa.core.text import counted, percent
from ssa.report.figures.colours import BLUE, GREY
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.scale import Scale
from ssa.report.profiles import axis_title, metric_title, with_values
from ssa.result import Profile, Result
from ssa.series.arrays import Floats

MOST_DOTS = 60


def profile_sheets(result: Result) -> list[Sheet]:
    """One for each curve that has any value."""
    return [_sheet(profile, result) for profile in with_values(result.profiles)]


def _sheet(profile: Profile, result: Result) -> Sheet:
    columns = np.array([(x.mean, x.low, x.high, x.band_low, x.band_high) for x in profile.points], float).T
    mean, low, high, band_low, band_high = columns
    x, across = places(profile, [point.at for point in profile.points])
    level, known = percent(result.confidence), np.isfinite(mean)
    up = Scale.around(columns, label=label(metric_title(profile), 40))
    marks = [
        ribbon(x, band_low, band_high, BLUE, f"{level} band, for the whole curve", 0.16),
        ribbon(x, low, high, BLUE, f"{level} interval, for one point", 0.28),
        *line(x, mean, BLUE, "mean"),
    ]
    if not known.all():
        marks.append(Mark("dots", x[~known], up.low + (up.high - up.low) / 50, GREY, "too little data", 5))
    guide = "The true curve lies within the pale band at all points at once."
    if profile.bin:
        guide += (
            f" Each point is the mean over a bin of {_width(profile.bin, profile)}, and stands in its middle."
        )
    verdict = next((one.verdict for one in result.metrics if one.name == profile.metric), "")
    plot = Plot(f"The curve along {label(profile.axis)}", across, up, marks, guide)
    return Sheet(profile.metric, f"{verdict}: {known.sum():,} of {counted(len(known), 'point')}", [[plot]])


def _width(width: float, profile: Profile) -> str:
    units = ((86_400, "d"), (3600, "h"), (60, "min")) if profile.dates else ()
    size, unit = next((pair for pair in units if width % pair[0] == 0), (1, profile.axis_unit or ""))
    return f"{width / size:g} {unit}".rstrip()


def places(profile: Profile, starts: Sequence[float]) -> tuple[Floats, Scale]:
    """The middles of the points that have these starts, and their axis. Dates count in hours or days."""
    at, width = np.array(starts), profile.bin or 0.0
    ends = np.minimum(at + width, profile.period or np.inf)
    size, title = 1, axis_title(profile)
    if profile.dates and (profile.period or np.inf) >= 3600:
        origin = "Monday's midnight" if profile.period == 7 * 86_400 else "midnight"
        size, unit = (86_400, "days") if ends.max() > 2 * 86_400 else (3600, "hours")
        title = f"{profile.axis} ({unit} since {origin})"
    elif profile.dates:
        title = f"{profile.axis} (s)"
    return (at + ends) / 2 / size, Scale.around(
        at / size, ends / size, label=label(title), room=0.02 * (not width)
    )


def line(x: Floats, y: Floats, colour: str, text: str) -> list[Mark]:
    """A line through the points, with dots on them if they are few."""
    return [
        Mark("line", x, y, colour, text, 2),
        *[Mark("dots", x, y, colour, width=5)] * (len(x) <= MOST_DOTS),
    ]


def ribbon(x: Floats, low: Floats, high: Floats, colour: str, text: str, opacity: float) -> Mark:
    """The area between two curves, which is broken where they are unknown. A point alone is a narrow bar."""
    known = np.isfinite(low) & np.isfinite(high)
    outlines, half = [np.empty((2, 0))], float(np.ptp(x) or 1) / 400
    for start, end in np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2):
        rows = np.arange(start, end) if end - start > 1 else np.array([start, start])
        across = x[rows] + (0 if end - start > 1 else np.array([-half, half]))
        outlines.append(np.array([[*across, *across[::-1], np.nan], [*low[rows], *high[rows][::-1], np.nan]]))
    across, up = np.hstack(outlines)
    return Mark("area", across, up, colour, text, opacity=opacity)
