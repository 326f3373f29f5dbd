"""The coordinator's side of `--follow` and `--case`: checks, and the words that start the wrapper."""

import hashlib
import json
import re
import shutil
import sys
from functools import cache
from importlib.resources import files
from pathlib import Path

from ssa.core.options import RunSettings
from ssa.errors import UsageError
from ssa.runners.files.case import entries_of

REMOTE_PYTHON = "python3"


def check_files(settings: RunSettings) -> None:
    """Refuse what would let the replications write to one file, or mistake other files for their own."""
    if settings.case and not settings.case.is_dir():
        raise UsageError(f"--case takes a folder, and {settings.case} is none")
    if (follow := settings.follow) is None or re.search(r"\{(seed|replication)\}", str(follow)):
        return
    in_copy = settings.case and not follow.is_absolute() and ".." not in follow.parts
    alone = settings.replications == 1 and not settings.terminating and not re.search(r"[*?[]", str(follow))
    if not (in_copy or alone):
        raise UsageError(
            f"all replications would write {follow}\n"
            "Put {seed} in its name, or give each its own folder with --case."
        )


def case_digest(case: Path, output: Path | None) -> str:
    """A checksum of the names and contents in the folder."""
    digest = hashlib.sha256()
    for path in filter(Path.is_file, entries_of(case, output)):
        digest.update(bytes(path.relative_to(case)) + b"\0")
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


def remove_copies(output: Path) -> None:
    for copy in output.glob("cases/replication-[0-9]*"):
        shutil.rmtree(copy, ignore_errors=True)


def wrapper_words(
    follow: str | None, case: Path | None, output: Path | None, values: dict[str, str], *, elsewhere: bool
) -> list[str]:
    """The words to put before a simulator's command. `values` are those of the placeholders."""
    kept = output and output / "cases" / f"replication-{values['replication']:0>5}"
    options = {"values": values, "follow": follow, "case": case, "output": output, "kept": kept}
    python = REMOTE_PYTHON if elsewhere else sys.executable
    return [python, "-I", "-S", "-c", _program(), json.dumps(options, default=str)]


@cache
def _program() -> str:
    """The wrapper with the modules that it imports, as one text."""
    modules = (files(__package__).joinpath(f"{name}.py").read_text() for name in ("tail", "case", "wrapper"))
    text = re.sub(r"(?m)^from (ssa\.|collections\.abc ).*", "", "".join(modules))
    return f"from __future__ import annotations\n{text}main()\n"
