"""What the page says in plain words."""

from collections import Counter
from collections.abc import Iterator

from ssa.core.text import counted, percent
from ssa.result import VERDICTS, Result, Verdict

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
    "steady": "a mean that can be used",
    "imprecise": "a valid interval, but a wider one than asked for",
    "too-short": "too little data for an interval, so that the mean shown is provisional",
    "not-stationary": "no long-run mean in this data",
}

GUIDE = {
    "Distribution": "Which values occur when, over all replications: darker is more frequent, light blue is "
    "never. Long runs are drawn from a sample of their values. In a steady state the picture no longer "
    "changes from left to right. Everything before the dashed cut is warm-up, and was left out.",
    "Mean with and without the cut": "Grey is the mean over the replications at each time. The coloured "
    "lines average all data so far. What is left between them at the end is the error that the cut avoids.",
    "Estimate as data grows": "The mean after the cut, ending in the reported interval. The band scales that "
    "interval to the data so far: four times the data halves it. Below is the standard deviation of single "
    "observations, which should level off.",
    "Distance from later distributions": "How much the values at each time differ from all later ones "
    "(Kolmogorov's distance). It falls to a level of noise where the warm-up ends. In a model that never "
    "settles it stays high, or keeps falling to the very end.",
    "Flow balance": "In a steady state, jobs leave a service as fast as they arrive, so the gap vanishes.",
}
TERMINATING_GUIDE = {
    "Values of the runs": "Each run gives one value. The interval is that of their mean, and much "
    "narrower than the range of single runs.",
    "Estimate as data grows": "The mean of the runs so far, ending in the reported interval. The band scales "
    "that interval to the runs so far: four times the runs halve it. Below is their standard deviation.",
}


def is_unchecked(result: Result) -> bool:
    return any(note.code == "unchecked" for metric in result.metrics for note in metric.notes)


def headline(result: Result, headlines: dict[Verdict, str]) -> str:
    if not result.finished:
        return "The run has not finished, so this result is provisional"
    if is_unchecked(result):
        return "The checks failed, and the intervals may be wrong: --no-check forced them"
    return headlines[result.verdict]


def explanation(result: Result) -> Iterator[str]:
    """Sentences on how many metrics have which verdict, why the worst has its, and on what data."""
    counts, total = Counter(metric.verdict for metric in result.metrics), len(result.metrics)
    for verdict in [] if is_unchecked(result) else sorted(counts, key=VERDICTS.index, reverse=True):
        some = f"{counts[verdict]} of {total} metrics" if counts[verdict] < total else "Every metric"
        verb = "have" if 1 < counts[verdict] < total else "has"
        sentence = f"{some if total > 1 else 'The metric'} {verb} {_MEANINGS[verdict]} ({verdict})."
        first = next(metric for metric in result.metrics if metric.verdict == verdict)
        yield f"{sentence} {first.name}: {first.reason}." if first.reason else sentence
    data = f"{counted(result.observations, 'observation')} from {counted(result.replications, 'run')}"
    answered = (metric for metric in result.metrics if metric.mean is not None)
    if any(all(note.code != "converged" for note in one.notes) for one in answered) and not is_unchecked(
        result
    ):
        level = percent(result.confidence)
        yield f"Based on {data}. Each interval holds the true mean with {level} confidence."
    else:
        yield f"Based on {data}."
