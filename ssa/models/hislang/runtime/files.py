"""The files that a running program reads and writes, and the seed that comes from outside."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from ssa.errors import InputError, quoted
from ssa.models.hislang.parsing.directives import STANDARD_OUTPUT, Binding
from ssa.models.hislang.parsing.syntax import ModelText

SEED_FILE = "seed.txt"
DEFAULT_SEED = 13


def outside_seed(model: Path) -> int | None:
    """The seed in SSA_SEED, or else in a seed.txt here or beside the model."""
    places = (path for path in (Path(SEED_FILE), model.with_name(SEED_FILE)) if path.exists())
    if text := os.environ.get("SSA_SEED"):
        source = ModelText("SSA_SEED", text)
    elif path := next(places, None):
        source = ModelText.read(path)
    else:
        return None
    if not re.fullmatch(r"\s*[+-]?[0-9]{1,18}\s*", source.text):
        raise InputError(f"{source.name}: expected one whole number as the seed, not {quoted(source.text)}")
    return int(source.text)


class Discard(io.StringIO):
    """Takes text and keeps none."""

    def write(self, text: str) -> int:
        return len(text)


@dataclass
class Files:
    """Opens files. Without a `console` for its messages, a program is muted: it writes nothing anywhere."""

    seed: int | None
    console: TextIO | None = None
    opened: ExitStack = field(default_factory=ExitStack)

    def words(self, binding: Binding) -> Iterator[str]:
        """The words of an input file. The seed file holds the outside seed, wherever that came from."""
        if binding.path != SEED_FILE:
            return iter(ModelText.read(binding.path).text.split())
        if self.seed is None:
            raise InputError(f"there is no seed\nSet SSA_SEED, or write a whole number into {SEED_FILE}.")
        return iter([str(self.seed)])

    def writer(self, binding: Binding) -> TextIO:
        if self.console is None:
            return Discard()
        if binding.path.upper() == STANDARD_OUTPUT:
            return self.console
        # Lines reach the file at once, since a run without an end is ended by a signal.
        mode = "a" if binding.extend else "w"
        return self.opened.enter_context(Path(binding.path).open(mode, 1, "utf-8"))  # type: ignore[return-value]

    def close(self, file: object) -> None:
        if isinstance(file, io.TextIOWrapper) and file is not self.console:
            file.close()
