"""What is known of the columns that some programs write, in whatever kind of file they come."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from ssa.readers.columns.roles import BOOKKEEPING, IDENTIFIER, OTHER_CLOCK, Roles
from ssa.readers.source import Source
from ssa.readers.text.rows import Columns


@dataclass(frozen=True)
class KnownProgram:
    """It is known by its `signs`, which are columns. The patterns match whole names.

    `clocks` are in order of preference. In the columns of `absent`, -1 stands for no value. `measured` are
    metrics whatever they look like. `totals` are bookkeeping where there is some metric beside them, and
    so are the groups with the labels in `bookkeeping_groups`. Gaps in `zeros` stand for 0, and a row whose
    `unfinished` column is -1 is left out. Only rows with the values in `rows` count. In a table, a name may
    have the `prefix` before it.
    """

    name: str
    signs: tuple[str, ...]
    bookkeeping: str = "(?!)"
    clocks: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    identifiers: str = "(?!)"
    absent: str = "(?!)"
    measured: str = "(?!)"
    totals: str = "(?!)"
    bookkeeping_groups: Mapping[str, list[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    settings: tuple[str, ...] = ()
    zeros: str = "(?!)"
    unfinished: str = "(?!)"
    rows: Mapping[str, str] = field(default_factory=dict)
    prefix: str = ""


# The usual energy terms of GROMACS, by their unit.
GROMACS_UNITS = {
    "K": r"Temperature|T-.*",
    "bar": r"Pressure|Pres[-.].*",
    "nm": r"Box-[XYZ]",
    "nm^3": r"Volume",
    "kg/m^3": r"Density",
    "kJ/mol": r"Potential|Enthalpy|pV|U-B|.*(Bond|Angle|Dih\.| En\.| Energy)|(LJ|Coul|Vir-|Disper|Ryck).*",
}
_SUMO_UNITS = {
    "s": r"time|begin|depart|duration|departDelay|timeLoss|(waiting|stop)Time|traveltime",
    "m/s": r"(depart|arrival|mean|harmonicMean)Speed|speed",
    "m": r"routeLength|length",
    "veh/h": r"flow",
    "%": r"occupancy",
}
_sumo = partial(KnownProgram, "SUMO", units=_SUMO_UNITS, prefix=r"(step|interval|edge|lane|tripinfo)[_.]")

PROGRAMS = (
    KnownProgram(
        "GROMACS",
        ("Time", "Potential", "Kinetic En."),
        r"Conserved En\.|Constr\.2? ?rmsd|Lambda|v?Xi-.*|Lamb-.*|Box-Vel-.*",
        clocks=("Time", "Step"),
        units={"ps": "Time", **GROMACS_UNITS},
    ),
    KnownProgram(
        "NAMD",
        ("TS", "TEMP"),
        r"TOTAL[23]",
        clocks=("TS",),
        units={
            "steps": "TS",
            "K": r"TEMP(AVG)?",
            "bar": r"G?PRESS(URE|AVG)",
            "Å^3": "VOLUME",
            "kcal/mol": r"BOND|ANGLE|DIHED|IMPRP|CROSS|ELECT|VDW|BOUNDARY|MISC|KINETIC|TOTAL\w*|POTENTIAL",
        },
    ),
    KnownProgram(
        "AMBER",
        ("NSTEP", "TIME(PS)"),
        r"Ewald error estimate",
        clocks=("TIME(PS)", "NSTEP"),
        units={
            "ps": r"TIME\(PS\)",
            "K": r"TEMP\(K\)",
            "bar": "PRESS",
            "Å^3": "VOLUME",
            "g/cm^3": "Density",
            "kcal/mol": r"E[KP]?tot|BOND|ANGLE|DIHED|1-4 \w+|VDWAALS|EELEC|EGB|EHBOND|RESTRAINT|DV/DL",
        },
    ),
    KnownProgram("QMCPACK", ("LocalEnergy", "BlockCPU"), "BlockCPU", units={"Ha": r"LocalEnergy|Kinetic"}),
    _sumo(
        ("time", "running", "meanSpeed"),
        r"loaded|inserted|ended|arrived|collisions|teleports|discarded|mean(Waiting|Travel)Time|duration",
        clocks=("time",),
        absent=r"mean\w*",
    ),
    _sumo(
        ("depart", "departDelay", "routeLength"),
        r"rerouteNo|speedFactor|(depart|arrival)Pos(Lat)?",
        clocks=("depart", "arrival"),
        identifiers=r"id|(depart|arrival)Lane|devices|vType|vaporized",
        absent="arrivalSpeed",
        unfinished="arrival",
    ),
    *(
        _sumo(
            ("begin", "end", "id", sign),
            clocks=("begin", "end"),
            groups=("id",),
            absent=r"(harmonicM|m)ean\w*|speed|length",
            zeros=r"(overlapD|laneD|d)ensity|occupancy|waitingTime|timeLoss|flow|vaporized|teleported",
        )
        for sign in ("nVehContrib", "sampledSeconds", "vehicleSum")
    ),
    KnownProgram(
        "Fluent", ("Time Step", "flow-time"), clocks=("flow-time", "Time Step"), units={"s": "flow-time"}
    ),
    KnownProgram(
        "gem5", ("simTicks", "finalTick"), r"sim(Ticks|Seconds|Freq|Insts|Ops)|host\w*", clocks=("finalTick",)
    ),
    KnownProgram("JaamSim", ("Scenario", "Replication"), settings=("Scenario",)),
    KnownProgram("vmstat", ("us", "sy", "id"), measured="id"),
    KnownProgram(
        "k6",
        ("type", "metric", "data.time", "data.value"),
        clocks=("data.time",),
        groups=("metric",),
        identifiers=r"data\.(?!time$|value$).*",
        rows={"type": "Point"},
    ),
    KnownProgram(
        "Locust",
        ("Timestamp", "User Count", "Total Request Count"),
        "User Count",
        totals="Total .*",
        units={"s": "Timestamp", "ms": r"[\d.]+%"},
    ),
    KnownProgram(
        "JMeter",
        ("timeStamp", "elapsed", "responseCode"),
        r"responseCode|grpThreads|allThreads|SampleCount|IdleTime",
        clocks=("timeStamp",),
        identifiers=r"threadName|URL|Hostname|(response|failure)Message",
        units={"ms": r"timeStamp|elapsed|Latency|Connect"},
    ),
    KnownProgram(
        "JMeter",
        ("t", "ts", "lb"),
        r"rc|ng|na|sc|it",
        clocks=("ts",),
        identifiers=r"tn|rm|hn",
        measured="t",
        units={"ms": r"ts?|lt|ct"},
    ),
    KnownProgram(
        "k6",
        ("metric_name", "timestamp", "metric_value"),
        r"status|error_code|expected_response",
        bookkeeping_groups={"metric_name": ["vus", "vus_max"]},
        clocks=("timestamp",),
        groups=("metric_name",),
        identifiers=r"proto|tls_version|url|name",
    ),
    KnownProgram("hey", ("response-time", "status-code", "offset"), "status-code", clocks=("offset",)),
    KnownProgram("ping", ("ttl", "time"), "ttl", identifiers="(icmp_)?seq", measured="time"),
)


def apply_program(source: Source, names: Columns, roles: Roles) -> None:
    """Add what is known of the program that wrote these columns, if any. The user's --metric goes first."""
    for program in PROGRAMS:
        bare = {name: re.sub(f"^{program.prefix}", "", name) if program.prefix else name for name in names}
        if set(program.signs) <= set(bare.values()):
            break
    else:
        return

    def matching(pattern: str) -> list[str]:
        return [name for name in names if re.fullmatch(pattern, bare[name])]

    def called(words: tuple[str, ...]) -> list[str]:
        return [name for word in words for name in names if bare[name] == word]

    clocks = [name for name in called(program.clocks) if name not in source.reading.metric]
    roles.clock = roles.clock or next(iter(clocks), None)
    roles.groups += [
        x for x in called(program.groups)[-1:] if x == bare[x] or (names[x] != names[x][0]).any()
    ]
    roles.settings += called(program.settings)
    roles.chosen |= {name: [value] for name, value in program.rows.items()}
    roles.identifiers = program.identifiers
    roles.set_aside(clocks, OTHER_CLOCK)
    roles.set_aside(matching(program.identifiers), IDENTIFIER)
    roles.zeros, roles.unfinished = (
        set(matching(program.zeros)),
        dict.fromkeys(matching(program.unfinished), -1.0),
    )
    roles.measured |= set(matching(program.measured))
    if not source.reading.metric:
        roles.bookkeeping_groups = program.bookkeeping_groups
        roles.set_aside(matching(program.bookkeeping), BOOKKEEPING)
        others = set(names) - {*matching(program.totals), *called(program.signs)}
        roles.set_aside(matching(program.totals) if others else [], BOOKKEEPING)
    roles.absent |= dict.fromkeys(matching(program.absent), -1.0)
    roles.units |= {name: unit for unit, pattern in program.units.items() for name in matching(pattern)}
    roles.explain(f"as {program.name} writes it")
