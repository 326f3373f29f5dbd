"""Damaged files give results or clean errors, and the same ones however they are cut into chunks."""

import os
import random

import pytest
from support import samples
from support.reading import Outcome, feed, lines

from ssa.errors import SsaError
from ssa.readers import FORMATS

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
FILES = {
    **{name: text for name, text in vars(samples).items() if name.isupper() and len(text) > 100},
    "numbers": lines(*(i * 37 % 11 / 4 for i in range(50))),
    "table": lines("time,q,x", *(f"{i * 1.5},{i % 3},{i * 37 % 11 / 4}" for i in range(50))),
    "blanks": lines("# t q x", *(f"{i} {i % 3} {i * 37 % 11 / 4}" for i in range(50))),
    "long": lines("run;resource;date;q", *(f"{i % 2};a b;2024-01-01 10:{i:02};{i % 7},5" for i in range(50))),
    "sweep": lines("load,run,t,q", *(f"{i // 20},{i // 10},{i % 10},{i * 37 % 11}" for i in range(60))),
    "json": lines(*(f'{{"t": {i}, "name": "a", "q": [{i % 3}, null]}}' for i in range(50))),
    "steady": lines(*(f"{i} a b 1 1 2 2\n{i} c - 0 1 3 3\n" for i in range(1, 25))),
    "trace": lines(*(f"{i} {i} enter a b\n{i}.5 {i} leave a b" for i in range(25))),
    "ciw": lines(*(f"{i},0,1,{i},1,{i + 1},2,{i + 3},0,{i + 3}" for i in range(50))),
}
PIECES = [
    *'\n\n\n\r\t ,;|"#@&-.e0{}[]=:_%\\\x0b\x1c\xa0\ufeff²٣',
    *("\n\n\n", "nan", "NA", "inf", "1e308", "-1e308", "1e-320", "true", "warning: x\n", "9" * 30, '""'),
]
OPTIONS = [
    *[{}] * 6,
    *({"time_weighted": ("*",)}, {"time_weighted": ("*q*",), "interval": 2.0}, {"metric": ("*q*",)}),
    *({"time": "1"}, {"by": ("2",)}, {"replication": "2"}, {"where": ("2=1",)}),
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 3, 20])
        rows = text.splitlines(keepends=True) or [""]
        text = rng.choice(
            [
                *[text[:start] + rng.choice(PIECES) + text[end:]] * 5,
                text[:start] + text[end:],
                text[:start] + rng.choice(rows) + text[start:],
                text[:start],
                "".join(rng.sample(rows, len(rows))),
            ]
        )
    return text


def attempt(text, size, options):
    try:
        return Outcome.of(feed(text, size, **options)).series
    except SsaError as error:
        assert len(str(error).split("\n")) <= 2
        return None


@pytest.mark.parametrize("name", FILES)
def test_fuzz(name):
    for seed in range(ROUNDS):
        rng = random.Random(f"{name} {seed}")
        text = damaged(FILES[name], rng)
        options = {"live": rng.random() < 0.5, "interval": 1.0 if name == "trace" else None} | rng.choice(
            OPTIONS
        )
        if rng.random() < 0.1:
            options["format"] = rng.choice(list(FORMATS))
        assert attempt(text, 1 << 20, options) == attempt(text, rng.randint(1, 60), options), (text, options)
