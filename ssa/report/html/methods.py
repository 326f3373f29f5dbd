"""How a result came about: its settings, and a paragraph for the methods section of a paper."""

from collections.abc import Callable, Iterator, Sequence

from ssa.core import __version__
from ssa.core.options.parsing import Date
from ssa.core.text import counted, date_text, percent
from ssa.inference.estimate import BATCH_MEANS, CALIBRATED, CONSTANT, CONVERGED, RUNS
from ssa.report import entries
from ssa.report.profiles import with_values
from ssa.report.remarks import listed
from ssa.result import Metric, Result

MOST_QUOTED = 4  # means
# What each method's interval is, given the first metric that has it.
_METHODS = {
    BATCH_MEANS: "is Student's on batch means, widened for their correlation and skewness",
    CALIBRATED: "comes from a neural network fitted to simulated processes (weights {metric.network})",
    RUNS: "is Student's over the runs, which each gave one value, and is stretched for a clear skewness",
    CONVERGED: "bounds the change that is still to come, since the values converge without noise",
    CONSTANT: "is a single point, since the values were constant",
}
# What each option has done to the data, given its value.
_READING = {
    "where": "Only the rows with {} were used.",
    "start": "Each run was used from {clock}{} on.",
    "until": "Each run was used up to {clock}{}.",
    "weight": "The rows were weighted by {}.",
    "time_weighted": "The values of {} were weighted by the time for which they held.",
    "circular": "The values of {} were averaged as angles.",
}


def settings_in_words(result: Result) -> dict[str, str]:
    """The settings under the names of their options."""
    precision = result.settings.get("precision")
    settings = {"confidence": percent(result.confidence), **result.settings}
    settings["precision"] = percent(precision) if precision else "any"
    return {name.replace("_", "-"): _in_words(value) for name, value in settings.items()}


def _in_words(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, Date):
        return date_text(value)
    return "yes" if value is True else f"{value:.15g}" if isinstance(value, float) else str(value)


def methods_paragraph(result: Result, time_series: bool) -> str:
    data = f"{counted(result.replications, 'run')} ({counted(result.observations, 'observation')})"
    sentences = [f"The output of {data} was analysed with ssa {__version__}."]
    answered = [metric for metric in result.metrics if metric.mean is not None]
    sentences += _data(result, answered)
    if answered and time_series:
        sentences += _steady_state(result, answered)
    sentences += _intervals(result, answered)
    sentences += _refinements(result, answered)
    sentences += _formulas(result, answered)
    sentences += _curves(result)
    if len(answered) <= MOST_QUOTED:
        sentences += [
            f"The {'value' if one.is_long_run_formula else 'mean'} of {one.name} was "
            f"{entries.mean(one)}{f' {one.unit}' if one.unit else ''} ({entries.interval(one)})."
            for one in answered
        ]
    for verdict, finding in (
        ("imprecise", "The wanted precision was not reached for {}."),
        ("too-short", "The data was too short to give an interval for {}."),
        ("not-stationary", "No steady state was found for {}."),
    ):
        if names := [metric.name for metric in result.metrics if metric.verdict == verdict]:
            sentences.append(finding.format(listed(names)))
    return " ".join(sentences + ["The run was stopped before it had finished."] * (not result.finished))


def _data(result: Result, answered: list[Metric]) -> Iterator[str]:
    codes = {note.code for note in result.notes}
    if "resumed" in codes:
        yield "The runs come from several starts of ssa."
    clock = "row " if "no-clock" in codes else "model time "
    for option, text in _READING.items():
        if (value := result.settings.get(option)) is not None:
            yield text.format(_in_words(value), clock="" if isinstance(value, Date) else clock)
    if some := _with_note(answered, "missing"):
        yield f"Missing values{_of(some, answered)} were skipped."
    if some := [metric for metric in answered if None in metric.replication_means]:
        yield f"Runs without a value{_of(some, answered)} were left out."


def _steady_state(result: Result, answered: list[Metric]) -> Iterator[str]:
    warmup = result.settings.get("warmup", "auto")
    how = "set in advance" if isinstance(warmup, int) else f"found by the rule {warmup}"
    how = "detected automatically" if warmup == "auto" else how
    dropped = _extent(answered, lambda metric: metric.warmup, lambda metric: f"{metric.warmup:,}")
    each = " of each run" * (result.replications > 1)
    yield f"The warm-up was {how}, and the first {dropped} observations{each} were discarded."
    if unchecked := _with_note(answered, "unchecked"):
        yield f"The rest{_of(unchecked, answered)} failed the checks for stationarity, which were overridden."
    if checked := [x for x in answered if x not in unchecked and x.method not in (CONSTANT, CONVERGED)]:
        yield f"The rest{_of(checked, answered)} was checked for stationarity."
    if sized := [metric for metric in answered if metric.effective_size]:
        sizes = _extent(sized, lambda metric: metric.effective_size or 0, entries.effective_size)
        yield f"Allowing for autocorrelation, the effective sample size was about {sizes}."


def _intervals(result: Result, answered: list[Metric]) -> Iterator[str]:
    """A sentence for each method that gave an interval."""
    estimator = result.settings.get("estimator", "auto")
    for method in dict.fromkeys(metric.method or "" for metric in answered):
        some = [metric for metric in answered if metric.method == method]
        is_named = estimator != "auto" and method != CONSTANT
        how = f"comes from the estimator {estimator}" if is_named else _METHODS[method].format(metric=some[0])
        subject = f"The {percent(result.confidence)} confidence interval{_of(some, answered)}"
        yield f"{subject}{'' if len(some) < len(answered) or len(some) == 1 else ' of each mean'} {how}."


def _refinements(result: Result, answered: list[Metric]) -> Iterator[str]:
    controls = ", ".join(result.settings.get("control", ()))
    for code, text in (
        (
            "antithetic",
            "The runs came in antithetic pairs, and the interval{of} allows for their correlation.",
        ),
        ("antithetic-unused", "The runs came in antithetic pairs, which did not narrow the interval{of}."),
        (
            "control",
            "The estimate{of} was corrected with control variates ({controls}), by a jackknifed regression.",
        ),
        (
            "rare-events",
            "The interval{of} was widened by a Poisson bound on events that were too rare to show.",
        ),
        ("heavy-tail", "The interval{of} was stretched towards a heavy tail."),
    ):
        if some := _with_note(answered, code):
            yield text.format(of=_of(some, answered), controls=controls)
    if any(one.low is not None and one.low != one.high for metric in answered for one in metric.quantiles):
        yield "The intervals of quantiles are Woodruff's, from batch means of the share of values below them."


def _formulas(result: Result, answered: list[Metric]) -> Iterator[str]:
    yield from (f"{one.name} was defined as {one.formula}." for one in result.metrics if one.formula)
    if some := [one.name for one in answered if one.is_long_run_formula]:
        yield (
            f"The interval of {listed(some)} was found for the first-order series of the formula (the delta "
            "method), and then carried through the formula."
        )
    for one in (one for one in result.requirements if one.confidence):
        answer = {True: "held", False: "failed", None: "stayed open"}[one.holds]
        looks = ", which allows for repeated looks" * (one.confidence != result.confidence)
        yield f"The requirement {one.text} {answer}, by a {100 * (one.confidence or 0):.4g}% interval{looks}."


def _curves(result: Result) -> Iterator[str]:
    for one in with_values(result.profiles)[:1]:
        unit = f" {one.axis_unit}" if one.axis_unit else ""
        folded = f", folded with the period {one.period:g}{unit}" if one.period else ""
        yield f"Curves were taken along {one.axis}{folded}" + (
            f", in bins of {one.bin:g}{unit}." if one.bin else "."
        )
        yield (
            f"Their {percent(result.confidence)} confidence bands hold for all points of a curve at once, "
            "and allow for the correlation of the points and for skewness."
        )


def _with_note(metrics: list[Metric], code: str) -> list[Metric]:
    return [metric for metric in metrics if any(note.code == code for note in metric.notes)]


def _of(some: list[Metric], answered: list[Metric]) -> str:
    """The words that name these metrics, unless they are all that have an answer."""
    return "" if len(some) == len(answered) else f" of {listed([metric.name for metric in some])}"


def _extent(metrics: Sequence[Metric], size: Callable[[Metric], float], text: Callable[[Metric], str]) -> str:
    """Such as "92 to 180", or one number where the least and the greatest read the same."""
    return " to ".join(dict.fromkeys(text(extreme(metrics, key=size)) for extreme in (min, max)))
