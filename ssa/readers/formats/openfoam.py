"""OpenFOAM's `postProcessing` files that name their columns in ways of their own: probes, and old forces.

Its other files are plain tables.
"""

import re
from dataclasses import replace

from ssa.readers.columns.roles import Roles
from ssa.readers.formats.table import guessed
from ssa.readers.source import Parser, Source
from ssa.readers.text import fields, vectors
from ssa.readers.text.header import unique_names
from ssa.readers.text.layout import sniff

_PROBE = re.compile(r"#\s*Probe (\d+) \(")
_PROBES = re.compile(r"#\s*(?:Probe|Time)((?:\s+\d+)+)\s*$")
_GROUP = re.compile(r"(\w+)\((\w+(?:,? \w+)+)\)")
_COMPONENTS = {
    1: [""],
    3: ["x", "y", "z"],
    6: ["xx", "xy", "xz", "yy", "yz", "zz"],
    9: [a + b for a in "xyz" for b in "xyz"],
}


def recognises(head: list[str]) -> bool:
    return bool(_names(head))


def parser(source: Source, head: list[str]) -> Parser:
    layout = sniff(source, ["" if fields.is_comment(line) else line for line in head])
    names = _names(head)
    size = (len(layout.names) - 1) // max(1, len(names))
    if size in _COMPONENTS and 1 + size * len(names) == len(layout.names):
        whole = [f"{name}.{part}".rstrip(".") for name in names for part in _COMPONENTS[size]]
        layout = replace(layout, names=unique_names(["Time", *whole]))
    # A probe outside the mesh gives about the lowest number of its precision.
    return guessed(
        source, head, layout, Roles(layout.names[0], absent=dict.fromkeys(layout.names[1:], -1e36))
    )


def _names(head: list[str]) -> list[str]:
    """The probes, or the groups of forces: `forces(pressure viscous)` gives `forces.pressure` and so on."""
    comments = [line for line in head if line.startswith("#")]
    if probes := [found[1] for line in comments if (found := _PROBE.match(line))]:
        listed = next((found[1].split() for line in comments if (found := _PROBES.match(line))), probes)
        return [f"probe{number}" for number in listed]
    header = next((line for line in comments if re.match(r"#\s*Time\s", line)), "")
    if not header or not any(vectors.VECTOR.search(line) for line in head[-3:]):
        return []
    return [
        f"{group}.{part}" for group, parts in _GROUP.findall(header) for part in re.findall(r"\w+", parts)
    ]
