"""Comparing designs, or a model with measurements, metric by metric. See docs/commands/compare.md."""

from collections.abc import Iterable, Sequence
from typing import Any

from ssa.core.files import FilePath
from ssa.core.options import Settings, parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Formulas, Known, Names, Share, Widths, known_values, parse_option
from ssa.core.options.settings import one_match
from ssa.errors import InputError, UsageError, quoted
from ssa.report.requirements import FAILS, status
from ssa.studies.comparison.curves import curve_difference, profile_of
from ssa.studies.comparison.designs import groups_of, load, matching_notes, names_of, sides_by_metric
from ssa.studies.comparison.expected import against_values
from ssa.studies.comparison.pairwise import PairwiseTest
from ssa.studies.comparison.result import Comparison
from ssa.studies.comparison.tolerance import Tolerance

TESTS = ("t", "mann-whitney", "wilcoxon", "ks")


@checks_keywords
def compare(
    *sources: Any,
    minimize: str | None = None,
    maximize: str | None = None,
    expect: Known = (),
    tolerance: float | str | None = None,
    test: str = "t",
    paired: bool | None = None,
    name: Sequence[str] = (),
    plot: FilePath | None = None,
    confidence: Share = 0.95,
    metric: Names = (),
    derive: Formulas = (),
    require: Names = (),
    standard_error: bool = False,
    precision: Widths | None = None,
    absolute: Widths | None = None,
    quantile: Share | Iterable[Share] = (),
    warmup: int | str = "auto",
    estimator: str = "auto",
    no_check: bool = False,
    terminating: bool = False,
    all_rules: bool = False,
    format: str | None = None,
    interval: float | None = None,
    time: str | int | None = None,
    replication: str | int | None = None,
    time_weighted: Names = (),
    by: Names = (),
    where: Names = (),
    start: float | None = None,
    until: float | None = None,
    weight: str | int | None = None,
    circular: Names = (),
    profile: str | int | None = None,
    bin: float | str | None = None,
    period: float | str | None = None,
) -> Comparison:
    """Compare each source with the first, in every metric that all of them have.

    Args:
        sources: Two or more of: a `Result`, the path of its JSON or its folder, or data for `analyze`. Data
            is analysed first, and only there do the keywords from `precision` on apply. Or one table,
            whose groups `by` names. Or just one, with `expect`.
        minimize: Name the design with the lowest mean of this metric, given by name or glob.
        maximize: Name the design with the highest mean of this metric.
        expect: Exact values by the names or globs of metrics, as {"wait": 0.4} or "wait=0.4".
        tolerance: Show that each difference is within this: "5%" of the first mean, or a number in the
            metric's unit. The answer is the comparison's `equivalent`.
        test: "t", "mann-whitney", "wilcoxon", or "ks" for whole distributions.
        paired: True pairs the runs in their order, and False pairs none. By default equal seeds are paired.
        name: A name for each source in turn. The default is its path or its number.
        plot: A .png, .svg or .pdf file to draw the means and their differences in.
        confidence: The chance that all intervals hold together. Equal designs differ anywhere in the
            comparison with at most the remaining chance.
        metric: Names or globs of the metrics to compare. The default is all of them.
        derive: Further metrics, as for `analyze`. A stored result offers only its means and quantiles.
        require: Conditions to judge for each design. Only one that meets them can be the best.
        precision: The wanted half-width of each mean, relative to it. By default any will do.
        absolute: The wanted half-width of each mean, in the metric's unit.

    Returns:
        The comparison, whose attributes are the fields of its JSON.

    Raises:
        UsageError: A keyword is unknown, or its value cannot work.
        InputError: A source cannot be read, is unfinished, or has no interval for a compared metric.
    """
    settings = parse_options(Settings, locals())
    exact = {} if expect is None else parse_option("expect", known_values, expect)
    limit = None if tolerance is None else Tolerance.parse(tolerance)
    if minimize is not None and maximize is not None:
        raise UsageError("--minimize and --maximize exclude each other")
    pattern = maximize if minimize is None else minimize
    if test not in TESTS:
        raise UsageError(f"there is no test {quoted(test)}; choose from {', '.join(TESTS)}")
    if test != "t" and (exact or limit):
        raise UsageError(f"--expect and --tolerance are about means, so they do not go with --test {test}")
    if pattern is not None and (exact or test == "ks"):
        raise UsageError("--expect and --test ks name no best design; leave out --minimize and --maximize")
    if exact and (len(sources) != 1 or paired):
        raise UsageError("--expect takes just one result, and so no --paired")
    if exact:
        comparison = against_values(sources[0], names_of(sources, name)[0], exact, settings)
    else:
        goal = None if pattern is None else (str(pattern), 1 if minimize is None else -1)
        comparison = _with_first(sources, name, settings, test, paired, goal)
    if limit:
        comparison = limit.applied(comparison)
    if plot is not None:
        from ssa.studies.comparison.plot import write_plot

        write_plot(comparison, plot)
    return comparison


def _with_first(
    sources: Sequence[Any],
    name: Sequence[str],
    settings: Settings,
    test: str,
    paired: bool | None,
    aim: tuple[str, int] | None,
) -> Comparison:
    """Compare the designs. `aim` names the best: a metric's pattern, and 1 for highest or -1 for lowest."""
    if len(sources) < (1 if settings.by else 2):
        raise UsageError("a comparison needs at least two results, or one with --expect or --by")
    groups = groups_of(sources[0], settings) if len(sources) == 1 else {}
    designs = names_of(list(groups) or sources, name)
    pairs = zip(designs, groups.values() or sources, strict=True)
    results = {design: load(given, design, settings) for design, given in pairs}
    table = sides_by_metric(results, settings.metric)
    curved = {key: sides for key, sides in table.items() if any(map(profile_of, sides))}
    alpha = (1 - settings.confidence) / ((len(table) + len(curved)) * (len(designs) - 1))  # after Bonferroni
    pairwise = PairwiseTest(alpha, test, paired, list(matching_notes(results, table, settings.metric)))
    rows = [pairwise.difference(key, sides[0], side) for key, sides in table.items() for side in sides[1:]]
    found = (curve_difference(key, x[0], side, pairwise) for key, x in curved.items() for side in x[1:])
    curves = [one for one in found if one]
    required = {design: result.requirements for design, result in results.items() if settings.require}
    goal, sign, contenders = None, 0, []
    if aim:
        goal, sign = one_match(aim[0], list(table), InputError), aim[1]
        allowed = [side for side in table[goal] if status(required.get(side.design, ())) != FAILS]
        sure = {design for design in designs if not status(required.get(design, ()))}
        contenders = list(pairwise.contenders(goal, allowed, sign, sure))
    return Comparison(
        confidence=settings.confidence,
        test=test,
        designs=designs,
        different=any(row.different for row in rows) or any(one.different for one in curves),
        minimize=goal if sign < 0 else None,
        maximize=goal if sign > 0 else None,
        best=contenders[0] if len(contenders) == 1 and not status(required.get(contenders[0], ())) else None,
        contenders=contenders,
        comparisons=rows,
        means=[side.design_mean(key) for key, sides in table.items() for side in sides],
        notes=pairwise.notes,
        requirements=required,
        profiles=curves,
        standard_error=settings.standard_error,
    )
