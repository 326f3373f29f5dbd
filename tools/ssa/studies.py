"""`ssa sweep`, `select`, `sensitivity`, `calibrate` and `optimize`: a simulator at many points."""

import signal
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ..command import Decorator, option
from . import options
from .printing import Printer, command_line
from .progress import REDRAW, Display, Signals
from .run import RunCommand, simulation, simulator

if TYPE_CHECKING:
    from ssa.studies.parametric.engine import Attendant, Engine
    from ssa.studies.parametric.presentation import Study

SWEEP = """
ssa sweep -P rate=1.25:3:8 -P servers=1,2 -o study -- ./sim --rate {rate} --servers {servers} --seed {seed}
ssa sweep -P rate=0.5,0.9,1.1 -m '*population' --csv -- ssa model mm1 service_rate=1 arrival_rate={rate}
ssa sweep --files 'scan/L{L}/T{T}/seed*.csv' -d 'cv=var(E)/T**2' -d 'Tc=argmax(cv, over=T)'
ssa sweep --files 'dhdl*.xvg' --over lambda -d 'dG=integral(`dH/dl`, over=lambda)'
"""
SELECT = """
ssa select -P n=8:14:7 --minimize n --require 'mean(wait<20)>=0.8' --terminating -- ./day {n} {seed}
ssa select --scenarios plans.csv --minimize cost --tolerance 2% -o choice -- ./model {desks} {policy} {seed}
"""
SENSITIVITY = """
ssa sensitivity -P rate=2 -P size=10 -m wait -- ./sim {rate} {size} {seed}
ssa sensitivity -P rate=1.5:3 -P size=5:20 -m wait -o study -- ./sim {rate} {size} {seed}
"""
CALIBRATE = """
ssa calibrate -P rate=1.1:4 --target wait=2.5 -- ./sim {rate} {seed}
ssa calibrate -P rate=1.1:4 --data measured.csv --holdout later.csv -- ./sim {rate} {load} {seed}
"""
OPTIMIZE = """
ssa optimize -P stock=0:100 --minimize cost -- ./sim {stock} {seed}
ssa optimize -P price=1.0:20 -P staff=1:8 --maximize profit -o best -- ./sim {price} {staff} {seed}
"""
RANGES = "A range A:B, whole if A and B are, except 0:1; a list a,b; or one value. Repeatable."


def study(
    name: str, examples: str, values: str, *own: Decorator
) -> Callable[[Callable[..., int]], click.Command]:
    declared = options.together(
        option("-P", "--parameters NAME=VALUES", multiple=True, help=values),
        *own,
        simulator(required=name != "sweep"),
        simulation,
        option("-v", "--verbose", help="Log the progress on standard error."),
    )
    command = click.command(name, cls=RunCommand, examples=examples, groups=options.GROUPS)
    return lambda function: command(declared(function))


LISTS = "N evenly spaced values A:B:N, a list a,b, or one value. Repeatable."
scenarios = option("--scenarios FILE", help="A table with a row for each point, and perhaps a column 'name'.")
aim = options.together(
    option("--minimize AIM", help="What is to be least: a metric, a parameter or a formula."),
    option("--maximize AIM", help="What is to be greatest."),
)


def max_points(default: str) -> Decorator:
    return option("--max-points N", help=f"The most places to try.  [default: {default}]")


@study(
    "sweep",
    SWEEP,
    LISTS,
    scenarios,
    option("--files PATTERN", multiple=True, help="Run nothing: read these, as 'T{T}/*.csv'. Repeatable."),
    option("--over COLUMN", multiple=True, help="With --files: a column that is a parameter. Repeatable."),
    options.replication,
    option("--independent-seeds", help="Each point has seeds of its own."),
)
def sweep(
    parameters: tuple[str, ...],
    scenarios: str | None,
    files: tuple[str, ...],
    over: tuple[str, ...],
    independent_seeds: bool,
    **given: Any,
) -> int:
    """Run a simulator at every combination of its parameters' values. {NAME} is replaced in the command.

    Or read the points from --files. A formula of -d may combine the points: integral(y, over=p), argmax,
    argmin, root, slope, intercept, and crossing(y, over=p, between=q).

    With -o, no finished point is ever run again. Exit status: 0 whatever the verdicts, 1 if a point failed.
    """
    from ssa.studies.parametric.sweeping import of_files, require_one_source, swept

    require_one_source(given["command"], bool(parameters or scenarios), files or None, over)
    if files:
        return _attended(given, lambda attend: of_files(files, over, independent_seeds, given, attend))
    return _conduct(given, lambda engine: swept(engine, parameters, independent_seeds, scenarios))


@study(
    "select",
    SELECT,
    LISTS,
    scenarios,
    aim,
    option("--tolerance X", help="By how much the choice may miss the best: 2%, or a number.  [default: 5%]"),
)
def select(parameters: tuple[str, ...], **given: Any) -> int:
    """Choose the best design that meets the requirements. Each is dropped as soon as it can be.

    The designs are the points that a sweep would run. With -o, the same command goes on after a kill.
    --tolerance takes the place of -p. By default, a design's budget is 10,000 terminating runs, or else 10^7
    observations.

    Exit status: 0 chosen, 1 failure, 2 wrong usage, 3 none is feasible, 4 the budget ended first.
    """
    from ssa.studies.selection.selecting import selected

    own = [given.pop(name) for name in ("scenarios", "minimize", "maximize", "tolerance")]
    return _conduct(given, lambda engine: selected(engine, parameters, *own))


@study("sensitivity", SENSITIVITY, RANGES, max_points("1,024"))
def sensitivity(parameters: tuple[str, ...], max_points: str | None, **given: Any) -> int:
    """Find which parameters matter: derivatives at one point, or Sobol's indices over ranges.

    Over ranges, each point is lean and ends after 100,000 observations, unless you say otherwise.

    Exit status: 0 done, 1 failure, 2 wrong usage, 3 not stationary, 4 imprecise or too short.
    """
    from ssa.studies.parametric.effects import effects_of

    return _conduct(given, lambda engine: effects_of(engine, parameters, max_points))


@study(
    "calibrate",
    CALIBRATE,
    RANGES,
    option("--target METRIC=VALUE", multiple=True, help="A mean to match; repeatable."),
    option("--data FILE", help="Measurements to match, with columns named like placeholders and metrics."),
    option("--holdout FILE", help="Further measurements, which only check the result."),
    max_points("40 a parameter"),
)
def calibrate(parameters: tuple[str, ...], **given: Any) -> int:
    """Find the values at which the means match targets or measurements, and those that match as well.

    Over ranges, each point is lean and ends after 100,000 observations, unless you say otherwise.

    Exit status: 0 matched, 1 failure, 2 wrong usage, 3 no values match.
    """
    from ssa.studies.parametric.calibration import calibrated

    own = [given.pop(name) for name in ("target", "data", "holdout", "max_points")]
    return _conduct(given, lambda engine: calibrated(engine, parameters, *own))


@study(
    "optimize",
    OPTIMIZE,
    RANGES,
    aim,
    max_points("40 a parameter"),
)
def optimize(parameters: tuple[str, ...], **given: Any) -> int:
    """Find the values at which a metric's mean is least or greatest, and those that are not clearly worse.

    Over ranges, each point is lean and ends after 100,000 observations, unless you say otherwise.

    Exit status: 0 found, 1 failure, 2 wrong usage, 3 not stationary, 4 imprecise or too short.
    """
    from ssa.studies.parametric.optimization import optimum_of

    own = [given.pop(name) for name in ("minimize", "maximize", "max_points")]
    return _conduct(given, lambda engine: optimum_of(engine, parameters, *own))


def _conduct(given: dict[str, Any], work: "Callable[[Engine], Study]") -> int:
    from ssa.studies.parametric.engine import Engine

    return _attended(given, lambda attend: work(Engine(given.pop("command"), given, attend)))


def _attended(given: dict[str, Any], work: "Callable[[Attendant], Study]") -> int:
    """Do the study under the user's eyes, print and store it, and return the exit status."""
    from ssa.studies.parametric.engine import Interrupted
    from ssa.studies.parametric.search import NoSteadyState

    printer, lock, due = Printer.of(given), threading.Lock(), time.monotonic() + 1

    def attend(line: str) -> bool:
        nonlocal due
        with lock:
            if time.monotonic() > due and not given["verbose"]:
                due = time.monotonic() + REDRAW
                display.draw([line])
        return signals.stopped_by is not None

    with Signals() as signals, Display() as display:
        try:
            found = work(attend)
        except NoSteadyState as error:
            display.say(str(error))
            return 3
        except Interrupted as error:
            number = signals.stopped_by or signal.SIGINT
            kept = "; the same command goes on from there" * (printer.output is not None)
            display.say(f"{error} by {signal.Signals(number).name}{kept}")
            return 128 + number
    try:
        printer.print(found)
    finally:
        found.write(printer.output, command_line())
    if found.status:
        display.say(found.trouble())
    return found.status
