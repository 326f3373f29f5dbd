"""Diagnoses for replications that are awaited and print no observations."""

from collections.abc import Callable

from ssa.errors import SimulatorError
from ssa.runners.process.stream import Attempt
from ssa.runners.process.supervisor_client import ProcessStatus

FLOOD_SECONDS, FLOOD_BYTES = 20.0, 200e6
SLURM_HINT = "With Slurm, give salloc --ntasks-per-core=1, and srun --exact --mem=0.\n"

StatusOf = Callable[[Attempt], ProcessStatus]


def check_flood(silent: list[Attempt], now: float, status_of: StatusOf) -> None:
    silent = [run for run in silent if now > run.heard + FLOOD_SECONDS]
    if sum(status_of(run).written for run in silent) > FLOOD_BYTES:
        raise SimulatorError(
            "the simulator floods standard error, and prints no data on standard output\n"
            + silent[0].command.diagnostics(status_of(silent[0]))
        )


def check_stall(silent: list[Attempt], now: float, seconds: float, status_of: StatusOf) -> None:
    if stalled := [run for run in silent if now > run.last_line + seconds]:
        first, others = stalled[0], f" (and {len(stalled) - 1} more)" if stalled[1:] else ""
        raise SimulatorError(
            f"{first.command.name}{others} has stalled: it printed no line in {seconds:g} s\n"
            "If it is only slow, raise --stall, or have it flush its output.\n"
            + first.command.diagnostics(status_of(first))
        )


def check_slots(
    silent: list[Attempt],
    held: list[Attempt],
    began: float,
    now: float,
    wait_seconds: float,
    status_of: StatusOf,
) -> None:
    """Fail if the launcher has too few slots. The `held` runs keep theirs, so the others never begin."""
    if not held or not silent or any(run.begun for run in silent):
        return
    since = max(run.heard for run in (*held, *silent))
    # A slow simulator with buffered output is silent for long, but then the others were slow too.
    if now - since > max(wait_seconds, since - began):
        raise SimulatorError(
            f"only {len(held)} of {len(held) + len(silent)} replications have begun, so the launcher seems "
            f"to have too few slots; {silent[0].command.name} still waits\nAll must be alive at once: try "
            f"-r {len(held)}, ask for more slots, or wait longer with --stall SECONDS.\n"
            + SLURM_HINT * silent[0].command.plan.uses_srun
            + silent[0].command.diagnostics(status_of(silent[0]))
        )
