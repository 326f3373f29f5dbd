"""Replications on other hosts, each through a login of its own. Their output is parsed here."""

import logging
import math
import time
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path

from ssa.errors import SimulatorError
from ssa.runners.process import resource_limits
from ssa.runners.process.command import Plan, error_summary
from ssa.runners.process.pipe_runner import LINGER, PipeRunner
from ssa.runners.process.stream import Attempt
from ssa.runners.process.supervisor_client import ProcessStatus
from ssa.runners.replay import ReplayLog
from ssa.runners.ssh.hosts import Host
from ssa.runners.ssh.session import Session
from ssa.series.recording import Replication

LOGINS = 8  # at a time, over all hosts since they may share a gateway. sshd turns some away from 10 on
LOGIN_SECONDS = 60.0

OPENSSH_OPTIONS = (
    "BatchMode=yes",
    "ConnectTimeout=20",
    "ServerAliveInterval=10",
    "ServerAliveCountMax=6",
    "ControlMaster=no",  # a shared connection takes 10 sessions only, and would end with its replication
    "ClearAllForwardings=yes",
    "RemoteCommand=none",
    "RequestTTY=no",
)

_log = logging.getLogger("ssa")


@dataclass(eq=False)
class _HostState:
    """A host, the replications that are given to it, and how its logins have gone."""

    host: Host
    indexes: set[int] = field(default_factory=set)
    up: bool = False  # the last login worked
    failures: int = 0  # in a row
    retry_at: float = 0.0
    give_up_at: float = 0.0
    given_up: bool = False
    cause: str = ""
    warned_at: float = -LINGER


class SshRunner(PipeRunner):
    def __init__(self, plan: Plan, hosts: list[Host]) -> None:
        super().__init__(plan)
        self.slots = len(hosts)
        self._targets = [_HostState(host) for host in hosts]
        self._placed: dict[int, _HostState] = {}
        self._sessions: dict[Attempt, Session] = {}
        self._logins: dict[Attempt, _HostState] = {}  # under way
        self._files = 0
        # The bytes that a replication takes. Where that matters, the first one runs alone until it is known.
        self._size = None if any(host.memory < math.inf for host in hosts) else 0
        self._crowded = False

    def start(self, index: int, seed: int, replication: Replication, log: ReplayLog | None = None) -> None:
        super().start(index, seed, replication, log or ReplayLog(deepcopy(replication)))

    def _launch(self) -> None:
        if len(self._runs) > self._files:
            resource_limits.reserve_files(len(self._runs), held=len(self._sessions), each=2)
            self._files = len(self._runs)
        for index, run in list(self._queued.items()):
            if len(self._logins) == LOGINS or (self._size is None and self._sessions):
                return
            target = self._placed.get(index) or self._place(index)
            # One try at a time on a doubtful host: many failed logins get a client banned.
            if (target.up or target not in self._logins.values()) and time.monotonic() >= target.retry_at:
                self._log_in(run, target)
            elif self._size is None:
                return

    def _place(self, index: int, avoided: _HostState | None = None) -> _HostState:
        """Choose the host that the replication would load least, since the slowest one sets the pace."""

        def full(target: _HostState) -> bool:
            return (len(target.indexes) + 1) * (self._size or 0) > target.host.memory

        def load(target: _HostState) -> tuple[int, bool, bool, float]:
            return (
                target.failures // 2,
                full(target),
                target is avoided,
                (len(target.indexes) + 1) / target.host.speed,
            )

        target = min((target for target in self._targets if not target.given_up), key=load)
        if full(target) and not self._crowded:
            self._crowded = True
            _log.warning(
                "%d replications of %.0f MB each exceed the memory in the hosts file; try fewer with -r",
                *(len(self._runs), (self._size or 0) / 1e6),
            )
        self._placed[index] = target
        target.indexes.add(index)
        return target

    def _unplace(self, index: int) -> None:
        if target := self._placed.pop(index, None):
            target.indexes.remove(index)

    def _log_in(self, run: Attempt, target: _HostState) -> None:
        client = list(self._plan.deployment.ssh or ["ssh"])
        if Path(client[0]).name == "ssh":
            client += [word for option in OPENSSH_OPTIONS for word in ("-o", option)]
        run.command = replace(run.command, place=target.host.name)
        self._sessions[run], self._logins[run] = Session(), target
        script = self._sessions[run].script(run.command, self._plan.folder, weigh=self._size is None)
        self._spawn(run, [*client, target.host.name, "sh"], {"SSH_ASKPASS_REQUIRE": "never"}, script)

    def _receive(self, run: Attempt, data: bytes) -> None:
        session = self._sessions[run]
        data = session.output(data)
        if session.begun and (target := self._logins.pop(run, None)):
            target.up, target.failures, target.given_up = True, 0, False
            run.heard = run.last_line = time.monotonic()
        if self._size is None:
            self._size = session.size
        if data:
            super()._receive(run, data)

    def _status(self, run: Attempt) -> ProcessStatus:
        return replace(super()._status(run), code=self._sessions[run].status)

    def _check_silent(self, run: Attempt) -> None:
        session, client = self._sessions[run], self._supervisor.status(run.pid)
        closed, exited, silence = run.output is None, client.code is not None, time.monotonic() - run.heard
        over = closed or exited or session.status is not None
        if not ((closed and exited) or silence > (LINGER if over else LOGIN_SECONDS)):
            return
        # A host that shuts down may kill the simulator a moment before the link.
        whole = session.ended and not (session.status and client.code)
        if not session.begun:
            self._failed_login(run, error_summary(client) or "the login gave no answer")
        elif session.status is not None and (whole or not (closed or exited)):
            self._conclude(run, replace(client, code=session.status))
        elif over:
            self._lost_link(run, error_summary(client) or "the connection ended")

    def _is_on_host(self, run: Attempt) -> bool:
        return run not in self._logins

    def _failed_login(self, run: Attempt, cause: str) -> None:
        target, now = self._logins[run], time.monotonic()
        self._requeue(run)
        if now >= target.retry_at:  # logins that fail together count once
            self._count_failure(target, cause, now)
        if target.given_up or target.failures > 1:
            for index in target.indexes & self._queued.keys():
                self._unplace(index)

    def _count_failure(self, target: _HostState, cause: str, now: float) -> None:
        if not target.failures:
            # A host that was up, or is too busy for a login just now, deserves more tries.
            worth_retries = target.up or "kex_exchange_identification" in cause
            target.give_up_at = now + worth_retries * self._plan.deployment.wait_seconds
        target.up, target.cause, target.failures = False, cause, target.failures + 1
        target.retry_at, target.given_up = now + min(2 ** (target.failures - 1), 8), now >= target.give_up_at
        if all(target.given_up for target in self._targets):
            causes = "".join(f"\n  {target.host.name}: {target.cause}" for target in self._targets[:10])
            raise SimulatorError(f"no host can be reached; each must let ssh in without a prompt{causes}")
        if target.failures == 2 or (target.failures == 1 and target.given_up):
            _log.warning("skipping host %s: %s", target.host.name, cause)

    def _lost_link(self, run: Attempt, cause: str) -> None:
        index, log = run.command.index, run.stream.feed.log
        target = self._placed[index]
        assert log is not None
        log.count_loss(run.command.name, cause)
        if time.monotonic() > target.warned_at + LINGER:
            target.warned_at = time.monotonic()
            _log.warning("lost the link to %s, which starts again: %s", run.command.name, cause)
        self._requeue(run)
        self._unplace(index)
        self._place(index, avoided=target)

    def _requeue(self, run: Attempt) -> None:
        feed = run.stream.feed
        self._end_process(run)
        feed.close()
        self.start(run.command.index, run.command.seed, feed.replication, feed.log)

    def _end_process(self, run: Attempt) -> None:
        super()._end_process(run)
        self._sessions.pop(run, None)
        self._logins.pop(run, None)

    def stop(self, index: int) -> None:
        super().stop(index)
        self._unplace(index)
