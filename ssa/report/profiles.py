"""The rows of curves: one for each point."""

from collections.abc import Sequence
from dataclasses import asdict

from ssa.core.text import percent, place_text, rounded
from ssa.core.units import unit_in
from ssa.readers.text.column_names import clock_unit
from ssa.report.entries import with_interval
from ssa.report.rows import Row, Table
from ssa.result import Profile, ProfilePoint

MOST_LINES = 60  # of one curve on the terminal


def with_values(profiles: Sequence[Profile]) -> list[Profile]:
    return [one for one in profiles if any(point.mean is not None for point in one.points)]


def metric_title(profile: Profile) -> str:
    has_unit = profile.unit and not unit_in(profile.metric)
    return f"{profile.metric} ({profile.unit})" if has_unit else profile.metric


def axis_title(profile: Profile) -> str:
    has_unit = profile.axis_unit and not profile.dates and not clock_unit(profile.axis)
    return f"{profile.axis} ({profile.axis_unit})" if has_unit else profile.axis


def profile_table(
    profiles: Sequence[Profile], confidence: float, *, errors: bool = False, most: int = 0
) -> Table:
    """With `most`, people see at most so many evenly spaced points of each curve."""
    level, rows = percent(confidence), []
    for profile in profiles:
        step = -(-len(profile.points) // most) if most else 1
        for number, point in enumerate(profile.points):
            line = [
                metric_title(profile) * (not number),
                place_text(point.at, profile.dates, profile.period),
                *_entries(point, errors),
            ]
            fields = {"name": profile.metric, "axis": profile.axis, **asdict(point), "unit": profile.unit}
            rows.append(Row(fields, [line] * (number % step == 0)))
    heading = [
        "metric",
        axis_title(profiles[0]) if profiles else "",
        "mean",
        f"{level} interval",
        f"{level} band, for all points",
    ]
    return Table(heading, rows, right=heading[1:3])


def _entries(point: ProfilePoint, errors: bool) -> list[str]:
    if point.mean is None or point.low is None or point.high is None:
        return ["-", "", ""]
    half = (point.high - point.low) / 2
    band = f"{rounded(point.band_low, half)} to {rounded(point.band_high, half)}" if half else ""
    return [*with_interval(point.mean, point, point.standard_error if errors else None), band]


def profile_text(profiles: Sequence[Profile], confidence: float, *, errors: bool) -> list[str]:
    """The lines on the terminal for the curves that have any value."""
    if not (shown := with_values(profiles)):
        return []
    lines = profile_table(shown, confidence, errors=errors, most=MOST_LINES).text()
    is_long = any(one.points[MOST_LINES:] for one in shown)
    return [*lines, *["... and more points between these (--csv has all)"] * is_long, ""]
