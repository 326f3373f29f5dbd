"""The file of `--hosts`: a line `name [speed [memoryMB]]` for each machine."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ssa.core.files import FilePath, read_chunks, source_name
from ssa.core.options.parsing import number_or_nan
from ssa.errors import quoted
from ssa.readers.source import Source
from ssa.readers.text.decoding import LineDecoder

# Nothing that ssh could take for an option, or the shell of a ProxyCommand for anything but a word.
_NAME = re.compile(r"(?!.*@-)[\w\[:][\w.@:%/+\[\]-]*")
_FORM = "Write one host a line, as: name speed memoryMB. The last two are optional."


@dataclass(frozen=True)
class Host:
    """Only the ratios of speeds matter. `memory` is the bytes that its replications may take together."""

    name: str
    speed: float
    memory: float


def read_hosts(path: FilePath) -> list[Host]:
    """A host without a speed is average. One that is listed twice gets both shares."""
    source = Source(source_name(path))
    rows: list[tuple[str, float | None, float]] = []
    for line, (name, *fields) in _rows(source, path):
        if not rows and fields and fields[0].lower() == "speed":  # a header
            continue
        if not _NAME.fullmatch(name):
            raise source.error(f"{quoted(name)} is no host name\n{_FORM}", line)
        if fields[2:]:
            raise source.error(f"expected at most 3 fields, found {len(fields) + 1}\n{_FORM}", line)
        speed, memory = (
            _positive(source, line, what, fields[place]) if fields[place:] else None
            for place, what in enumerate(("speed", "memory"))
        )
        rows.append((name, speed, 1e6 * (memory or math.inf)))
    if not rows:
        raise source.error(f"there is no host in it\n{_FORM}")
    speeds = [speed for _, speed, _ in rows if speed] or [1]
    usual = sum(speeds) / len(speeds)
    hosts: dict[str, Host] = {}
    for name, speed, memory in rows:
        earlier = hosts.get(name, Host(name, 0, 0))
        hosts[name] = Host(name, earlier.speed + (speed or usual), earlier.memory + memory)
    return list(hosts.values())


def _rows(source: Source, path: FilePath) -> Iterator[tuple[int, list[str]]]:
    for lines in LineDecoder(source).feed(b"".join(read_chunks(path)), final=True):
        for line, text in lines.numbered():
            text = text.partition("#")[0].strip()
            # Among blanks, a comma within a field belongs to a number, and could mean two things there.
            fields = re.split(r"[\s;]+|,(?:\s+|$)" if re.search(r"[^,\s]\s|;", text) else r",\s*", text)
            if fields := [field.strip('"') for field in fields if field.strip('"')]:
                yield line, fields


def _positive(source: Source, line: int, what: str, text: str) -> float:
    if 0 < number_or_nan(text) < 1e15:
        return float(text)
    raise source.error(f"the {what} {quoted(text)} is no plain number above 0\n{_FORM}", line)
