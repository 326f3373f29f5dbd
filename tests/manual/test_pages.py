"""The manual's `console` blocks: each `$ ` line is run, and must print the lines below it.

`...` stands for any text, and alone on a line for any lines. A command must succeed, unless `$ echo $?`
follows and shows its exit status.
"""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def name(page):
    return str(page.relative_to(ROOT))


def steps(text):
    """Each command, with its output and its exit status."""
    for block in re.findall(r"^```console\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        for step in re.split(r"^\$ (?!echo \$\?\n)", block, flags=re.MULTILINE)[1:]:
            command = re.match(r"(?:.*\\\n)*.*\n", step)[0]
            output, _, status = step[len(command) :].partition("$ echo $?\n")
            yield command, output.strip("\n"), int(status or 0)


def shows(expected, output, command):
    """Whether the page shows this output. A numerical search may take another path on another processor."""
    if re.match(r"ssa (calibrate|optimize|fit) ", command):
        expected, output = (re.sub(r" *-?\d[\d.,]*| +", " ", text) for text in (expected, output))
    lines = (
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in expected.splitlines()
    )
    return bool(re.fullmatch("".join(lines) + r"\n*", output.lstrip("\n")))


def check(text, sh):
    for command, expected, status in steps(text):
        done = sh(command, status=status)
        assert shows(expected, done.stdout, command), command + done.stdout + done.stderr


def anchors(page):
    titles = re.findall(
        r"^#+ (.*)", re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL), re.MULTILINE
    )
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page.read_text()))], ids=name)
def test_examples_print_what_the_page_shows(page, sh, tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    check(page.read_text(), sh)


@pytest.mark.parametrize(
    "example", ["$ false 2>&1\n", "$ false | cat\n", "$ true\n$ echo $?\n3\n", "$ echo a\nb\n", "$ echo a\n"]
)
def test_a_wrong_example_fails(example, sh):
    with pytest.raises(AssertionError):
        check(f"```console\n{example}```", sh)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_paths_of_the_project_that_are_named_exist():
    texts = [
        *PAGES,
        ROOT / "Makefile",
        *(x for top in ("ssa", "tools", "scripts") for x in ROOT.glob(f"{top}/**/*.py")),
    ]
    named = r"(?<![\w/.])(?:docs|scripts|ssa|tests|tools)/[\w/-]+(?:\.[a-z]+|/)"
    paths = {path for text in texts for path in re.findall(named, text.read_text())}
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", (ROOT / "README.md").read_text()))
    assert {name(page) for page in PAGES[1:]} - linked == set()


def test_a_page_leads_to_every_table_of_details():
    texts = "".join(page.read_text() for page in PAGES)
    tables = {path.name for path in ROOT.glob("docs/measurements/details/*")}
    assert tables == set(re.findall(r"\]\(details/([^)]+)", texts))
