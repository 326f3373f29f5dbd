"""The options that the subcommands share. `ssa.core.options` checks their values."""

import os
import sys
from collections.abc import Callable
from typing import Any

import click

from ssa.readers import FORMATS

from ..command import Decorator, option

GROUPS = {
    "Quantities and curves": "--derive --require --quantile --standard-error --profile --bin --period",
    "Output": "--json --csv --quiet --save --resume --verbose",
    "Starting the simulator": "--shell --follow --case --jobs --seed --seeding",
    "Budgets": "--timeout --stall --max-observations --horizon",
    "Reading the data": "--time --by --where --start --until --replication --pool --interval --time-weighted "
    "--weight --circular --format",
    "Statistics": "--absolute --confidence --control --antithetic --warmup --estimator --no-check "
    "--all-rules",
    "Other machines": "--hosts --ssh --launcher --scheduler",
    "Help": "--version --help",
}


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _or_standard_input(context: click.Context, _: click.Parameter, files: tuple[str, ...]) -> tuple[str, ...]:
    if not files and not context.resilient_parsing and (not sys.__stdin__ or sys.stdin.isatty()):
        raise click.UsageError("name a file, or pipe the output in")
    return files or ("-",)


def _or_from_environment(context: click.Context, option: click.Parameter, given: bool) -> bool:
    """click 8.2 takes a flag's `envvar` for set even where it is 0."""
    return given or click.BOOL.convert(os.environ.get("SSA_ANTITHETIC") or "0", option, context)


mirrored = option(
    "--antithetic",
    callback=_or_from_environment,
    help="Use 1 - u for each random number u.  [default: $SSA_ANTITHETIC]",
)
files = click.argument(
    "files",
    nargs=-1,
    metavar="[FILE]...",
    type=click.Path(allow_dash=True, readable=False),
    callback=_or_standard_input,
)
metric = option(
    "-m", "--metric PATTERN", multiple=True, help="Exact name or glob; repeatable.  [default: all]"
)

quantities = together(
    option(
        "-d",
        "--derive NAME=FORMULA",
        multiple=True,
        help="A further metric: 'p95=quantile(wait,0.95)'. Repeatable.",
    ),
    option(
        "--require CONDITION", multiple=True, help="Find out whether this holds: 'mean(wait)<5'. Repeatable."
    ),
    option("--standard-error", help="Show each value with its standard error, as 1.477(39)."),
)
profile = option("--profile COLUMN", help="Give each metric as a curve along this column, with a band.")
curves = together(
    profile,
    option("--bin WIDTH", help="Of a point of the curve: 30, or 1h.  [default: own values, or a round one]"),
    option("--period LENGTH", help="Fold the column of --profile with this period: 1440, or 24h."),
)
steady_analysis = together(
    option(
        "--absolute [NAME=]X",
        multiple=True,
        help="Wanted half-width in the metric's unit. With -p too, either suffices.",
    ),
    option("-c", "--confidence C", help="With which each interval holds the truth.  [default: 95%]"),
    metric,
    quantities,
    curves,
    option("-q", "--quantile P", multiple=True, help="Also estimate this quantile; repeatable."),
    option(
        "--warmup RULE", help="A count to drop, or a rule of ssa methods: crossing:k=25.  [default: auto]"
    ),
    option("--estimator NAME", help="One of ssa methods: batch-means:batches=20.  [default: auto]"),
    option("--no-check", help="Give the interval even where the stationarity checks fail."),
)
analysis = together(
    steady_analysis,
    option("--terminating", help="Each run ends by itself and gives one value, its mean."),
    option(
        "--control METRIC=MEAN", multiple=True, help="A metric with a known mean, to narrow the intervals."
    ),
)

horizon = option("--horizon N", help="Observations per replication after which a drifting model is given up.")
verbose = option("-v", "--verbose", help="Log each look, and the time to go, on standard error.")


def precision(default: str = "5%") -> Decorator:
    meaning = "Wanted half-width relative to the mean, as 5% or 0.05; or of some metrics, as p95=10%."
    return option("-p", "--precision [NAME=]P", multiple=True, help=f"{meaning}  [default: {default}]")


def lean(meaning: str) -> Decorator:
    return click.option("--lean/--no-lean", default=None, help=meaning)


one_metric = option(
    "-m", "--metric PATTERN", multiple=True, help="Exact name or glob, where there are several."
)
where = option("--where COLUMN=VALUE", multiple=True, help="Read only these rows.")
format_ = click.option(
    "--format", type=click.Choice(list(FORMATS)), metavar="NAME", help=", ".join(FORMATS) + "."
)
rows = together(
    option("--time COLUMN", help="The column that is the clock."),
    option("--by COLUMN", multiple=True, help="Split the rows by this column."),
    where,
    option("--start T", help="Leave out what lies before this model time, date or row number."),
    option("--until T", help="Leave out what lies after this model time, date or row number."),
)
reading = together(
    format_,
    rows,
    option("-i", "--interval T", help="Model time per observation, for traces and time-weighted metrics."),
    option(
        "--time-weighted PATTERN",
        multiple=True,
        help="Metrics that hold their value until the next row; repeatable.",
    ),
    option("--weight COLUMN", help="Weight each row by this column."),
    option(
        "--circular PATTERN",
        multiple=True,
        help="Metrics that are angles, in degrees or radians; repeatable.",
    ),
)

replication = option("--replication COLUMN", help="The column that numbers the runs.")
pool = option("--pool", help="Take all files for runs of one model, whatever their paths say.")

printing = together(
    option("as_json", "--json", help="Print JSON in place of the table."),
    option("as_csv", "--csv", help="Print CSV in place of the table."),
    option("--quiet", help="Print no result; the exit status tells."),
)
output = together(
    printing,
    option(
        "-o", "--output DIR", type=click.Path(file_okay=False), help="Write result, figures and report here."
    ),
)
