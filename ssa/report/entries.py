"""A metric's numbers as people read them, with only the digits that matter. All tables share these."""

from collections import Counter

from ssa.core.text import Bounded, counted, margin, printable, rounded, with_error
from ssa.report.remarks import listed
from ssa.result import VERDICTS, Metric, Quantile, Result

ROUGH = 0.1  # a mean whose half-width is a greater share of it is called rough
ANSWERS = {True: "holds", False: "fails", None: "open"}  # of a requirement


def mean(metric: Metric, *, errors: bool = False) -> str:
    """The mean, or the provisional one of too short a run; empty if there is neither.

    With `errors`, it has its standard error.
    """
    if metric.mean is not None and errors and metric.standard_error:
        return with_error(metric.mean, metric.standard_error)
    if metric.mean is not None:
        return rounded(metric.mean, margin(metric))
    if metric.verdict == "too-short" and (provisional := metric.sample.mean) is not None:
        spread = metric.sample.std or abs(provisional) / 10 * metric.is_long_run_formula
        return rounded(provisional, min(spread, 10 * abs(provisional) or spread))  # leaves at least one digit
    return ""


def interval(estimate: Metric | Quantile) -> str:
    if estimate.low is None:
        return "withheld" if isinstance(estimate, Quantile) else "provisional" if mean(estimate) else ""
    return _ends(estimate)


def _ends(bounded: Bounded) -> str:
    return f"{rounded(bounded.low, margin(bounded))} to {rounded(bounded.high, margin(bounded))}"


def with_interval(value: float | None, bounded: Bounded, error: float | None = None) -> list[str]:
    """Two entries of a table: the value, with a standard `error` if one is given, and its interval."""
    half = margin(bounded)
    if value is None or not half:
        return ["" if value is None else f"{value:.6g}", ""]
    return [with_error(value, error) if error else rounded(value, half), _ends(bounded)]


def quantile_lines(metric: Metric) -> list[list[str]]:
    """For each quantile its name, no verdict, its value and its interval."""
    of_runs = " of the runs' means" * any(note.code == "quantile-of-runs" for note in metric.notes)
    return [
        [
            f"  {one.p:g} quantile{of_runs}",
            "",
            "-" if one.value is None else rounded(one.value, margin(one)),
            interval(one),
        ]
        for one in metric.quantiles
    ]


def cycle_lines(metric: Metric) -> list[list[str]]:
    """As `quantile_lines`, for the period and the amplitude of a cycle. Each ends in its unit."""
    finest = [max(margin(one), 1e-6 * one.value) for one in metric.cycle]  # further digits only take room
    return [
        [
            f"  {one.name}",
            "",
            rounded(one.value, half),
            f"{rounded(one.low, half)} to {rounded(one.high, half)}",
            one.unit or "",
        ]
        for one, half in zip(metric.cycle, finest, strict=True)
    ]


def precision(metric: Metric) -> str:
    """The half-width as a share of the mean, or in the metric's unit where it exceeds the mean."""
    if metric.mean is None or not (half := margin(metric)):
        return ""
    return (
        f"±{100 * half / abs(metric.mean):.2g}%"
        if half < 0.995 * abs(metric.mean)
        else f"±{rounded(half, half)}"
    )


def deviation(metric: Metric) -> str:
    std = metric.sample.std
    return "" if std is None or metric.verdict == "not-stationary" else rounded(std, std)


def effective_size(metric: Metric) -> str:
    size = metric.effective_size
    if size is None:
        return ""
    return f"{size:.0f}" if size < 100 else rounded(size, size, grouped=True)


def warmup(metric: Metric) -> str:
    """The observations that were dropped, with the model time up to which, if that says more."""
    if metric.verdict == "not-stationary":
        return ""
    time = metric.warmup_time
    if not metric.warmup or time is None or (time == metric.warmup and not metric.time_unit):
        return f"{metric.warmup:,}"
    number = f"{time:{',.4g' if abs(time) < 1000 else ',.0f'}}"
    return f"{metric.warmup:,} ({f'{number} {metric.time_unit}' if metric.time_unit else f'time {number}'})"


def is_rough(metric: Metric) -> bool:
    return metric.mean is not None and margin(metric) > ROUGH * abs(metric.mean)


def is_constant(metric: Metric) -> bool:
    return metric.verdict == "steady" and any(note.code == "constant" for note in metric.notes)


def tally(result: Result) -> str:
    """Such as "9 of 11 steady, 2 too-short"."""
    counts = Counter(metric.verdict for metric in result.metrics)
    others = (f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS[1:] if counts[verdict])
    return ", ".join([f"{counts['steady']:,} of {len(result.metrics):,} steady", *others])


def amounts(result: Result) -> str:
    return f"{counted(result.observations, 'observation')} from {counted(result.replications, 'replication')}"


def roles(result: Result) -> str:
    """Such as "clock: time; replication: run"."""
    names: dict[str, list[str]] = {}
    for name, role in result.roles.items():
        names.setdefault(role, []).append(name)
    return printable("; ".join(f"{role}: {listed(some)}" for role, some in names.items()))


def in_a_line(metric: Metric) -> str:
    """Such as "wait: steady, 6.52 s (6.01 to 7.11)"."""
    unit = f" {metric.unit}" if metric.unit else ""
    estimate = f", {mean(metric)}{unit} ({interval(metric)})" if mean(metric) else ""
    return printable(f"{metric.name}: {metric.verdict}{estimate}")


def in_short(result: Result, most: int = 5) -> str:
    """The count of each verdict, and a line for each of a few metrics."""
    lines = [f"{'unfinished, ' * (not result.finished)}{tally(result)}; {amounts(result)}"]
    lines += map(in_a_line, troubled_first(result)[:most])
    lines += [f"and {len(result.metrics) - most:,} more"] * (len(result.metrics) > most)
    return "\n  ".join(
        lines + [printable(f"{one.text}: {ANSWERS[one.holds]}") for one in result.requirements]
    )


def troubled_first(result: Result) -> list[Metric]:
    """The metrics from the worst verdict to the best. Within one, rough means lead and constants trail."""
    return sorted(result.metrics, key=lambda x: (-VERDICTS.index(x.verdict), not is_rough(x), is_constant(x)))
