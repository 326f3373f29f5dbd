"""The manual's `console` blocks: each `$ ` line is run, and must print the lines below it.

`...` stands for any text, and alone on a line for any lines.
"""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def sessions(page):
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command = re.match(r"(?:.*\\\n)*.*\n", step)[0]
            yield command, step[len(command) :].strip("\n")


def pattern(expected):
    lines = (
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in expected.splitlines()
    )
    return "".join(lines) + r"\n*"


@pytest.mark.parametrize("page", [page for page in PAGES if any(sessions(page))], ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, sh, tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    for command, expected in sessions(page):
        done = sh(command, status=None)
        assert re.fullmatch(pattern(expected), done.stdout.lstrip("\n")), (
            f"{command}{done.stdout}{done.stderr}"
        )
        assert done.returncode in (0, 3, 4, 141) or "2>&1" in command, f"{command}{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
