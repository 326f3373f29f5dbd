import pytest

from ssa.models import MODELS


@pytest.mark.parametrize("name", MODELS)
def test_the_trace_through_steady_gives_the_same_bytes(sh, name):
    direct = sh(f"ssa model {name} --seed 4 --until 5000 --interval 0.5").stdout
    assert direct.splitlines()[-2].startswith("5000 ")
    assert sh(f"ssa model {name} --seed 4 --until 5000 --trace | steady -i 0.5 --until 5000").stdout == direct


def test_the_backlog_arrives_in_the_first_interval(sh):
    time, *names, arrivals, _, area, population = sh("ssa model mm1 backlog=100 --until 1").stdout.split()
    assert (time, names, area) == ("1", ["server", "request"], population)
    assert 100 <= float(arrivals) < 110


def test_the_seed_comes_from_the_option_or_else_the_environment(sh):
    by_option = sh("SSA_SEED=1 ssa model mm1 --until 20 --seed -5").stdout
    assert by_option == sh("SSA_SEED=-5 ssa model mm1 --until 20").stdout
    assert by_option != sh("SSA_SEED=1 ssa model mm1 --until 20").stdout


def test_an_endless_run_ends_quietly_at_a_closed_pipe(sh):
    assert sh("ssa model mm1 | head -1", status=141).stderr == ""


def test_the_list_has_exact_answers(sh):
    listing = sh("ssa model --list").stdout
    assert all(f"{name}: " in listing for name in MODELS)
    assert "server/request/population = 4\n" in sh("ssa model --list mm1 service_rate=1.25").stdout


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [("", "lu-kumar"), ("mm7", "lu-kumar"), ("mm1 backlog", "'backlog'"), ("mm1 seed=1", "arrival_rate")],
)
def test_wrong_usage(sh, arguments, hint):
    assert hint in sh(f"ssa model {arguments}", status=2).stderr
