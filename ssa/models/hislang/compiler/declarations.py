"""Types, variables and parameters."""

from lark import Token

from ssa.models.hislang.parsing.syntax import OUTSIDE, Node, parts
from ssa.models.hislang.runtime.simulation import Frame

from .expressions import typed
from .scope import INFILE, KINDS, Definition, Scope, ValueType, Variable

# What each kind of body may declare. Types count by their sort.
_IN_MODEL = {"COMPONENT type", "SERVICE type", "RECORD type", "VARIABLE", "COMPONENT", "REFER"}
_CONTENTS = {
    "file": {"MODEL type", "COMPONENT type", "RECORD type"},
    "MODEL": _IN_MODEL,
    "COMPONENT": {*_IN_MODEL, "PROVIDE"},
    "SERVICE": {"RECORD type", "VARIABLE", "USE"},
    "RECORD": {"VARIABLE"},
    "EXPERIMENT": {"VARIABLE"},
}


def declare_types(declarations: list[Node], owner: str, scope: Scope) -> None:
    """Define the types, which may be used above their place, and refuse what `owner` cannot contain."""
    for node in declarations:
        definition = Definition(node, scope)
        what = f"{definition.sort} type" if node.data == "type" else node.data.upper()
        if what not in _CONTENTS[owner]:
            where = "outside a model" if owner == "file" else f"within this {owner}"
            raise scope.error(node, f"a {what} {where} {OUTSIDE}")
        if node.data == "type":
            check_end(node, scope)
            scope.define(definition.name, definition)


def check_end(node: Node, scope: Scope) -> None:
    """A name after END must be that of the type or experiment."""
    name, end = node.children[0], node.children[-1]
    if end and end.lower() != name.lower():
        raise scope.error(end, f"this END names {end}, but closes {name} of line {name.line}")


def variables(node: Node, scope: Scope, *, local: bool) -> list[Variable]:
    """The variables of one declaration, not yet defined in any scope."""
    names, kind_node, default = node.children
    kind = _kind(kind_node, scope)
    value = default and typed(default, kind, scope)
    return [Variable(name, kind, local, value) for name in names.children]


def parameters(node: Node, scope: Scope, *, local: bool = True) -> list[Variable]:
    """The parameters or fields that `node` lists, for a type that stands in `scope`."""
    found = [variable for each in node.children for variable in variables(each, scope, local=local)]
    own = scope.inner()
    for variable in found:
        own.define(variable.name, variable)
        if variable.kind is INFILE:
            raise scope.error(variable.name, "an INFILE can only be a variable of the experiment")
    return found


def declare_variables(declarations: Node, scope: Scope, *, local: bool) -> list[Variable]:
    found = []
    for node in parts(declarations, "variable"):
        for variable in variables(node, scope, local=local):
            scope.define(variable.name, variable)
            found.append(variable)
    return found


def initialise(declared: list[Variable], frame: Frame) -> None:
    for variable in declared:
        (frame.values if variable.local else frame.run.values)[variable] = variable.initial(frame)


def pointer(name: Token, scope: Scope) -> ValueType:
    """The kind of pointers for the record type `name`."""
    definition = scope.definition(name, "RECORD")
    if definition.pointer is None:
        _, _, arguments, declarations, body, _ = definition.node.children
        if arguments.children or body:
            raise scope.error(definition.name, f"a RECORD with parameters or statements {OUTSIDE}")
        declare_types(declarations.children, "RECORD", definition.scope)
        fields: dict[str, Variable] = {}  # filled afterwards, since a field may be of this very type
        definition.pointer = ValueType(f"POINTER FOR {definition.name}", None, fields)
        fields |= {field.name.lower(): field for field in parameters(declarations, definition.scope)}
    return definition.pointer


def _kind(node: Node | Token, scope: Scope) -> ValueType:
    if not isinstance(node, Token):
        return pointer(node.children[0], scope)
    if node.upper() not in KINDS:
        raise scope.error(node, f"the type {node} {OUTSIDE}, which has {', '.join(KINDS)} and POINTER FOR")
    return KINDS[node.upper()]
