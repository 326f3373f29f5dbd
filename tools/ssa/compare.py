"""`ssa compare`: which of several designs differ, and which is best."""

from typing import Any

import click

import ssa
from ssa.core.text import printable

from ..command import Command, option
from . import options
from .printing import Printer, command_line

EXAMPLES = """
ssa compare before.json after.json
ssa compare --minimize '*sojourn_time' --plot choice.png two.json three.json four.json
ssa compare --fail-if-different --quiet baseline.json tonight.json
ssa compare -d 'p95=quantile(wait,0.95)' -m p95 old.csv new.csv
ssa compare --minimize wait -o choice study/
ssa compare --by policy --minimize wait runs.csv
ssa compare --terminating --test mann-whitney measured.txt simulated.txt
ssa compare --expect wait=0.4 --tolerance 5% --fail-if-different result.json
ssa compare --test ks measured.csv simulated.csv
"""
DIFFERENT, UNKNOWN = 3, 4


@click.command("compare", cls=Command, examples=EXAMPLES, groups=options.GROUPS)
@click.argument("sources", metavar="FIRST OTHER...", nargs=-1, required=True, type=click.Path(readable=False))
@option("-m", "--metric PATTERN", multiple=True, help="Compare only these metrics.")
@option("--minimize PATTERN", help="Name the design with the lowest mean of this metric.")
@option("--maximize PATTERN", help="Name the design with the highest mean of this metric.")
@option("-c", "--confidence C", help="With which all intervals hold together.  [default: 95%]")
@option("--expect METRIC=VALUE", multiple=True, help="Compare one result with this exact value; repeatable.")
@option("--tolerance X", help="Show that each difference is within this: 5%, or a number in its unit.")
@option("--test NAME", default="t", help="t, mann-whitney, wilcoxon, or ks for distributions.  [default: t]")
@option(
    "--alternative SIDE",
    default="two-sided",
    help="greater or less: only whether the others lie on that side of the first.",
)
@click.option(
    "--paired/--unpaired", default=None, help="Pair the runs in order, or never.  [default: by seed]"
)
@option(
    "--fail-if-different",
    help=f"Exit with {DIFFERENT} if a metric differs, is gone, or may exceed --tolerance.",
)
@option("--name TEXT", multiple=True, help="A name for each result in turn.  [default: path]")
@option("--plot FILE", type=click.Path(dir_okay=False), help="Draw to a .png, .svg or .pdf file.")
@option("-o", "--output DIR", type=click.Path(file_okay=False), help="Write JSON, CSV and a page there.")
@options.quantities
@options.curves
@options.printing
@option("--terminating", help="Data files hold one independent value per run or row.")
@option("--warmup RULE", help="For data files: a count to drop, or a rule of ssa methods.")
@options.reading
@options.replication
@options.pool
def compare(sources: tuple[str, ...], fail_if_different: bool, **given: Any) -> int:
    """Compare designs, or a model with measurements, metric by metric.

    Each argument is the JSON of a result, a folder written by -o, or a data file, which is analysed first.
    The others are compared with the first. Runs with the same seeds are paired, which narrows the intervals.
    With --by, the groups of a single file are compared, and of a sweep's folder its points. With --expect, a
    single result is.

    Exit status with --require: 0 all hold, 3 one fails, 4 still open.
    """
    printer = Printer.of(given, quiet_overrules=True)
    del given["output"]  # the page names the command line, and not the call
    found = ssa.compare(*sources, **given)
    try:
        printer.print(found)
    finally:
        if printer.output is not None:
            from ssa.studies.comparison.page import write_folder

            write_folder(found, printer.output, command_line())
    is_unknown = found.lacks_noise and not (found.different or found.gone)
    differs = found.different if found.equivalent is None else not found.equivalent
    if fail_if_different and (differs or found.gone or is_unknown):
        click.echo(f"ssa: {printable(found.finding())}", err=True)
        return UNKNOWN if is_unknown else DIFFERENT
    if found.requirement_status:
        from ssa.report.requirements import trouble

        has_aim = found.minimize or found.maximize
        click.echo(
            f"ssa: {printable(found.headline() if has_aim else trouble(found.requirements_by_name()))}",
            err=True,
        )
    return found.requirement_status
