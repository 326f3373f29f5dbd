"""The table of our results beside the thesis's."""

import csv
from collections.abc import Iterator
from pathlib import Path

from tables import Line, heading, publish, study_parser

from ssa import Result

COLUMNS = "Rule", "Estimator", "Runs", "Thesis", "Its warm-up", "Its time", "Here", "Our warm-up", "Our time"


def estimate(mean: float, half_width: float | None) -> str:
    return f"{mean:.3f}" + (f" ± {half_width:.3f}" if half_width else "")


def published(entry: dict[str, str]) -> list[str]:
    finding = entry["finding"]
    if entry["mean"]:
        finding = estimate(float(entry["mean"]), float(entry["half_width"] or 0))
    return [finding, *(entry[key] and f"{int(entry[key]):,}" for key in ("warmup", "time"))]


def measured(result: Result, interval: float) -> list[str]:
    """For the first metric, with times as model time per run."""
    metric, time = result.metrics[0], f"{interval * result.observations / result.replications:,.0f}"
    if metric.mean is None:
        return [f"`{result.verdict}`", "", time]
    return [estimate(metric.mean, (metric.high - metric.low) / 2), f"{interval * metric.warmup:,.0f}", time]


def table(experiments: Path, folder: Path) -> Iterator[Line]:
    yield heading("thesis", "Section", *COLUMNS)
    for entry in csv.DictReader(experiments.read_text().splitlines()):
        result = Result.from_json((folder / f"{entry['experiment']}.json").read_text())
        method = result.settings["warmup"], result.settings["estimator"], result.replications
        yield entry["section"], *method, *published(entry), *measured(result, float(entry["interval"]))


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("published", type=Path, help="the CSV file of the thesis's figures")
    parser.add_argument("folder", type=Path, help="where our results are")
    given = parser.parse_args()
    publish(table(given.published, given.folder), given.save)


if __name__ == "__main__":
    main()
