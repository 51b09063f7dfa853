"""The static rules of imp and alpha: one walk that resolves every name and finds every misuse of one.

Procedures can call only earlier ones, so by the time of a call we know which parameters the callee may write.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.diagnostics import count_arguments, quote, suggestion
from compiler.languages.natural import tree
from compiler.languages.natural.initialisation import Initialisation
from compiler.languages.natural.tree import Declaration, Name, Procedure, Role
from compiler.limits import MAX_CELLS, MAX_ERRORS, deep
from compiler.source import Span
from compiler.visitor import Visitor
from machine.support.numbers import abbreviate, format_integer


class Finding(NamedTuple):
    """An error about `name`. It holds if the program was parsed rightly as far as the end of `rests_on`."""

    kind: str
    message: str
    span: Span
    name: str
    rests_on: Span


@deep
def check(program: tree.Program) -> list[Finding]:
    checker = _Checker(program)
    for procedure in (*program.procedures, program.main):
        checker.procedure(procedure)
    return checker.findings


class _Checker(Visitor[None]):
    def __init__(self, program: tree.Program) -> None:
        self.findings: list[Finding] = []
        self.all_procedures = {procedure.name: procedure for procedure in reversed(program.procedures)}
        self.callable: dict[str, Procedure] = {}
        self.written: set[Declaration] = set()
        self.cells = 0
        # Of the procedure being checked:
        self.current = program.main
        self.scope: dict[str, Declaration] = {}
        self.past_iterators: dict[str, Declaration] = {}
        self.undeclared: set[str] = set()
        self.initialisation = Initialisation()

    def error(self, kind: str, message: str, place: Name | Declaration | Procedure | tree.Call) -> None:
        self.findings.append(Finding(kind, message, place.span, place.name, place.span))

    def procedure(self, procedure: Procedure) -> None:
        if earlier := self.callable.get(procedure.name):
            message = f"procedure {quote(procedure.name)} is already declared, on line {earlier.span.line}"
            self.error("redeclared", message, procedure)
        self.current = procedure
        self.scope, self.past_iterators, self.undeclared = {}, {}, set()
        self.initialisation = Initialisation()
        for declaration in (*procedure.parameters, *procedure.declarations):
            self.declare(declaration)
        self.commands(procedure.body)
        for declaration, (name, rests_on) in self.initialisation.unset.items():
            what = "the O parameter" if declaration.role is Role.OUTPUT else "the variable"
            message = f"{what} {quote(name.name)} is read before it is set"
            self.findings.append(Finding("unset", message, name.span, name.name, rests_on))
        if procedure.name:
            self.callable.setdefault(procedure.name, procedure)

    def declare(self, declaration: Declaration) -> None:
        name = quote(declaration.name)
        earlier = self.scope.setdefault(declaration.name, declaration)
        if earlier is not declaration:
            self.error("redeclared", f"{name} is already declared, on line {earlier.span.line}", declaration)
        if declaration.bounds:
            first, last = declaration.bounds
            if first > last:
                self.error("bad-bounds", f"the first bound of array {name} is above the second", declaration)
            elif self.cells + last - first + 1 > MAX_CELLS:
                message = f"array {name} does not fit: all arrays together may have 2^62 cells"
                self.error("arrays-too-large", message, declaration)
            else:
                self.cells += last - first + 1

    # Commands

    def commands(self, commands: list[tree.Command]) -> None:
        for command in commands:
            self.visit(command)

    def visit_Assign(self, command: tree.Assign) -> None:
        self.visit(command.expression)
        self.assign(command.target)

    def visit_Read(self, command: tree.Read) -> None:
        self.assign(command.target)

    def visit_Write(self, command: tree.Write) -> None:
        self.visit(command.value)

    def visit_If(self, command: tree.If) -> None:
        self.visit(command.condition)
        mark = self.initialisation.mark()
        with self.initialisation.skippable():
            self.commands(command.then)
        if command.otherwise:
            with self.initialisation.other_arm(mark):
                self.commands(command.otherwise)

    def visit_While(self, loop: tree.While) -> None:
        self.visit(loop.condition)
        self.skippable_loop(loop)

    def visit_Repeat(self, loop: tree.Repeat) -> None:
        with self.initialisation.loop(loop.span):
            self.commands(loop.body)
            self.visit(loop.until)

    def visit_Broken(self, command: tree.Broken) -> None:
        """It may have been a loop, which is the most lenient reading."""
        self.skippable_loop(command)

    def visit_For(self, loop: tree.For) -> None:
        self.visit(loop.first)
        self.visit(loop.last)
        name = loop.iterator.name
        shadowed = self.scope.get(name)
        self.scope[name] = loop.iterator
        self.skippable_loop(loop)
        self.past_iterators[name] = self.scope.pop(name)
        if shadowed:
            self.scope[name] = shadowed

    def skippable_loop(self, loop: tree.While | tree.For | tree.Broken) -> None:
        with self.initialisation.loop(loop.span), self.initialisation.skippable():
            self.commands(loop.body)

    def visit_Call(self, call: tree.Call) -> None:
        callee = self.callee(call)
        declared = dict.fromkeys(argument for argument in call.arguments if self.resolve(argument))
        inputs = set()
        if callee:
            call.procedure = callee
            for argument, parameter in zip(call.arguments, callee.parameters, strict=True):
                if argument in declared:
                    self.argument(argument, parameter, callee)
                if parameter.role is Role.INPUT:
                    inputs.add(argument)
        for argument in declared:
            if argument not in inputs:
                self.initialisation.assign(argument.declaration)

    def callee(self, call: tree.Call) -> Procedure | None:
        name = quote(call.name)
        callee = self.callable.get(call.name)
        if callee and len(callee.parameters) == len(call.arguments):
            return callee
        if callee:
            message = f"procedure {name} takes {count_arguments(len(callee.parameters))}, not {len(call.arguments)}"
            self.error("argument-count", message, call)
        elif call.name == self.current.name:
            self.error("recursive-call", f"procedure {name} calls itself; recursion is not allowed", call)
        elif later := self.all_procedures.get(call.name):
            message = f"procedure {name} is declared later, on line {later.span.line}; only earlier ones can be called"
            self.error("later-procedure", message, call)
        else:
            self.error("undeclared", f"undeclared procedure {name}{self.hint(call.name, self.callable)}", call)
        return None

    def argument(self, argument: Name, parameter: Declaration, callee: Procedure) -> None:
        declaration, name = argument.declaration, quote(argument.name)
        position = f"parameter {quote(parameter.name)} of {quote(callee.name)}"
        if declaration.is_array and not parameter.is_array:
            self.error("array-as-scalar", f"{name} is an array, but {position} is a scalar", argument)
        elif parameter.is_array and not declaration.is_array:
            self.error("scalar-as-array", f"{name} is a scalar, but {position} is an array", argument)
        elif parameter.role is Role.INPUT and declaration.role is Role.OUTPUT:
            self.error("output-as-input", f"{name} is an O parameter, but {position} is marked I", argument)
        elif parameter.role is Role.INPUT:
            self.read(argument)
        elif declaration.role is Role.INPUT:
            self.error("input-changed", f"{name} is an I parameter, but {position} is not marked I", argument)
        elif parameter in self.written:
            self.written.add(declaration)
            if declaration.role is Role.ITERATOR:
                message = f"the iterator {name} cannot be changed, but {position} may be written"
                self.error("iterator-changed", message, argument)

    # Values

    def visit_Binary(self, binary: tree.Binary) -> None:
        self.visit(binary.left)
        self.visit(binary.right)

    def visit_Number(self, number: tree.Number) -> None:
        """Any number will do."""

    def visit_Name(self, name: Name) -> None:
        if self.scalar(name):
            self.read(name)

    def read(self, name: Name) -> None:
        if name.declaration.role in (Role.LOCAL, Role.OUTPUT):
            self.initialisation.read(name)

    def assign(self, target: tree.Identifier) -> None:
        if isinstance(target, tree.Element):
            self.visit_Element(target)
        elif self.scalar(target):
            if target.declaration.role is Role.ITERATOR:
                self.error("iterator-changed", f"the iterator {quote(target.name)} cannot be changed", target)
            elif target.declaration.role is Role.INPUT:
                self.error("input-changed", f"the I parameter {quote(target.name)} cannot be changed", target)
            else:
                self.written.add(target.declaration)
                self.initialisation.assign(target.declaration)

    def visit_Element(self, element: tree.Element) -> None:
        array, index = element.array, element.index
        self.visit(index)
        if not self.resolve(array):
            return
        if not array.declaration.is_array:
            self.error("scalar-as-array", f"{quote(array.name)} is a scalar, so it takes no index", array)
        elif isinstance(index, tree.Number) and array.declaration.bounds:
            first, last = array.declaration.bounds
            if first <= last and not first <= index.value <= last:
                message = describe_bad_index(array.name, index.value, array.declaration.bounds)
                self.findings.append(Finding("index-out-of-bounds", message, index.span, array.name, index.span))

    def scalar(self, name: Name) -> bool:
        if not self.resolve(name):
            return False
        if name.declaration.is_array:
            self.error("array-as-scalar", f"{quote(name.name)} is an array, so it needs an index", name)
        return not name.declaration.is_array

    def resolve(self, name: Name) -> bool:
        """Tie `name` to its declaration. An undeclared name is reported once in each procedure."""
        if name.name in self.scope:
            name.declaration = self.scope[name.name]
            return True
        if name.name not in self.undeclared:
            self.undeclared.add(name.name)
            if iterator := self.past_iterators.get(name.name):
                hint = f"; the iterator of line {iterator.span.line} exists only inside its loop"
            else:
                hint = self.hint(name.name, self.scope)
            self.error("undeclared", f"undeclared variable {quote(name.name)}{hint}", name)
        return False

    def hint(self, name: str, known: dict[str, Declaration] | dict[str, Procedure]) -> str:
        """A search of all names for each of thousands of errors would be quadratic, and only the first are shown."""
        return suggestion(name, known) if len(self.findings) <= MAX_ERRORS else ""


def describe_bad_index(array: str, index: int, bounds: tuple[int, int]) -> str:
    shown, first, last = (abbreviate(format_integer(number)) for number in (index, *bounds))
    return f"index {shown} is outside the bounds of {quote(array)}, {first} to {last}"
