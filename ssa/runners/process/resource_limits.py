"""Checks that the replications fit within this machine's limits on open files and memory."""

import math
import re
import resource
from contextlib import suppress
from pathlib import Path

from ssa.errors import SimulatorError
from ssa.runners.process.procfs import members, private_memory

SPARE_FILES = 12


def reserve_files(replications: int, *, held: int, each: int = 1) -> None:
    """Raise the limit on open files to allow `each` per replication. `held` of them are open already."""
    others = SPARE_FILES + len(list(Path("/dev/fd").glob("*"))) - held
    needed = each * replications + others
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or needed <= soft:
        return
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        raise SimulatorError(
            f"{replications:,} replications need {needed:,} open files, and the limit is {hard:,}\n"
            f"Try -r {max(1, (hard - others) // each)} or fewer, or raise the limit (ulimit -n)."
        ) from None


def free_memory() -> float:
    """The bytes that new processes can have, within a container's or a job's limit. Infinite if unknown."""
    limits = [math.inf]
    with suppress(OSError):
        info = Path("/proc/meminfo").read_text()
        if sizes := re.findall(r"(?:MemAvailable|SwapFree): *(\d+) kB", info):
            limits.append(1024 * sum(map(int, sizes)))
    with suppress(OSError):
        group = Path("/sys/fs/cgroup" + Path("/proc/self/cgroup").read_text().rpartition("::")[2].strip())
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):
                limits.append(int((folder / "memory.max").read_text()))
    return min(limits)


def check_memory(group: int, replications: int, free: float) -> None:
    """Refuse to go on where `replications` like the process `group` clearly cannot fit in `free` bytes."""
    size = sum(map(private_memory, members(group)))
    if size * replications > free:
        raise SimulatorError(
            f"a replication takes {size / 1e6:,.0f} MB, so {replications:,} at once will not fit in the "
            f"{free / 1e6:,.0f} MB that are free\n"
            f"Try -r {max(1, int(0.7 * free / size))} (-j with --terminating)."
        )
