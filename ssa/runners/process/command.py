"""The simulator's command line: its form for one replication, and what its exit status means."""

import os
import re
import shlex
import shutil
import signal
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ssa.core.options import Deployment, RunSettings
from ssa.errors import UsageError, quoted
from ssa.runners.files.wrapping import REMOTE_PYTHON, wrapper_words
from ssa.runners.process.supervisor_client import ProcessStatus

# bash reports the status of every stage on standard error, behind this mark.
_MARK = "\x1essa stages"
_TRAP = f"""trap 'echo "{_MARK} ${{PIPESTATUS[*]}}" >&2' EXIT; """
_STAGES = re.compile(f"{_MARK}([ 0-9]*)\n")
_BROKEN_PIPE = re.compile(r"broken pipe|EPIPE|SIGPIPE", re.IGNORECASE)
_NO_PYTHON = re.compile(rf"{REMOTE_PYTHON}\W.*(not found|no such file)", re.IGNORECASE)
# srun passes on SIGINT, but not SIGTERM. A command in the background ignores the one, and gets the other.
_BEHIND_SRUN = ["sh", "-c", """trap 'trap "" TERM; kill 0; wait; kill -9 0' INT; "$@" & wait $!""", "sh"]
_CLOSED_PIPE = 128 + signal.SIGPIPE
_HAS_BASH = shutil.which("bash") is not None


THREAD_LIMITS = "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"


@dataclass(frozen=True)
class Plan:
    """How all replications are run. `folder` is where they start, on every machine that has it.

    `parameters` are the values of a study's placeholders. `threads` has the user's own `THREAD_LIMITS`.
    An `environment` takes the place of this process's.
    """

    template: Sequence[str]
    settings: RunSettings
    deployment: Deployment
    folder: str
    parameters: dict[str, str] = field(default_factory=dict)
    threads: dict[str, str] = field(
        default_factory=lambda: {x: os.environ[x] for x in THREAD_LIMITS if x in os.environ}
    )
    environment: dict[str, str] | None = None

    @property
    def archive(self) -> Path | None:
        """Where this machine saves observations. A worker that lacks `folder` uses its own."""
        base = Path(self.folder) if os.access(self.folder, os.X_OK) else Path.cwd()
        return self.deployment.archive and base / self.deployment.archive

    @property
    def uses_srun(self) -> bool:
        return any(Path(word).name == "srun" for word in self.deployment.launcher[:1])

    def command(self, index: int, seed: int) -> "SimulatorCommand":
        return SimulatorCommand(self, index, seed)


@dataclass(frozen=True)
class SimulatorCommand:
    """One replication's command, perhaps on the host `place`. With --shell, its words make one line."""

    plan: Plan
    index: int
    seed: int
    place: str = ""

    @property
    def name(self) -> str:
        return f"replication {self.index} (seed {self.seed})" + (f" on {self.place}" if self.place else "")

    @property
    def variables(self) -> dict[str, str]:
        return {f"SSA_{name.upper()}": value for name, value in self._own_values.items()}

    @property
    def _own_values(self) -> dict[str, str]:
        values = {"seed": self.seed, "replication": self.index} | self.plan.settings.mirroring(self.index)
        return {name: str(value) for name, value in values.items()}

    @property
    def assignments(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.variables.items())

    def words(self, prelude: str = _TRAP, *, bash: bool = _HAS_BASH, wrapped: bool = True) -> list[str]:
        settings, deployment = self.plan.settings, self.plan.deployment
        values = self.plan.parameters | self._own_values
        # In a shell line, ${seed} is the shell's own variable.
        placeholder = re.compile((r"(?<!\$)" if settings.shell else "") + rf"\{{({'|'.join(values)})\}}")
        launcher, words, [follow] = (
            [placeholder.sub(lambda match: values[match[1]], word) for word in part]
            for part in (deployment.launcher, self.plan.template, [str(settings.follow or "")])
        )
        if settings.shell:
            line = " ".join(self.plan.template)
            line = placeholder.sub(lambda match: _as_text(values[match[1]], line[: match.start()]), line)
            words = ["bash", "-o", "pipefail", "-c", prelude + line] if bash else ["sh", "-c", line]
        if wrapped and (follow or settings.case):
            elsewhere = bool(launcher or self.place)
            words = (
                wrapper_words(follow, settings.case, deployment.output, values, elsewhere=elsewhere) + words
            )
        return launcher + (_BEHIND_SRUN if wrapped and self.plan.uses_srun else []) + words

    def failure(self, status: ProcessStatus) -> str | None:
        """The message that the command failed, or None if it did not."""
        fault = self._fault(status)
        return fault and f"{self.name} {fault}\n{self.diagnostics(status)}"

    def _fault(self, status: ProcessStatus) -> str | None:
        """How the command failed, or None. A stage that dies of a closed pipe has not failed."""
        if not status.code:
            return None
        if status.code < 0:
            return f"was killed by signal {-status.code} ({signal.strsignal(-status.code)})"
        if self.plan.settings.shell and (marks := _STAGES.findall(status.errors)):
            *earlier, last = [int(code) for code in marks[-1].split()] or [0]
            # Python and Java catch the signal, complain, and exit with a status of their own.
            failed = sum(code not in (0, _CLOSED_PIPE) for code in earlier)
            complained = _BROKEN_PIPE.search(status.errors) is not None
            if status.code in earlier and last in (0, _CLOSED_PIPE) and failed <= complained:
                return None
        if self.plan.settings.shell and status.code == _CLOSED_PIPE and not _STAGES.search(status.errors):
            return None
        return f"failed with exit status {status.code}"

    def diagnostics(self, status: ProcessStatus) -> str:
        """The lines that help to find a fault: the command that repeats it, and its last standard error."""
        case, command = self.plan.settings.case, shlex.join(self.words(prelude="", wrapped=False))
        where = f" in a copy of {case}, with its placeholders filled in" if case else ""
        lines = [f"To repeat it{where}: {self.assignments} {command}"]
        if (case or self.plan.settings.follow) and _NO_PYTHON.search(status.errors):
            lines.append(f"--follow and --case need {REMOTE_PYTHON} wherever the simulator runs.")
        if said := _last_lines(status, 12):
            lines += ["The end of its standard error:", *(f"  {line}" for line in said)]
        return "\n".join(lines)


def _as_text(value: str, before: str) -> str:
    """A value for its place in a shell line, so that it stays text, inside or outside of quotes."""
    if shlex.quote(value) == value:
        return value
    rest = re.sub(
        r"""\\.|'[^']*'|"(?:\\.|[^"\\])*"|(['"].*)""", lambda x: x[1] or "", before, flags=re.DOTALL
    )
    quote = next((sign for sign in rest if sign in "'\""), "")
    if re.search(r"\$\(|`|<<", before):  # within which quotes begin anew
        raise UsageError(f"{quoted(value)} cannot be quoted safely after $(, ` or << in a --shell line")
    return quote + shlex.quote(value) + quote


def error_summary(status: ProcessStatus) -> str:
    """The end of standard error, in one line."""
    return "; ".join(_last_lines(status, 2))


def _last_lines(status: ProcessStatus, count: int) -> list[str]:
    lines = _STAGES.sub("", status.errors).strip().splitlines()[-count:]
    return ["".join(c if c.isprintable() else " " for c in line[-300:]) for line in lines]
