"""Where a result goes: standard output, the folder, the exit status."""

import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ssa.core.text import printable

if TYPE_CHECKING:
    from ssa.analysis.outcome import Outcome
    from ssa.core.reportable import Reportable

STATUS = {"steady": 0, "not-stationary": 3, "imprecise": 4, "too-short": 4}


def command_line() -> str:
    return shlex.join(["ssa", *sys.argv[1:]])


def write(text: str) -> None:
    """Print a result at once, even in an encoding that lacks some of its signs."""
    sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
    sys.stdout.buffer.flush()


@dataclass(frozen=True)
class Printer:
    as_json: bool
    as_csv: bool
    quiet: bool
    output: str | None

    @classmethod
    def of(cls, options: dict[str, Any], *, quiet_overrules: bool = False) -> "Printer":
        """Check the options for the output now, so that they cannot fail after a long run.

        The output folder stays locked until the command ends.
        """
        printer = cls(
            options.pop("as_json"), options.pop("as_csv"), options.pop("quiet"), options.get("output")
        )
        if printer.as_json + printer.as_csv + (printer.quiet and not quiet_overrules) > 1:
            raise click.UsageError("choose one of --json, --csv and --quiet")
        if printer.output is not None:
            from ssa.core.folder import locked

            click.get_current_context().with_resource(locked(printer.output))
        return printer

    def print_and_store(self, outcome: "Outcome") -> int:
        """Print and store the result, each even if the other fails. Return the exit status."""
        try:
            self.print(outcome.result, partial(_table, outcome))
        finally:
            if self.output is not None:
                from ssa.report.html.page import write_folder

                write_folder(outcome, self.output, command_line())
        result = outcome.result
        if result.requirements:
            from ssa.report.requirements import status, trouble

            if result.finished and status(result.requirements):
                click.echo(f"ssa: {printable(trouble(result.requirements))}", err=True)
            return status(result.requirements)
        if result.finished and result.verdict != "steady":
            click.echo(f"ssa: {printable(_why(outcome))}", err=True)
        return STATUS[result.verdict]

    def print(self, found: "Reportable", table: Callable[[], str] | None = None) -> None:
        if not self.quiet:
            for_programs = found.to_json if self.as_json else found.to_csv
            write(for_programs() if self.as_json or self.as_csv else (table or found.table)())


def _table(outcome: "Outcome") -> str:
    """On a terminal, each metric has a small curve."""
    from ssa.report.sparkline import sparkline
    from ssa.report.table import table

    metrics = outcome.result.metrics if sys.stdout.isatty() and sys.stdout.encoding.lower() == "utf-8" else []
    return table(outcome.result, {metric.name: sparkline(outcome.grid(metric.name)) for metric in metrics})


def _why(outcome: "Outcome") -> str:
    result = outcome.result
    worst = [metric for metric in result.metrics if metric.verdict == result.verdict]
    if not worst:
        return f"too-short: {outcome.mode.nothing_yet} when the run ended"
    others = f" (and {len(worst) - 1} more)" if worst[1:] else ""
    return f"{result.verdict}: {worst[0].name}{others}: {worst[0].reason}"
