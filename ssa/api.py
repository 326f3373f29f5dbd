"""The calls behind `ssa run` and `ssa analyze`."""

import os
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ssa.analysis import offline as recorded
from ssa.analysis.outcome import Outcome
from ssa.core.folder import claimed, write_folder
from ssa.core.options.deployment import Deployment
from ssa.core.options.settings import RunSettings, analysis_settings, run_settings
from ssa.errors import SsaError, UsageError
from ssa.experiment import progress_log as journal
from ssa.experiment import terminating
from ssa.experiment.base import Experiment, Watcher
from ssa.experiment.steady_state import Sequential
from ssa.result import Result
from ssa.runners import Runner
from ssa.runners.function import FunctionRunner, Model
from ssa.runners.process.command import Plan
from ssa.runners.process.local import LocalRunner
from ssa.runners.saving import prune
from ssa.runners.ssh.hosts import read_hosts
from ssa.runners.ssh.runner import SshRunner

Simulator = Model | str | os.PathLike[str] | Sequence[Any]


def run(simulator: Simulator, **options: Any) -> Result:
    """Run replications until the answer is known. The keywords are the long options of `ssa run`.

    `simulator` is a command, as a list of words in which `{seed}` and `{replication}` are replaced, or as
    one line. Or it is a function of the seed that yields numbers, 1-D arrays of them, or mappings from
    metric names to either; for `terminating=True` it may just return one.

    A verdict other than `steady` is a result and no error. Errors are `SsaError`s.
    """
    deployment = Deployment.take(options)
    settings = run_settings(**options)
    return _stored(
        lambda: experiment(simulator, settings, deployment).run(), deployment.output, "ssa.run(...)"
    )


def analyze(data: Any, **options: Any) -> Result:
    """Analyse recorded output. The keywords are the long options of `ssa analyze`.

    `data` is a 1-D series; a 2-D array, replication by observation; a list of runs of any lengths; a mapping
    from metric names to any of these; a path; or a list of paths.
    """
    output = options.pop("output", None)
    return _stored(partial(analysis, data, **options), output, "ssa.analyze(...)")


def analysis(data: Any, **options: Any) -> Outcome:
    """`analyze`, with the data behind the result."""
    return recorded.analyse(data, analysis_settings(**options))


def experiment(
    simulator: Simulator, settings: RunSettings, deployment: Deployment, watcher: Watcher | None = None
) -> Experiment:
    """An experiment that is ready to `run`. The caller has `claimed` the deployment's output folder."""
    runner, slots = _runner(simulator, settings, deployment)
    if settings.terminating:
        settings = replace(settings, jobs=settings.jobs or max(slots, terminating.at_once(settings)))
    made = (terminating.Terminating if settings.terminating else Sequential)(runner, settings, watcher)
    made.after_look.append(partial(journal.log_look, verbose=deployment.verbose))
    if deployment.output is not None:
        made.after_look.append(journal.PartialResult(deployment.output))
    if deployment.archive:
        prune(deployment.archive, 0)  # those of an earlier run must not mix with these
    return made


def _runner(simulator: Simulator, settings: RunSettings, deployment: Deployment) -> tuple[Runner, int]:
    """The runner, and how many simulators its machines can run at full speed, as far as that is known."""
    if callable(simulator):
        if deployment.hosts or deployment.scheduler or deployment.launcher or deployment.stall:
            raise UsageError(
                "a function runs in this process; hosts, launcher, scheduler and stall need a command"
            )
        return FunctionRunner(simulator, settings, deployment.archive and deployment.archive.absolute()), 1
    plan = Plan(_words(simulator, settings), settings, deployment, str(Path.cwd()))
    if deployment.hosts:
        hosts = read_hosts(deployment.hosts)
        return SshRunner(plan, hosts), len(hosts)
    if not deployment.scheduler:
        return LocalRunner(plan), 1
    try:
        from ssa.runners.dask.runner import ClusterRunner
    except ModuleNotFoundError as error:
        raise SsaError(
            f"--scheduler needs Dask, and {error.name} is not installed\n"
            "In the checkout, run: pip install '.[cluster]'"
        ) from None
    runner = ClusterRunner(plan, deployment.scheduler)
    return runner, runner.threads


def _words(command: str | os.PathLike[str] | Sequence[Any], settings: RunSettings) -> list[str]:
    if isinstance(command, Iterator):
        raise UsageError(
            "pass the model itself, as in ssa.run(model), so that it can be called with each seed"
        )
    if isinstance(command, str) and not settings.shell:
        command = shlex.split(command)
    words = [str(word) for word in ([command] if isinstance(command, str | os.PathLike) else command)]
    if not words or not words[0].strip() or any("\0" in word for word in words):
        raise UsageError("name the simulator's command, as in: ssa run -- ./sim --seed {seed}")
    if len(words) == 1 and words[0].lower().endswith(".hit") and not settings.shell:
        from ssa.models.hislang.commands.launch import simulator

        return simulator(Path(words[0]), settings)
    return words


def _stored(work: Callable[[], Outcome], folder: str | os.PathLike[str] | None, command: str) -> Result:
    if folder is None:
        return work().result
    with claimed(folder):
        outcome = work()
        write_folder(outcome, folder, command)
    return outcome.result
