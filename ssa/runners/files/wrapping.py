"""The coordinator's side of `--follow` and `--case`: checks, and the words that start the wrapper."""

import json
import os
import re
import sys
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

from ssa.core.files import file_digest
from ssa.core.folder import CASES
from ssa.core.options import RunSettings
from ssa.errors import UsageError
from ssa.runners.files.case import entries_of

REMOTE_PYTHON = "python3"


def check_files(settings: RunSettings, *, endless: bool) -> None:
    """Refuse what would let the replications write to one file, or mistake other files for their own."""
    if settings.case and not settings.case.is_dir():
        raise UsageError(f"--case takes a folder, and {settings.case} is none")
    own = "{replication}" if settings.antithetic else "{seed}"  # a pair shares its seed
    if (follow := settings.follow) is None or own in str(follow) or "{replication}" in str(follow):
        return
    in_copy = settings.case and not follow.is_absolute() and ".." not in follow.parts
    alone = settings.replications == 1 and endless and not re.search(r"[*?[]", str(follow))
    if not (in_copy or alone):
        raise UsageError(
            f"all replications would write {follow}\n"
            f"Put {own} in its name, or give each its own folder with --case."
        )


def case_digests(case: Path, output: Path | None) -> dict[str, str]:
    """A checksum of each file in the folder, but for our own log, such as that of a batch job."""
    logs, digests = [], {}
    for descriptor in (1, 2):
        with suppress(OSError):
            logs.append(os.fstat(descriptor))
    for path in filter(Path.is_file, entries_of(case, output)):
        if not any(os.path.samestat(path.stat(), log) for log in logs):
            digests[str(path.relative_to(case))] = file_digest(path)
    return digests


def wrapper_words(
    follow: str | None, case: Path | None, output: Path | None, values: dict[str, str], *, elsewhere: bool
) -> list[str]:
    """The words to put before a simulator's command. `values` are those of the placeholders."""
    kept = output and output / CASES / f"replication-{values['replication']:0>5}"
    options = {"values": values, "follow": follow, "case": case, "output": output, "kept": kept}
    python = REMOTE_PYTHON if elsewhere else sys.executable
    return [python, "-I", "-S", "-c", _program(), json.dumps(options, default=str)]


@cache
def _program() -> str:
    """The wrapper with the modules that it imports, as one text."""
    modules = (files(__package__).joinpath(f"{name}.py").read_text() for name in ("tail", "case", "wrapper"))
    text = re.sub(r"(?m)^from (ssa\.|collections\.abc ).*", "", "".join(modules))
    return f"from __future__ import annotations\n{text}main()\n"
