"""`ssa.fit`."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from ssa.core.files import FilePath
from ssa.core.folder import locked
from ssa.core.options import ReadOptions, parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Names, Share, option, several, share, whole
from ssa.errors import UsageError
from ssa.report.call import call_text
from ssa.studies.inputs.arrivals import fit_arrivals
from ssa.studies.inputs.distribution import fit_distribution
from ssa.studies.inputs.result import Arrivals, Fit
from ssa.studies.inputs.sample import sample_of


@dataclass(frozen=True)
class FitOptions(ReadOptions):
    family: tuple[str, ...] = option(several(str), ())
    arrivals: bool = option(bool, False)
    period: float | str | None = option(lambda x: f"{x.total_seconds()}s" if isinstance(x, timedelta) else x)
    bins: int | None = option(whole(1, 10_000))
    confidence: float = option(share, 0.95)

    def __post_init__(self) -> None:
        if self.family if self.arrivals else self.period is not None or self.bins:
            raise UsageError("--period and --bins go with --arrivals, and --family without it")

    @property
    def wants_only_the_clock(self) -> bool:
        return self.arrivals and not self.metric


@checks_keywords
def fit(
    data: Any,
    *,
    family: Names = (),
    arrivals: bool = False,
    period: float | str | timedelta | None = None,
    bins: int | None = None,
    confidence: Share = 0.95,
    metric: Names = (),
    format: str | None = None,
    time: str | int | None = None,
    replication: str | int | None = None,
    by: Names = (),
    where: Names = (),
    start: float | None = None,
    until: float | None = None,
    output: FilePath | None = None,
) -> Fit | Arrivals:
    """Find the distribution of some values, or the rate and kind of some arrivals.

    Args:
        data: Anything that `ssa.analyze` takes, with one metric.
        family: The families to fit. The default is all that suit the values.
        arrivals: The data are the times or dates of events.
        period: With `arrivals`: the rate repeats after this time, such as "24h".
        bins: With `arrivals`: into how many stretches with one rate each the time is divided.
        confidence: With `arrivals`: the chance that each interval holds the true rate.
        metric: The name or glob of the metric, where there are several.
        time: The column that is the clock.
        start: Leave out what lies before this time. Without a clock, the rows count from 1.
        until: Leave out what lies after this time.
        output: A folder for fit.json and its page.

    Raises:
        UsageError: A keyword is unknown, or its value cannot work.
        InputError: The data cannot be read, or has not exactly one metric.
    """
    given = dict(locals())
    options = parse_options(FitOptions, given)
    with nullcontext() if output is None else locked(output):
        found, write = fitted(data, options)
        if output is not None:
            write(output, call_text(fit, given))
    return found


def fitted(data: Any, options: FitOptions) -> tuple[Fit | Arrivals, Callable[[FilePath, str], None]]:
    """The result, and a function that writes it to a folder with a page that names the given command."""
    from ssa.studies.inputs.page import write_folder

    sample = sample_of(data, options)
    found = (
        fit_arrivals(sample, options.period, options.bins, options.confidence)
        if options.arrivals
        else fit_distribution(sample, options.family)
    )
    return found, partial(write_folder, found, sample)
