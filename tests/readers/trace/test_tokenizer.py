from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssa.readers.trace.tokenizer import Fields, distinct


def numbers(texts):
    fields = Fields("".join(f"{text}\n" for text in texts).encode())
    return fields.numbers(fields.cursor.next(), fields.ends)


@given(
    st.lists(
        st.lists(st.sampled_from([*"ab \t\r", "c" * 55, " " * 57]), max_size=12).map("".join), min_size=1
    )
)
def test_fields_are_those_of_split(lines):
    fields = Fields("".join(f"{line}\n" for line in lines).encode())
    starts = np.transpose([fields.cursor.next() for _ in range(8)])
    found = [[fields.text[a:b].decode().rstrip() for a, b in pairwise(row) if a < b] for row in starts]
    assert found == [line.split() for line in lines]


@pytest.mark.parametrize("style", ["{!r}", "{:.6f}", "{:.6E}", "{:+.17g}", "{:.18e}", "{:.30f}", "{:012.0f}"])
def test_numbers_are_rounded_as_float_rounds_them(style):
    random = np.random.default_rng(1)
    values = random.normal(size=30_000) * 10.0 ** random.integers(-30, 30, 30_000)
    texts = [style.format(value) for value in values.tolist()]
    assert numbers(texts).tolist() == [float(text) for text in texts]


def test_spellings_of_numbers():
    texts = ["3.083724E-001", "1.5D+03", ".5", "5.", "-0", "9007199254740993", "1e-400"]
    assert numbers(texts).tolist() == [0.3083724, 1500, 0.5, 5, 0, 2**53, 0]


@pytest.mark.parametrize("lead", ["", "1.2345678", "0" * 40])
def test_repeated_numbers_are_told_from_those_that_differ_only_late(lead):
    texts = [lead + end for end in ("1", "2", "2 \t", "1") for _ in range(9)]
    assert numbers(texts).tolist() == [float(text) for text in texts]


def test_what_is_no_finite_number_is_nan():
    texts = ["nan", "inf", "1e999", "1.2.3", "1,5", ".", "-", "1e", "1_0", "0x10", "١", "1" * 40 + "x"]
    assert np.isnan(numbers(texts)).all()


def test_distinct_rows_are_told_apart_although_their_hashes_clash():
    rows = np.random.default_rng(2).integers(0, 100, (30_000, 2)).astype(np.uint64)
    examples, kinds = distinct(rows)
    assert examples.tolist() == sorted(np.unique(rows, axis=0, return_index=True)[1])
    assert (rows[examples[kinds]] == rows).all()
