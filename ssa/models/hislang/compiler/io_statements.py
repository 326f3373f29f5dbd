"""The statements for input and output: OPEN, CLOSE, READ, WRITE and WRITELN."""

import math
from typing import Any

from ssa.errors import InputError, quoted
from ssa.models.hislang.parsing.syntax import Node
from ssa.models.hislang.runtime.simulation import Action, Frame

from .expressions import Slot, expression, slot, typed, unquoted, whole
from .scope import INFILE, INTEGER, NUMBERS, OUTFILE, TEXT, Scope, ValueType


def opening(node: Node, scope: Scope) -> Action:
    path, link, length = node.children
    file = _slot(path, scope, INFILE, OUTFILE)
    if not (binding := scope.bindings.get(unquoted(link).lower())):
        raise scope.error(link, f"the link name {link} has no file\nAdd a first line: %BIND {link} TO FILE")
    if length:
        typed(length, INTEGER, scope)

    def open_(frame: Frame) -> None:
        files, holder = frame.run.files, file.holder(frame)
        files.close(holder[file.variable])
        try:
            holder[file.variable] = (files.words if file.variable.kind is INFILE else files.writer)(binding)
        except OSError as error:
            raise frame.run.fault(link, f"{binding.path}: {error.strerror}") from None
        except InputError as error:
            raise frame.run.fault(link, str(error)) from None

    return open_


def closing(node: Node, scope: Scope) -> Action:
    file = _slot(node.children[0], scope, INFILE, OUTFILE)

    def close(frame: Frame) -> None:
        frame.run.files.close(_opened(file, node, frame))
        file.holder(frame)[file.variable] = None

    return close


def reading(node: Node, scope: Scope) -> Action:
    file = _slot(node.children[0], scope, INFILE)
    targets = [(path, _slot(path, scope, *NUMBERS)) for path in node.children[1:]]

    def read(frame: Frame) -> None:
        for path, target in targets:
            word = next(_opened(file, node, frame), "")
            if not math.isfinite(number := _number(word)):
                found = quoted(word) if word else "the end of the file"
                raise frame.run.fault(path, f"expected to read a number, not {found}")
            integer = target.variable.kind is INTEGER
            target.holder(frame)[target.variable] = whole(number, path, frame) if integer else float(number)

    return read


def writing(node: Node, scope: Scope) -> Action:
    """Items follow each other directly, but a blank parts two numbers."""
    verb, *nodes = node.children
    file = None if to_console(node) else _slot(nodes.pop(0).children[0], scope, OUTFILE)
    items = [expression(item, scope) for item in nodes]
    template = ""
    for index, item in enumerate(items):
        if item.kind not in (*NUMBERS, TEXT):
            raise scope.error(item.place, f"only numbers and texts can be written, not {item.kind.name}")
        template += " " if index and TEXT not in (item.kind, items[index - 1].kind) else ""
        template += "{}" if item.kind in (INTEGER, TEXT) else "{:.15g}"
    template += "\n" if verb.children[0].upper() == "WRITELN" else ""

    def write(frame: Frame) -> None:
        text = template.format(*[item.value(frame) for item in items])
        stream = _opened(file, node, frame) if file else frame.run.files.console
        if stream is None:
            return
        try:
            stream.write(text)
        except OSError as error:
            error.filename = None if stream is frame.run.files.console else stream.name
            raise

    return write


def to_console(write: Node) -> bool:
    return not any(child.data == "file" for child in write.children)


def _slot(path: Node, scope: Scope, *kinds: ValueType) -> Slot:
    found = slot(path, scope)
    if found.variable.kind not in kinds:
        wanted = " or ".join(kind.name for kind in kinds)
        raise scope.error(path, f"expected a variable of type {wanted}, not {found.variable.kind.name}")
    return found


def _opened(file: Slot, node: Node, frame: Frame) -> Any:
    stream = file.holder(frame)[file.variable]
    if stream is None or getattr(stream, "closed", False):
        raise frame.run.fault(node, f"the file {file.variable.name} is not open")
    return stream


def _number(word: str) -> float:
    try:
        return int(word) if word.lstrip("+-").isdecimal() and len(word) < 20 else float(word)
    except ValueError:
        return math.nan
