"""Translate the expressions of one function to IR.

Every variable is a region, and so is the result of a conditional expression, so nothing here makes a phi. A condition
becomes branches without ever being a value. Structs and arrays are passed around by reference, and `copying` later
adds the copies that make them values.
"""

from __future__ import annotations

from collections.abc import Hashable

from compiler.ir.builder import Builder
from compiler.ir.nodes import Block, Const, Instruction, Region, Type, Value
from compiler.ir.operations import zero
from compiler.languages.typed import tree, types
from compiler.languages.typed.lowering.resizing import (
    can_be_evaluated_again,
    can_be_read_last,
    keeps_most,
    replaces_its_array,
    resizes_what_is_read_later,
)
from compiler.languages.typed.lowering.symbols import Symbols, lower_type
from compiler.visitor import Visitor
from machine.typed.primitives import RESIZING
from machine.typed.values import RUSSIAN

# The relation of the branch for each comparison. `gt` and `ge` swap their operands.
_RELATIONS = {"eq": "eq", "ne": "ne", "lt": "lt", "le": "le", "gt": "lt", "ge": "le"}
_FALSE, _TRUE, _ONE = Const(False, Type.BOOL), Const(True, Type.BOOL), Const(1, Type.INT)
_ZERO = Const(0, Type.INT)
_NOTHING = Const(0, Type.VOID)
_OBJECT = Type.OBJECT  # before Python 3.12, finding a member of an `Enum` is slow

# One step from a variable towards the part being assigned, with its index or the position of its field.
_PathStep = tuple[tree.Field | tree.Element, Value]


def _field_names(struct: types.StructType) -> str:
    return " ".join([name for name, _ in struct.fields])


class ExpressionLowering(Visitor[Value]):
    def __init__(self, source: tree.Function, symbols: Symbols, builder: Builder) -> None:
        self.source = source
        self.symbols = symbols
        self.objects = symbols.objects
        self.builder = builder

    # Conditions

    def test(self, condition: tree.Expression, then: Block, otherwise: Block) -> None:
        """End the current block with branches to `then` and `otherwise`."""
        builder = self.builder
        if isinstance(condition, tree.Constant):
            builder.span = condition.span
            builder.jump(then if condition.value else otherwise)
        elif isinstance(condition, tree.Conditional):
            self.test_arms(condition, then, otherwise)
        elif isinstance(condition, tree.Primitive) and condition.name == "not":
            self.test(condition.arguments[0], otherwise, then)
        elif isinstance(condition, tree.Primitive) and condition.name in _RELATIONS:
            left, right = [self.visit(argument) for argument in condition.arguments]
            if condition.name in ("gt", "ge"):
                left, right = right, left
            builder.span = condition.span
            builder.branch(_RELATIONS[condition.name], left, right, then, otherwise)
        else:
            value = self.visit(condition)
            builder.span = condition.span
            builder.branch("ne", value, _FALSE, then, otherwise)

    def test_arms(self, choice: tree.Conditional, then: Block, otherwise: Block) -> None:
        """An arm that is a constant, as one of `and` and of `or` is, needs no block: its outcome is known."""

        def start_of(arm: tree.Expression) -> Block:
            if isinstance(arm, tree.Constant):
                return then if arm.value else otherwise
            return Block()

        first, second = start_of(choice.then), start_of(choice.otherwise)
        if first is second:  # a branch needs two different targets
            second = Block()
        self.test(choice.condition, first, second)
        for start, arm in ((first, choice.then), (second, choice.otherwise)):
            if start not in (then, otherwise):
                self.builder.enter(start)
                self.test(arm, then, otherwise)

    # Values

    def emit(self, node: tree.Expression, op: str, *args: Value, attribute: Hashable = None) -> Instruction:
        """An instruction that yields the value of `node`."""
        self.builder.span = node.span
        instruction = Instruction(op, args, lower_type(node.type), attribute, node.span)
        self.builder.block.body.append(instruction)
        return self.note(instruction, node.type)

    def note(self, instruction: Instruction, type: types.Type) -> Instruction:
        if instruction.type is _OBJECT:
            self.objects.types[instruction] = type
        return instruction

    def effect(self, expression: tree.Expression) -> None:
        if isinstance(expression, tree.Assign):
            self.visit_Assign(expression, is_used=False)
        else:
            self.visit(expression)

    def visit_Constant(self, node: tree.Constant) -> Value:
        return Const(node.value, lower_type(node.type))

    def visit_Load(self, node: tree.Load) -> Value:
        return self.note(self.load(node), node.type)

    def visit_Primitive(self, node: tree.Primitive, is_in_place: bool = False) -> Value:
        return self.apply(node, [self.visit(argument) for argument in node.arguments], is_in_place)

    def apply(self, node: tree.Primitive, operands: list[Value], is_in_place: bool = False) -> Value:
        op = "shrink" if node.name == "slice" else node.name
        instruction = self.emit(node, op, *operands)
        if op in RESIZING:
            self.objects.writes[instruction] = node.type
        if op == "shrink" and not is_in_place and not keeps_most(node):
            self.objects.optional.add(instruction)
        return instruction

    def values(self, nodes: list[tree.Expression]) -> list[Value]:
        """An array that a later one reads is resized after them all, when that may be done in place.

        A whole variable is read after them too, since they could otherwise move no part out of it.
        """
        read_last: list[int] = []
        values: list[Value] = []
        put_off: dict[int, tuple[tree.Primitive, list[Value]]] = {}
        for position, node in enumerate(nodes):
            if isinstance(node, tree.Primitive) and resizes_what_is_read_later(node, nodes, position):
                operands = [self.visit(argument) for argument in node.arguments]
                if node.name == "slice":
                    self.check_slice(node, *operands)
                put_off[position] = node, operands
                values.append(_NOTHING)
            elif lower_type(node.type) is _OBJECT and can_be_read_last(node, nodes, position, self.symbols.program):
                read_last.append(position)
                values.append(_NOTHING)
            else:
                values.append(self.visit(node))
        for position, (node, operands) in put_off.items():
            if node.name == "slice" and can_be_evaluated_again(node, nodes[position + 1 :]):
                values[position] = self.visit(node)  # so an element that it drops can have been moved out
            else:
                values[position] = self.apply(node, operands)
        for position in read_last:
            values[position] = self.visit(nodes[position])
        return values

    def check_slice(self, node: tree.Primitive, array: Value, start: Value, count: Value) -> None:
        """A slice that is put off must still fail in its turn."""
        builder, failing, end = self.builder, Block(), Block()
        builder.span = node.span
        for number in (start, count):
            following = Block()
            builder.branch("lt", number, _ZERO, failing, following)
            builder.enter(following)
        room = builder.emit("sub_i32", builder.emit("length", array, type=Type.INT), start, type=Type.INT)
        builder.branch("lt", room, count, failing, end)
        builder.enter(failing)
        builder.emit("slice", array, start, count, type=Type.OBJECT)
        builder.jump(end)
        builder.enter(end)

    def visit_Call(self, node: tree.Call) -> Value:
        return self.emit(node, "call", *self.values(node.arguments), attribute=self.symbols.names[node.function])

    def visit_Field(self, node: tree.Field) -> Value:
        return self.emit(node, "get_field", self.visit(node.base), Const(node.position, Type.INT))

    def visit_Element(self, node: tree.Element) -> Value:
        return self.emit(node, "get", self.visit(node.base), self.visit(node.index))

    def visit_MakeArray(self, node: tree.MakeArray) -> Value:
        return self.emit(node, "array", *[self.visit(element) for element in node.elements])

    def visit_MakeStruct(self, node: tree.MakeStruct) -> Value:
        assert isinstance(node.type, types.StructType)
        values = dict(zip(node.positions, self.values(node.values), strict=True))
        fields = [values[position] for position in range(len(values))]
        return self.emit(node, "struct", *fields, attribute=_field_names(node.type))

    def visit_Format(self, node: tree.Format) -> Value:
        is_russian = self.symbols.program.dialect.booleans == RUSSIAN
        return self.emit(node, "show_ru" if is_russian else "show", self.visit(node.value))

    def visit_Sequence(self, node: tree.Sequence) -> Value:
        self.effect(node.first)
        return self.visit(node.second)

    def visit_Conditional(self, node: tree.Conditional) -> Value:
        result = None if node.type is types.VOID else self.builder.local("choice", lower_type(node.type))
        end = Block()
        self.choose(node, result, end)
        self.builder.enter(end)
        if result is None:
            return _NOTHING
        result.span = None
        if result.holds is Type.OBJECT:
            self.objects.types[result] = node.type
        self.builder.span = node.span
        return self.note(self.builder.load(result, type=result.holds), node.type)

    def choose(self, node: tree.Expression, result: Region | None, end: Block) -> None:
        """Store the value in `result` and go to `end`. Nested conditionals share the one variable and join."""
        if isinstance(node, tree.Conditional):
            then, otherwise = Block(), Block()
            self.test(node.condition, then, otherwise)
            for block, arm in ((then, node.then), (otherwise, node.otherwise)):
                self.builder.enter(block)
                self.choose(arm, result, end)
            return
        value = self.visit(node)
        self.builder.span = node.span
        if result:
            self.builder.store(result, value)
        self.builder.jump(end)

    def visit_Print(self, node: tree.Print) -> Value:
        parts: list[Value] = []
        for part in [self.visit(part) for part in node.parts]:
            if parts and isinstance(part, Const) and isinstance(last := parts[-1], Const):
                parts[-1] = Const(f"{last.value}{part.value}", Type.STR)
            else:
                parts.append(part)
        self.builder.span = node.span
        text = parts[0] if parts else Const("", Type.STR)
        for part in parts[1:]:
            text = self.builder.emit("concat", text, part, type=Type.STR)
        self.builder.emit("write_text", text)
        return _NOTHING

    # Variables and their parts

    def load(self, node: tree.Load) -> Instruction:
        variable, builder = node.variable, self.builder
        builder.span = node.span
        if variable.may_be_unset:
            is_set = builder.load(self.symbols.region(variable, self.source, is_flag=True), type=Type.BOOL)
            builder.emit("require", is_set, attribute=variable.name)
        region = self.symbols.region(variable, self.source)
        return builder.load(region, type=region.holds)

    def store(self, variable: tree.Variable, value: Value) -> None:
        self.builder.store(self.symbols.region(variable, self.source), value)
        if variable.may_be_unset:
            self.builder.store(self.symbols.region(variable, self.source, is_flag=True), _TRUE)

    def unset(self, variable: tree.Variable) -> None:
        self.builder.store(self.symbols.region(variable, self.source, is_flag=True), _FALSE)

    def mark_unset_globals(self) -> None:
        """An unset global still holds something of its type, as a pass may read a field ahead of the test."""
        self.builder.span = None
        blanks: dict[types.Type, Value] = {}
        for variable in self.symbols.program.globals:
            if variable.may_be_unset:
                self.unset(variable)
                if lower_type(variable.type) is Type.OBJECT:
                    self.builder.store(self.symbols.region(variable, self.source), self.blank(variable.type, blanks))

    def blank(self, type: types.Type, made: dict[types.Type, Value]) -> Value:
        if type not in made:
            if isinstance(type, types.StructType):
                fields = [self.blank(part, made) for _, part in type.fields]
                made[type] = self.builder.emit("struct", *fields, type=Type.OBJECT, attribute=_field_names(type))
            elif isinstance(type, types.ArrayType):
                made[type] = self.builder.emit("array", type=Type.OBJECT)
            else:
                made[type] = zero(lower_type(type))
        return made[type]

    def place(self, target: tree.Expression) -> tuple[tree.Load, list[_PathStep]]:
        """Evaluate the indexes of a target."""
        nodes: list[tree.Field | tree.Element] = []
        while isinstance(target, tree.Field | tree.Element):
            nodes.append(target)
            target = target.base
        assert isinstance(target, tree.Load)
        return target, [
            (node, Const(node.position, Type.INT) if isinstance(node, tree.Field) else self.visit(node.index))
            for node in reversed(nodes)
        ]

    def follow(self, root: tree.Load, steps: list[_PathStep]) -> list[Instruction]:
        """The value of the variable, and of the part after each step."""
        values = [self.load(root)]
        for step in steps:
            values.append(self.get(values[-1], step))
        return values

    def get(self, base: Value, step: _PathStep) -> Instruction:
        node, index = step
        self.builder.span = node.span
        op = "get_field" if isinstance(node, tree.Field) else "get"
        return self.builder.emit(op, base, index, type=lower_type(node.type))

    def set(self, base: Value, step: _PathStep, value: Value) -> None:
        node, index = step
        self.builder.span = node.span
        write = self.builder.emit("set_field" if isinstance(node, tree.Field) else "set", base, index, value)
        self.objects.writes[write] = node.base.type

    def visit_Assign(self, node: tree.Assign, is_used: bool = True) -> Value:
        root, steps = self.place(node.target)
        if isinstance(node.value, tree.Primitive):
            value = self.visit_Primitive(node.value, is_in_place=replaces_its_array(node))
        else:
            value = self.visit(node.value)
        if not steps:
            self.builder.span = node.span
            self.store(root.variable, value)
        else:
            self.set(self.follow(root, steps[:-1])[-1], steps[-1], value)
        if is_used and value.type is Type.OBJECT:  # the variable has taken the object, so this is one more read of it
            path = [root, *(step[0] for step in steps)]
            for value, part in zip(self.follow(root, steps), path, strict=True):
                self.note(value, part.type)
        return value

    def visit_Increment(self, node: tree.Increment) -> Value:
        root, steps = self.place(node.target)
        *bases, old = self.follow(root, steps)
        new = self.emit(node, node.operation, old, _ONE)
        if steps:
            self.set(bases[-1], steps[-1], new)
        else:
            self.store(root.variable, new)
        return old if node.yields_old else new
