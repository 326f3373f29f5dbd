"""How a result came about: its settings, and a paragraph for the methods section of a paper."""

from collections.abc import Callable, Iterator, Sequence

from ssa.core import __version__
from ssa.core.text import counted, percent
from ssa.report import entries
from ssa.report.html.wording import is_unchecked
from ssa.report.remarks import listed
from ssa.result import Metric, Result

MOST_QUOTED = 4  # means


def settings_in_words(result: Result) -> dict[str, str]:
    """The settings under the names of their options."""
    precision = result.settings.get("precision")
    settings = {"confidence": percent(result.confidence), **result.settings}
    settings["precision"] = percent(precision) if precision else "any"
    return {
        name.replace("_", "-"): "yes"
        if x is True
        else ", ".join(map(str, x))
        if isinstance(x, list)
        else str(x)
        for name, x in settings.items()
    }


def methods_paragraph(result: Result, time_series: bool) -> str:
    data = f"{counted(result.replications, 'run')} ({counted(result.observations, 'observation')})"
    sentences = [f"The output of {data} was analysed with ssa {__version__}."]
    answered = [metric for metric in result.metrics if metric.mean is not None]
    if answered and time_series:
        sentences += _steady_state(result, answered)
    elif answered:
        level = percent(result.confidence)
        sentences.append(
            f"Each run gave one value, and the {level} confidence intervals are Student's over the runs, "
            "stretched where the values are clearly skewed."
        )
    if result.settings.get("antithetic"):
        sentences.append("The runs came in antithetic pairs, and the intervals allow for their correlation.")
    elif corrected := [metric.name for metric in answered if metric.saving is not None]:
        sentences.append(
            f"The means and intervals of {listed(corrected)} were corrected with control variates "
            f"({', '.join(result.settings['control'])}), by a jackknifed regression."
        )
    if len(answered) <= MOST_QUOTED:
        sentences += [
            f"The mean of {one.name} was {entries.mean(one)}{f' {one.unit}' if one.unit else ''} "
            f"({entries.interval(one)})."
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


def _steady_state(result: Result, answered: list[Metric]) -> Iterator[str]:
    warmup, estimator = (result.settings.get(name, "auto") for name in ("warmup", "estimator"))
    how = (
        "detected automatically"
        if warmup == "auto"
        else "set in advance"
        if isinstance(warmup, int)
        else f"found by the rule {warmup}"
    )
    dropped = _extent(answered, lambda metric: metric.warmup, lambda metric: f"{metric.warmup:,}")
    each = " of each run" * (result.replications > 1)
    yield f"The warm-up was {how}, and the first {dropped} observations{each} were discarded."
    if is_unchecked(result):
        yield "The rest failed the checks for stationarity, which were overridden."
    else:
        yield "The rest was checked for stationarity."
    method = (
        "from batch means or, where data was scarce, from a neural network fitted to simulated processes"
        if estimator == "auto"
        else f"from the estimator {estimator}"
    )
    yield f"The {percent(result.confidence)} confidence intervals come {method}."
    if sized := [metric for metric in answered if metric.effective_size]:
        sizes = _extent(sized, lambda metric: metric.effective_size or 0, entries.effective_size)
        yield f"Allowing for autocorrelation, the effective sample size was about {sizes}."


def _extent(metrics: Sequence[Metric], size: Callable[[Metric], float], text: Callable[[Metric], str]) -> str:
    """Such as "92 to 180", or one number where the least and the greatest read the same."""
    return " to ".join(dict.fromkeys(text(extreme(metrics, key=size)) for extreme in (min, max)))
