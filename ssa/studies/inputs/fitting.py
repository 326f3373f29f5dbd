"""`ssa.fit`."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from ssa.core.files import FilePath
from ssa.core.folder import locked
from ssa.core.options import parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Moment, Names, Share, number_or_nan, option, several, share, whole
from ssa.errors import UsageError
from ssa.report.call import call_text
from ssa.studies.inputs.arrivals import fit_arrivals
from ssa.studies.inputs.distribution import fit_distribution
from ssa.studies.inputs.families import family_of
from ssa.studies.inputs.result import Arrivals, Fit
from ssa.studies.inputs.sample import sample_of
from ssa.studies.inputs.tables import TableOptions, sample_of_table


def _distribution(text: Any) -> tuple[str, dict[str, float]]:
    name, *words = str(text).replace(",", " ").split() or [""]
    parameters = {key: number_or_nan(value) for key, _, value in (word.partition("=") for word in words)}
    if len(parameters) < len(words) or not all(map(math.isfinite, parameters.values())):
        raise ValueError("takes a family and its parameters, as in 'gamma shape=2 scale=3'")
    family_of(name).given(parameters)
    return name, parameters


@dataclass(frozen=True)
class FitOptions(TableOptions):
    family: tuple[str, ...] = option(several(str), ())
    against: tuple[str, dict[str, float]] | None = option(_distribution)
    arrivals: bool = option(bool, False)
    period: float | str | None = option(lambda x: f"{x.total_seconds()}s" if isinstance(x, timedelta) else x)
    bins: int | None = option(whole(1, 10_000))
    confidence: float = option(share, 0.95)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.family if self.arrivals else self.period is not None or self.bins:
            raise UsageError("--period and --bins go with --arrivals, and --family without it")
        if (self.against and self.family) or (self.arrivals and (self.against or self.beside)):
            raise UsageError(
                "--against goes without --family; --arrivals takes neither, nor columns of counts or bounds"
            )

    @property
    def wants_only_the_clock(self) -> bool:
        return self.arrivals and not self.metric

    @property
    def finds_counts(self) -> bool:
        return not self.arrivals


@checks_keywords
def fit(
    data: Any,
    *,
    family: Names = (),
    against: str | None = None,
    count: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    censored: str | None = None,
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
    start: Moment | None = None,
    until: Moment | None = None,
    output: FilePath | None = None,
) -> Fit | Arrivals:
    """Find the distribution of some values, or the rate and kind of some arrivals.

    Args:
        data: Anything that `ssa.analyze` takes, with one metric.
        family: The families to fit. The default is all that suit the values.
        against: Only test this very distribution, such as "gamma shape=2 scale=3".
        count: The column that says how often each value or range occurred.
        lower: The column of lower bounds, of a histogram or of values known only to lie in a range.
        upper: The column of upper bounds. A missing bound is open.
        censored: The column that is true where the value is only a lower bound.
        arrivals: The data are the times or dates of events.
        period: With `arrivals`: the rate repeats after this time, such as "24h".
        bins: With `arrivals`: into how many stretches with one rate each the time is divided.
        confidence: With `arrivals`: the chance that each interval holds the true rate.
        metric: The name or glob of the metric, where there are several.
        time: The column that is the clock.
        start: Leave out what lies before this time or date. Without a clock, the rows count from 1.
        until: Leave out what lies after this time or date.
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

    found: Fit | Arrivals
    if options.arrivals:
        found = fit_arrivals(
            sample := sample_of(data, options), options.period, options.bins, options.confidence
        )
    else:
        sample, against = sample_of_table(data, options), options.against
        found = fit_distribution(
            sample, against[:1] if against else options.family, against[1] if against else None
        )
    return found, partial(write_folder, found, sample)
