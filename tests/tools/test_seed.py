import pytest


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("0 13 1220703125", "13"),
        ("134217728 13 1220703125", "-536870899"),
        ("134217728 -536870899 1220703125", "-1073741811"),
        (f"{2**30 * 10**40} -7 1220703125", "-7"),
        ("10000 1 16807 --modulus 2147483647", "1043618065"),  # the C++ standard's minstd_rand0
        ("--modulus 2147483647 10000 1 48271", "399268537"),  # and its minstd_rand
        ("3 0 1664525 --increment 1013904223", "3519870697"),  # 0xD1CCF6E9 in Numerical Recipes
        ("--streams 4 -2147483635 1220703125", "-2147483635 1073741837 13 -1073741811"),
    ],
)
def test_known_values(sh, arguments, expected):
    done = sh(f"seed {arguments}")
    assert (done.stdout.split(), done.stderr) == (expected.split(), "")


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("1 2", "I Z0 A"),
        ("--streams 2 1 2 3", "numbers Z0 A"),
        ("-1 13 5", "index"),
        ("1 x 5", "'x'"),
        ("1 2 3 --modulo 7", "--modulo"),
        ("1 2 3 --modulus 0", "--modulus"),
        ("--streams 9 1 3 --modulus 7", "no room"),
    ],
)
def test_wrong_usage(sh, arguments, hint):
    assert hint in sh(f"seed {arguments}", status=2).stderr


def test_the_help_warns_of_spaced_streams(sh):
    assert "shifted copies" in " ".join(sh("seed --help").stdout.split())


def test_a_short_period_is_blamed_on_the_seed_only_where_that_is_the_cause(sh):
    assert (
        "try a multiplier that reaches the period 256"
        in sh("seed --streams 4 1 17 --modulus 1024", status=2).stderr
    )
    assert "try an odd seed" in sh("seed --streams 4 8 5 --modulus 1024", status=2).stderr
