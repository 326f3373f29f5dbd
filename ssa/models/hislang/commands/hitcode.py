"""`steady.hitcode`: the executable form of a model, and what it does (thesis 7.4)."""

import json
import os
import shlex
import shutil
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ssa.core.files import replacing
from ssa.errors import InputError
from ssa.models.hislang.compiler.components import services_of
from ssa.models.hislang.compiler.io_statements import to_console
from ssa.models.hislang.compiler.program import Program
from ssa.models.hislang.parsing.syntax import ModelText, everywhere
from ssa.models.hislang.runtime.files import Files
from ssa.models.hislang.runtime.simulation import Event

HITCODE = Path("steady.hitcode")


def steady_hit() -> str:
    """The command that runs models. `python -m` would let a user's `random.py` hide the real one."""
    return shutil.which("steady_hit", path=sysconfig.get_path("scripts")) or "steady_hit"


def write_hitcode(source: ModelText) -> None:
    """Write a script that carries the model as data in a comment, so that it can be copied."""
    model = json.dumps([source.name, str(Path(source.name).absolute()), source.text])
    script = f'#!/bin/sh\nexec {shlex.quote(steady_hit())} --execute "$0" -- "$@"\n#{model}\n'
    with replacing(HITCODE) as file:
        file.write(os.fsencode(script))
        mode = os.fstat(file.fileno()).st_mode
        os.fchmod(file.fileno(), mode | (mode & 0o444) >> 2)  # executable for all who may read it


def read_hitcode(path: Path) -> tuple[ModelText, Path]:
    """The model that a script carries, and where its file was."""
    try:
        name, home, text = json.loads(path.read_bytes().splitlines()[-1][1:])
    except (ValueError, IndexError, TypeError):
        raise InputError(f"{path} is damaged\nWrite it again with steady_hit.") from None
    return ModelText(name, text), Path(home)


def warnings(program: Program) -> list[str]:
    """What a user of HIT would expect of this program, and will not get."""
    cause = "STOP CONFIDENCE is ignored; to stop by precision, use ssa run"
    return [program.source.remark(node, cause) for node in everywhere(program.tree, "confidence")][:1]


def execute(program: Program, seed: int | None, output: TextIO, messages: TextIO) -> Iterator[str]:
    """Carry out the experiment, and yield its trace in pieces, which are empty while nothing is traced.

    A program that asks for no trace gets a full one, unless it writes to `output` itself. Beside a trace,
    its own text goes to `messages`. A `seed` replaces that of the first evaluation, and varies all others.
    """
    asks = everywhere(program.tree, "trace") or everywhere(program.tree, "trace_all")
    speaks = any(map(to_console, everywhere(program.tree, "write")))
    files = Files(seed, messages if asks or not speaks else output)
    experiment = program.evaluations(files)
    with files.opened, suppress(StopIteration):
        evaluation = next(experiment)
        first = evaluation.seed
        while True:
            own = evaluation.seed
            key = f"{own}" if seed is None else f"{seed}" if own == first else f"{seed} {own}"
            traced = evaluation.traced if asks or speaks else evaluation.model.component.walk()
            run = evaluation.start(files, key, services_of(traced))
            yield from (_trace(chunk.events) for chunk in run.chunks(evaluation.until))
            evaluation = experiment.send(run.random.getrandbits(62) + 1)


def _trace(events: list[Event]) -> str:
    times = {time: _spelled(time) for time in {event[0] for event in events}}
    return "".join(
        f"{times[time]}\t{job} {what}\t{service.component.label}\t{service.label}\n"
        for time, job, what, service in events
    )


def _spelled(time: float) -> str:
    """Like HIT's 3.083724E-001, with more digits where the time has them: seven would blur a long run."""
    digits, exponent = f"{time:.14E}".split("E")
    return f"{digits.rstrip('0'):0<8}E{int(exponent):+04}"
