"""`ssa run`: replications of a simulator, until the answer is known."""

import signal
from functools import partial
from itertools import takewhile
from typing import Any

import click

from ssa.core.options import Deployment, RunSettings, parse_options

from ..command import Command, option
from . import options
from .printing import Printer
from .progress import Display, Signals, watch

EXAMPLES = """
ssa run -- python clinic.py --seed {seed}
ssa run -r 8 -p 1% -m '*population' --shell './sim {seed} | steady -i 5'
ssa run -o results -- ssa model mm1 service_rate=2 backlog=100
ssa run --terminating -j 4 -- ./one_day {seed}
ssa run -r 100 --hosts hosts.txt --stall 600 -o night --save -- ./sim {seed}
"""


class RunCommand(Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Leave all words after the command to the simulator, unless the command is a `--shell` line."""
        ctx.allow_interspersed_args = "--shell" in takewhile(lambda word: word != "--", args)
        return super().parse_args(ctx, args)


@click.command("run", cls=RunCommand, examples=EXAMPLES)
@click.argument("command", nargs=-1, required=True, metavar="[--] COMMAND...")
@option("--shell", help="The command is a line for bash, such as a pipeline.")
@option("-r", "--replications N", help="How many run side by side, 1 to 10,000.  [default: 32]")
@option("-p", "--precision P", help="Wanted half-width relative to the mean, as 5% or 0.05.  [default: 5%]")
@options.analysis
@option("-j", "--jobs N", help="With --terminating: runs at a time.  [default: one per core]")
@option("--seed N", help="From which the replications' seeds derive.  [default: 13]")
@option("--seeding KIND", help="hashed, or spaced as in the thesis.  [default: hashed]")
@option("--horizon N", help="Observations per replication after which a drifting model is given up.")
@option("--max-observations N", help="Budget over all replications.  [default: 10^8]")
@option("--timeout SECONDS", help="Budget of wall-clock time.")
@option("--hosts FILE", help="Run on these machines through ssh, one a line: name [speed [memoryMB]].")
@option("--ssh COMMAND", help="The client for --hosts.  [default: ssh]")
@option("--launcher PREFIX", help="Put this before each command, as 'srun -n1'.")
@option("--scheduler ADDRESS", help="Run on this Dask cluster; `local` starts one here.")
@option("--stall SECONDS", help="Fail when a replication that is waited for prints no line for so long.")
@options.reading
@options.output
@option("--save", help="With -o: also keep each replication's observations, compressed.")
@option("-v", "--verbose", help="Log each look on standard error.")
def run(command: tuple[str, ...], **given: Any) -> int:
    """Run a simulator until its long-run means are known, or it is clear that it has none.

    {seed} and {replication} are replaced in the command, and are also set as SSA_SEED and SSA_REPLICATION.
    The simulator prints one number a line, a table, the output of steady, or an event trace.

    Exit status: 0 steady, 1 failure, 2 wrong usage, 3 not stationary, 4 imprecise or too short.
    """
    printer = Printer.of(given)
    settings, deployment = parse_options(RunSettings, given), parse_options(Deployment, given)
    with Signals() as signals, Display() as display:
        from ssa.api import make_experiment

        watcher = partial(watch, signals, display, printer.output)
        outcome = make_experiment(command, settings, deployment, watcher).run()
        display.clear()
        status = printer.print_and_store(outcome)
    if outcome.result.finished or signals.stopped_by is None:
        return status
    display.say(f"stopped by {signal.Signals(signals.stopped_by).name}; the result so far is unfinished")
    return 128 + signals.stopped_by
