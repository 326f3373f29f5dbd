"""A whole file: its experiment, checked with all the models that it evaluates."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lark import Token

from ssa.errors import InputError
from ssa.models.hislang.parsing.directives import bindings
from ssa.models.hislang.parsing.syntax import OUTSIDE, ModelText, Node, parse, parts
from ssa.models.hislang.runtime.files import DEFAULT_SEED, Files
from ssa.models.hislang.runtime.simulation import Action, Frame, Simulation

from . import io_statements
from .declarations import check_end, declare_types, declare_variables, initialise
from .evaluation import Evaluation, plan
from .scope import INTEGER, OUTFILE, Scope, Variable
from .statements import COMMON, Context, block

_MOST_COMPARED = 10_000  # an experiment may repeat without end


@dataclass(frozen=True)
class Program:
    """A checked file. `body` is its experiment, which waits for evaluations as a job waits for events."""

    source: ModelText
    tree: Node
    last_seed: Variable
    variables: list[Variable]
    body: Action

    def evaluations(self, files: Files) -> Generator[Evaluation, int, None]:
        """Carry out the experiment. Each evaluation is answered with the `last_seed` that its run left."""
        frame = Frame(Simulation(self.source, files))
        initialise([self.last_seed, *self.variables], frame)
        steps: Any = self.body(frame)
        yield from steps or ()

    def sole_evaluation(self) -> Evaluation:
        """The evaluation that the experiment is about, found by a dry run. Repetitions may differ in seed."""
        found = list(islice(self.evaluations(Files(DEFAULT_SEED)), _MOST_COMPARED))
        if not found:
            raise self.source.error(self.tree.children[-1], "the experiment reaches no EVALUATE")
        for other in found:
            if _identity(other) != _identity(found[0]):
                raise self.source.error(
                    other.place,
                    "the experiment evaluates several models, or one with several values of its parameters\n"
                    "Give each a file of its own; ssa compare takes their results.",
                )
        return found[0]


def check(source: ModelText) -> Program:
    """The program in a text. Raises an `InputError` with line and column for its first fault."""
    tree = parse(source)
    try:
        return _program(source, tree)
    except RecursionError:
        raise InputError(f"{source.name}: the types are nested too deeply") from None


def _program(source: ModelText, tree: Node) -> Program:
    file = Scope(source, bindings(source, tree))
    declare_types(list(parts(tree, "type")), "file", file)
    if not (experiment := tree.children[-1]):
        end = Token("", "", line=source.text.rstrip().count("\n") + 1, column=1)
        raise source.error(end, "the file ends without an EXPERIMENT that says which model to EVALUATE")
    _, method, declarations, body, _ = experiment.children
    if method.upper() != "SIMULATIVE":
        raise source.error(method, f"METHOD {method} {OUTSIDE}, which has only SIMULATIVE")
    check_end(experiment, file)

    last_seed = Variable(Token("NAME", "last_seed"), INTEGER, True, lambda _: DEFAULT_SEED)
    scope = file.inner()
    scope.define(last_seed.name, last_seed)
    declare_types(declarations.children, "EXPERIMENT", scope)
    variables = declare_variables(declarations, scope, local=True)

    def evaluate(node: Node, context: Context) -> Action:
        evaluation = plan(node, last_seed, context.scope)

        def perform(frame: Frame) -> Iterator[Any]:
            left = yield evaluation(frame)
            frame.values[last_seed] = left or frame.values[last_seed]
            frame.run = Simulation(source, frame.run.files)  # an evaluation is progress: count rounds afresh

        return perform

    rules = COMMON | {"evaluate": evaluate, "read": lambda node, _: io_statements.reading(node, scope)}
    return Program(source, tree, last_seed, variables, block(body, Context(scope, rules)))


def _identity(evaluation: Evaluation) -> list[Any]:
    pairs = zip(evaluation.model.parameters, evaluation.arguments, strict=True)
    return [evaluation.model.definition, *(value for each, value in pairs if each.kind is not OUTFILE)]
