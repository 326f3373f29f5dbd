"""A real OpenSSH server and a real Dask cluster on 127.0.0.1, for the tests and the benchmark.

Keys and configuration live in the folder that is given.
"""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

SSHD = shutil.which("ssh") and shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")


def wait_for(condition: Callable[[], object], seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s in vain")
        time.sleep(0.05)


def _port(holder: socket.socket) -> int:
    holder.bind(("127.0.0.1", 0))
    return int(holder.getsockname()[1])


@dataclass
class SshServer:
    """`client` is for `--ssh`. With it the host `down` is a closed port, and any other is this server."""

    client: str
    process: subprocess.Popen[bytes]
    log: Path


@contextmanager
def ssh_server(folder: Path) -> Iterator[SshServer]:
    """With sshd's default limits on logins and sessions."""
    assert SSHD
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key], check=True)
    if os.geteuid() == 0:  # sshd wants this empty folder, which its service would make at boot
        Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)
    with socket.socket() as probe:
        port = _port(probe)
    (folder / "known_hosts").write_text(f"server {(folder / 'host.pub').read_text()}")
    (folder / "sshd_config").write_text(f"""
        ListenAddress 127.0.0.1:{port}
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/user.pub
        AuthenticationMethods publickey
        PidFile none
        StrictModes no
        PermitUserRC no
        SetEnv HOME={folder}
        AcceptEnv SITE
    """)
    log = folder / "sshd.log"
    log.touch()
    command = [SSHD, "-D", "-f", folder / "sshd_config", "-E", log]
    with socket.socket() as closed, subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        sites = "".join(f"Host {name}\nSetEnv SITE={name}\n" for name in "abc")
        (folder / "ssh_config").write_text(f"""{sites}
            Host down
            Port {_port(closed)}
            Host *
            HostName 127.0.0.1
            Port {port}
            HostKeyAlias server
            UserKnownHostsFile {folder}/known_hosts
            GlobalKnownHostsFile /dev/null
            IdentityFile {folder}/user
            IdentitiesOnly yes
            IdentityAgent none
            KexAlgorithms curve25519-sha256
        """)
        try:
            wait_for(lambda: "Server listening" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield SshServer(shlex.join(["ssh", "-F", str(folder / "ssh_config")]), process, log)
        finally:
            process.terminate()


@dataclass
class DaskCluster:
    """`processes` are the scheduler and then the workers."""

    folder: Path
    processes: list[subprocess.Popen[bytes]] = field(default_factory=list)

    @property
    def address(self) -> str:
        return str(json.loads((self.folder / "scheduler.json").read_text())["address"])

    def start(self, role: str, *options: str, until: str) -> subprocess.Popen[bytes]:
        log = self.folder / f"{len(self.processes)}.log"
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", "scheduler.json"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", *options]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        with log.open("wb") as file:
            process = subprocess.Popen(command, cwd=self.folder, env=environment, stderr=file)
        self.processes.append(process)
        wait_for(lambda: until in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return process

    def add_worker(self) -> subprocess.Popen[bytes]:
        return self.start("worker", "--no-nanny", "--nthreads", "1", until="Registered to")


@contextmanager
def dask_cluster(folder: Path, workers: int) -> Iterator[DaskCluster]:
    cluster = DaskCluster(folder)
    try:
        cluster.start("scheduler", "--port", "0", until="Scheduler at")
        wait_for(lambda: any(path.stat().st_size for path in folder.glob("scheduler.json")))
        for _ in range(workers):
            cluster.add_worker()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
