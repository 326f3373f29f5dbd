"""Damages files and formulas at random. Each must give a result or an SsaError, and soon."""

import argparse
import random
import signal
import sys
import tempfile
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
from readers.test_fuzz import FILES, OPTIONS, damaged, needs

import ssa

SECONDS = 5  # for one input
FORMULAS = [
    "quantile(wait,0.95)/mean(wait)",
    "1-mean(x**4)/(3*mean(x**2)**2)",
    "where(wait>2 and not x<0,sqrt(wait),-log(1+abs(x)))",
    "mean(`wait`,where=x>0)-var(wait)+corr(x,wait)",
    "per_run(sum(wait)/count(x))+last(x)*max(wait,1e3)",
]
WORDS = [
    *"()(),,`'=<>*/+-. ",
    "**",
    "1e999",
    "0",
    "mean(",
    "x",
    "where=",
    " or ",
    "(" * 500,
    "-" * 2000,
    "\0",
    "é",
]


def some_file(rng, folder):
    name = rng.choice(list(FILES))
    (path := Path(folder, "input")).write_text(text := damaged(FILES[name], rng))
    options = needs(name) | rng.choice(OPTIONS)
    return (text, options), lambda: ssa.analyze(path, **options).table()


def some_formula(rng, _):
    text = rng.choice(FORMULAS)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        text = (
            text[:start]
            + rng.choice([*WORDS, "", rng.choice(FORMULAS)])
            + text[start + rng.choice([0, 1, 4]) :]
        )
    values = np.random.default_rng(0).normal(size=(2, 4, 60))
    data = {"x": values[0], "wait": np.exp(values[1])}
    options = rng.choice([{"derive": {"y": text}}, {"require": f"{text}<1"}]) | {
        "terminating": rng.random() < 0.5
    }
    return options, lambda: ssa.analyze(data, **options).table()


def too_slow(*_):
    raise KeyboardInterrupt(f"it took over {SECONDS} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--inputs", type=int, default=20_000)
    given, faults = parser.parse_args(), set()
    signal.signal(signal.SIGVTALRM, too_slow)
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.first_seed, given.first_seed + given.inputs):
            shown, attempt = (some_file, some_formula)[seed % 2](random.Random(seed), folder)
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
            try:
                with suppress(ssa.SsaError):
                    attempt()
            except (Exception, KeyboardInterrupt) as error:
                if not error.args and isinstance(error, KeyboardInterrupt):
                    raise
                if (place := str(traceback.extract_tb(error.__traceback__)[-1])) not in faults:
                    print(f"seed {seed}: {error!r} at {place}\n{shown!r:.600}\n", flush=True)
                faults.add(place)
    print(f"{given.inputs:,} inputs, {len(faults)} kind(s) of fault")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
