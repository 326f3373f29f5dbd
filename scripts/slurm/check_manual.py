"""Runs what the manual says about Slurm. `make slurm` starts the cluster for it."""

import json
import re
import subprocess
import time
from pathlib import Path

import pytest

MANUAL = "\n".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").rglob("*.md"))
[SALLOC] = re.findall(r"(?m)^salloc .*", MANUAL)
[WATCH] = re.findall(r"(?m)^ssa watch .*scancel.*", MANUAL)
[JOBQUEUE] = re.findall(r"```python\n([^`]*SLURMCluster[^`]*)```", MANUAL)
SIMULATOR = """#!/bin/bash
trap 'touch told-$1; exit' TERM
awk "BEGIN { srand($1); while (i++ < ${ROWS:-2000}) print 10 + rand() }"
[ "$ROWS" ] || { sleep 600 & wait; }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """It holds the simulator. Afterwards, no job and no simulator may be left."""
    monkeypatch.chdir(tmp_path)
    Path("sim").write_text(SIMULATOR)
    Path("sim").chmod(0o755)
    yield
    deadline = time.monotonic() + 30
    while left := shell("squeue --noheader; pgrep -x 'sim|sleep'", None):
        assert time.monotonic() < deadline, left
        time.sleep(0.5)


def shell(line, status=0):
    done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, timeout=600)
    assert status in (None, done.returncode), done.stdout + done.stderr
    return done.stdout


def test_all_replications_get_a_slot_and_are_told_to_end():
    assert shell(SALLOC) == shell("ssa run -r 32 -- sh -c 'cd $(mktemp -d -p .); exec ../sim {seed}'")
    assert len(list(Path().glob("told-*"))) == 32


def test_a_case_is_followed_and_its_copies_are_removed():
    Path("case").mkdir()
    Path("sim").rename("case/sim")
    line = SALLOC.replace("-- ./sim {seed}", "--case case --follow out --shell './sim {seed} > out'")
    assert "steady" in shell(f"mkdir scratch; TMPDIR=$PWD/scratch {line}")
    assert not any(Path("scratch").iterdir())


def test_a_run_that_reaches_the_limit_of_steps_keeps_its_result_and_goes_on_in_a_new_job():
    line = "ROWS=1 " + SALLOC.replace("-r 32", "--terminating -p 0.01% -j 8 --json -o out --resume")
    first, second = (json.loads(shell(line, 4)) for _ in range(2))
    assert "limit of steps" in first["notes"][0]["text"]
    assert 40 <= first["replications"] < second["replications"] - 30


def test_a_watched_job_is_cancelled():
    Path("job").mkdir()
    rows = """BEGIN { print "Density"
        while (1) { print 1000 + rand(); fflush(); if (++i % 50 == 0) system("sleep 0.2") } }"""
    Path("batch").write_text(f"#!/bin/sh\nawk '{rows}' > job/md.log\n")
    assert "steady" in shell(f"job=$(sbatch --parsable batch); {WATCH}")


def test_dask_jobqueue():
    Path("study.py").write_text(f"{JOBQUEUE}\nprint(result.verdict, result.replications)")
    assert shell("python study.py").split()[-2:] == ["steady", "160"]
