"""Choosing the runner that the simulator and the options call for."""

from collections.abc import Sequence
from pathlib import Path

from ssa.core.options import Deployment, RunSettings
from ssa.errors import SsaError, UsageError
from ssa.runners import Runner
from ssa.runners.function import FunctionRunner, ModelFunction
from ssa.runners.process.command import Plan
from ssa.runners.process.local import LocalRunner
from ssa.runners.ssh.hosts import read_hosts
from ssa.runners.ssh.runner import SshRunner


def select_runner(
    model: ModelFunction | Sequence[str], settings: RunSettings, where: Deployment, parameters: dict[str, str]
) -> Runner:
    """A runner for a Python function, or for the words of a command."""
    if callable(model):
        if any((where.hosts, where.scheduler, where.launcher, where.stall, settings.follow, settings.case)):
            raise UsageError(
                "a function runs in this process; hosts, launcher, scheduler, stall, follow and case need a "
                "command"
            )
        return FunctionRunner(model, settings, where.archive and where.archive.absolute())
    plan = Plan(model, settings, where, str(Path.cwd()), parameters)
    if where.hosts:
        return SshRunner(plan, read_hosts(where.hosts))
    if not where.scheduler:
        return LocalRunner(plan)
    try:
        from ssa.runners.dask.runner import DaskRunner
    except ModuleNotFoundError as error:
        raise SsaError(
            f"--scheduler needs Dask, and {error.name} is not installed\n"
            "In the checkout, run: pip install '.[cluster]'"
        ) from None
    return DaskRunner(plan, where.scheduler)
