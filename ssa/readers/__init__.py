"""Readers of simulation output: bytes come in, and blocks go out. `ssa.readers.inputs` is the way in.

This module is only the table of the modules in `formats`, so that `--help` needs no numpy. That of a text
format has `recognises(head) -> bool` and `parser(source, head) -> Parser`, where `head` holds the first lines
of the input. That of a binary format has `read(source, chunks) -> Items`.
"""

# Each name of --format, and its module. Recognition goes down this table, so the general formats come last.
FORMATS = {
    "saved": "saved",
    "xml": "xml",
    "known-log": "known_logs",
    "json": "json_document",
    "lammps-ave": "lammps_ave",
    "lammps": "lammps",
    "omnetpp-sca": "omnetpp_scalars",
    "omnetpp": "omnetpp",
    "omnetpp-csv": "omnetpp_csv",
    "gromacs": "gromacs",
    "gromacs-log": "gromacs_log",
    "namd": "namd",
    "amber": "amber",
    "openfoam": "openfoam",
    "jaamsim": "jaamsim",
    "iperf": "iperf",
    "netlogo": "netlogo",
    "jsonl": "jsonl",
    "trace": "trace",
    "steady": "steady",
    "mesa": "mesa",
    "openmm": "openmm",
    "stan": "stan",
    "simmer": "simmer",
    "ciw": "ciw",
    "pairs": "pairs",
    "table": "table",
    "decimal-comma": "table",
    "decimal-point": "table",
    "day-first": "table",
    "month-first": "table",
}
# Those that a data frame can be in.
TABLE_FORMATS = "netlogo", "mesa", "openmm", "stan", "simmer", "ciw", "table"
# Those whose rows can also be read as a plain table, with columns that are named by position.
POSITIONAL_FORMATS = "namd", "openfoam", "iperf", "pairs"

# The first bytes of each binary format, and its module.
BINARY_FORMATS = {b"\x93NUMPY": "npy", b"PAR1": "parquet", b"PK\x03\x04": "xlsx", b"\xff\xff\x26\xfd": "edr"}
BINARY_FORMATS |= dict.fromkeys((b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"), "datasets")
