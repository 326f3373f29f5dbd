"""The analysis of output that is already there."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ssa.analysis.build_result import build_outcome
from ssa.analysis.look import look_at
from ssa.analysis.modes import STEADY_STATE, TERMINATING, mode_of
from ssa.analysis.outcome import Outcome
from ssa.analysis.run_means import MOST_RUNS
from ssa.core.options import Settings
from ssa.errors import InputError, UsageError
from ssa.readers.in_memory import blocks_of
from ssa.readers.reader import read
from ssa.readers.source import Items
from ssa.result import Note
from ssa.series.blocks import Block, Remark
from ssa.series.recording import Recording, Replication, require_matches
from ssa.series.store import COARSE
from ssa.series.window import empty_window


def analyze_outcome(data: Any, settings: Settings) -> Outcome:
    """Read and judge `data`: a path, a list of paths, or numbers in a form that `blocks_of` takes."""
    names: list[str] = []
    mode = mode_of(settings.for_result())
    paths = data if isinstance(data, list | tuple) else [data]
    if len(paths) and all(isinstance(path, str | os.PathLike) for path in paths):
        sources: list[Items] = [read(path, settings, names) for path in paths]
    else:
        if settings.time_weighted or settings.time or settings.replication or settings.by or settings.where:
            raise UsageError(
                "arrays have no clock and no columns to choose rows by; those options are for files"
            )
        sources = [_chosen(blocks_of(data), settings, names)]
    recordings, remarks = _record(sources, settings, mode.single_input_cells if len(sources) == 1 else COARSE)
    require_matches(settings.metric, names)
    runs = [run for recording in recordings.values() for run in recording.replications]
    observations = sum(run.count for run in runs)
    if not observations:
        raise empty_window([run.window for run in runs]) or InputError("there are no observations")

    notes = remarks.notes()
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


def _chosen(blocks: Iterable[Block], settings: Settings, names: list[str]) -> Iterator[Block]:
    for block in blocks:
        [name] = block.columns
        if name not in names:
            names.append(name)
        if settings.wants(name):
            yield block


def _record(sources: list[Items], settings: Settings, detail: int) -> tuple[dict[str, Recording], Recording]:
    """Read the sources into a recording for each setting, and one more for remarks on the whole input."""
    recordings: dict[str, Recording] = {}
    remarks = Recording(settings)
    remarks.new()
    for source in sources:
        runs: dict[tuple[str, str], Replication] = {}
        for item in source:
            if isinstance(item, Remark):
                remarks.replications[0].add(item)
                continue
            key = item.setting, item.replication
            if key not in runs:
                recording = recordings.setdefault(item.setting, Recording(settings))
                if len(recording.replications) == MOST_RUNS:
                    raise InputError(
                        f"there are more than {MOST_RUNS:,} replications; choose some with --where"
                    )
                runs[key] = recording.new(len(sources), detail)
            if (block := runs[key].window.part_of(item)) is not None:
                runs[key].add(block)
    for recording in recordings.values():
        recording.replications[0].remarks = [one for one in remarks.replications[0].remarks if one.metric]
    return recordings, remarks
