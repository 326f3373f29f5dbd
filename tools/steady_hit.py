"""`steady_hit`: from a HI-SLANG model to the executable `steady.hitcode`, which calls back here to run."""

import os
import re
import select
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from .command import Command, option
from .hit2steady import FILE

EXAMPLES = """
steady_hit model.hit.steady
SSA_SEED=7 ./steady.hitcode -p -g -k=65536 | steady -i 5
steady_hit --measure 5 --until 1000 model.hit
"""


@click.command("steady_hit", cls=Command, examples=EXAMPLES)
@click.argument("file", type=FILE)
@click.argument("flags", nargs=-1, metavar="")
@option("--execute", hidden=True, help="FILE is a steady.hitcode, called with FLAGS.")
@option("--measure T", type=float, help="Simulate at once, and print what steady -i T would.")
@option("--until T1", type=float, help="With --measure: stop at this model time.")
@click.option("--messobjekte", "objects", type=FILE, help="With --measure: only the components listed here.")
@option("--recurring", help="With --measure: no services that run once or never end.")
@option("--all-metrics", help="With --measure: add utilization and waiting_time of the servers.")
def main(
    file: Path,
    flags: tuple[str, ...],
    execute: bool,
    measure: float | None,
    until: float | None,
    objects: Path | None,
    recurring: bool,
    all_metrics: bool,
) -> None:
    """Check a HI-SLANG model, and write the executable steady.hitcode into the current folder.

    That carries out the model's experiment and prints HIT's event trace. It takes its seed from SSA_SEED or
    else seed.txt. It accepts HIT's flags -p -g -k=KB, which have no effect.
    """
    if execute:
        _execute(file, flags)
    elif flags:
        raise click.UsageError(f"expected one file, but {flags[0]!r} follows it")
    elif measure is not None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # many copies start at once
        from ssa.models.hislang.commands import metering
        from ssa.series.events.time_grid import TimeGrid

        _print(
            metering.measure(
                file,
                TimeGrid(measure, until=until),
                objects,
                only_recurring=recurring,
                all_metrics=all_metrics,
            )
        )
    elif until is not None or objects or recurring or all_metrics:
        raise click.UsageError("--until, --messobjekte, --recurring and --all-metrics go with --measure")
    else:
        _compile(file)


def _compile(file: Path) -> None:
    from ssa.models.hislang.commands import hitcode
    from ssa.models.hislang.compiler import program
    from ssa.models.hislang.parsing import syntax

    checked = program.check(syntax.ModelText.read(file))
    hitcode.write_hitcode(checked.source)
    for warning in hitcode.warnings(checked):
        click.echo(f"steady_hit: warning: {warning}", err=True)


def _execute(script: Path, flags: tuple[str, ...]) -> None:
    from ssa.models.hislang.commands import hitcode
    from ssa.models.hislang.compiler import program
    from ssa.models.hislang.runtime import files

    for flag in flags:
        if not re.fullmatch(r"-p|-g|-k=\d+", flag):
            raise click.UsageError(f"{script.name} takes -p, -g and -k=KB, not {flag!r}")
    source, home = hitcode.read_hitcode(script)
    trace = hitcode.execute(program.check(source), files.outside_seed(home), sys.stdout, sys.stderr)
    _print(map(str.encode, trace))


def _print(pieces: Iterable[bytes]) -> None:
    """Write each piece at once. A simulation that has nothing to say must also notice a closed pipe."""
    reader = select.poll()
    reader.register(sys.stdout, select.POLLERR)
    for piece in pieces:
        sys.stdout.buffer.write(piece)
        sys.stdout.flush()
        if not piece and reader.poll(0):
            raise BrokenPipeError
