"""Following a file through all that writers do to it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssa.runners.files import tail
from ssa.runners.files.tail import Tail


def rows(first, last):
    return "".join(f"{i},{i * 37 % 101}.5\n" for i in range(first, last)).encode()


def drained(follower, **options):
    return b"".join(iter(lambda: follower.read(**options), b""))


def append(path, data):
    with path.open("ab") as file:
        file.write(data)


def replace(path, data):
    (draft := path.with_suffix(".new")).write_bytes(data)
    draft.replace(path)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out [1].csv"


@pytest.fixture
def follower(path):
    """One that has read the first 100 rows."""
    path.write_bytes(b"# at 9:59\n" + rows(0, 100))
    made = Tail(str(path))
    assert drained(made).endswith(rows(0, 100))
    yield made
    made.close()


@given(cuts=st.lists(st.integers(0, 2000), max_size=8))
def test_a_late_file_in_any_pieces_gives_whole_lines_and_at_the_end_the_rest(tmp_path_factory, cuts):
    path, text = tmp_path_factory.mktemp("tail") / "out", rows(0, 300) + b"300,1"
    follower = Tail(str(path))
    pieces = [drained(follower)]
    for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), None], strict=True):
        append(path, text[start:end])
        pieces.append(drained(follower))
    assert all(piece[-1:] in (b"", b"\n") for piece in pieces)
    assert b"".join(pieces) == rows(0, 300) and drained(follower, final=True) == b"300,1"
    follower.close()


@pytest.mark.parametrize("write", [replace, lambda path, data: path.write_bytes(data)])
@pytest.mark.parametrize(
    "text",
    [b"# at 9:59\n" + rows(0, 300), b"# at 10:00\n" + rows(0, 300), rows(20, 300), rows(100, 300)],
    ids=["all again", "another banner", "a window", "only new rows"],
)
def test_a_file_that_is_written_anew_gives_each_row_once(follower, path, write, text):
    write(path, text)
    assert drained(follower) == rows(100, 300)


VERSIONS = {
    "a blank line": lambda n: rows(0, n) + b"\n",
    "a comment with a count": lambda n: rows(0, n) + b"# %d rows\n" % n,
    "a closing tag": lambda n: rows(0, n) + b"</rows>\n",
    "a row of totals": lambda n: rows(0, n) + b"total %d\n" % n,
    "a window and a footer": lambda n: rows(max(0, n - 300), n) + b"# end\n",
    "a banner with a count": lambda n: b"# %d rows\n" % n + rows(0, n),
    "a column computed anew": lambda n: rows(0, n).replace(b"\n", b",%d\n" % n),
}


@pytest.mark.parametrize("step", [10, 200])
@pytest.mark.parametrize("kind", VERSIONS)
def test_rows_count_once_whatever_else_changes_from_version_to_version(path, kind, step):
    follower, lines = Tail(str(path)), []
    for count in range(step, 601, step):
        replace(path, VERSIONS[kind](count))
        lines += drained(follower).splitlines()
    follower.close()
    assert [int(line.split(b",")[0]) for line in lines if line[:1].isdigit()] == list(range(600))


def test_equal_rows_under_a_changing_banner_count_once(path):
    follower, text = Tail(str(path)), b""
    for count in range(100, 3001, 100):
        replace(path, b"# %d rows\n" % count + b"0\n" * count)
        text += drained(follower)
    follower.close()
    assert text == b"# 100 rows\n" + b"0\n" * 3000


def test_a_file_that_repeats_itself_slowly_is_waited_for(follower, path, monkeypatch):
    monkeypatch.setattr(tail, "SETTLING_SECONDS", -1)
    path.write_bytes(b"# at 9:59\n" + rows(0, 40))
    assert drained(follower) == b""
    append(path, rows(40, 120))
    assert drained(follower) == rows(100, 120)


def test_a_short_new_file_counts_once_it_has_had_time_to_grow(follower, path, monkeypatch):
    monkeypatch.setattr(tail, "SETTLING_SECONDS", 1000)
    path.write_bytes(rows(100, 110))
    assert drained(follower) == b""
    monkeypatch.setattr(tail, "SETTLING_SECONDS", -1)
    assert drained(follower) == rows(100, 110)


def test_a_rotated_file_is_read_to_its_end_first(follower, path):
    append(path, rows(100, 150))
    path.rename(path.with_name("old"))
    path.write_bytes(rows(150, 400))
    assert drained(follower) == rows(100, 400)


def test_the_matches_of_a_glob_are_parts_in_natural_order_and_may_not_grow_side_by_side(tmp_path):
    for part in (10, 2, 1):
        (tmp_path / f"part{part}").write_bytes(rows(part, part + 1))
    (tmp_path / "part3~").write_bytes(rows(3, 4))
    follower = Tail(str(tmp_path / "part*"))
    assert drained(follower) == rows(1, 3) + rows(10, 11)
    append(tmp_path / "part2", rows(3, 4))
    with pytest.raises(OSError, match=r"written at the same time as .*part10"):
        follower.read()
    follower.close()
