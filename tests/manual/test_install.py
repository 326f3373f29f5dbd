"""The package as users get it: built from the tracked files, and run away from the checkout."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = "python -m pip wheel --quiet --no-deps --no-build-isolation"
COMMIT = "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_wheel_from_a_git_url_holds_every_file_and_runs_the_first_example(sh, tmp_path):
    tracked = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    for name in tracked:
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "source" / name)
    sh(f'(cd source && {COMMIT}) && {BUILD} "git+file://$PWD/source" && rm -rf source')
    sh("python -m venv --without-pip clean")
    sh("python -m pip --python clean/bin/python install --quiet --no-deps *.whl")
    [site] = tmp_path.glob("clean/lib/*/site-packages")
    # The dependencies come from this environment, but its editable install of the project does not.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    sources = [
        name.replace("tools/", "ssa_tools/") for name in tracked if name.startswith(("ssa/", "tools/"))
    ]
    assert [name for name in sources if not (site / name).exists()] == []
    assert not (site / "tools").exists()
    [metadata] = site.glob("steady_state_analysis-*.dist-info")
    assert "License-Expression: MIT" in (metadata / "METADATA").read_text()
    assert "the steady-state-analysis authors" in (metadata / "licenses/LICENSE").read_text()
    done = sh("PATH=/usr/bin:/bin clean/bin/ssa run -r 4 -- ssa model mm1 service_rate=2 backlog=100")
    assert "\nsteady: " in done.stdout
