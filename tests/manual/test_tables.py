"""How the studies save their tables in the manual."""

import pytest
from tables import heading, publish

PAGE = "Before.\n\n<!-- shown -->\n| Old |\n|---|\n| 1 |\n\nAfter.\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "details").mkdir()
    (tmp_path / "page.md").write_text(PAGE)
    return tmp_path


def test_a_table_replaces_the_one_at_its_mark_or_else_becomes_a_file(folder):
    row = "`mser`", "1,000"
    publish([heading("shown", "Rule", "Cost"), row, heading("apart", "Rule", "Cost"), row], folder)
    table = "| Rule | Cost |\n|---|--:|\n| `mser` | 1,000 |\n"
    assert (folder / "page.md").read_text() == f"Before.\n\n<!-- shown -->\n{table}\nAfter.\n"
    assert [path.name for path in (folder / "details").iterdir()] == ["apart.csv"]
    assert (folder / "details/apart.csv").read_text() == 'Rule,Cost\nmser,"1,000"\n'


def test_a_study_that_fails_saves_nothing(folder):
    def lines():
        yield from (heading("shown", "New"), (2,), heading("next", "New"))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        publish(lines(), folder)
    assert (folder / "page.md").read_text() == PAGE
