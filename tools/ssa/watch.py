"""`ssa watch`: files that a running job writes, until the answer is known."""

from functools import partial
from typing import Any

import click

from ssa.core.options import Deployment, RunSettings, parse_options

from ..command import Command, option
from . import options
from .printing import Printer
from .progress import conduct

EXAMPLES = """
ssa watch -p 1% -m Density job/md.log && scancel "$job"
ssa watch --pid "$!" seed*/log.lammps
ssa watch --stall 600 -o results postProcessing/forceCoeffs/0/coefficient.dat
"""


@click.command("watch", cls=Command, examples=EXAMPLES, groups=options.GROUPS)
@click.argument("files", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False))
@options.precision()
@options.steady_analysis
@click.option(
    "--pid", type=click.IntRange(1, 2**31 - 1), metavar="N", help="End when this process has ended."
)
@option("--stall SECONDS", help="Take a file for ended when it has not grown for so long.")
@option("--timeout SECONDS", help="End after so long.")
@options.lean("Answer from as little as an honest interval allows.  [default: lean]")
@options.horizon
@options.reading
@options.output
@options.verbose
def watch(files: tuple[str, ...], pid: int | None, **given: Any) -> int:
    """Follow files that something else writes, a replication each, until all is steady and precise.

    A file that is named in full need not exist yet. The job itself is never touched.

    Exit status: 0 steady, 1 failure, 2 wrong usage, 3 not stationary, 4 imprecise or too short.
    With --require: 0 all hold, 3 one fails, 4 still open.
    """
    from ssa.api import make_watch
    from ssa.runners.watched import watched_files

    printer, paths = Printer.of(given), watched_files(files)
    settings = parse_options(
        RunSettings, given | {"replications": len(paths), "lean": given["lean"] is not False}
    )
    deployment = parse_options(Deployment, given)
    return conduct(partial(make_watch, paths, pid, settings, deployment), printer)
