"""`ssa fit`: the distribution of some values, or the rate of some arrivals."""

from typing import Any

import click

from ssa.core.options import parse_options
from ssa.core.text import printable

from ..command import Command, option
from . import options
from .printing import Printer, command_line

EXAMPLES = """
ssa fit service-times.csv -o fit
ssa fit -m duration --where desk=2 --family gamma --family lognormal visits.csv
ssa fit --arrivals --period 24h calls.csv
ssa fit -m patience --censored served calls.csv
ssa fit --lower from --upper to --count calls histogram.csv
ssa fit --against 'gamma shape=2 scale=3' service-times.csv
"""
REJECTED = 3
GROUPS = {
    "Counted and censored values": "--count --lower --upper --censored",
    "Times of events": "--arrivals --period --bins --confidence",
} | {title: options.GROUPS[title] for title in ("Output", "Reading the data", "Help")}


@click.command("fit", cls=Command, examples=EXAMPLES, groups=GROUPS)
@options.files
@option("--family NAME", multiple=True, help="Fit only this one; repeatable.  [default: all that suit]")
@option(
    "--against DISTRIBUTION", help="Only test this one, as 'gamma shape=2 scale=3'; exit 3 if it is rejected."
)
@option("--count COLUMN", help="How often each value or range occurred.  [default: one named like count]")
@option("--lower COLUMN", help="The lower bounds of a histogram, or of values known only to lie in a range.")
@option("--upper COLUMN", help="Their upper bounds. An empty bound is open.")
@option("--censored COLUMN", help="Where this is true, the value is only a lower bound.")
@option("--arrivals", help="The data are the times or dates of events.")
@option("--period T", help="With --arrivals: the rate repeats after this time, such as 24h or 7d.")
@option("--bins N", help="With --arrivals: the stretches with one rate each.  [default: as the data allows]")
@option("-c", "--confidence C", help="With --arrivals: that of the rates' intervals.  [default: 95%]")
@options.one_metric
@options.format_
@options.rows
@options.replication
@options.printing
@option("-o", "--output DIR", type=click.Path(file_okay=False), help="Write fit.json and fit.html here.")
def fit(files: tuple[str, ...], **given: Any) -> int:
    """Find the distribution of a model's input, from any data that ssa analyze reads.

    It checks that the values are independent, fits the families that suit them, and tests each fit.
    """
    from ssa.studies.inputs.fitting import FitOptions, fitted
    from ssa.studies.inputs.result import EMPIRICAL, Fit

    printer = Printer.of(given, quiet_overrules=True)
    found, store = fitted(files, parse_options(FitOptions, given))
    try:
        printer.print(found)
    finally:
        if printer.output is not None:
            store(printer.output, command_line())
    if isinstance(found, Fit) and found.against and found.best == EMPIRICAL:
        click.echo(f"ssa: {printable(found.headline())}", err=True)
        return REJECTED
    return 0
