"""Translate a checked imp or alpha tree to the IR, command by command and with no cleverness.

Every variable becomes a region, or a reference parameter, that is reached by `load` and `store`; the passes do the
rest.
"""

from __future__ import annotations

from compiler.ir.builder import SCALAR, Builder
from compiler.ir.nodes import Block, Const, Function, Module, Type, Value
from compiler.languages.natural import tree
from compiler.limits import deep
from compiler.visitor import Visitor

_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "mod"}
_RELATIONS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "lt", ">=": "le"}
_ONE = Const(1)


@deep
def lower(program: tree.Program) -> Module:
    module = Module(program.language)
    for procedure in (*program.procedures, program.main):
        function = Function(procedure.name or Module.MAIN, span=procedure.span)
        _CommandLowering(function).procedure(procedure)
        module.functions[function.name] = function
    return module


class _CommandLowering(Visitor[None]):
    def __init__(self, function: Function) -> None:
        self.builder = Builder(function)
        self.references: dict[tree.Declaration, Value] = {}
        self.values = _ValueLowering(self.builder, self.references)

    def procedure(self, procedure: tree.Procedure) -> None:
        builder = self.builder
        for parameter in procedure.parameters:
            builder.span = parameter.span
            self.references[parameter] = builder.parameter(parameter.name, Type.REF)
        for declaration in procedure.declarations:
            builder.span = declaration.span
            self.references[declaration] = builder.local(declaration.name, bounds=declaration.bounds)
        self.commands(procedure.body)
        builder.span = procedure.end
        builder.leave()

    def commands(self, commands: list[tree.Command]) -> None:
        for command in commands:
            self.builder.span = command.span
            self.visit(command)

    def visit_Assign(self, command: tree.Assign) -> None:
        self.values.store(command.target, self.values.visit(command.expression))

    def visit_Read(self, command: tree.Read) -> None:
        self.values.store(command.target, self.builder.emit("read", type=Type.NAT))

    def visit_Write(self, command: tree.Write) -> None:
        self.builder.emit("write", self.values.visit(command.value))

    def visit_Call(self, call: tree.Call) -> None:
        arguments = [self.references[argument.declaration] for argument in call.arguments]
        self.builder.emit("call", *arguments, attribute=call.name)

    def visit_If(self, command: tree.If) -> None:
        then, after = Block(), Block()
        otherwise = Block() if command.otherwise else after
        self.branch(command.condition, then, otherwise)
        for block, commands in ((then, command.then), (otherwise, command.otherwise)):
            if commands:
                self.builder.enter(block)
                self.commands(commands)
                self.builder.jump(after)
        self.builder.enter(after)

    def visit_While(self, loop: tree.While) -> None:
        builder = self.builder
        header, body, after = self.begin_loop(), Block(), Block()
        self.branch(loop.condition, body, after)
        builder.enter(body)
        self.commands(loop.body)
        builder.span = loop.condition.span
        builder.jump(header)
        builder.enter(after)

    def visit_Repeat(self, loop: tree.Repeat) -> None:
        body, after = self.begin_loop(), Block()
        self.commands(loop.body)
        self.branch(loop.until, after, body)
        self.builder.enter(after)

    def visit_For(self, loop: tree.For) -> None:
        """Both directions test at the top. Going down, the test `i >= last` would never fail for a `last` of 0, so the
        iterator starts one too high and steps before the body:

            i := first;      while i <= last:  body;  i := i + 1
            i := first + 1;  while i > last:   i := i - 1;  body
        """
        builder = self.builder
        first, last = self.values.visit(loop.first), self.values.visit(loop.last)
        # The region gets the span of the whole loop, which tells a debugger where the name is visible.
        iterator = self.references[loop.iterator] = builder.local(loop.iterator.name)
        heading = builder.span = loop.span._replace(end=loop.last.span.end)
        builder.store(iterator, builder.emit("add", first, _ONE, type=Type.NAT) if loop.descending else first)
        header, body, after = self.begin_loop(), Block(), Block()
        if loop.descending:
            builder.branch("lt", last, builder.load(iterator), body, after)
        else:
            builder.branch("le", builder.load(iterator), last, body, after)
        builder.enter(body)
        if loop.descending:
            self.step(iterator, "sub")
        self.commands(loop.body)
        builder.span = heading
        if not loop.descending:
            self.step(iterator, "add")
        builder.jump(header)
        builder.enter(after)

    def step(self, iterator: Value, operation: str) -> None:
        builder = self.builder
        builder.store(iterator, builder.emit(operation, builder.load(iterator), _ONE, type=Type.NAT))

    def begin_loop(self) -> Block:
        header = Block()
        self.builder.jump(header)
        self.builder.enter(header)
        return header

    def branch(self, condition: tree.Binary, then: Block, otherwise: Block) -> None:
        self.builder.span = condition.span
        left, right = self.values.visit(condition.left), self.values.visit(condition.right)
        if condition.operator in (">", ">="):
            left, right = right, left
        self.builder.branch(_RELATIONS[condition.operator], left, right, then, otherwise)


class _ValueLowering(Visitor[Value]):
    def __init__(self, builder: Builder, references: dict[tree.Declaration, Value]) -> None:
        self.builder = builder
        self.references = references

    def visit_Number(self, number: tree.Number) -> Value:
        return Const(number.value)

    def visit_Binary(self, binary: tree.Binary) -> Value:
        left, right = self.visit(binary.left), self.visit(binary.right)
        return self.builder.emit(_OPERATIONS[binary.operator], left, right, type=Type.NAT)

    def visit_Name(self, identifier: tree.Identifier) -> Value:
        reference, index = self.cell(identifier)
        return self.builder.load(reference, index)

    visit_Element = visit_Name

    def store(self, target: tree.Identifier, value: Value) -> None:
        reference, index = self.cell(target)
        self.builder.store(reference, value, index)

    def cell(self, identifier: tree.Identifier) -> tuple[Value, Value]:
        if isinstance(identifier, tree.Element):
            return self.references[identifier.array.declaration], self.visit(identifier.index)
        return self.references[identifier.declaration], SCALAR
