"""Readers of simulation output. This module is only their table, so that `--help` needs no numpy.

A format's module has `recognises(head) -> bool` and `parser(source, head) -> Parser`, where `head` holds
the first lines of the input. `ssa.readers.reader` is the way in.
"""

# Each name of --format, and its module. Recognition goes down this table, so the general formats come last.
FORMATS = {
    "saved": "saved",
    "lammps": "lammps",
    "omnetpp": "omnetpp",
    "omnetpp-csv": "omnetpp_csv",
    "gromacs": "gromacs",
    "netlogo": "netlogo",
    "jsonl": "jsonl",
    "trace": "trace",
    "steady": "steady",
    "openmm": "openmm",
    "stan": "stan",
    "simmer": "simmer",
    "ciw": "ciw",
    "table": "table",
    "decimal-comma": "table",
    "decimal-point": "table",
}
