#!/usr/bin/env bash
# Stores small outputs of the installed release in the current folder, for test_released.py.
# Run it once for each release, in a new folder beside this script. Stored files are never edited.
# Use the environment of `make test-lowest`: old numpy cannot open the pickles of new numpy.
set -euo pipefail
export TMPDIR
TMPDIR=$(mktemp -d)
trap 'rm -r "$TMPDIR"' EXIT

queue=(-r 4 -p 50% --max-observations 1200 --warmup 20 --no-check -q 0.5)
ssa run "${queue[@]}" --quiet --save -o "$TMPDIR/fast" -- ssa model mm1 service_rate=4
cp -r "$TMPDIR/fast/result.json" "$TMPDIR/fast/observations" "$TMPDIR/fast/state.zip" .
ssa run "${queue[@]}" --json -- ssa model mm1 service_rate=3 > slower.json
ssa compare --json --minimize '*population' result.json slower.json > comparison.json
ssa run --terminating -r 20 -p 50% -m '*population' --json -- ssa model mm1 --until 20 > terminating.json
ssa model mm1 service_rate=0.5 --until 300 | { ssa analyze --all-rules --json > unstable.json || test $? = 3; }
ssa model lu-kumar --until 20 --trace > trace.txt
steady -i 2 --header trace.txt > steady.txt

python - <<'PYTHON'
import json
import pickle
from importlib.metadata import distribution
from pathlib import Path

import ssa
from ssa import models

objects = {
    "result": ssa.Result.from_json(Path("result.json").read_text()),
    "comparison": ssa.compare("result.json", "slower.json", minimize="*population"),
    "errors": [kind("text") for kind in (ssa.SsaError, ssa.UsageError, ssa.InputError, ssa.SimulatorError)],
    "intervals": next(models.simulate("mm1", 1))[:5],
}
for name, value in objects.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))

commands = {entry.name: entry.load() for entry in distribution("steady-state-analysis").entry_points}
commands |= {f"ssa {name}": command for name, command in commands["ssa"].commands.items()}
options = {
    name: {
        word: "flag" if option.is_flag else "values" if option.multiple else "value"
        for option in command.params
        if option.param_type_name == "option"
        for word in option.opts + option.secondary_opts
    }
    for name, command in commands.items()
}
Path("options.json").write_text(json.dumps(options, indent=1) + "\n")
PYTHON
