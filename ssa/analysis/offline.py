"""The analysis of output that is already there."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ssa.analysis.build_result import build_outcome
from ssa.analysis.looks import looks_at
from ssa.analysis.modes import STEADY_STATE, TERMINATING, mode_of
from ssa.analysis.outcome import Outcome
from ssa.analysis.run_means import MOST_RUNS
from ssa.core.options import Settings
from ssa.errors import InputError, quoted
from ssa.readers.inputs import Blocks, Inputs
from ssa.result import Note
from ssa.series.names import require_names, unmatched_notes
from ssa.series.recording import Recording, Replication
from ssa.series.store import COARSE


def analyze_outcome(data: Any, settings: Settings) -> Outcome:
    """Read and judge `data`: paths, frames or numbers, as `Inputs` takes them."""
    inputs = Inputs(data, settings)
    return judged(recorded(inputs, settings, lambda _: settings), inputs, settings)


def recorded(
    inputs: Inputs, settings: Settings, settings_of: Callable[[str], Settings]
) -> dict[str, Recording]:
    """A recording for each setting of the data, which has the `settings_of` that one."""
    mode = mode_of(settings.for_result())
    detail = mode.single_input_cells if len(inputs) == 1 else COARSE
    recordings = inputs.gathered(
        lambda blocks: _record(blocks, settings_of, len(inputs), detail), join=mode.time_series
    )
    require_names(settings, inputs.names)
    return recordings


def judged(recordings: dict[str, Recording], inputs: Inputs, settings: Settings) -> Outcome:
    """The outcome of all or some of the recordings of these inputs."""
    mode = mode_of(settings.for_result())
    runs = [run for recording in recordings.values() for run in recording.replications]
    observations = sum(run.count for run in runs)
    if not observations:
        raise inputs.empty

    remarks = [one for one in inputs.remarks if mode.time_series or one.code != "transposed"]
    for recording in recordings.values():
        recording.replications[0].remarks += [remark for remark in remarks if remark.metric]
    notes = [Note(remark.code, str(remark)) for remark in [*remarks, *inputs.roles] if not remark.metric]
    notes += unmatched_notes(settings, inputs.names)
    if inputs.counted_rows:
        notes.append(Note("no-clock", "the input has no clock, so --start and --until count its rows"))
    if mode is STEADY_STATE and len(runs) > 1 and all(run.count == 1 for run in runs):
        text = "each run has a single value, so they were taken as results of whole runs, as by --terminating"
        notes.append(Note("terminating", text))
        settings, mode = replace(settings, terminating=True), TERMINATING
    elif (
        mode is STEADY_STATE and len(runs) > 1 and all(run.binner and run.binner.passes_once for run in runs)
    ):
        text = f"each run passes along {quoted(settings.profile or '')} once, so they count as whole runs"
        notes.append(Note("terminating", f"{text}, as by --terminating"))
        settings, mode = replace(settings, terminating=True), TERMINATING
    recordings = {setting: mode.values(one) for setting, one in recordings.items()}
    prefixes = {setting: f"{setting}/" if setting and len(recordings) > 1 else "" for setting in recordings}
    if len(recordings) > 1 and len(inputs) > 1 and any("lambda=" in x or "state=" in x for x in recordings):
        text = "the files are of several lambda windows, and were not pooled; ssa sweep --files joins them"
        notes.append(Note("lambda", text))
    looks = (
        (prefixes[setting] + name, recording, name, look)
        for setting, recording in recordings.items()
        for name, look in looks_at(recording, mode)
    )
    count = len(runs) if mode.time_series or len(runs) > 1 else observations  # each row is a run
    return build_outcome(settings, mode, looks, replications=count, observations=observations, notes=notes)


def _record(
    blocks: Blocks, settings_of: Callable[[str], Settings], expected: int, detail: int
) -> dict[str, Recording]:
    """A recording for each setting, in which at least `expected` runs share `detail` cells."""
    recordings: dict[str, Recording] = {}
    runs: dict[tuple[int, str, str], Replication] = {}
    for number, block in blocks:
        if (key := (number, block.setting, block.replication)) not in runs:
            if (recording := recordings.get(block.setting)) is None:
                recording = recordings[block.setting] = Recording(settings_of(block.setting))
            if len(recording.replications) == MOST_RUNS:
                raise InputError(f"there are more than {MOST_RUNS:,} replications; choose some with --where")
            runs[key] = recording.new(expected, detail)
        runs[key].add(block)
    return recordings
