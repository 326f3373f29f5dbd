"""The commands that simulate a model: for `ssa run MODEL.hit`, and for the thesis's call of `steady`."""

import math
import os
import subprocess
from collections import Counter
from collections.abc import Generator
from itertools import dropwhile, islice
from pathlib import Path

from ssa.errors import SimulatorError, UsageError
from ssa.models.hislang.commands.hit2steady import OBJECTS
from ssa.models.hislang.commands.hitcode import steady_hit
from ssa.models.hislang.compiler.components import recurring, services_of
from ssa.models.hislang.compiler.evaluation import Evaluation
from ssa.models.hislang.compiler.program import check
from ssa.models.hislang.parsing.syntax import ModelText
from ssa.models.hislang.runtime.files import DEFAULT_SEED, Files
from ssa.models.hislang.runtime.simulation import ENTRY, EXIT

_PILOT_CHUNKS = 10
_EVENTS_AN_INTERVAL = 3  # at the busiest service: with fewer, most observations would repeat the last
_INTERVALS_A_RUN = 100


def simulator_command(model: Path, interval: float | None = None, *, endless: bool = True) -> list[str]:
    """Check a model, and return the command of one replication, which prints what `steady` would.

    It takes its seed from SSA_SEED, and writes no file. Unless it is `endless`, it ends at STOP MODELTIME.
    """
    evaluation = check(ModelText.read(model)).sole_evaluation()
    words = [steady_hit(), "--recurring"]
    if endless:
        interval = interval or default_interval(evaluation)
    elif 0 < evaluation.until < math.inf:
        interval = interval or evaluation.until / _INTERVALS_A_RUN
        words += ["--until", repr(evaluation.until)]
    else:
        raise UsageError(f"{model}: --terminating needs an experiment with STOP MODELTIME")
    words += ["--measure", repr(interval), str(model.absolute())]
    return words


def default_interval(evaluation: Evaluation) -> float:
    """A round length in the model's own scale of time, from a short pilot run with a fixed seed."""
    model = evaluation.model
    if not (services := recurring(services_of(model.component.walk()))):
        cause = "the model has nothing to measure: no server, and no service that starts and ends repeatedly"
        raise model.definition.scope.error(model.definition.name, cause)
    run = evaluation.start(Files(DEFAULT_SEED), str(DEFAULT_SEED), services)
    chunks = islice(dropwhile(lambda chunk: chunk.clock == 0, run.chunks()), _PILOT_CHUNKS)
    events = [event for chunk in chunks for event in chunk.events if event[0] and event[2] in (ENTRY, EXIT)]
    if run.at_rest:
        cause = f"nothing happens after model time {run.environment.now:.6g}, so there is no long run"
        raise model.definition.scope.error(model.definition.name, f"{cause}\nIs a LOOP or a CREATE missing?")
    busiest = max(Counter(service for *_, service in events).values(), default=_EVENTS_AN_INTERVAL)
    least = _EVENTS_AN_INTERVAL * run.environment.now / busiest
    lengths = (float(f"{digit}e{math.floor(math.log10(least))}") for digit in (1, 2, 5, 10))
    return next(length for length in lengths if length >= least)


def steady_output(model: Path, interval: float, outputs: int | None) -> Generator[bytes, None, None]:
    """The ids of this process and of the simulator's as a comment, and then the metrics (thesis 7.2.1).

    The components are those in MODEL.steady.obj, or all. Closing the iterator ends the simulator.
    """
    if not 0 < interval < math.inf:
        raise UsageError(f"the interval must be a positive number, not {interval:g}")
    words = [steady_hit(), "--measure", repr(interval)]
    if outputs:
        words += ["--until", repr(outputs * interval)]
    if (objects := Path(f"{model.absolute()}{OBJECTS}")).exists():
        words += ["--messobjekte", str(objects)]
    words += ["--", str(model)]
    check(ModelText.read(model)).sole_evaluation()
    with subprocess.Popen(words, 0, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout and child.stderr
        try:
            yield b"# %d %d\n" % (os.getpid(), child.pid)
            if outputs == 0:
                return
            while text := child.stdout.read(1 << 16):
                yield text
            complaint = child.stderr.read().decode(errors="replace").removeprefix("steady_hit: ").strip()
            if status := child.wait():
                raise SimulatorError(complaint or f"the simulator was ended by signal {abs(status)}")
        finally:
            child.kill()
