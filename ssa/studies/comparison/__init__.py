"""Comparing designs, or a model with measurements, metric by metric. docs/compare.md has the statistics."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ssa.core.files import FilePath
from ssa.core.options.settings import analysis_settings
from ssa.errors import UsageError, quoted
from ssa.studies.comparison.designs import goal_of, load, matching_notes, names_of, sides_by_metric
from ssa.studies.comparison.pairwise import Judge
from ssa.studies.comparison.result import Comparison

TESTS = ("t", "mann-whitney", "wilcoxon")


def compare(
    *sources: Any,
    minimize: str | None = None,
    maximize: str | None = None,
    test: str = "t",
    paired: bool | None = None,
    name: Sequence[str] = (),
    plot: FilePath | None = None,
    **options: Any,
) -> Comparison:
    """Compare each source with the first. A source is a `Result`, its path, or data for `ssa.analyze`.

    The keywords are the long options of `ssa compare`; `name` names the sources in order. All intervals hold
    together at the `confidence`, so that equal designs differ anywhere with at most the remaining chance.
    """
    settings = analysis_settings(**options)
    if len(sources) < 2:
        raise UsageError("a comparison needs at least two results")
    if minimize is not None and maximize is not None:
        raise UsageError("--minimize and --maximize exclude each other")
    if test not in TESTS:
        raise UsageError(f"there is no test {quoted(test)}; choose from {', '.join(TESTS)}")
    designs = names_of(sources, name)
    results = {design: load(source, design, options) for design, source in zip(designs, sources, strict=True)}
    table = sides_by_metric(results, settings.metric)
    alpha = (1 - settings.confidence) / (len(table) * (len(designs) - 1))  # after Bonferroni
    judge = Judge(alpha, test, paired, list(matching_notes(results, table, settings.metric)))
    rows = [judge.difference(metric, sides[0], side) for metric, sides in table.items() for side in sides[1:]]
    goal, contenders = None, []
    if (pattern := maximize if minimize is None else minimize) is not None:
        goal = goal_of(pattern, table)
        contenders = list(judge.contenders(goal, table[goal], 1 if minimize is None else -1))
    comparison = Comparison(
        confidence=settings.confidence,
        test=test,
        designs=designs,
        different=any(row.different for row in rows),
        minimize=None if minimize is None else goal,
        maximize=None if maximize is None else goal,
        best=contenders[0] if len(contenders) == 1 else None,
        contenders=contenders,
        comparisons=rows,
        means=[replace(side.estimate, metric=metric) for metric, sides in table.items() for side in sides],
        notes=judge.notes,
    )
    if plot is not None:
        from ssa.studies.comparison.render import write_plot

        write_plot(comparison, plot)
    return comparison
