"""Prints our results beside the thesis's, as Markdown: `tabulate.py PUBLISHED.csv FOLDER`."""

import csv
import sys
from itertools import groupby
from pathlib import Path

from ssa import Result

COLUMNS = "Rule, estimator", "Runs", "Thesis", "Warm-up", "Time", "Here", "Warm-up", "Time"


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


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    entries, folder = csv.DictReader(Path(sys.argv[1]).read_text().splitlines()), Path(sys.argv[2])
    for section, group in groupby(entries, lambda entry: entry["section"]):
        print(f"\n### {section}\n", row(*COLUMNS), "|---" + "|--:" * (len(COLUMNS) - 1) + "|", sep="\n")
        for entry in group:
            result = Result.from_json((folder / f"{entry['experiment']}.json").read_text())
            method = f"`{result.settings['warmup']}`, `{result.settings['estimator']}`"
            print(
                row(
                    method,
                    result.replications,
                    *published(entry),
                    *measured(result, float(entry["interval"])),
                )
            )


if __name__ == "__main__":
    main()
