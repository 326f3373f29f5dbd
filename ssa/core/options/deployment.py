"""The validated options that say where a run happens and how it is looked after.

None of them can change the answer, so none is part of the result. No numpy here.
"""

import math
import os
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssa.errors import UsageError

PATIENCE = 30.0


@dataclass(frozen=True)
class Deployment:
    """Field names are the long options."""

    hosts: Path | None = None
    ssh: tuple[str, ...] = ("ssh",)
    launcher: tuple[str, ...] = ()
    scheduler: str | None = None
    stall: float | None = None
    output: Path | None = None
    save: bool = False
    verbose: bool = False

    @classmethod
    def take(cls, options: dict[str, Any]) -> "Deployment":
        """Remove these options from the others, and check them. None stands for a default."""
        values = {}
        for name, parse in _PARSERS.items():
            value = options.pop(name, None)
            try:
                if value is not None:
                    values[name] = parse(value)
            except (ValueError, TypeError) as error:
                raise UsageError(f"--{name} cannot take {value!r}: {str(error).lower()}") from None
        if "hosts" in values and "scheduler" in values:
            raise UsageError("choose one of --hosts and --scheduler")
        if "ssh" in values and "hosts" not in values:
            raise UsageError("--ssh goes with --hosts FILE, which names the machines")
        if values.get("save") and "output" not in values:
            raise UsageError("--save goes with -o DIR, where the observations are kept")
        return cls(**values)

    @property
    def patience(self) -> float:
        """The seconds to wait for a host, a worker or a slot."""
        return self.stall or PATIENCE

    @property
    def archive(self) -> Path | None:
        """The folder of the saved observations."""
        return self.output / "observations" if self.save and self.output else None


def _command(value: str | os.PathLike[str] | Iterable[Any]) -> tuple[str, ...]:
    if isinstance(value, str):
        value = shlex.split(value)
    words = tuple(map(str, [value] if isinstance(value, os.PathLike) else value))
    if not words or not words[0] or any("\0" in word for word in words):
        raise ValueError("it needs a command")
    return words


def _address(value: str | os.PathLike[str]) -> str:
    if not (address := os.fspath(value).strip()):
        raise ValueError("it needs an address such as tcp://head:8786, or the word local")
    return address


def _seconds(value: Any) -> float:
    if not 0 < float(value) < math.inf:
        raise ValueError("it needs a number of seconds above 0")
    return float(value)


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "hosts": Path,
    "ssh": _command,
    "launcher": _command,
    "scheduler": _address,
    "stall": _seconds,
    "output": Path,
    "save": bool,
    "verbose": bool,
}
