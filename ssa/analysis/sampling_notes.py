"""Notes on metrics whose plain mean over the rows may not be the mean that the user wants."""

import shlex
from collections.abc import Iterator

import numpy as np

from ssa.core.options.settings import matches
from ssa.core.patterns import lazy
from ssa.core.text import margin, rounded
from ssa.errors import quoted
from ssa.inference.finding import Finding
from ssa.inference.look import Look
from ssa.result import Note
from ssa.series.angles import wraps_round
from ssa.series.recording import Recording

_FEWEST_STEPS = 20
_SLOW_STEPS = 0.5  # correlation of neighbouring steps: a solver's are alike, and those between jobs are not
_NOTABLE_SHIFT = 0.25  # of the interval's half-width, or without one, of a tenth of the standard deviation
_MEAN = lazy(r"(?i)mean|avg|average")
_RUNNING = lazy(
    r"(?i)(?<![a-z])(cumulative|(running|cum)[ _.-]?(mean|avg|average|total|sum)|total.*count)(?![a-z])"
)
_COUNT = lazy(
    r"(?i)n|(?:.*[\W_])?(?:count|num|number|n_\w+|samples|size|requests|calls|customers|jobs|served|arrivals|"
    r"completed|orders|patients|packets|events|visits|trips|hits)(?:[\W_].*)?"
)


def sampling_notes(name: str, look: Look, recording: Recording) -> Iterator[Note]:
    """On a time series. A formula gets those of its columns too, which may not be shown themselves."""
    own = {name: look} if look.has_values else {}
    columns = list(look.derivation.formula.columns) if look.derivation else [name]
    for key, one in (own | {x: look.inputs[x] for x in columns if x in look.inputs}).items():
        for note in _on_the_values(key, one, recording):
            yield note if key == name else of_column(key, note)
    first = recording.replications[0].series
    by_row = [x for x in columns if x in first and not first[x].weighted and x not in recording.context]
    if by_row and not recording.settings.weight and (shift := _shift_by_time(look)) is not None:
        half = margin(look.interval) if look.interval else float(look.kept.spread) / 10
        if look.mean is not None and abs(shift) > _NOTABLE_SHIFT * half > 0:
            options = " ".join(f"--time-weighted {quoted(x, 200)}" for x in by_row)
            yield Note(
                "uneven-steps",
                "the clock's steps are uneven, but every row counts the same; if the rows sample a state, "
                f"{options} gives its mean over time, about "
                f"{rounded(look.mean + shift, max(half, abs(shift)))}",
            )


def of_column(name: str, note: Note) -> Note:
    """The note on a column, for a formula that uses it."""
    return Note(note.code, f"of its column {quoted(name, 200)}: {note.text}")


def _on_the_values(name: str, look: Look, recording: Recording) -> Iterator[Note]:
    if not matches(name, recording.settings.circular) and wraps_round(recording.series(name)[0].recent()):
        text = "the values seem to wrap round like angles, whose plain mean says nothing"
        yield Note("wraps", f"{text}; --circular {quoted(name, 200)} gives their mean direction")
    if look.assessment.finding is not Finding.CUMULATIVE and _RUNNING.search(name):
        text = "its name suggests a running mean or total; if it is one, any interval is much too narrow"
        yield Note("cumulative-name", f"{text}, and the single values should be printed")


def _shift_by_time(look: Look) -> float | None:
    """How far weighting by time would move the first run's mean, if its steps change slowly."""
    cells = look.grid.only(look.used[:1]).cells[look.assessment.cut :]
    times, means = cells.time[0, :-1], cells.mean[0, :-1]  # the last cell may not be full
    if len(times) <= _FEWEST_STEPS or not np.isfinite(times).all() or np.abs(times).max() > 1e150:
        return None
    steps = np.diff(times)
    if steps.min() < 0 or steps.std() <= 0.02 * steps.mean():
        return None
    shares = steps / steps.mean() - 1
    if shares[1:] @ shares[:-1] < _SLOW_STEPS * (shares @ shares):
        return None
    # A single value holds until the next, and a cell's time is that of its end.
    values = means[:-1] if look.grid.width == 1 else means[1:]
    return float((shares * values).mean())


def count_note(name: str, look: Look, recording: Recording) -> Iterator[Note]:
    """Where a metric is called a mean, and another on its rows looks like the count behind each value."""
    group, _, own = name.rpartition("/")
    if recording.settings.weight or not _MEAN.search(own):
        return
    for other in recording.names():
        if (
            other == name
            or other.rpartition("/")[0] != group
            or not _COUNT.fullmatch(other.rpartition("/")[2])
        ):
            continue
        means, counts = (recording.grid(one, by_row=True) for one in (name, other))
        whole = counts.pooled_from(0)
        are_counts = 0 <= whole.low < whole.high and not (counts.cells.sample % 1).any()
        if are_counts and np.array_equal(means.lengths, counts.lengths) and look.kept.spread:
            column = quoted(other.rpartition("/")[2], 200)
            text = f"if each is a mean over {column}, --weight {column} gives the mean over all of those"
            yield Note("weights", f"every value counts the same; {text}")
            return


def of_runs_note(name: str, recording: Recording) -> Iterator[Note]:
    """On the quantiles of terminating runs, where each has several rows."""
    if recording.rows_a_run(name) > 1:
        column = name if name.isidentifier() else f"`{name}`"
        formula = shlex.quote(f"q=quantile({column},{recording.settings.quantile[0]:g})")
        text = f"--quantile is that of the runs' means; for that of all their single values, use -d {formula}"
        yield Note("quantile-of-runs", text)
