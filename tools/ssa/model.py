"""`ssa model`: a built-in test model as a data source."""

import math
import os
import sys
from collections.abc import Iterator

import click

from ssa import models

from ..command import Command, option
from . import options

EXAMPLES = """
ssa model --list
ssa model mm1 service_rate=1.25 --until 100
ssa model mm1 --trace | steady -i 5 -n 3
ssa run -- ssa model mm1 backlog=100
"""


def _parameters(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, float]:
    parameters = {}
    for pair in pairs:
        key, _sign, value = pair.partition("=")
        try:
            parameters[key.replace("-", "_")] = float(value)
        except ValueError:
            raise click.BadParameter(f"{pair!r} is not like arrival_rate=0.8") from None
    return parameters


@click.command("model", cls=Command, examples=EXAMPLES, epilog=f"Models: {', '.join(models.MODELS)}.")
@click.argument("name", required=False, shell_complete=lambda _, __, typed: _names(typed))
@click.argument("parameters", nargs=-1, metavar="[KEY=VALUE]...", callback=_parameters)
@click.option("--seed", type=int, default=13, envvar="SSA_SEED", help="[default: $SSA_SEED, else 13]")
@options.mirrored
@option("--until T", type=float, help="Stop at this model time.  [default: never]")
@option("-i", "--interval T", default=1.0, show_default=True, help="Model time per output.")
@option("--trace", help="Print events in place of metrics.")
@option("--all-metrics", help="Add utilization and waiting_time, where the model has servers.")
@option("listing", "--list", help="Show the models, their parameters and exact answers.")
def model(
    name: str | None,
    parameters: dict[str, float],
    seed: int,
    antithetic: bool,
    until: float | None,
    interval: float,
    trace: bool,
    all_metrics: bool,
    listing: bool,
) -> None:
    """Run a test model with known answers, and print what `steady` would."""
    if listing:
        click.echo(
            "\n\n".join(
                _describe(each, parameters, all_metrics) for each in ([name] if name else models.MODELS)
            )
        )
        return
    if name is None:
        raise click.UsageError(f"name a model: {', '.join(models.MODELS)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a thousand copies may start at once
    for text in _run(
        name, {"antithetic": antithetic} | parameters, seed, until, interval, trace, all_metrics
    ):
        sys.stdout.buffer.write(text)
        sys.stdout.buffer.flush()


def _names(typed: str) -> list[str]:
    return [name for name in models.MODELS if name.startswith(typed)]


def _describe(name: str, parameters: dict[str, float], all_metrics: bool) -> str:
    chosen = models.find(name)
    settings = " ".join(f"{key}={value:.10g}" for key, value in chosen.with_defaults(parameters).items())
    exact = models.exact(name, all_metrics=all_metrics, **parameters)
    answers = [f"{metric} = {value:.10g}" for metric, value in exact.items()]
    return "\n  ".join([f"{name}: {chosen.summary}", settings, *(answers or ["no steady state"])])


def _run(
    name: str,
    parameters: dict[str, float],
    seed: int,
    until: float | None,
    interval: float,
    trace: bool,
    all_metrics: bool,
) -> Iterator[bytes]:
    from ssa.series.events.printing import format_events, format_intervals
    from ssa.series.events.servers import meter_for
    from ssa.series.events.time_grid import TimeGrid

    services = models.find(name).services
    servers = models.find(name).servers_with(parameters) if all_metrics else None
    meter = meter_for(TimeGrid(interval, until=until), services, servers=servers)
    end = math.inf if until is None else until
    for events in models.events(name, seed, **parameters):
        clock = events.times[-1]
        if trace:
            yield format_events(events.split(end)[0], services)
        else:
            yield from map(format_intervals, meter.add(events, clock))
        if clock > end if trace else meter.done:
            return
