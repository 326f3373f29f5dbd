#!/usr/bin/env bash
# Stores small outputs of the installed release in the current folder, for the tests beside this script.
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

# States to resume, each with the result at which it stopped. test_stored_work.py repeats these commands.
resumable() {
    mkdir -p "states/$1"
    ssa run --quiet -o "$TMPDIR/$1" "${@:2}" 2> /dev/null || test $? = 4
    cp "$TMPDIR/$1/state.zip" "$TMPDIR/$1/result.json" "states/$1"
}
gaps='BEGIN { srand({seed}); print "x,rare,turn"
    while (1) print 10 + rand() "," (rand() < 0.3 ? 5 + rand() : "nan") "," (340 + 40 * rand()) % 360 }'
resumable gaps --lean -r 2 --warmup 5 --circular turn --absolute 2 -- awk "$gaps"
resumable days --terminating -p 50% -- ssa model mm1 --until 20
resumable pairs --lean --antithetic -p 50% -m '*population' -- ssa model mm1 service_rate=4

# The studies, on a model whose mean is 3 + (a - 2)^2 + b.
bowl=(--lean -r 2 -- awk 'BEGIN { srand({seed}); while (1) print 2.5 + ({a} - 2) ^ 2 + {b} + rand() }')
study() {
    mkdir -p "studies/$1"
    ssa "$2" --quiet -o "$TMPDIR/$1" "${@:3}" "${bowl[@]}" 2> /dev/null || test $? = 4
    cp "$TMPDIR/$1/$2.json" "$TMPDIR/$1/$2.csv" "studies/$1"
}
study sweep sweep -P a=1.0,2.50 -P b=0,1 -q 0.5
study derivatives sensitivity -P a=3 -P b=1
study indices sensitivity -P a=1.0:3 -P b=0:1 --max-points 16
study calibrate calibrate -P a=2.0:4 -P b=0 --target value=4
study optimize optimize -P a=1.0:4 -P b=0 --minimize value
cp -r "$TMPDIR/sweep/points" studies/sweep
cp -r "$TMPDIR/derivatives/points" studies/derivatives

ssa draw gamma shape=2 scale=3 -n 60 > "$TMPDIR/times"
ssa fit --quiet -o "$TMPDIR/fit" "$TMPDIR/times"
mkdir fits
cp "$TMPDIR/fit/fit.json" fits
ssa draw fits/fit.json -n 5 > fits/drawn.txt
ssa draw exponential mean=1 -n 200 | awk '{ print sum += $1 }' | ssa fit --arrivals --json > fits/arrivals.json

python - <<'PYTHON'
import json
import pickle
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

import ssa
from ssa import models


def bowl(seed, a, b=0):
    random = np.random.default_rng(seed)
    while True:
        yield 2.5 + (a - 2) ** 2 + b + random.random(100)


random, lean = np.random.default_rng(1), {"lean": True, "replications": 2}
results = {
    "run": ssa.run(lambda seed: bowl(seed, 2), quantile=0.5, **lean),
    "sweep": ssa.sweep(bowl, {"a": "1.0,2.50", "b": [0, 1]}, **lean),
    "derivatives": ssa.sensitivity(bowl, {"a": 3}, **lean),
    "indices": ssa.sensitivity(bowl, {"a": (1.0, 3), "b": (0, 1)}, max_points=16, **lean),
    "calibrate": ssa.calibrate(bowl, {"a": (2.0, 4)}, target={"value": 4}, **lean),
    "optimize": ssa.optimize(bowl, {"a": (1.0, 4)}, minimize="value", **lean),
    "fit": ssa.fit(random.gamma(2, 3, 60)),
    "arrivals": ssa.fit(random.exponential(size=200).cumsum(), arrivals=True),
    "randomness": ssa.randomness(random.random(1000)),
}
Path("pickles").mkdir()
for name, value in results.items():
    Path(f"pickles/{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    Path(f"pickles/{name}.json").write_text(value.to_json())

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
