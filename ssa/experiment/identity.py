"""What must stay the same for stored replications to be those of one model: the command and its options."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from ssa.core.options import ReadOptions, RunSettings
from ssa.errors import quoted
from ssa.runners.files.wrapping import case_digests

_CASE = "the files of --case"
# Beside the options for reading, these decide what the observations are.
_FIXED = "shell", "follow", "seed", "seeding", "terminating", "antithetic"
_MAY_CHANGE = "metric", "over", "pool", "apart"


def identity_of(
    model: Callable[..., Any] | Sequence[str], settings: RunSettings, output: Path
) -> dict[str, Any]:
    """What must stay the same for replications to be those of one model, under the names of the options."""
    names = [*(field.name for field in fields(ReadOptions) if field.name not in _MAY_CHANGE), *_FIXED]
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


def changes(earlier: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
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
