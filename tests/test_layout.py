"""Rules of the layout that import-linter cannot see."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {path: path.read_text() for top in ("ssa", "tools") for path in (ROOT / top).rglob("*.py")}


def test_no_two_public_classes_share_a_name():
    nodes = (node for text in MODULES.values() for node in ast.parse(text).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef) and node.name[0] != "_")
    assert len(names) > 50
    assert [name for name, count in names.items() if count > 1] == []


def test_only_the_settings_and_the_modes_read_the_terminating_flag():
    readers = {
        path.name
        for path, text in MODULES.items()
        if ".terminating" in text.replace("experiment.terminating", "")
    }
    readers |= {path.name for path, text in MODULES.items() if 'get("terminating")' in text}
    assert readers == {"modes.py", "settings.py"}


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    others = {str(x) for x in folders if not ((ROOT / "ssa" / x).is_dir() or (ROOT / x).is_dir())}
    assert others == {"manual", "released"}


def test_no_folder_but_the_formats_has_more_than_18_entries():
    folders = {path.parent for path in MODULES}
    sizes = {x: sum(path.name != "__pycache__" for path in x.iterdir()) for x in folders}
    assert [folder.name for folder, size in sizes.items() if size > 18] == ["formats"]
