"""The options that say where a run happens and what it leaves behind. Only `resume` bears on its result."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssa.core.options.parsing import command, option, path, positive
from ssa.errors import UsageError

WAIT_SECONDS = 30.0


def _address(value: Any) -> str:
    if not (isinstance(value, str | os.PathLike) and (address := str(os.fspath(value)).strip())):
        raise ValueError("takes an address such as tcp://head:8786, or the word local")
    return address


@dataclass(frozen=True)
class Deployment:
    """Field names are the long options. Make it with `parse_options`."""

    hosts: Path | None = option(path)
    ssh: tuple[str, ...] = option(command, ())
    launcher: tuple[str, ...] = option(command, ())
    scheduler: str | None = option(_address)
    stall: float | None = option(positive)
    output: Path | None = option(path)
    save: bool = option(bool, False)
    resume: bool = option(bool, False)
    verbose: bool = option(bool, False)

    def __post_init__(self) -> None:
        if self.hosts and self.scheduler:
            raise UsageError("choose one of --hosts and --scheduler")
        if self.ssh and not self.hosts:
            raise UsageError("--ssh goes with --hosts FILE, which names the machines")
        if self.save and not self.output:
            raise UsageError("--save goes with -o DIR, where the observations are kept")
        if self.resume and not self.output:
            raise UsageError("--resume goes with -o DIR, where the run so far is kept")

    @property
    def wait_seconds(self) -> float:
        """How long to wait for a host, a worker or a slot."""
        return self.stall or WAIT_SECONDS

    @property
    def archive(self) -> Path | None:
        """The folder of the saved observations."""
        return self.output / "observations" if self.save and self.output else None
