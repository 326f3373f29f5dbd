"""The file from which a run is resumed. docs/reference/result.md describes its format."""

import hashlib
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ssa.core.files import replacing
from ssa.core.options import RunSettings
from ssa.core.text import HIDDEN
from ssa.errors import InputError, quoted
from ssa.experiment.identity import changes
from ssa.experiment.origin import Origin, notes_on
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.series.names import require_names
from ssa.series.recording import Replication
from ssa.series.snapshot import restored, snapshot_of

FORMAT = 1
NAME = "state.zip"
_AFRESH = "Name another folder with -o. Without --resume, a new run replaces what this one holds."


@dataclass(frozen=True)
class State:
    """What an experiment has done.

    seeds: Of all replications that may have started, by index.
    indexes: Of the replications that count.
    names: Every metric that was met, wanted or not.
    replications: The recording's. A terminating experiment has one, with a value for each run.
    memory: What the kind of experiment remembers of its looks.
    """

    seeds: list[int]
    indexes: list[int]
    names: list[str]
    notes: list[Note]
    replications: list[Replication]
    memory: dict[str, Any]

    def as_stored(self, settings: RunSettings) -> "State":
        """As it would come back from its file: the endless replications have ended."""
        if settings.runs_end:
            return self
        return replace(self, replications=[restored(snapshot_of(run), settings) for run in self.replications])


def write_state(folder: Path, identity: dict[str, Any], origin: Origin, state: State) -> None:
    rows: list[Floats] = []
    places: dict[bytes, int] = {}  # most rows come several times, such as the clock

    def place_of(array: Floats) -> dict[str, int]:
        row = np.ascontiguousarray(array, "<f8")
        if (digest := hashlib.sha256(row.data).digest()) not in places:
            places[digest] = len(rows)
            rows.append(row)
        return {"": places[digest]}

    content = vars(state) | {
        "notes": [vars(note) for note in state.notes],
        "replications": list(map(snapshot_of, state.replications)),
    }
    text = json.dumps(
        {"format": FORMAT, "identity": identity, "origin": origin.record(), **content}, default=place_of
    )
    with replacing(folder / NAME) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("state.json"), text, zipfile.ZIP_DEFLATED, 1)
        archive.writestr(zipfile.ZipInfo("lengths.json"), json.dumps(list(map(len, rows))))
        with archive.open(zipfile.ZipInfo("rows.f64"), "w", force_zip64=True) as member:
            for row in rows:
                member.write(row.tobytes())


def read_state(folder: Path, identity: dict[str, Any], origin: Origin, settings: RunSettings) -> State | None:
    """The state in the folder, with only the wanted metrics.

    None where no run has been, or where a stage of a selection must start afresh.
    """
    path = folder / NAME
    if not path.exists():
        if any(folder.glob("result*.json")):
            raise InputError(f"{folder}: it holds a result, but no {NAME} to resume it from\n{_AFRESH}")
        return None
    try:
        content = _content(path)
        record = content.get("origin")
        if change := next(changes(content["identity"], identity), None) or (
            record and origin.change_since(record)
        ):
            if settings.stage:
                return None
            raise InputError(f"{folder}: it holds another run: {change}\n{_AFRESH}")
        runs = [restored(run, settings) for run in content["replications"]]
        notes = [Note(**note) for note in content["notes"]] + notes_on(record)
        state = State(content["seeds"], content["indexes"], content["names"], notes, runs, content["memory"])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage shows in errors of all kinds
        raise InputError(f"{path}: it is damaged: {quoted(str(error), 100)}\n{_AFRESH}") from None
    _keep_wanted(folder, state, settings)
    return state


def _content(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        text = archive.read("state.json")
        if (version := json.loads(text)["format"]) != FORMAT:
            raise InputError(
                f"{path}: it has the format {version}, and this ssa reads {FORMAT}\nUpgrade ssa."
            )
        ends = np.cumsum(json.loads(archive.read("lengths.json")), dtype=int)
        rows = np.split(np.frombuffer(archive.read("rows.f64"), "<f8"), ends)
    content: dict[str, Any] = json.loads(
        text, object_hook=lambda x: rows[x[""]] if isinstance(x.get(""), int) and len(x) == 1 else x
    )
    return content


def metric_choice(settings: RunSettings, names: list[str]) -> dict[str, Any]:
    """What a state remembers of the choice of metrics, so that a later start can tell what it may ask for."""
    unwanted = [name for name in names if not settings.wants(name)]
    return {"unwanted": unwanted} | ({"formulas": _kept_for_formulas(settings)} if settings.formulas else {})


def _kept_for_formulas(settings: RunSettings) -> dict[str, str]:
    """By a description, all that the formulas need beside the printed metrics; each with one that does."""
    if not settings.formulas:
        return {}
    from ssa.series.formulas.runs import needs_of

    return {
        need: one.typed.text for one in settings.formulas for need in needs_of(one, not settings.runs_end)
    }


def _keep_wanted(folder: Path, state: State, settings: RunSettings) -> None:
    if not (kept := {name for run in state.replications for name in run.series}):
        return
    require_names(settings, state.names)
    if lost := [name for name in state.memory["unwanted"] if settings.wants(name) and name not in kept]:
        raise InputError(
            f"{folder}: its run did not keep {quoted(lost[0])}\nGive the same --metric, or fewer."
        )
    earlier = state.memory.get("formulas", {})
    if lost := [text for need, text in _kept_for_formulas(settings).items() if need not in earlier]:
        raise InputError(
            f"{folder}: its run did not keep what {quoted(lost[0], 200)} needs of the rows\n{_AFRESH}"
        )
    for run in state.replications:
        run.series = {name: x for name, x in run.series.items() if _is_wanted(name, state.names, settings)}


def _is_wanted(key: str, printed: list[str], settings: RunSettings) -> bool:
    if key.startswith(HIDDEN):
        return bool(settings.formulas)
    if key in printed:
        return settings.wants(key)
    return any(x.is_column and (key == x.name or key.endswith(f"/{x.name}")) for x in settings.formulas)
