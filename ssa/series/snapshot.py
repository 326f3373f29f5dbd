"""A replication as plain data, to be stored and taken up again: numbers, text, lists, dicts and arrays."""

from dataclasses import asdict
from typing import Any

from ssa.core.options import Settings
from ssa.series.angles import Angles
from ssa.series.blocks import Remark
from ssa.series.recording import Replication
from ssa.series.store import Series

_PLAIN = "capacity", "skip", "units", "count", "sparse"


def snapshot_of(run: Replication) -> dict[str, Any]:
    """What counts of the run so far, without its backlog."""
    return {name: getattr(run, name) for name in _PLAIN} | {
        "summed": run.summed,
        "formulas": run.deriver and run.deriver.snapshot(),
        "profile": run.binner and run.binner.snapshot(),
        "remarks": list(map(asdict, run.remarks)),
        "series": {name: series.snapshot() for name, series in run.series.items()},
        "angles": {
            name: {"low": x.low, "high": x.high, "versions": [one.snapshot() for one in x.versions.values()]}
            for name, x in run.angles.items()
        },
    }


def restored(snapshot: dict[str, Any], settings: Settings) -> Replication:
    """The run as one that has ended."""
    plain = {name: snapshot[name] for name in _PLAIN}
    empty = Replication.of(settings, 0)
    deriver, binner = empty.deriver, empty.binner
    run = Replication(**plain, circular=settings.circular, exhausted=True, deriver=deriver, binner=binner)
    if binner:
        binner.restore(snapshot["profile"])
    run.intake.units, run.summed = dict(run.units), snapshot.get("summed", {})
    if deriver and snapshot.get("formulas"):
        deriver.restore(snapshot["formulas"])
    elif deriver:
        deriver.listed = dict.fromkeys(snapshot["series"], False)
    run.remarks = [Remark(**remark) for remark in snapshot["remarks"]]
    run.series = {name: Series.restored(series) for name, series in snapshot["series"].items()}
    for name, stored in snapshot["angles"].items():
        run.angles[name] = angles = Angles(run.capacity, run.skip)
        angles.low, angles.high = stored["low"], stored["high"]
        angles.versions = dict(zip(angles.versions, map(Series.restored, stored["versions"]), strict=True))
    return run
