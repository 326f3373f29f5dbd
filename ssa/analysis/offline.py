"""The analysis of output that is already there."""

from dataclasses import replace
from typing import Any

from ssa.analysis.build_result import build_outcome
from ssa.analysis.look import look_at
from ssa.analysis.modes import STEADY_STATE, TERMINATING, mode_of
from ssa.analysis.outcome import Outcome
from ssa.analysis.run_means import MOST_RUNS
from ssa.core.options import Settings
from ssa.errors import InputError
from ssa.readers.inputs import Inputs
from ssa.result import Note
from ssa.series.blocks import Remark
from ssa.series.recording import Recording, Replication, require_matches
from ssa.series.store import COARSE
from ssa.series.window import empty_window


def analyze_outcome(data: Any, settings: Settings) -> Outcome:
    """Read and judge `data`: paths, frames or numbers, as `Inputs` takes them."""
    mode, inputs = mode_of(settings.for_result()), Inputs(data, settings)
    recordings, remarks = _record(inputs, settings, mode.single_input_cells if len(inputs) == 1 else COARSE)
    given = len(inputs)
    if mode.time_series and (continued := inputs.join_continued()):
        recordings, remarks = (
            _record(inputs, settings, COARSE) if len(inputs) < given else (recordings, remarks)
        )
        remarks.replications[0].add(continued)
    require_matches(settings.required, inputs.names)
    runs = [run for recording in recordings.values() for run in recording.replications]
    observations = sum(run.count for run in runs)
    if not observations:
        raise empty_window([run.window for run in runs]) or InputError("there are no observations")

    notes = [note for note in remarks.notes() if mode.time_series or note.code != "transposed"]
    if any(run.window.rows for run in runs):
        notes.append(Note("no-clock", "the input has no clock, so --start and --until count its rows"))
    if mode is STEADY_STATE and len(runs) > 1 and all(run.count == 1 for run in runs):
        text = "each run has a single value, so they were taken as results of whole runs, as by --terminating"
        notes.append(Note("terminating", text))
        settings, mode = replace(settings, terminating=True), TERMINATING
    recordings = {setting: mode.values(one) for setting, one in recordings.items()}
    prefixes = {setting: f"{setting}/" if setting and len(recordings) > 1 else "" for setting in recordings}
    looks = (
        (prefixes[setting] + name, recording, name, look_at(recording, name, mode))
        for setting, recording in recordings.items()
        for name in recording.names()
    )
    count = len(runs) if mode.time_series or len(runs) > 1 else observations  # each row is a run
    return build_outcome(settings, mode, looks, replications=count, observations=observations, notes=notes)


def _record(inputs: Inputs, settings: Settings, detail: int) -> tuple[dict[str, Recording], Recording]:
    """Read the inputs into a recording for each setting, and one more for remarks on the whole input."""
    recordings: dict[str, Recording] = {}
    remarks = Recording(settings)
    remarks.new()
    runs: dict[tuple[int, str, str], Replication] = {}
    for number, item in inputs.items():
        if isinstance(item, Remark):
            remarks.replications[0].add(item)
            continue
        key = number, item.setting, item.replication
        if key not in runs:
            recording = recordings.setdefault(item.setting, Recording(settings))
            if len(recording.replications) == MOST_RUNS:
                raise InputError(f"there are more than {MOST_RUNS:,} replications; choose some with --where")
            runs[key] = recording.new(len(inputs), detail)
        if (block := runs[key].window.part_of(item)) is not None:
            runs[key].add(block)
    for recording in recordings.values():
        recording.replications[0].remarks = [one for one in remarks.replications[0].remarks if one.metric]
    return recordings, remarks
