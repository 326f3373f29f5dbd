"""Readers of simulation output: bytes come in, and blocks go out. `ssa.readers.reader` is the way in.

This module is only the table of the modules in `formats`, so that `--help` needs no numpy. That of a text
format has `recognises(head) -> bool` and `parser(source, head) -> Parser`, where `head` holds the first lines
of the input. That of a binary format has `read(source, chunks) -> Items`.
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

# The first bytes of each binary format, and its module.
BINARY_FORMATS = {b"\x93NUMPY": "npy"}
