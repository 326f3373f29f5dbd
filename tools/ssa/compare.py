"""`ssa compare`: which of several designs differ, and which is best."""

from typing import Any

import click

import ssa

from ..command import Command
from . import options

EXAMPLES = """
ssa compare before.json after.json
ssa compare --minimize '*sojourn_time' --plot choice.png two.json three.json four.json
ssa compare --fail-if-different --quiet baseline.json tonight.json
ssa compare --terminating --test mann-whitney measured.txt simulated.txt
"""
DIFFERENT = 3


@click.command("compare", cls=Command, examples=EXAMPLES)
@click.argument("sources", metavar="FIRST OTHER...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("-m", "--metric", multiple=True, metavar="PATTERN", help="Compare only these metrics.")
@click.option("--minimize", metavar="PATTERN", help="Name the design with the lowest mean of this metric.")
@click.option("--maximize", metavar="PATTERN", help="Name the design with the highest mean of this metric.")
@click.option(
    "-c", "--confidence", metavar="C", help="With which all intervals hold together.  [default: 95%]"
)
@click.option("--test", default="t", metavar="NAME", help="t, mann-whitney or wilcoxon.  [default: t]")
@click.option(
    "--paired/--unpaired", default=None, help="Pair the runs in order, or never.  [default: by seed]"
)
@click.option(
    "--fail-if-different", is_flag=True, help=f"Exit with status {DIFFERENT} if any metric differs."
)
@click.option(
    "--name", multiple=True, metavar="TEXT", help="A name for each result in turn.  [default: path]"
)
@click.option(
    "--plot", type=click.Path(dir_okay=False), metavar="FILE", help="Draw to a .png, .svg or .pdf file."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the table.")
@click.option("--quiet", is_flag=True, help="Print nothing.")
@click.option("--terminating", is_flag=True, help="Data files hold one independent value per run or row.")
@click.option("--warmup", metavar="RULE", help="For data files: a count to drop, or a rule of ssa methods.")
@options.reading
@click.option("--replication", metavar="COLUMN", help="The column that numbers the runs.")
def compare(
    sources: tuple[str, ...], fail_if_different: bool, as_json: bool, quiet: bool, **given: Any
) -> int:
    """Compare designs, or a model with measurements, metric by metric.

    Each argument is the JSON of a result, a folder written by -o, or a data file, which is analysed first.
    The others are compared with the first. Runs with the same seeds are paired, which narrows the intervals.
    """
    from ssa.studies.comparison import render

    found = ssa.compare(*sources, **given)
    if not quiet:
        click.echo(found.to_json() if as_json else render.table(found), nl=False)
    if fail_if_different and found.different:
        click.echo(f"ssa: {render.finding(found)}", err=True)
        return DIFFERENT
    return 0
