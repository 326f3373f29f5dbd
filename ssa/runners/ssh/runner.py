"""Replications on other hosts, each through a login of its own. Their output is parsed here."""

import logging
import math
import time
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path

from ssa.errors import SimulatorError
from ssa.runners.process import resource_limits as room
from ssa.runners.process.command import Plan, last_words
from ssa.runners.process.pipe_runner import LINGER, PipeRunner
from ssa.runners.process.stream import Run
from ssa.runners.process.supervisor_client import Report
from ssa.runners.replay import Past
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
class _Site:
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
        self._sites = [_Site(host) for host in hosts]
        self._homes: dict[int, _Site] = {}
        self._sessions: dict[Run, Session] = {}
        self._logins: dict[Run, _Site] = {}  # under way
        self._files = 0
        # The bytes that a replication takes. Where that matters, the first one runs alone until it is known.
        self._size = None if any(host.memory < math.inf for host in hosts) else 0
        self._crowded = False

    def start(self, index: int, seed: int, replication: Replication, past: Past | None = None) -> None:
        super().start(index, seed, replication, past or Past(deepcopy(replication)))

    def _launch(self) -> None:
        if len(self._runs) > self._files:
            room.claim_files(len(self._runs), held=len(self._sessions), each=2)
            self._files = len(self._runs)
        for index, run in list(self._queued.items()):
            if len(self._logins) == LOGINS or (self._size is None and self._sessions):
                return
            site = self._homes.get(index) or self._place(index)
            # One try at a time on a doubtful host: many failed logins get a client banned.
            if (site.up or site not in self._logins.values()) and time.monotonic() >= site.retry_at:
                self._log_in(run, site)
            elif self._size is None:
                return

    def _place(self, index: int, avoided: _Site | None = None) -> _Site:
        """The slowest replication sets the pace, so choose the host that it would load least."""

        def full(site: _Site) -> bool:
            return (len(site.indexes) + 1) * (self._size or 0) > site.host.memory

        def burden(site: _Site) -> tuple[int, bool, bool, float]:
            return site.failures // 2, full(site), site is avoided, (len(site.indexes) + 1) / site.host.speed

        site = min((site for site in self._sites if not site.given_up), key=burden)
        if full(site) and not self._crowded:
            self._crowded = True
            _log.warning(
                "%d replications of %.0f MB each exceed the memory in the hosts file; try fewer with -r",
                *(len(self._runs), (self._size or 0) / 1e6),
            )
        self._homes[index] = site
        site.indexes.add(index)
        return site

    def _unplace(self, index: int) -> None:
        if site := self._homes.pop(index, None):
            site.indexes.remove(index)

    def _log_in(self, run: Run, site: _Site) -> None:
        client = list(self._plan.deployment.ssh)
        if Path(client[0]).name == "ssh":
            client += [word for option in OPENSSH_OPTIONS for word in ("-o", option)]
        run.command = replace(run.command, place=site.host.name)
        self._sessions[run], self._logins[run] = Session(), site
        script = self._sessions[run].script(run.command, self._plan.folder, weigh=self._size is None)
        self._spawn(run, [*client, site.host.name, "sh"], {"SSH_ASKPASS_REQUIRE": "never"}, script)

    def _receive(self, run: Run, data: bytes) -> None:
        session = self._sessions[run]
        data = session.output(data)
        if session.begun and (site := self._logins.pop(run, None)):
            site.up, site.failures, site.given_up = True, 0, False
            run.heard = run.last_line = time.monotonic()
        if self._size is None:
            self._size = session.size
        if data:
            super()._receive(run, data)

    def _report(self, run: Run) -> Report:
        return replace(super()._report(run), status=self._sessions[run].status)

    def _ask_after(self, run: Run) -> None:
        session, client = self._sessions[run], self._custody.report(run.pid)
        closed, exited, silence = run.output is None, client.status is not None, time.monotonic() - run.heard
        over = closed or exited or session.status is not None
        if not ((closed and exited) or silence > (LINGER if over else LOGIN_SECONDS)):
            return
        # A host that shuts down may kill the simulator a moment before the link.
        whole = session.ended and not (session.status and client.status)
        if not session.begun:
            self._failed_login(run, last_words(client) or "the login gave no answer")
        elif session.status is not None and (whole or not (closed or exited)):
            self._conclude(run, replace(client, status=session.status))
        elif over:
            self._lost_link(run, last_words(client) or "the connection ended")

    def _arrived(self, run: Run) -> bool:
        return run not in self._logins

    def _failed_login(self, run: Run, cause: str) -> None:
        site, now = self._logins[run], time.monotonic()
        self._requeue(run)
        if now >= site.retry_at:  # logins that fail together count once
            self._count_failure(site, cause, now)
        if site.given_up or site.failures > 1:
            for index in site.indexes & self._queued.keys():
                self._unplace(index)

    def _count_failure(self, site: _Site, cause: str, now: float) -> None:
        if not site.failures:
            # A host that was up, or is too busy for a login just now, deserves more tries.
            worth_retries = site.up or "kex_exchange_identification" in cause
            site.give_up_at = now + worth_retries * self._plan.deployment.patience
        site.up, site.cause, site.failures = False, cause, site.failures + 1
        site.retry_at, site.given_up = now + min(2 ** (site.failures - 1), 8), now >= site.give_up_at
        if all(site.given_up for site in self._sites):
            causes = "".join(f"\n  {site.host.name}: {site.cause}" for site in self._sites[:10])
            raise SimulatorError(f"no host can be reached; each must let ssh in without a prompt{causes}")
        if site.failures == 2 or (site.failures == 1 and site.given_up):
            _log.warning("skipping host %s: %s", site.host.name, cause)

    def _lost_link(self, run: Run, cause: str) -> None:
        index, past = run.command.index, run.stream.intake.past
        site = self._homes[index]
        assert past is not None
        past.count_loss(run.command.name, cause)
        if time.monotonic() > site.warned_at + LINGER:
            site.warned_at = time.monotonic()
            _log.warning("lost the link to %s, which starts again: %s", run.command.name, cause)
        self._requeue(run)
        self._unplace(index)
        self._place(index, avoided=site)

    def _requeue(self, run: Run) -> None:
        intake = run.stream.intake
        self._end_process(run)
        intake.close()
        self.start(run.command.index, run.command.seed, intake.replication, intake.past)

    def _end_process(self, run: Run) -> None:
        super()._end_process(run)
        self._sessions.pop(run, None)
        self._logins.pop(run, None)

    def stop(self, index: int) -> None:
        super().stop(index)
        self._unplace(index)
