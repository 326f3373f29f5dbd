"""What makes a run beside its options: the launcher, and the files or values that its model uses."""

import hashlib
import inspect
import json
import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ssa.core.files import file_digest
from ssa.core.options import Deployment, RunSettings
from ssa.errors import quoted
from ssa.result import Note
from ssa.runners.process.supervisor_client import search_path

UNRECORDED = Note(
    "unrecorded",
    "what the folder held is from a release that did not record the program and its files, so nothing shows "
    "whether they have changed; if they have, name another folder",
)
_SOURCE_CODE = ".py", ".sh", ".R", ".jl", ".jar", ".awk", ".js", ".hit"

Stamp = tuple[int, int, int]  # changes whenever a file is written


class Origin:
    """Takes the files and values as they are before the run. `parameters` fill the placeholders."""

    def __init__(
        self,
        model: Callable[..., Any] | Sequence[str],
        settings: RunSettings,
        deployment: Deployment,
        parameters: Mapping[str, str],
    ) -> None:
        def filled(word: str) -> str:
            return re.sub(r"\{(\w+)\}", lambda found: parameters.get(found[1], found[0]), word)

        self._model, words = model, [] if callable(model) else model
        self._values = _values_of(model)
        self._options = {"--launcher": " ".join(deployment.launcher), "--save": deployment.save}
        commands = re.split(r"[|;&(\n]", " ".join(words)) if settings.shell else []
        programs = [*words[:1], *(word for command in commands for word in command.split()[:1])]
        named = [filled(word) for word in (*words, *deployment.launcher)]
        named += [part for word in named for part in re.split(r"""[\s=<>|;&(),:'"]+""", word)]
        for module in re.findall(r"(?:^|\s)-m\s+([\w.]+)", " ".join(named)):  # as in python -m
            named += [module.replace(".", "/") + ending for ending in (".py", "/__main__.py")]
        paths = {name: name for name in named if name != str(settings.follow)}
        paths |= {x: found for x in map(filled, programs) if (found := shutil.which(x, path=search_path()))}
        self._files: dict[str, tuple[str, Stamp, str]] = {}
        for name, path in paths.items():
            with suppress(OSError, ValueError):
                if Path(path).is_file() and not path.startswith(("/dev/", "/proc/", "/sys/")):
                    self._files[name] = path, _stamp(path), _digest(os.path.realpath(path), _stamp(path))

    def record(self) -> dict[str, Any]:
        """What to store with the run's results. A file that was written meanwhile is the run's own output."""
        files: dict[str, str | None] = {}
        for name, (path, stamp, digest) in self._files.items():
            is_code = os.access(path, os.X_OK) or path.endswith(_SOURCE_CODE)
            files[name] = digest if is_code or (Path(path).exists() and _stamp(path) == stamp) else None
        values = dict(self._values.items() & _values_of(self._model).items())  # the others are its own state
        return self._options | {"files": files} | ({"values": dict(sorted(values.items()))} if values else {})

    def change_since(self, record: Mapping[str, Any]) -> str | None:
        """What differs from the `record` of an earlier run, in words."""
        for option, now in self._options.items():
            if (then := record[option]) != now:
                return f"{option} was {'another' if then and now else 'given' if then else 'not given'}"
        for name, digest in record["files"].items():
            if digest and digest != self._files.get(name, (None,))[-1]:
                return f"{quoted(name, 200)} {'has changed' if name in self._files else 'is gone'}"
        for name, digest in record.get("values", {}).items():
            if digest != self._values.get(name):
                return f"the function's value {quoted(name, 200)} has changed"
        return None


def notes_on(record: Mapping[str, Any] | None) -> list[Note]:
    """What could not be checked of stored work that is used again."""
    if record is None:
        return [UNRECORDED]
    text = (
        "was written while the earlier run went on, so it counts as output, and was not checked for changes"
    )
    return [
        Note("unrecorded", f"{quoted(x, 200)} {text}") for x, digest in record["files"].items() if not digest
    ]


def _stamp(path: str) -> Stamp:
    status = Path(path).stat()
    return status.st_ino, status.st_size, status.st_ctime_ns


@cache
def _digest(path: str, stamp: Stamp) -> str:
    return file_digest(path)


def _values_of(model: Any) -> dict[str, str]:
    """The digest of each number, text, collection or array that a function uses beside its seed."""
    if not callable(model):
        return {}
    bound: dict[str, Any] = {}
    while isinstance(model, partial):
        bound |= {
            f"argument {len(bound) + x}": value for x, value in enumerate(model.args, 1)
        } | model.keywords
        model = model.func
    bound = getattr(getattr(model, "__self__", model), "__dict__", {}) | bound
    with suppress(TypeError, ValueError):
        used = inspect.getclosurevars(model)
        bound = {**used.globals, **used.nonlocals, "defaults": model.__defaults__, **bound}
    digests = {}
    for name, value in bound.items():
        with suppress(TypeError, ValueError, RecursionError):  # it is no plain data
            digests[name] = hashlib.sha256(json.dumps(value, default=_plain).encode()).hexdigest()
    return digests


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        return hashlib.sha256(value.tobytes()).hexdigest()
    if is_dataclass(value) and not isinstance(value, type):
        return {one.name: getattr(value, one.name) for one in fields(value)}
    raise TypeError
