"""The analysis of output that is already there."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ssa.analysis.build_result import conclude
from ssa.analysis.look import look_at
from ssa.analysis.outcome import Outcome
from ssa.core.options.settings import Settings
from ssa.errors import InputError, UsageError
from ssa.experiment.terminating import MOST_RUNS, add_run, new_summary
from ssa.readers.in_memory import blocks_of
from ssa.readers.reader import read
from ssa.result import Note
from ssa.series.blocks import Block, Remark
from ssa.series.recording import Recording, Replication, require_matches

Source = Iterable[Block | Remark]


def analyse(data: Any, settings: Settings) -> Outcome:
    """`data` is a path, a list of paths, or numbers in a form that `blocks_of` takes."""
    names: list[str] = []
    paths = data if isinstance(data, list | tuple) else [data]
    if len(paths) and all(isinstance(path, str | os.PathLike) for path in paths):
        sources: list[Source] = [read(path, settings, names) for path in paths]
    else:
        if settings.time_weighted or settings.time or settings.replication or settings.by or settings.where:
            raise UsageError(
                "arrays have no clock and no columns to choose rows by; those options are for files"
            )
        sources = [_chosen(blocks_of(data), settings, names)]
    recordings, remarks = _record(sources, settings)
    require_matches(settings.metric, names)
    runs = [run for recording in recordings.values() for run in recording.replications]
    observations = sum(run.count for run in runs)
    if not observations:
        raise InputError("there are no observations")

    notes = []
    if not settings.terminating and len(runs) > 1 and all(run.count == 1 for run in runs):
        text = "each run has a single value, so they were taken as results of whole runs, as by --terminating"
        settings, notes = replace(settings, terminating=True), [Note("terminating", text)]
    replications = len(runs)
    if settings.terminating:
        replications = observations if len(runs) == 1 else len(runs)
        recordings = {setting: _one_value_per_run(one, settings) for setting, one in recordings.items()}

    looks = (
        (
            f"{setting}/{name}" if setting and len(recordings) > 1 else name,
            recording,
            name,
            look_at(recording, name),
        )
        for setting, recording in recordings.items()
        for name in recording.names()
    )
    notes = [*remarks.notes(), *notes]
    return conclude(settings, looks, replications=replications, observations=observations, notes=notes)


def _chosen(blocks: Iterable[Block], settings: Settings, names: list[str]) -> Iterator[Block]:
    for block in blocks:
        [name] = block.columns
        if name not in names:
            names.append(name)
        if settings.wants(name):
            yield block


def _record(sources: list[Source], settings: Settings) -> tuple[dict[str, Recording], Recording]:
    """A recording per setting of the parameters, and one that holds the remarks on the input as a whole."""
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
                runs[key] = recording.new(len(sources))
            runs[key].add(item)
    for recording in recordings.values():
        recording.replications[0].remarks = [one for one in remarks.replications[0].remarks if one.metric]
    return recordings, remarks


def _one_value_per_run(recording: Recording, settings: Settings) -> Recording:
    """The means of several runs; the rows of a single one are taken as such already."""
    if len(recording.replications) == 1:
        return replace(recording, settings=settings)
    means = Recording(settings)
    summary = new_summary(means)
    for run in recording.replications:
        add_run(summary, run)
    return means
