"""How `ssa run` and `ssa analyze` hand over a result: standard output, the folder, the exit status."""

import shlex
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from ssa.report.table import as_csv, printable, table
from ssa.result import Result

if TYPE_CHECKING:
    from ssa.analysis.outcome import Outcome

STATUS = {"steady": 0, "not-stationary": 3, "imprecise": 4, "too-short": 4}


def command_line() -> str:
    return shlex.join(["ssa", *sys.argv[1:]])


@dataclass(frozen=True)
class Delivery:
    as_json: bool
    as_csv: bool
    quiet: bool
    output: str | None

    @classmethod
    def take(cls, options: dict[str, Any]) -> "Delivery":
        """Remove the options of the output from the others, and refuse now what would fail at the end.

        The folder belongs to the command until it ends.
        """
        delivery = cls(*(options.pop(name) for name in ("as_json", "as_csv", "quiet", "output")))
        if delivery.as_json + delivery.as_csv + delivery.quiet > 1:
            raise click.UsageError("choose one of --json, --csv and --quiet")
        if delivery.output is not None:
            from ssa.core.folder import claimed

            click.get_current_context().with_resource(claimed(delivery.output))
        return delivery

    def deliver(self, outcome: "Outcome") -> int:
        """Print and store the result, each even if the other fails. Returns the verdict's exit status."""
        try:
            sys.stdout.buffer.write(self._text(outcome).encode(sys.stdout.encoding, "backslashreplace"))
            sys.stdout.buffer.flush()
        finally:
            if self.output is not None:
                from ssa.core.folder import write_folder

                write_folder(outcome, self.output, command_line())
        result = outcome.result
        if result.finished and result.verdict != "steady":
            click.echo(f"ssa: {printable(_why(result))}", err=True)
        return STATUS[result.verdict]

    def _text(self, outcome: "Outcome") -> str:
        result = outcome.result
        if self.quiet:
            return ""
        if self.as_json:
            return result.to_json()
        if self.as_csv:
            return as_csv(result)
        if not (sys.stdout.isatty() and sys.stdout.encoding.lower() == "utf-8"):
            return table(result)
        from ssa.report.sparkline import sparkline

        return table(result, {metric.name: sparkline(outcome.grid(metric.name)) for metric in result.metrics})


def _why(result: Result) -> str:
    worst = [metric for metric in result.metrics if metric.verdict == result.verdict]
    if not worst:
        lacking = "no run had ended" if result.settings.get("terminating") else "no observation had come"
        return f"too-short: {lacking} when the time was up"
    others = f" (and {len(worst) - 1} more)" if worst[1:] else ""
    return f"{result.verdict}: {worst[0].name}{others}: {worst[0].reason}"
