import struct

import numpy as np
import pytest
from PIL import Image

NEVER, BELOW, ABOVE, RED = (214, 234, 255), (100, 150, 230), (10, 40, 140), (230, 20, 20)
BLACK = (0, 0, 0)
RUNS = [[0, 0, 3], [0, 1, 3], [0, 1, 3], [0, 1]]


def blocks(runs):
    return "\n\n".join("".join(f"{value}\n" for value in run) for run in runs)


@pytest.fixture
def pure(sh, tmp_path):
    """The colours of a bare picture, as time by class."""

    def draw(runs, flags=""):
        assert sh(f"visual -p {flags} - out", stdin=blocks(runs)).stderr == ""
        pixels = np.asarray(Image.open(tmp_path / "out.bmp").convert("RGB"))
        return [[tuple(pixel) for pixel in column] for column in pixels[::-1].swapaxes(0, 1).tolist()]

    return draw


def test_one_pixel_per_time_point_and_whole_number(pure):
    first, second, third = pure(RUNS)
    assert first == [BLACK, NEVER, NEVER, NEVER]
    assert third == [NEVER, NEVER, NEVER, BLACK]  # all of the three runs that got there
    (rare, *same), (often, *_) = second[:2]
    assert same == [rare, rare] and rare > often > 0


def test_blocks_by_model_time_give_the_same_picture(pure):
    assert pure([[0, 0, 0, 0], [0, 1, 1, 1], [3, 3, 3]], "-m") == pure(RUNS, "-r")


def test_the_bounds_are_on_the_frequency(pure):
    first, second, _ = pure(RUNS, "-u 0.3 -o 0.75")
    assert (first[0], second) == (ABOVE, [BELOW, BLACK, NEVER, NEVER])


def test_quartiles_and_boxes(pure):
    (column,) = pure([range(1, 10)], "-m -q")
    assert [value for value, colour in enumerate(column, 1) if colour == RED] == [3, 5, 7]
    (box,) = pure([range(1, 10)], "-m --box")
    assert box[4] == RED and box == box[::-1] and box[0] == box[1] > box[2] == box[3]


def test_the_german_flags(pure):
    german = "-modellzeit -aufloesung 7 -untergrenze 0.3 -obergrenze 0.8 -quartil -pur"
    assert pure(RUNS, german) == pure(RUNS, "-m -a 7 -u 0.3 -o 0.8 -q") != pure(RUNS, "-replikation -a 7")


@pytest.mark.parametrize(
    ("values", "classes"), [([0.5, 1.5], 100), ([7, 7], 1), ([1e-200, 2e-200], 100), ([0, 10**9], 8000)]
)
def test_the_number_of_classes(pure, values, classes):
    first, last = pure([values])
    assert len(first) == classes and first[0] == last[-1] == BLACK


def test_constant_data_is_a_line(pure):
    first, second = pure([[2.5, 2.5]])
    assert first == second and first.count(BLACK) == 1


@pytest.mark.parametrize("flags", ["-p", "--box"])
def test_a_bitmap_has_eight_bits_and_no_compression(sh, tmp_path, flags):
    sh(f"visual {flags} - run.1", stdin=blocks(RUNS))
    content = (tmp_path / "run.1.bmp").read_bytes()
    assert content[:2] == b"BM" and struct.unpack_from("<HI", content, 28) == (8, 0)


def test_the_extension_names_the_type(sh, tmp_path):
    sh(
        "tee in | visual -p - a.PNG && visual -p in b.jpg && visual -p in - > c && visual -q in d.svg",
        stdin="1\n2\n",
    )
    for name, magic in {"a.PNG": b"\x89PNG", "b.jpg": b"\xff\xd8", "c": b"BM"}.items():
        assert (tmp_path / name).read_bytes().startswith(magic)
    assert "relative frequency" in (tmp_path / "d.svg").read_text()


def test_the_frequencies_go_to_standard_error(sh):
    done = sh("visual -p -bildschirm - out", stdin=blocks(RUNS))
    assert (done.stdout, done.stderr) == ("", "# time 0 1 2 3\n1 1 0 0 0\n2 0.25 0.75 0 0\n3 0 0 0 1\n")


def test_files_are_replications_with_their_clock(sh):
    sh("printf 'time,a,b\\n5,9,0\\n10,9,1\\n' > x; printf 'time,a,b\\n5,9,1\\n10,9,1\\n' > y")
    assert sh("visual -p -b --metric b x y out").stderr == "# time 0 1\n5 0.5 0.5\n10 0 1\n"
    for flags in ("", "--metric c"):
        assert "choose one metric with --metric: 'a, b'" in sh(f"visual {flags} x out", status=2).stderr


def test_the_bifurcation_diagram_forks_where_theory_says(sh, tmp_path):
    sh("oszillator -a 400 -t 1000 | visual -m -p - map")
    dark = (np.asarray(Image.open(tmp_path / "map.bmp").convert("L")) < 100).sum(axis=0)
    assert dark[[270, 320, 350]].tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("arguments", "stdin", "status", "message"),
    [
        ("-u 0.5 -o 0.5 - out", "1\n", 2, "bound the relative frequency"),
        ("-o nan - out", "1\n", 2, "bound the relative frequency"),
        ("-r -m - out", "1\n", 2, "exclude each other"),
        ("-a 0 - out", "1\n", 2, "-a"),
        ("-a 9000 - out", "1\n", 2, "too large"),
        ("missing out", "", 1, "missing: No such file"),
        ("- out", "", 1, "standard input"),
        ("- out", "1\n2\ninf\n4\n", 1, "line 3"),
        ("-p - nowhere/out", "1\n", 1, "nowhere/out.bmp: No such file"),
    ],
)
def test_errors_leave_no_file(sh, tmp_path, arguments, stdin, status, message):
    assert message in sh(f"visual {arguments}", stdin=stdin, status=status).stderr
    assert not list(tmp_path.iterdir())


def test_many_files_give_one_warning_of_each_kind(sh, tmp_path):
    for run in range(3):
        rows = [f"{i * i} {(7 * i + run) % 5}\n" for i in range(30)]
        (tmp_path / f"run{run}").write_text("".join([*rows[:9], "a line of text\n", *rows[9:]]))
    clock, skipped = sh("visual -p run? out").stderr.splitlines()
    assert clock.startswith("visual: run0: took 'column1' for the clock")
    assert skipped.startswith("visual: run0: skipped 3 line(s)")


def test_an_interval_of_zero_is_wrong_usage(sh):
    assert "--interval" in sh("visual --interval 0 - o.png", stdin="0 1 enter desk\n", status=2).stderr
