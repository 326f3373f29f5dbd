"""What `hit2steady` does: list a model's components, and give it an experiment that traces (thesis 7.3)."""

import math
import os
import re
from pathlib import Path
from typing import Any

from ssa.core.files import replacing
from ssa.errors import InputError, quoted
from ssa.models.hislang.compiler.components import ROOT
from ssa.models.hislang.compiler.evaluation import Evaluation
from ssa.models.hislang.compiler.program import Program, check
from ssa.models.hislang.compiler.scope import OUTFILE
from ssa.models.hislang.parsing.directives import STANDARD_OUTPUT, directives
from ssa.models.hislang.parsing.syntax import ModelText
from ssa.models.hislang.runtime.files import SEED_FILE
from ssa.models.hislang.runtime.simulation import Component

OBJECTS = ".steady.obj"

_BINDINGS = f"""%BIND "SteadySeed" TO {SEED_FILE}
%BIND "SteadyNowhere" TO {os.devnull}
%BIND "TRACE" TO {STANDARD_OUTPUT}
%PARM = TRACEFORMAT = 2
"""
_EXPERIMENT = """EXPERIMENT SteadyState METHOD SIMULATIVE;
VARIABLE startSeed : INTEGER;
         seedFile : INFILE;
         nowhere : OUTFILE;
BEGIN
  OPEN seedFile, "SteadySeed" LENGTH 80;
  READ FILE seedFile, startSeed;
  CLOSE seedFile;
  OPEN nowhere, "SteadyNowhere" LENGTH 80;
  EVALUATE MODEL {root} : {type}({arguments}LET SEED := startSeed);
  EVALUATIONOBJECT
    whole VIA {root};{objects}
  BEGIN
    MEASURE POPULATION AT whole;
    CONTROL{control};
  END EVALUATE;
END EXPERIMENT SteadyState;
"""


def convert(model: Path, objects: Path | None, *, info: bool, endless: bool) -> None:
    """Write MODEL.cmp, MODEL.typ and, unless `info`, MODEL.steady, which traces the listed `objects`."""
    program = check(ModelText.read(model))
    evaluation = program.sole_evaluation()
    root = evaluation.model.component
    texts = {".cmp": _listing(list(root.walk())), ".typ": f"{evaluation.model.definition.name}\n"}
    if not info:
        chosen = read_objects(objects, root) if objects else []
        texts[".steady"] = _types(program) + _experiment(evaluation, chosen, endless)
        if chosen:
            texts[OBJECTS] = _listing(chosen)
    for suffix, text in texts.items():
        path = Path(f"{model}{suffix}")
        if not (objects and objects.resolve() == path.resolve()):  # the user's own list is not overwritten
            with replacing(path) as file:
                file.write(text.encode())


def read_objects(path: Path, root: Component) -> list[Component]:
    """The components in a file like MODEL.cmp."""
    source = ModelText.read(path)
    known = {component.name.lower(): component for component in root.walk()}
    chosen = []
    for number, line in enumerate(source.text.split("\n"), 1):
        if name := line.partition("#")[0].strip():
            if name.lower() not in known:
                names = ", ".join(each.name for each in list(known.values())[:20])
                raise InputError.at(
                    source.name, number, f"no component {quoted(name)}; the model has {names}"
                )
            chosen.append(known[name.lower()])
    if not chosen:
        raise InputError(f"{source.name} names no component\nTake its lines from hit2steady -info.")
    return list(dict.fromkeys(chosen))


def _listing(components: list[Component]) -> str:
    return "".join(f"{component.name}\n" for component in components)


def _types(program: Program) -> str:
    """The text above the experiment, with our bindings in its %COMMON part."""
    text = program.source.text[: program.tree.children[-1].meta.start_pos].rstrip(" \t")
    for line in directives(program.tree):
        if re.fullmatch(r"%+COMMON\s*", line, re.IGNORECASE):
            return f"{text[: line.end_pos]}\n{_BINDINGS.rstrip()}{text[line.end_pos :]}"
    return f"%COMMON\n{_BINDINGS}%END\n{text}"


def _experiment(evaluation: Evaluation, chosen: list[Component], endless: bool) -> str:
    pairs = zip(evaluation.model.parameters, evaluation.arguments, strict=True)
    control = [f"AT object{index} TRACE" for index in range(len(chosen))] or ["TRACEALL AT whole"]
    if math.isfinite(evaluation.until) and not endless:
        control.append(f"AT whole STOP MODELTIME {evaluation.until!r}")
    return _EXPERIMENT.format(
        root=ROOT,
        type=evaluation.model.definition.name,
        arguments="".join(f"{'nowhere' if each.kind is OUTFILE else _literal(x)}, " for each, x in pairs),
        objects="".join(f"\n    object{index} VIA {each.name};" for index, each in enumerate(chosen)),
        control="".join(f"\n      {order}" for order in control),
    )


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return "NONE" if value is None else repr(value)
