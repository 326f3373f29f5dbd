"""What the page says in plain words."""

from collections import Counter
from collections.abc import Iterator

from ssa.analysis.modes import mode_of
from ssa.core.text import counted, percent
from ssa.inference.estimate import CONVERGED
from ssa.report import entries
from ssa.report.remarks import listed
from ssa.report.requirements import FAILS, OPEN, sentence, status
from ssa.result import VERDICTS, Metric, Result, Verdict

HEADLINES: dict[Verdict, str] = {
    "steady": "The simulation settles, and its long-run means can be used",
    "imprecise": "The simulation settles, but the answer is less precise than asked",
    "too-short": "There is too little data to tell",
    "not-stationary": "The simulation does not settle within this run",
}
TERMINATING_HEADLINES: dict[Verdict, str] = HEADLINES | {
    "steady": "There are enough runs, and their means can be used",
    "imprecise": "The answer is less precise than asked",
    "not-stationary": "The runs are not alike, so they have no common mean",
}
_MEANINGS: dict[Verdict, str] = {
    "steady": "a mean with a valid interval",
    "imprecise": "a valid interval, but a wider one than asked for",
    "too-short": "too little data for an interval, so that the mean shown is provisional",
    "not-stationary": "no long-run mean in this data",
}


def is_unchecked(result: Result) -> bool:
    return any(note.code == "unchecked" for metric in result.metrics for note in metric.notes)


def _rough(result: Result) -> list[Metric]:
    """Where there is a curve, that is the answer, and the mean over it may well be about zero."""
    curved = {one.metric for one in result.profiles}
    return [metric for metric in result.metrics if entries.is_rough(metric) and metric.name not in curved]


def kind(result: Result) -> str:
    """The verdict, or "doubtful" where that alone would mislead. It gives the page its colour."""
    if result.requirements and result.finished and not is_unchecked(result):
        return {0: "steady", FAILS: "not-stationary", OPEN: "doubtful"}[status(result.requirements)]
    rough = result.verdict == "steady" and _rough(result)
    return "doubtful" if rough or is_unchecked(result) or not result.finished else result.verdict


def headline(result: Result) -> str:
    time_series = mode_of(result.settings).time_series
    if not result.finished:
        return "The run has not finished, so this result is provisional"
    if is_unchecked(result):
        return "The checks failed, and the intervals may be wrong: --no-check forced them"
    if result.requirements:
        return sentence(result.requirements)
    answered, total = sum(metric.mean is not None for metric in result.metrics), len(result.metrics)
    if 0 < answered < total:
        return _mixed(result, answered)
    rough = _rough(result)
    if result.verdict != "steady" or not rough:
        return (HEADLINES if time_series else TERMINATING_HEADLINES)[result.verdict]
    lead = "The simulation settles" if time_series else "The runs give an answer"
    if len(result.metrics) == 1:
        return f"{lead}, but the mean is known only to {entries.precision(rough[0])}"
    return (
        f"{lead}, but {len(rough)} of {len(result.metrics)} means {'are' if rough[1:] else 'is'} only rough"
    )


def _mixed(result: Result, answered: int) -> str:
    """Such as "15 of 16 means can be used; wait needs more data"."""
    lead, others = f"{answered} of {len(result.metrics)} means can be used", []
    for verdict, one, several in (
        ("not-stationary", "does not settle", "do not settle"),
        ("too-short", "needs more data", "need more data"),
    ):
        if names := [metric.name for metric in result.metrics if metric.verdict == verdict]:
            others.append(f"{len(names)} {several}" if names[1:] else f"{names[0]} {one}")
    return f"{lead}; {', and '.join(others)}"


def explanation(result: Result) -> Iterator[str]:
    """Sentences on how many metrics have which verdict, why the worst has its, and on what data."""
    counts, total = Counter(metric.verdict for metric in result.metrics), len(result.metrics)
    for verdict in [] if is_unchecked(result) else sorted(counts, key=VERDICTS.index):
        some = f"{counts[verdict]} of {total} metrics" if counts[verdict] < total else "Every metric"
        verb = "have" if 1 < counts[verdict] < total else "has"
        lead = f"{some if total > 1 else 'The metric'} {verb} {_MEANINGS[verdict]} ({verdict})."
        first = next(metric for metric in result.metrics if metric.verdict == verdict)
        yield f"{lead} {first.name}: {first.reason}." if first.reason else lead
    if rough := [f"{x.name} ({entries.precision(x)})" for x in _rough(result)]:
        yield (
            f"Rough, with an interval wider than ±{percent(entries.ROUGH)} of the mean: {listed(rough, 3)}. "
            "Four times the data would about halve that."
        )
    data = f"{counted(result.observations, 'observation')} from {counted(result.replications, 'run')}"
    data += f" ({entries.roles(result)})" * bool(result.roles)
    by_chance = any(metric.method not in (None, CONVERGED) for metric in result.metrics)
    if by_chance and not is_unchecked(result):
        level = percent(result.confidence)
        yield f"Based on {data}. Each interval holds the true mean with {level} confidence."
    else:
        yield f"Based on {data}."
