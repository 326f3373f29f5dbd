"""`ssa help`, the groups of options, and the man pages."""

import re
import shutil
from pathlib import Path

import pytest

from ssa.core import __version__


@pytest.mark.parametrize(("name", "command"), [("", "ssa"), ("run", "ssa run"), ("steady", "steady")])
def test_help_is_that_of_the_command(sh, name, command):
    assert sh(f"ssa help {name}").stdout == sh(f"{command} --help").stdout


def test_an_unknown_command_gets_the_list(sh):
    assert "there is no command 'walk'; there are ssa, run" in sh("ssa help walk", status=2).stderr


@pytest.mark.parametrize("name", ["run", "select", "analyze"])
def test_a_few_common_options_come_first(sh, name):
    common = sh(f"ssa help {name}").stdout.partition("Common options:\n")[2].partition("\n\n")[0]
    names = re.findall(r"^  (?:-\w, )?(--[\w-]+)", common, re.MULTILINE)
    assert {"--precision", "--metric", "--output"} <= set(names) and len(names) <= 12


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_a_man_page_has_every_option_and_example_as_written(sh, tmp_path):
    sh("ssa help --man pages")
    assert {"ssa.1", "ssa-run.1", "visual.1"} < {path.name for path in (tmp_path / "pages").iterdir()}
    assert sh("for page in pages/*; do groff -man -Tutf8 -ww -z $page; done").stderr == ""
    page = sh("groff -man -Tutf8 -P-cbou -rLL=200n pages/ssa-sweep.1").stdout
    text, _, examples = sh("ssa sweep --help").stdout.partition("Examples:\n")
    wanted = [*re.findall(r" --[a-z-]+ ", text), *map(str.strip, examples.splitlines())]
    assert len(wanted) > 50 and [one for one in wanted if one.strip() not in page] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in (Path(__file__).parents[3] / "CITATION.cff").read_text()
