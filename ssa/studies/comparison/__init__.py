"""Comparing designs, or a model with measurements, metric by metric. See docs/commands/compare.md."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ssa.core.files import FilePath
from ssa.core.folder import locked
from ssa.core.options import Settings, parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Formulas, Known, Moment, Names, Share, Widths, known_values, parse_option
from ssa.core.options.precision import tolerance_of
from ssa.core.options.settings import one_match
from ssa.errors import InputError, UsageError, quoted
from ssa.report.call import call_text
from ssa.report.requirements import FAILS, status
from ssa.result import Note, Result
from ssa.studies.comparison.curves import curve_difference, profile_of
from ssa.studies.comparison.designs import (
    gone_metrics,
    groups_of,
    load,
    matching_notes,
    names_of,
    sides_by_metric,
)
from ssa.studies.comparison.expected import against_values
from ssa.studies.comparison.pairwise import PairwiseTest, Side, one_sided
from ssa.studies.comparison.result import STD, TWO_SIDED, Comparison
from ssa.studies.comparison.spreads import spreads_of
from ssa.studies.comparison.tolerance import with_tolerance

TESTS = ("t", "mann-whitney", "wilcoxon", "ks")
ALTERNATIVES = TWO_SIDED, "greater", "less"
SPREADS_RISK = 0.2  # of the chance that the confidence leaves
UNASKED = 0.1  # of the error rate, for a standard deviation to be shown though nobody has asked for it


@checks_keywords
def compare(
    *sources: Any,
    minimize: str | None = None,
    maximize: str | None = None,
    expect: Known = (),
    tolerance: float | str | None = None,
    test: str = "t",
    alternative: str = TWO_SIDED,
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
    pool: bool = False,
    time_weighted: Names = (),
    by: Names = (),
    where: Names = (),
    start: Moment | None = None,
    until: Moment | None = None,
    weight: str | int | None = None,
    circular: Names = (),
    profile: str | int | None = None,
    bin: float | str | None = None,
    period: float | str | None = None,
    output: FilePath | None = None,
) -> Comparison:
    """Compare each source with the first, in every metric that all of them have.

    Args:
        sources: Two or more of: a `Result`, the path of its JSON or its folder, or data for `analyze`. Data
            is analysed first, and only there do the keywords from `precision` on apply. Or one table,
            whose groups `by` names. Or a sweep or its folder. Or just one, with `expect`.
        minimize: Name the design with the lowest mean of this metric, given by name or glob.
        maximize: Name the design with the highest mean of this metric.
        expect: Exact values by the names or globs of metrics, as {"wait": 0.4} or "wait=0.4".
        tolerance: Show that each difference is within this: "5%" of the first mean, or a number in the
            metric's unit. The answer is the comparison's `equivalent`.
        test: "t", "mann-whitney", "wilcoxon", or "ks" for whole distributions.
        alternative: "greater" or "less" asks only whether a later source lies on that side of the first.
        paired: True pairs the runs in their order, and False pairs none. By default equal seeds are paired.
        name: A name for each source in turn. The default is its path or its number.
        plot: A .png, .svg or .pdf file to draw the means and their differences in.
        confidence: The chance that the intervals of all means hold together. Equal designs differ in
            any of them with at most the remaining chance.
        metric: Names or globs of the metrics to compare. The default is all of them.
        derive: Further metrics, as for `analyze`. A stored result offers only its means and quantiles.
        require: Conditions to judge for each design. Only one that meets them can be the best.
        precision: The wanted half-width of each mean, relative to it. By default any will do.
        absolute: The wanted half-width of each mean, in the metric's unit.
        output: A folder for the JSON, the CSV and a page.

    Returns:
        The comparison, whose attributes are the fields of its JSON.

    Raises:
        UsageError: A keyword is unknown, or its value cannot work.
        InputError: A source cannot be read, is unfinished, or has no interval for a compared metric.
    """
    settings = parse_options(Settings, arguments := dict(locals()))
    exact = {} if expect is None else parse_option("expect", known_values, expect)
    limit = None if tolerance is None else tolerance_of(tolerance)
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
    if alternative not in ALTERNATIVES:
        raise UsageError(
            f"there is no alternative {quoted(alternative)}; choose from {', '.join(ALTERNATIVES)}"
        )
    if (is_one_sided := alternative != TWO_SIDED) and (limit or pattern is not None or test == "ks"):
        raise UsageError("--alternative does not go with --tolerance, --minimize, --maximize or --test ks")
    risk = (1 - settings.confidence) * (1 + is_one_sided)
    if risk >= 1:
        raise UsageError("--alternative needs a --confidence above 50%")
    if exact:
        comparison = against_values(sources[0], names_of(sources, name)[0], exact, settings, risk)
    else:
        comparison, table, pairwise = _with_first(
            *_designs(sources, name, settings, pattern),
            settings,
            PairwiseTest(risk, test, paired, [], alternative),
        )
        if pattern is not None:
            goal = one_match(str(pattern), list(table), InputError)
            comparison = _with_best(comparison, goal, 1 if minimize is None else -1, table[goal], pairwise)
    if is_one_sided:
        comparison = one_sided(comparison, alternative)
    if limit:
        comparison = with_tolerance(comparison, limit)
    if plot is not None:
        from ssa.studies.comparison.plot import write_plot

        write_plot(comparison, plot)
    if output is not None:
        from ssa.studies.comparison.page import write_folder

        with locked(output):
            write_folder(comparison, output, call_text(compare, arguments))
    return comparison


def _designs(
    sources: Sequence[Any], name: Sequence[str], settings: Settings, aim: str | None
) -> tuple[dict[str, Result], list[Note]]:
    if len(sources) == 1 and not settings.by:
        from ssa.studies.comparison.sweeps import designs_of, points_in  # slow to import

        if (points := points_in(sources[0])) is not None:
            results, notes = designs_of(points, settings, aim)
            return dict(zip(names_of(list(results), name), results.values(), strict=True)), notes
    if len(sources) < (1 if settings.by else 2):
        raise UsageError("a comparison needs at least two results, a sweep, or one with --expect or --by")
    groups = groups_of(sources[0], settings) if len(sources) == 1 else {}
    pairs = zip(names_of(list(groups) or sources, name), groups.values() or sources, strict=True)
    return {design: load(given, design, settings) for design, given in pairs}, []


def _with_first(
    results: dict[str, Result], notes: list[Note], settings: Settings, asked: PairwiseTest
) -> tuple[Comparison, dict[str, list[Side]], PairwiseTest]:
    """Each design against the first. The sides of each metric and their test come with it.

    The test that is `asked` for has the error rate of the whole comparison.
    """
    table, test = sides_by_metric(results, settings.metric), asked.test
    curved = {key: sides for key, sides in table.items() if any(map(profile_of, sides))}
    if curved and asked.alternative != TWO_SIDED:
        raise UsageError("--alternative is about means, so it does not go with curves")
    spreads = [one for key, sides in table.items() if test == "t" for one in spreads_of(key, sides)]
    risk = asked.alpha / (len(results) - 1)
    alpha = risk / (len(table) + len(curved))  # after Bonferroni
    # Quantiles that happen to be stored must not change the intervals of the means, so their risk is apart.
    of_spreads = risk * SPREADS_RISK / max(1, sum(one.part != STD for one in spreads))
    pairwise = replace(asked, alpha=alpha, notes=[*notes, *matching_notes(results, table, settings.metric)])
    rows = [pairwise.difference(key, sides[0], side) for key, sides in table.items() for side in sides[1:]]
    curves = (curve_difference(key, x[0], side, pairwise) for key, x in curved.items() for side in x[1:])
    # A standard deviation is news only where it differs and the mean does not.
    alike = {(row.metric, row.design) for row in rows if not row.different}
    shown = [
        one
        for one in spreads
        if one.part != STD
        or any(
            x.different and (one.metric, x.design) in alike
            for x in one.differences(min(alpha * UNASKED, of_spreads))
        )
    ]
    found = Comparison(
        confidence=settings.confidence,
        test=test,
        designs=list(results),
        different=False,
        comparisons=rows,
        means=[side.design_mean(key) for key, sides in table.items() for side in sides],
        profiles=[one for one in curves if one],
        notes=pairwise.notes,
        requirements={design: result.requirements for design, result in results.items() if settings.require},
        standard_error=settings.standard_error,
        spreads=[row for one in shown for row in one.differences(of_spreads)],
        spread_values=[value for one in shown for value in one.values(settings.confidence)],
        gone=gone_metrics(results, table, settings.metric),
    )
    different = any(row.different for row in found.counted) or any(one.different for one in found.profiles)
    return replace(found, different=different), table, pairwise


def _with_best(
    found: Comparison, goal: str, sign: int, sides: list[Side], pairwise: PairwiseTest
) -> Comparison:
    """The best design has the highest mean of the `goal` if the `sign` is 1, and the lowest if it is -1."""
    statuses = {design: status(found.requirements.get(design, ())) for design in found.designs}
    allowed = [side for side in sides if statuses[side.design] != FAILS]
    contenders = list(pairwise.contenders(goal, allowed, sign, {x for x in statuses if not statuses[x]}))
    best = contenders[0] if len(contenders) == 1 and not statuses[contenders[0]] else None
    return replace(
        found,
        minimize=goal if sign < 0 else None,
        maximize=goal if sign > 0 else None,
        best=best,
        contenders=contenders,
        deciding=pairwise.deciding(goal, allowed, sign, best),
    )
