"""`ssa run`: replications of a simulator, until the answer is known."""

from itertools import takewhile
from typing import Any

import click

from ssa.core.options import Deployment, RunSettings, parse_options

from ..command import Command, Decorator, option
from . import options
from .printing import Printer
from .progress import conduct

EXAMPLES = """
ssa run -- python clinic.py --seed {seed}
ssa run -r 8 -p 1% -m '*population' --shell './sim {seed} | steady -i 5'
ssa run -o results -- ssa model mm1 service_rate=2 backlog=100
ssa run --lean -o night --resume -p 1% -- ./slow-model {seed}
ssa run --follow 'out-{seed}.csv' -- ./model --seed {seed} --out 'out-{seed}.csv'
ssa run --terminating -j 4 -- ./one_day {seed}
ssa run --terminating --profile time --bin 30 -- ./one_day {seed}
ssa run -d 'p95=quantile(wait,0.95)' -p 2% -p p95=10% -- ./model {seed}
ssa run --terminating --require 'mean(wait<20)>=0.8' -- ./one_day {seed}
ssa run -r 100 --hosts hosts.txt --stall 600 -o night --save -- ./sim {seed}
"""


class RunCommand(Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Leave all words after the command to the simulator, unless the command is a `--shell` line."""
        ctx.allow_interspersed_args = "--shell" in takewhile(lambda word: word != "--", args)
        return super().parse_args(ctx, args)


def simulator(*, required: bool = True) -> Decorator:
    return click.argument("command", nargs=-1, required=required, metavar="[--] COMMAND...")


simulation = options.together(
    option("--shell", help="The command is a line for bash, such as a pipeline."),
    option("-r", "--replications N", help="How many run side by side, 1 to 10,000.  [default: 32, lean 4]"),
    options.precision(),
    options.analysis,
    option("-j", "--jobs N", help="With --terminating: runs at a time.  [default: one per core]"),
    option("--seed N", help="From which the replications' seeds derive.  [default: 13]"),
    option("--seeding KIND", help="hashed, or spaced as in the thesis.  [default: hashed]"),
    options.lean("Simulate as little as an honest interval allows.  [default: with --follow]"),
    option("--antithetic", help="Pairs share a seed; {antithetic} and SSA_ANTITHETIC are 0 and 1."),
    option("--follow FILE", help="Read this file or glob as it grows, in place of standard output."),
    option("--case DIR", help="Run each replication in its own copy of this folder, placeholders filled in."),
    options.horizon,
    option(
        "--max-observations N",
        help="Budget over all replications.  [default: 10^8, or 8 horizons each if more]",
    ),
    option("--timeout SECONDS", help="Budget of wall-clock time."),
    option("--hosts FILE", help="Run on these machines through ssh, one a line: name [speed [memoryMB]]."),
    option("--ssh COMMAND", help="The client for --hosts.  [default: ssh]"),
    option("--launcher PREFIX", help="Put this before each command, as 'srun -n1'."),
    option("--scheduler ADDRESS", help="Run on this Dask cluster; `local` starts one here."),
    option("--stall SECONDS", help="Fail when a replication that is waited for prints no line for so long."),
    options.reading,
    options.output,
    option("--save", help="With -o: also keep each replication's observations, compressed."),
)


@click.command("run", cls=RunCommand, examples=EXAMPLES, groups=options.GROUPS)
@simulator()
@simulation
@option("--resume", help="With -o: keep what the folder holds of this command, and add replications.")
@options.verbose
def run(command: tuple[str, ...], **given: Any) -> int:
    """Run a simulator until its long-run means are known, or it is clear that it has none.

    {seed} and {replication} are replaced in the command, and are also set as SSA_SEED and SSA_REPLICATION.
    The simulator prints one number a line, a table, the output of steady, or an event trace.

    Exit status: 0 steady, 1 failure, 2 wrong usage, 3 not stationary, 4 imprecise or too short.
    With --require: 0 all hold, 3 one fails, 4 still open.
    """
    printer = Printer.of(given)
    settings, deployment = parse_options(RunSettings, given), parse_options(Deployment, given)

    def make(watcher: Any) -> Any:
        from ssa.api import make_experiment

        return make_experiment(command, settings, deployment, watcher)

    return conduct(make, printer)
