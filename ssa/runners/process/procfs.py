"""What Linux's /proc tells of the processes on this machine. Elsewhere, these functions find none.

The supervisor uses this module, so it may import only the standard library.
"""

import os
from contextlib import suppress
from pathlib import Path


def _groups() -> dict[int, int]:
    """The group of every process. Asking the kernel is many times quicker than reading a file for each."""
    groups = {}
    with suppress(OSError):
        for pid in map(int, filter(str.isdecimal, os.listdir("/proc"))):  # noqa: PTH208
            with suppress(OSError):  # it ended meanwhile
                groups[pid] = os.getpgid(pid)
    return groups


def members(group: int) -> list[int]:
    return [pid for pid, its_group in _groups().items() if its_group == group]


def escaped_processes(ancestor: int, groups: set[int]) -> list[int]:
    """The living processes below `ancestor` that are in none of the `groups`, which are its children's."""
    found = [ancestor]
    children: dict[int, list[int]] = {}
    for pid, group in _groups().items():
        if group in groups:
            found.append(pid)
            continue
        with suppress(OSError, ValueError):
            state, parent = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[:2]
            if state != b"Z":
                children.setdefault(int(parent), []).append(pid)
    known = len(found)
    for pid in found:
        found += children.pop(pid, [])
    return found[known:]


def private_memory(pid: int) -> int:
    """The bytes in memory that a process shares with no other."""
    try:
        resident, shared = map(int, Path(f"/proc/{pid}/statm").read_text().split()[1:3])
    except (OSError, ValueError):
        return 0
    return (resident - shared) * os.sysconf("SC_PAGE_SIZE")


def is_alive(pid: int) -> bool:
    """Whether the process runs, be it another user's. One that only waits to be reaped does not."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0] != b"Z"
    try:
        os.kill(pid, 0)
    except PermissionError:
        return True
    except ProcessLookupError:
        return False
    return True
