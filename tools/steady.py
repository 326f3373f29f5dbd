"""`steady`: from an event trace or job records to metrics per interval."""

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from ssa.core.files import read_eagerly, source_name

from .command import Command, option

EXAMPLES = """
./simulator | steady -i 5
steady -i 1 --window 20 --component server --header trace.txt.gz
steady -i 60 --start 1700000000 --initial server=12 trace.txt
steady -i 10 records.csv
steady -i 10 --all-metrics --servers desk=3 trace.txt
steady model.hit 5 -1 65536
"""


MINUS_ONE = {"ignore_unknown_options": True}  # or click would take -1 for an option


@click.command("steady", cls=Command, examples="steady model.hit 5 -1 65536", context_settings=MINUS_ONE)
@click.argument("model", type=click.Path(readable=False, path_type=Path))
@click.argument("interval", type=float)
@click.argument("outputs", type=click.IntRange(min=-1))
@click.argument("memory", type=click.IntRange(min=0), expose_value=False)
def simulate(model: Path, interval: float, outputs: int) -> None:
    """Simulate a HI-SLANG model, and print the two process ids and then OUTPUTS intervals; -1 is no limit.

    The seed comes from SSA_SEED or seed.txt, and the components from MODEL.steady.obj. MEMORY has no effect.
    """
    from ssa.models.hislang.commands.launch import steady_output

    with closing(steady_output(model, interval, None if outputs < 0 else outputs)) as pieces:
        for text in pieces:
            sys.stdout.buffer.write(text)
            sys.stdout.buffer.flush()


class SteadyCommand(Command):
    def make_context(self, info_name: str | None, args: list[str], *more: Any, **extra: Any) -> click.Context:
        """Choose the thesis's form of the call if the first argument is a HI-SLANG model."""
        thesis = args and args[0].lower().endswith(".hit")
        return (simulate.make_context if thesis else super().make_context)(info_name, args, *more, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        return simulate.invoke(ctx) if ctx.command is simulate else super().invoke(ctx)


def _counts(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, int]:
    counts = {}
    for pair in pairs:
        name, _sign, jobs = pair.rpartition("=")
        if not name or not jobs.isdecimal():
            raise click.BadParameter(f"{pair!r} is not like server=12")
        counts[name] = int(jobs)
    return counts


@click.command("steady", cls=SteadyCommand, examples=EXAMPLES)
@click.argument("file", default="-", type=click.Path(allow_dash=True, readable=False))
@option("-i", "--interval T", type=float, required=True, help="Model time between outputs.")
@option(
    "-n",
    "--outputs N",
    type=click.IntRange(min=-1),
    default=-1,
    help="Stop after N intervals; -1, the default, never does.",
)
@option("--window W", type=float, help="Each output covers the last W.  [default: T]")
@option("components", "--component NAME", multiple=True, help="Only this one; repeatable.")
@option("--header", help="Begin with a line that names the columns.")
@option("--start T0", default=0.0, help="Where the first interval begins.  [default: 0]")
@option("--until T1", type=float, help="Print the intervals up to T1, and no more.")
@option(
    "--initial COMPONENT=JOBS",
    multiple=True,
    callback=_counts,
    help="Jobs inside before the first event, also as COMPONENT/SERVICE=JOBS; repeatable.",
)
@option("--all-metrics", help="Add utilization and waiting_time to each line.")
@option(
    "--servers COMPONENT=N",
    multiple=True,
    callback=_counts,
    help="With --all-metrics: how many jobs it can serve at once; repeatable.",
)
@option("--arrival COLUMN", help="Job records: the name or number of the arrival column.")
@option("--departure COLUMN", help="Job records: the departure column.")
@option("--by COLUMN", help="Job records: the column of the node or resource.")
@option("--replication COLUMN", help="Job records: the column of the run.")
def main(
    file: str,
    interval: float,
    outputs: int,
    window: float | None,
    components: tuple[str, ...],
    header: bool,
    start: float,
    until: float | None,
    initial: dict[str, int],
    all_metrics: bool,
    servers: dict[str, int],
    **columns: str | None,
) -> None:
    """Turn events into rates and populations per interval of model time.

    FILE, or standard input, has lines TIME JOB EVENT COMPONENT [SERVICE], where the events >ENTRY and
    EXIT> count, also spelled enter and leave. Or it is a table of job records from Ciw or simmer. It may
    be gzipped. For each completed interval, each service gets a line:

    \b
      time component service arrival_rate departure_rate J population

    J is the integral of the population over the interval.

    The thesis's call, steady MODEL.hit INTERVAL OUTPUTS MEMORY, simulates a HI-SLANG model.
    """
    if 0 in servers.values():
        raise click.UsageError("--servers takes at least 1")
    if servers and not all_metrics:
        raise click.UsageError("--servers goes with --all-metrics")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a thousand copies may start at once
    from ssa.readers.source import Source
    from ssa.readers.trace.filter import SteadyOptions, filter_text
    from ssa.series.events.printing import HEADER, LONG_HEADER
    from ssa.series.events.time_grid import TimeGrid

    grid = TimeGrid(interval, window, start, until)
    chosen = {role: name for role, name in columns.items() if name is not None}
    options = SteadyOptions(
        grid, None if outputs < 0 else outputs, initial, components, chosen, servers if all_metrics else None
    )
    source = Source(source_name(file))
    if header:
        sys.stdout.buffer.write(LONG_HEADER if all_metrics else HEADER)
    try:
        for text in filter_text(read_eagerly(file), source, options):
            sys.stdout.buffer.write(text)
            sys.stdout.buffer.flush()
    finally:
        for warning in source.warnings:
            click.echo(f"steady: warning: {warning}", err=True)
