import io

import pytest

pytest.importorskip("lark")

from ssa.models.hislang.commands.hitcode import execute
from ssa.models.hislang.compiler.program import check
from ssa.models.hislang.parsing.syntax import ModelText


@pytest.fixture
def model():
    """The text of a whole file. The declarations are its line 2, and the model's statements its line 4."""

    def text(body="", declarations="", *, control="CONTROL STOP MODELTIME 100;", arguments=""):
        return (
            f"TYPE m MODEL;\n{declarations}\nBEGIN\n{body}\nEND TYPE m;\n"
            f"EXPERIMENT e METHOD SIMULATIVE; BEGIN\nEVALUATE MODEL it : m{arguments}; BEGIN\n"
            f"{control}\nEND EVALUATE; END EXPERIMENT e;\n"
        )

    return text


@pytest.fixture
def printed(tmp_path, monkeypatch):
    """The standard output of a program, which runs in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(text, seed=None):
        output = io.StringIO()
        output.writelines(execute(check(ModelText("m.hit", text)), seed, output, io.StringIO()))
        return output.getvalue()

    return run
