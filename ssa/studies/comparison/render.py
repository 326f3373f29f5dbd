"""A comparison as people read it: the conclusion, a table, and a plot."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, fields
from itertools import groupby
from pathlib import Path
from typing import Any

from ssa.core.files import FilePath, replacing
from ssa.core.text import aligned, margin, percent, printable, rounded, wrapped
from ssa.errors import UsageError
from ssa.report.figures.canvas import TYPES, Axes, Figure, canvas, encode, panel
from ssa.report.figures.colours import BLUE, GREY, INK, VERMILION
from ssa.report.figures.plot import label
from ssa.studies.comparison.result import Comparison, DesignMean, Difference

MOST_PLOTTED = 12


def conclusion(comparison: Comparison) -> str:
    """One sentence: which design is best where that was asked, and else whether they differ."""
    if goal := comparison.minimize or comparison.maximize:
        extreme = "lowest" if comparison.minimize else "highest"
        if comparison.best:
            return f"Best: {comparison.best} has the {extreme} {goal}."
        return f"Undecided: any of {', '.join(comparison.contenders)} may have the {extreme} {goal}."
    return finding(comparison)


def finding(comparison: Comparison) -> str:
    """One sentence: in which metrics a design differs from the first, or may exceed the tolerance."""
    rows = comparison.comparisons
    if comparison.equivalent:
        return "Equivalent: every difference lies within the tolerance."
    if beyond := _metrics(row for row in rows if _is_beyond(row)):
        return f"Different by more than the tolerance: {beyond}."
    if unsure := _metrics(row for row in rows if row.equivalent is False):
        return f"Not shown to be within the tolerance: {unsure}. More data may decide it."
    if differing := _metrics(row for row in rows if row.different):
        return f"Different: {differing}."
    if comparison.test == "ks":
        return "No difference between the distributions was found; a small one is still possible."
    return "No difference was found; one within the intervals is still possible."


def _metrics(rows: Iterable[Difference]) -> str:
    names = list(dict.fromkeys(row.metric for row in rows))
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


def _is_beyond(row: Difference) -> bool:
    return row.tolerance is not None and max(row.low, -row.high) > row.tolerance


def table(comparison: Comparison) -> str:
    """The means and differences under each metric, then the notes and the conclusion."""
    lines = [*aligned([[printable(x) for x in row] for row in _table_rows(comparison)], right=[1, 2, 3]), ""]
    lines += [wrapped(f"- {note.text}") for note in comparison.notes]
    return "\n".join([*lines, printable(conclusion(comparison)), ""])


def as_html(comparison: Comparison) -> str:
    from ssa.report.html.templating import render  # slow to import

    rows = _table_rows(comparison)
    return render("comparison.html", conclusion=conclusion(comparison), rows=rows, notes=comparison.notes)


def as_frame(comparison: Comparison) -> Any:
    from ssa.report.notebook import data_frame

    means = {(mean.metric, mean.design): mean.mean for mean in comparison.means}
    rows = (
        (*astuple(row), means[row.metric, row.baseline], means[row.metric, row.design])
        for row in comparison.comparisons
    )
    return data_frame(rows, [*(field.name for field in fields(Difference)), "baseline_mean", "design_mean"])


def _table_rows(comparison: Comparison) -> list[list[str]]:
    joint = "joint " * (len(comparison.comparisons) > 1)
    rows = [["", "mean", "difference", f"{joint}{percent(comparison.confidence)} interval", ""]]
    for metric, means, differences in _by_metric(comparison):
        rows.append([metric, "", "", "", ""])
        for mean, row in zip(means, [None, *differences], strict=True):
            entries = _entries(row, comparison.test) if row else ["", "", ""]
            rows.append([f"  {mean.design}", rounded(mean.mean, margin(mean)), *entries])
    return rows


def _entries(row: Difference, test: str) -> list[str]:
    change, low, high = ("+" * (x > 0) + rounded(x, margin(row)) for x in (row.difference, row.low, row.high))
    word = ("higher" if row.difference > 0 else "lower") if row.different else "no clear difference"
    details = ["paired"] * row.paired + [f"rank test p = {row.p_value:.2g}"] * (row.statistic is not None)
    if test == "ks":
        word = "another distribution" if row.different else word
        details = [f"distance {row.statistic:.2g}", f"p = {row.p_value:.2g}"]
    if row.tolerance is not None:
        place = "within" if row.equivalent else "beyond" if _is_beyond(row) else "may exceed"
        word += f", {place} ±{row.tolerance:.3g}"
    return [change, f"{low} to {high}", f"{word} ({', '.join(details)})" if details else word]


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
    groups = sorted(_by_metric(comparison), key=lambda g: (g[0] != goal, not any(r.different for r in g[2])))
    names = [label(design, 32) for design in comparison.designs]
    left, height = 40 + 8 * max(map(len, names)), 28 * len(names) + 10
    level, shown = percent(comparison.confidence), groups[:MOST_PLOTTED]
    with canvas(left + 850, 75 + len(shown) * (height + 70), for_user=for_user) as figure:
        heading = conclusion(comparison)
        heading += f" ({len(shown)} of {len(groups)} metrics shown)" if shown != groups else ""
        figure.text(0.015, 1 - 28 / figure.bbox.height, label(heading, 95), fontsize=11.5, weight="bold")
        for place, (metric, means, differences) in enumerate(shown):
            top, last = 75 + place * (height + 70), place == len(shown) - 1
            axes = panel(
                figure, (left, top, 380, height), label(metric), f"mean, with its {level} interval" * last
            )
            for row, mean in enumerate(means):
                _interval(axes, row, mean.mean, mean, INK)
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


def _by_metric(comparison: Comparison) -> Iterator[tuple[str, list[DesignMean], list[Difference]]]:
    for metric, means in groupby(comparison.means, lambda mean: mean.metric):
        yield metric, list(means), [row for row in comparison.comparisons if row.metric == metric]


def _interval(axes: Axes, row: int, value: float, bounds: DesignMean | Difference, colour: str) -> None:
    axes.plot([bounds.low, bounds.high], [row, row], color=colour, linewidth=1.5, marker="|", markersize=9)
    axes.plot(value, row, "o", color=colour, markersize=5)


def _rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", color=GREY, alpha=0.2)
