"""`ssa.run` and `ssa.analyze`, and the parts of them that the commands call."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ssa.analysis.modes import mode_of
from ssa.analysis.offline import analyze_outcome
from ssa.analysis.outcome import Outcome
from ssa.core.files import FilePath
from ssa.core.folder import CASES, OBSERVATIONS, SUPERSEDED, locked, set_aside
from ssa.core.options import Deployment, RunSettings, Settings, parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Formulas, Known, Moment, Names, Share, Widths, command
from ssa.errors import UsageError
from ssa.experiment.base import Experiment, Watcher
from ssa.experiment.checkpoint import Checkpoint
from ssa.experiment.identity import identity_of
from ssa.experiment.log import ProgressLog
from ssa.experiment.notebook import notebook_progress
from ssa.experiment.origin import Origin
from ssa.experiment.state import read_state
from ssa.experiment.steady_state import SteadyStateExperiment
from ssa.experiment.terminating import TerminatingExperiment
from ssa.experiment.watch import WatchExperiment
from ssa.report.call import call_text
from ssa.result import Result, with_observations
from ssa.runners.files.wrapping import check_files
from ssa.runners.function import ModelFunction
from ssa.runners.saving import UNSAVED, file_of, prune
from ssa.runners.select import select_runner
from ssa.runners.watched import WatchRunner

Simulator = ModelFunction | FilePath | Sequence[Any]

_EXPERIMENTS = {kind.mode: kind for kind in (SteadyStateExperiment, TerminatingExperiment)}


@checks_keywords
def run(
    simulator: Simulator,
    *,
    replications: int | None = None,
    precision: Widths | None = None,
    absolute: Widths | None = None,
    confidence: Share = 0.95,
    metric: Names = (),
    derive: Formulas = (),
    require: Names = (),
    standard_error: bool = False,
    quantile: Share | Iterable[Share] = (),
    warmup: int | str = "auto",
    estimator: str = "auto",
    no_check: bool = False,
    terminating: bool = False,
    all_rules: bool = False,
    control: Known = (),
    format: str | None = None,
    interval: float | None = None,
    time: str | int | None = None,
    replication: str | int | None = None,
    time_weighted: Names = (),
    by: Names = (),
    where: Names = (),
    start: Moment | None = None,
    until: Moment | None = None,
    weight: str | int | None = None,
    circular: Names = (),
    profile: str | int | None = None,
    bin: float | str | None = None,
    period: float | str | None = None,
    shell: bool = False,
    seed: int = 13,
    seeding: str = "hashed",
    horizon: int | None = None,
    max_observations: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    lean: bool | None = None,
    antithetic: bool = False,
    follow: FilePath | None = None,
    case: FilePath | None = None,
    hosts: FilePath | None = None,
    ssh: FilePath | Sequence[str] | None = None,
    launcher: FilePath | Sequence[str] | None = None,
    scheduler: FilePath | None = None,
    stall: float | None = None,
    output: FilePath | None = None,
    save: bool = False,
    resume: bool = False,
    verbose: bool = False,
) -> Result:
    """Run a simulator with many seeds until its long-run means are known, or it is clear that it has none.

    Args:
        simulator: A command, as one line or a list of words, in which {seed} and {replication} are replaced.
            Or a function of the seed that yields numbers, 1-D arrays of them, mappings from metric names
            to either, or data frames; bare numbers are the metric "value". It may return one of these
            instead. The calls take turns in this process, so each needs a random generator of its own. The
            keywords from `format` to `where`, and `weight`, do not apply to bare numbers.
        replications: How many runs go side by side, from 1 to 10,000. The default is 32, or 4 with `lean`.
        precision: The wanted half-width relative to the mean, as 0.05 or "5%". The default is 5%, unless
            `absolute` or `require` is given. For some metrics alone: ["2%", "p95=10%"], or {"p95": "10%"}.
        replication: A column that numbers runs. It is left out, since each simulator is one run.
        until: End each run at this model time.
        shell: The command is a line for bash, such as a pipeline.
        seed: The number from which the seeds of the replications derive.
        seeding: "hashed", or "spaced" for the evenly spaced starts of Eickhoff's thesis.
        horizon: The observations per replication after which a drifting model is given up.
        max_observations: The budget over all replications. The default is at least 10^8.
        timeout: The budget of wall-clock time, in seconds.
        jobs: With `terminating`, how many runs go at a time. The default is one per core.
        lean: Simulate as little as an honest interval allows. It cannot see what is slower than the run.
        antithetic: Pairs of replications share a seed, and the second is to use 1 - u for each uniform u. It
            has 1 as {antithetic}, as SSA_ANTITHETIC, and as a function's keyword `antithetic`.
        follow: A file or glob that the command writes, which is read in place of its standard output. It
            implies `lean`, unless that is False.
        case: A folder of which each replication gets its own copy to run in, with the placeholders in its
            text files filled in.
        hosts: A file of machines to run on through ssh, one a line: name [speed [memoryMB]].
        ssh: The client for `hosts`, in place of ssh.
        launcher: Words to put before each command, such as "srun -n1".
        scheduler: The address or scheduler file of a Dask cluster, or "local" to start one here.
        stall: Fail when a replication that is waited for prints no line for so many seconds.
        save: With `output`, also keep each replication's observations.
        resume: Keep what `output` holds of the same simulator, and add replications with the next seeds.
        verbose: Log each look as a warning of the logger "ssa", so that it shows by default.

    Returns:
        The result. A verdict other than "steady" is no error, so check it before you use a mean.

    Raises:
        UsageError: A keyword is unknown, or its value cannot work.
        SimulatorError: A replication could not start, or failed.
        InputError: The simulator's output cannot be read.
    """
    options = dict(locals())
    settings, deployment = parse_options(RunSettings, options), parse_options(Deployment, options)
    with notebook_progress() as watcher:
        call = partial(call_text, run, options)
        return _stored(lambda: make_experiment(simulator, settings, deployment, watcher).run(), output, call)


@checks_keywords
def analyze(
    data: Any,
    *,
    precision: Widths | None = None,
    absolute: Widths | None = None,
    confidence: Share = 0.95,
    metric: Names = (),
    derive: Formulas = (),
    require: Names = (),
    standard_error: bool = False,
    quantile: Share | Iterable[Share] = (),
    warmup: int | str = "auto",
    estimator: str = "auto",
    no_check: bool = False,
    terminating: bool = False,
    all_rules: bool = False,
    control: Known = (),
    format: str | None = None,
    interval: float | None = None,
    time: str | int | None = None,
    replication: str | int | None = None,
    time_weighted: Names = (),
    by: Names = (),
    where: Names = (),
    start: Moment | None = None,
    until: Moment | None = None,
    weight: str | int | None = None,
    circular: Names = (),
    profile: str | int | None = None,
    bin: float | str | None = None,
    period: float | str | None = None,
    pool: bool = False,
    output: FilePath | None = None,
) -> Result:
    """Find the warm-up and the long-run means in output that is already there.

    Args:
        data: A file or a folder, a data frame, or a list of those. Or numbers: one run; a 2-D array with a
            run in each row; a list of runs of any lengths; or a mapping from metric names to any of these.
            The keywords from `format` to `where`, and `weight`, are not for bare numbers.

    Returns:
        The result. A verdict other than "steady" is no error, so check it before you use a mean.

    Raises:
        UsageError: A keyword is unknown, or its value cannot work.
        InputError: The data cannot be read.
    """
    options = dict(locals())
    settings = parse_options(Settings, options)
    return _stored(partial(analyze_outcome, data, settings), output, partial(call_text, analyze, options))


def make_experiment(
    simulator: Simulator,
    settings: RunSettings,
    deployment: Deployment,
    watcher: Watcher | None = None,
    parameters: dict[str, str] | None = None,
) -> Experiment:
    """Make an experiment that is ready to `run`. The caller has locked the deployment's output folder.

    `parameters` are the values of further placeholders.
    """
    settings.formulas  # noqa: B018  (a fault in one shows before anything starts)
    mode = mode_of(settings.for_result())
    model = simulator if callable(simulator) else command_words(simulator, settings)
    check_files(settings, endless=mode.time_series)
    folder = deployment.output
    identity = identity_of(model, settings, folder) if folder else {}
    origin = Origin(model if folder else [], settings, deployment, parameters or {})
    state = read_state(folder, identity, origin, settings) if folder and deployment.resume else None
    runner = select_runner(model, settings, deployment, parameters or {})
    experiment = _EXPERIMENTS[mode](runner, settings, watcher)
    experiment.listeners.append(ProgressLog(verbose=deployment.verbose))
    if state:
        experiment.resume(state)
    if folder:
        experiment.listeners.append(Checkpoint(folder, identity, origin, resumed=state is not None))
    if folder and state and deployment.archive and (deployment.archive / SUPERSEDED).exists():
        set_aside(folder, [OBSERVATIONS])
    elif state and deployment.archive:
        prune(deployment.archive, max(state.indexes, default=-1) + 1)
    elif folder and not state:
        set_aside(folder, [OBSERVATIONS] * deployment.save + [CASES] * bool(settings.case))
    if state and deployment.archive and not deployment.scheduler:  # Dask's workers may keep their own files
        lacks_files = not all(file_of(deployment.archive, index).exists() for index in state.indexes)
        experiment.notes += [UNSAVED] * lacks_files
    return experiment


def make_watch(
    paths: Sequence[str],
    pid: int | None,
    settings: RunSettings,
    deployment: Deployment,
    watcher: Watcher | None = None,
) -> Experiment:
    """Make the experiment of `ssa watch`, whose `settings` have a replication for each path."""
    settings.formulas  # noqa: B018
    experiment = WatchExperiment(WatchRunner(paths, settings, pid, deployment.stall), settings, watcher)
    experiment.listeners.append(ProgressLog(verbose=deployment.verbose))
    return experiment


def command_words(simulator: FilePath | Sequence[Any], settings: RunSettings) -> Sequence[str]:
    """The words of the simulator's command. A HI-SLANG model is replaced by the command that runs it."""
    if isinstance(simulator, Iterator):
        raise UsageError(
            "pass the model itself, as in ssa.run(model), so that it can be called with each seed"
        )
    try:
        words = command([simulator] if settings.shell and isinstance(simulator, str) else simulator)
    except ValueError:
        raise UsageError("name the simulator's command, as in: ssa run -- ./sim --seed {seed}") from None
    if len(words) == 1 and words[0].lower().endswith(".hit") and not settings.shell:
        from ssa.models.hislang.commands.launch import simulator_command

        return simulator_command(Path(words[0]), settings.interval, endless=not settings.runs_end)
    return words


def _stored(work: Callable[[], Outcome], folder: FilePath | None, call: Callable[[], str]) -> Result:
    """Do the work, and write its result and report to the folder, if there is one."""
    if folder is None:
        outcome = work()
    else:
        from ssa.report.html.page import write_folder  # slow to import

        with locked(folder):
            write_folder(outcome := work(), folder, call())
    return with_observations(outcome.result, outcome)
