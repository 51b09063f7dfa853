"""Translate a checked imp or alpha tree to the IR, command by command and with no cleverness.

Every variable becomes a region, or a reference parameter, that is reached by `load` and `store`; the passes do the
rest.
"""

from __future__ import annotations

from compiler.ir.builder import SCALAR, Builder
from compiler.ir.nodes import Block, Const, Function, Module, Type, Value
from compiler.languages.natural import tree
from compiler.limits import deep

_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "mod"}
_RELATIONS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "lt", ">=": "le"}
_ONE = Const(1)


@deep
def lower(program: tree.Program) -> Module:
    module = Module(program.language)
    for procedure in (*program.procedures, program.main):
        function = Function(procedure.name or Module.MAIN, span=procedure.span)
        _Lowering(function).procedure(procedure)
        module.functions[function.name] = function
    return module


class _Lowering:
    def __init__(self, function: Function) -> None:
        self.builder = Builder(function)
        self.references: dict[tree.Declaration, Value] = {}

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
            self.command(command)

    def command(self, command: tree.Command) -> None:
        builder = self.builder
        builder.span = command.span
        match command:
            case tree.Assign(target, expression):
                self.store(target, self.expression(expression))
            case tree.Read(target):
                self.store(target, builder.emit("read", type=Type.NAT))
            case tree.Write(value):
                builder.emit("write", self.expression(value))
            case tree.Call(name, arguments):
                builder.emit("call", *(self.references[argument.declaration] for argument in arguments), attribute=name)
            case tree.If():
                self.conditional(command)
            case tree.While():
                self.while_loop(command)
            case tree.Repeat():
                self.repeat_loop(command)
            case tree.For():
                self.for_loop(command)

    def conditional(self, command: tree.If) -> None:
        then, after = Block(), Block()
        otherwise = Block() if command.otherwise else after
        self.branch(command.condition, then, otherwise)
        for block, commands in ((then, command.then), (otherwise, command.otherwise)):
            if commands:
                self.builder.enter(block)
                self.commands(commands)
                self.builder.jump(after)
        self.builder.enter(after)

    def while_loop(self, loop: tree.While) -> None:
        builder = self.builder
        header, body, after = self.begin_loop(), Block(), Block()
        self.branch(loop.condition, body, after)
        builder.enter(body)
        self.commands(loop.body)
        builder.span = loop.condition.span
        builder.jump(header)
        builder.enter(after)

    def repeat_loop(self, loop: tree.Repeat) -> None:
        body, after = self.begin_loop(), Block()
        self.commands(loop.body)
        self.branch(loop.until, after, body)
        self.builder.enter(after)

    def for_loop(self, loop: tree.For) -> None:
        """Both directions test at the top. Going down, the test `i >= last` would never fail for a `last` of 0, so the
        iterator starts one too high and steps before the body:

            i := first;      while i <= last:  body;  i := i + 1
            i := first + 1;  while i > last:   i := i - 1;  body
        """
        builder = self.builder
        first, last = self.expression(loop.first), self.expression(loop.last)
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
        left, right = self.expression(condition.left), self.expression(condition.right)
        if condition.operator in (">", ">="):
            left, right = right, left
        self.builder.branch(_RELATIONS[condition.operator], left, right, then, otherwise)

    def expression(self, expression: tree.Binary | tree.Value) -> Value:
        match expression:
            case tree.Number(value):
                return Const(value)
            case tree.Binary(left, operator, right):
                operands = self.expression(left), self.expression(right)
                return self.builder.emit(_OPERATIONS[operator], *operands, type=Type.NAT)
            case _:
                return self.builder.load(*self.cell(expression))

    def store(self, target: tree.Identifier, value: Value) -> None:
        reference, index = self.cell(target)
        self.builder.store(reference, value, index)

    def cell(self, identifier: tree.Identifier) -> tuple[Value, Value]:
        if isinstance(identifier, tree.Element):
            return self.references[identifier.array.declaration], self.expression(identifier.index)
        return self.references[identifier.declaration], SCALAR
