import subprocess
from pathlib import Path

import pytest

from ssa.errors import SsaError
from ssa.models.hislang.commands.launch import simulator_command

EXAMPLES = Path(__file__).parents[3] / "docs/examples"


@pytest.fixture
def changed(tmp_path):
    def write(*replacements):
        text = (EXAMPLES / "tandem.hit").read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "m.hit").write_text(text)
        return tmp_path / "m.hit"

    return write


@pytest.mark.parametrize(("rate", "interval"), [("1000", 0.002), ("0.0001", 20_000)])
def test_the_default_interval_follows_the_scale_of_time(changed, rate, interval):
    model = changed(("negexp(1)", f"negexp({rate})"), ("workshop(1.0", f"workshop({rate}"))
    assert float(simulator_command(model)[-2]) == interval


@pytest.mark.parametrize(
    ("replacements", "cause"),
    [
        ([("CREATE 1 PROCESS customers", "CREATE 1 PROCESS order")], "no long run"),
        ([("hold(negexp(order_rate));", "")], "is a hold missing"),
        (
            [
                ("SIMULATIVE;\nBEGIN", "SIMULATIVE; VARIABLE r : REAL; BEGIN FOR r := 1 UNTIL 2 LOOP"),
                ("workshop(1.0", "workshop(r"),
                ("END EVALUATE;", "END EVALUATE; END LOOP;"),
            ],
            "several values of its parameters",
        ),
    ],
)
def test_models_without_one_long_run_are_refused_at_once(changed, monkeypatch, replacements, cause):
    monkeypatch.setattr("ssa.models.hislang.runtime.simulation.MOST_ROUNDS", 500)
    with pytest.raises(SsaError, match=rf"line \d+, column \d+: .*{cause}"):
        simulator_command(changed(*replacements))


def test_a_terminating_replication_ends_at_the_stop_and_writes_no_file(tmp_path):
    command = simulator_command(EXAMPLES / "samples.hit", 20.0, endless=False)
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    rows = [line.split()[:3] for line in done.stdout.splitlines() if line]
    services = [["office", "visitor"], ["desk", "REQUEST"]]
    assert rows == [[time, *service] for time in ("20", "40", "60") for service in services]
    assert not list(tmp_path.iterdir())
