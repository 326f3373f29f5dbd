"""Damaged files give results or clean errors, and the same ones however they are cut into chunks."""

import json
import os
import random
from contextlib import suppress

import pytest
from support import logs, samples
from support.reading import Outcome, feed, lines

from ssa.errors import SsaError
from ssa.readers import FORMATS

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "36"))
FILES = {
    **{
        name: text
        for name, text in (vars(samples) | vars(logs)).items()
        if name.isupper() and len(text) > 100
    },
    "numbers": lines(*(i * 37 % 11 / 4 for i in range(50))),
    "table": lines("time,q,x", *(f"{i * 1.5},{i % 3},{i * 37 % 11 / 4}" for i in range(50))),
    "blanks": lines("# t q x", *(f"{i} {i % 3} {i * 37 % 11 / 4}" for i in range(50))),
    "long": lines("run;resource;date;q", *(f"{i % 2};a b;2024-01-01 10:{i:02};{i % 7},5" for i in range(50))),
    "sweep": lines("load,run,t,q", *(f"{i // 20},{i // 10},{i % 10},{i * 37 % 11}" for i in range(60))),
    "json": lines(*(f'{{"t": {i}, "name": "a", "q": [{i % 3}, null]}}' for i in range(50))),
    "steady": lines(*(f"{i} a b 1 1 2 2\n{i} c - 0 1 3 3\n" for i in range(1, 25))),
    "trace": lines(*(f"{i} {i} enter a b\n{i}.5 {i} leave a b" for i in range(25))),
    "written": lines(
        "date,time,wait,pos",
        *(f'0{i // 9 + 1}/03/2024,0{i % 9}:30:00,{i * 37 % 11} ms,"({i}, 2)"' for i in range(50)),
    ),
    "units": lines("t wait", *(f"{i} {i * 37 % 11} {'ms' if i % 3 else 's'}" for i in range(50))),
    "dicts": lines(*({"t": i, "q": (i % 3, None)} for i in range(50))),
    "named": lines(*(f"t: {i}\nmean wait = {i * 37 % 11} s" for i in range(40))),
    "document": json.dumps({"seed": 1, "rows": [{"t": i, "q": i % 3} for i in range(20)]}, indent=1),
    "labels": lines(
        "station,version,wait", *(f"#{i % 2},3.1{'0' * (i % 4 // 2)},{i * 37 % 11}" for i in range(60))
    ),
    "oszicar": lines(
        *(f"RMM: 1 -2.1E+02 5\n{i:5} T= {290 + i * 37 % 21}. E= -.19E+03" for i in range(1, 40))
    ),
    "ciw": lines(*(f"{i},0,1,{i},1,{i + 1},2,{i + 3},0,{i + 3}" for i in range(50))),
}
PIECES = [
    *'\n\n\n\r\t ,;|"#@&-.e0{}[]=:_%\\\x0b\x1c\xa0\ufeff²٣',
    *("\n\n\n", "nan", "NA", "inf", "1e308", "-1e308", "1e-320", "true", "warning: x\n", "9" * 30, '""'),
]
OPTIONS = [
    *[{}] * 6,
    *({"time_weighted": ("*",)}, {"time_weighted": ("*q*",), "interval": 2.0}, {"metric": ("*q*",)}),
    *({"time": "1"}, {"by": ("2",)}, {"replication": "2"}, {"where": ("2=1",)}, {"weight": "2"}),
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


def test_a_line_with_only_a_byte_order_mark_is_passed_over():
    assert Outcome.of(feed("1\n2\n\ufeff\n3\n")).values == {"value": [1, 2, 3]}


def needs(name):
    return {"interval": 1.0} if name == "trace" else {}


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_the_same_in_any_chunks_and_is_neither_always_refused_nor_always_read(name):
    read = 0
    for seed in range(ROUNDS):
        rng = random.Random(f"{name} {seed}")
        text = damaged(FILES[name], rng)
        options = {"live": rng.random() < 0.5} | needs(name) | rng.choice(OPTIONS)
        if rng.random() < 0.1:
            options["format"] = rng.choice(list(FORMATS))
        whole = attempt(text, 1 << 20, options)
        assert whole == attempt(text, rng.randint(1, 60), options), (text, options)
        read += bool(attempt(text, 1 << 20, needs(name)))
    assert ROUNDS / 10 <= read < ROUNDS


@pytest.mark.parametrize("name", FILES)
def test_harmless_changes_are_read_and_change_no_value(name):
    expected = attempt(FILES[name], 1 << 20, needs(name))
    assert expected
    for seed in range(ROUNDS // 6):
        rng = random.Random(f"{name} {seed}")
        text = FILES[name].replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
        assert attempt(text.encode(encoding), rng.randint(1, 60), needs(name)) == expected, (text, encoding)


@pytest.mark.parametrize("name", ["numbers", "table", "blanks", "json"])
def test_damage_to_one_line_is_refused_or_leaves_the_others_as_they_were(name):
    rows = FILES[name].splitlines(keepends=True)
    expected, read = Outcome.of(feed(FILES[name])).values, 0
    for seed in range(ROUNDS):
        rng = random.Random(f"{name} {seed}")
        place, column = rng.randrange(22, 30), rng.randrange(4)
        text = "".join([*rows[:place], rows[place][:column] + rng.choice(PIECES) + "\n", *rows[place + 1 :]])
        with suppress(SsaError):
            found = Outcome.of(feed(text)).values
            read += 1
            for metric, values in expected.items():
                assert (found[metric][:20], found[metric][-18:]) == (values[:20], values[-18:]), text
    assert read >= ROUNDS / 10
