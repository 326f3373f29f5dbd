"""The file from which a run is resumed. docs/guides/expensive.md describes its format."""

import hashlib
import inspect
import json
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssa.analysis.modes import mode_of
from ssa.core.files import replacing
from ssa.core.options import ReadOptions, RunSettings
from ssa.core.text import HIDDEN
from ssa.errors import InputError, quoted
from ssa.experiment.origin import Origin, notes_on
from ssa.result import Note
from ssa.runners.files.wrapping import case_digests
from ssa.series.arrays import Floats
from ssa.series.recording import Replication, require_names
from ssa.series.snapshot import restored, snapshot_of

FORMAT = 1
NAME = "state.zip"
_AFRESH = "Name another folder with -o. Without --resume, a new run replaces what this one holds."
_CASE = "the files of --case"
# Beside the options for reading, these decide what the observations are.
_FIXED = "shell", "follow", "seed", "seeding", "terminating", "antithetic"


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
        if not mode_of(settings.for_result()).time_series:
            return self
        return replace(self, replications=[restored(snapshot_of(run), settings) for run in self.replications])


def identity_of(
    model: Callable[..., Any] | Sequence[str], settings: RunSettings, output: Path
) -> dict[str, Any]:
    """What must stay the same for replications to be those of one model, under the names of the options."""
    names = [
        *(
            field.name
            for field in fields(ReadOptions)
            if field.name not in ("metric", "over", "pool", "apart")
        ),
        *_FIXED,
    ]
    # Without a profile, the identity is the one by which older releases have named the points of studies.
    names = [*names, "bin", "period"] if settings.profile else [x for x in names if x != "profile"]
    identity = {"the command": _described(model) if callable(model) else model}
    identity |= {f"--{name.replace('_', '-')}": getattr(settings, name) for name in names}
    others = {
        "the count of --warmup": settings.skip,
        _CASE: case_digests(settings.case, output) if settings.case else {},
    }
    plain: dict[str, Any] = json.loads(json.dumps(identity | others, default=str))
    return plain


def _described(model: Any) -> list[str]:
    """A function by its name, its source, and the plain values that are bound to it."""
    if isinstance(model, partial):
        return _described(model.func) + _plain_values([*model.args, *model.keywords.items()])
    source, bound = "", list(getattr(model, "__defaults__", None) or ())
    with suppress(OSError, TypeError, ValueError):
        bound += inspect.getclosurevars(model).nonlocals.items()
        source = inspect.getsource(model)
    name = getattr(model, "__qualname__", type(model).__qualname__)
    return [name, hashlib.sha256(source.encode()).hexdigest()[:8], *_plain_values(bound)]


def _plain_values(values: list[Any]) -> list[str]:
    def is_plain(value: Any) -> bool:
        return all(map(is_plain, value)) if isinstance(value, tuple) else isinstance(value, int | float | str)

    return [repr(value) for value in values if is_plain(value)]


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
        if change := next(_changes(content["identity"], identity), None) or (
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


def _changes(earlier: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    """A file that is new in the case is no change: the earlier runs did without it."""
    for what, value in now.items():
        if what != _CASE and earlier.get(what) != value:
            yield f"{what} was {_shown(earlier.get(what))} and is now {_shown(value)}"
    if now[_CASE] and not earlier[_CASE]:
        yield "--case was not given"
    for name, digest in earlier[_CASE].items():
        if now[_CASE].get(name) != digest:
            yield f"{quoted(name, 200)} of --case {'has changed' if name in now[_CASE] else 'is gone'}"


def _shown(value: Any) -> str:
    text = " ".join(value) if isinstance(value, list) else str(value)
    return "not given" if value in (None, []) or value is False else quoted(text, 200)


def kept_by(settings: RunSettings, names: list[str]) -> dict[str, Any]:
    """What a state remembers of the choice of metrics, so that a later start can tell what it may ask for."""
    unwanted = [name for name in names if not settings.wants(name)]
    return {"unwanted": unwanted} | ({"formulas": _kept_for_formulas(settings)} if settings.formulas else {})


def _kept_for_formulas(settings: RunSettings) -> dict[str, str]:
    """By a description, all that the formulas need beside the printed metrics; each with one that does."""
    if not settings.formulas:
        return {}
    from ssa.series.formulas.runs import needs_of

    in_series = mode_of(settings.for_result()).time_series
    return {need: one.typed.text for one in settings.formulas for need in needs_of(one, in_series)}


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
