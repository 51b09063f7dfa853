"""Translate one function of the checked tree to IR.

Every variable is a region, and so is the result of a conditional expression, so nothing here makes a phi. A condition
becomes branches without ever being a value, and `return c ? a : b` returns in each arm, which leaves a tail call right
before its `return`. Structs and arrays are passed around by reference, as if nobody minded; `copies` puts that right.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from compiler.ir.builder import Builder
from compiler.ir.editing import remove_unreachable
from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Type, Value
from compiler.ir.operations import zero
from compiler.languages.typed import tree, types
from compiler.languages.typed.lowering.objects import Objects, handed_over_argument
from compiler.source import Span
from machine.typed.values import RUSSIAN

_SCALARS: dict[types.Type, Type] = {
    types.INT: Type.INT,
    types.FLOAT: Type.FLOAT,
    types.BOOL: Type.BOOL,
    types.STR: Type.STR,
    types.VOID: Type.VOID,
}
# The relation of the branch for each comparison, and whether its operands change places.
_RELATIONS = {name: (name, False) for name in ("eq", "ne", "lt", "le")} | {"gt": ("lt", True), "ge": ("le", True)}
_FALSE, _TRUE, _ONE = Const(False, Type.BOOL), Const(True, Type.BOOL), Const(1, Type.INT)
_NOTHING = Const(0, Type.VOID)

# One step from a variable towards the part being assigned, with its index or the position of its field.
_Step = tuple[tree.Field | tree.Element, Value]


def _lower_type(type: types.Type) -> Type:
    return _SCALARS.get(type, Type.OBJECT)


def _field_names(struct: types.StructType) -> str:
    return " ".join([name for name, _ in struct.fields])


class Symbols:
    """The IR's names for a program's functions, and its regions for the variables.

    A region with no span is not a variable of the source.
    """

    def __init__(self, program: tree.Program) -> None:
        self.program = program
        self.objects = Objects()
        self.names = {program.main: Module.MAIN}
        seen: Counter[str] = Counter()
        for function in program.functions:
            seen[function.name] += 1
            self.names[function] = function.name + (f".{seen[function.name]}" if seen[function.name] > 1 else "")
        self.owners: dict[Region, tree.Function] = {}
        self.shared: set[Region] = set()  # used by a function other than the owner
        self._regions: dict[tuple[tree.Variable, bool], Region] = {}

    def region(self, variable: tree.Variable, user: tree.Function, is_flag: bool = False) -> Region:
        """The variable's region, or the one that says whether it has been set."""
        region = self._regions.get((variable, is_flag))
        if region is None:
            if is_flag:
                region = Region(f"{variable.name}.set", Type.BOOL)
            else:
                region = Region(variable.name, _lower_type(variable.type), span=variable.span)
            if region.holds is Type.OBJECT:
                self.objects.types[region] = variable.type
            self._regions[variable, is_flag] = region
            self.owners[region] = variable.owner or self.program.main
        if user is not self.owners[region]:
            self.shared.add(region)
        return region


class FunctionLowering:
    def __init__(self, source: tree.Function, symbols: Symbols) -> None:
        self.source = source
        self.symbols = symbols
        self.objects = symbols.objects
        self.function = Function(symbols.names[source], _lower_type(source.result), source.span)
        self.builder = Builder(self.function)
        self.breaks: list[Block] = []
        self.continues: list[Block] = []

    def lower(self) -> Function:
        source, builder = self.source, self.builder
        for variable in source.parameters:
            parameter = builder.parameter(variable.name, _lower_type(variable.type))
            self.store(variable, self.note(parameter, variable.type))
        if source is self.symbols.program.main:
            self.mark_unset_globals()
        self.statements(source.body)
        builder.leave(*[zero(self.function.result)] * (self.function.result is not Type.VOID))
        remove_unreachable(self.function)
        return self.function

    def mark_unset_globals(self) -> None:
        """An unset global still holds something of its type, as a pass may read a field ahead of the test."""
        self.builder.span = None
        blanks: dict[types.Type, Value] = {}
        for variable in self.symbols.program.globals:
            if variable.may_be_unset:
                self.builder.store(self.symbols.region(variable, self.source, is_flag=True), _FALSE)
                if _lower_type(variable.type) is Type.OBJECT:
                    self.builder.store(self.symbols.region(variable, self.source), self.blank(variable.type, blanks))

    def blank(self, type: types.Type, made: dict[types.Type, Value]) -> Value:
        if type not in made:
            if isinstance(type, types.StructType):
                fields = [self.blank(part, made) for _, part in type.fields]
                made[type] = self.builder.emit("struct", *fields, type=Type.OBJECT, attribute=_field_names(type))
            elif isinstance(type, types.ArrayType):
                made[type] = self.builder.emit("array", type=Type.OBJECT)
            else:
                made[type] = zero(_lower_type(type))
        return made[type]

    # Statements

    def statements(self, statements: list[tree.Statement]) -> None:
        for statement in statements:
            self.builder.span = statement.span
            match statement:
                case tree.Evaluate():
                    self.effect(statement.expression)
                case tree.If():
                    self.if_(statement)
                case tree.Loop():
                    self.loop(statement)
                case tree.Switch():
                    self.switch(statement)
                case tree.Break():
                    self.go(self.breaks[-1], Block())
                case tree.Continue():
                    self.go(self.continues[-1], Block())
                case tree.Return():
                    self.return_(statement.value, statement.span)
            self.builder.span = statement.span  # a jump that follows must not seem to come from an arm that did not run

    def go(self, target: Block, following: Block | None = None) -> None:
        """Jump to `target`, and go on there or in `following`."""
        self.builder.jump(target)
        self.builder.enter(following or target)

    def if_(self, statement: tree.If) -> None:
        end = Block()
        for position, (condition, body) in enumerate(statement.arms, 1):
            is_last = position == len(statement.arms) and not statement.otherwise
            then, otherwise = Block(), end if is_last else Block()
            self.test(condition, then, otherwise)
            self.builder.enter(then)
            self.statements(body)
            self.go(end, otherwise)
        if statement.otherwise or not statement.arms:
            self.statements(statement.otherwise)
            self.go(end)

    def loop(self, statement: tree.Loop) -> None:
        head, body, update, end = Block(), Block(), Block(), Block()
        self.go(head)
        self.test(statement.condition, body, end)
        self.builder.enter(body)
        self.breaks.append(end)
        self.continues.append(update)
        self.statements(statement.body)
        del self.breaks[-1], self.continues[-1]
        self.go(update)
        self.statements(statement.update)
        self.builder.span = statement.span
        self.go(head, end)

    def switch(self, statement: tree.Switch) -> None:
        subject = self.value(statement.subject)
        entries = [Block() for _ in statement.cases]
        default = end = Block()
        for (label, _), entry in zip(statement.cases, entries, strict=True):
            if label is None:
                default = entry
            else:
                following = Block()
                self.builder.branch("eq", subject, self.value(label), entry, following)
                self.builder.enter(following)
        self.go(default, Block())
        self.breaks.append(end)
        for (_, body), entry in zip(statement.cases, entries, strict=True):
            self.go(entry)
            self.statements(body)
        self.go(self.breaks.pop())

    def return_(self, value: tree.Expression | None, span: Span) -> None:
        if isinstance(value, tree.Conditional):
            then, otherwise = Block(), Block()
            self.test(value.condition, then, otherwise)
            for block, arm in ((then, value.then), (otherwise, value.otherwise)):
                self.builder.enter(block)
                self.return_(arm, arm.span)
            return
        result = _NOTHING if value is None else self.value(value)
        self.builder.span = span
        self.builder.leave(*[result] * (result.type is not Type.VOID))
        self.builder.enter(Block())

    # Conditions

    def test(self, condition: tree.Expression, then: Block, otherwise: Block) -> None:
        """End the current block with branches to `then` and `otherwise`."""
        builder = self.builder
        match condition:
            case tree.Constant():
                builder.span = condition.span
                builder.jump(then if condition.value else otherwise)
            case tree.Primitive(name="not"):
                self.test(condition.arguments[0], otherwise, then)
            case tree.Primitive() if condition.name in _RELATIONS:
                left, right = [self.value(argument) for argument in condition.arguments]
                relation, swapped = _RELATIONS[condition.name]
                builder.span = condition.span
                builder.branch(relation, right if swapped else left, left if swapped else right, then, otherwise)
            case tree.Conditional():
                arms = (condition.then, condition.otherwise)
                starts = [(otherwise, then)[bool(a.value)] if isinstance(a, tree.Constant) else Block() for a in arms]
                if starts[0] is starts[1]:  # a branch needs two different targets
                    starts[1] = Block()
                self.test(condition.condition, starts[0], starts[1])  # with a star, the call would take C stack
                for arm, start in zip(arms, starts, strict=True):
                    if start not in (then, otherwise):
                        builder.enter(start)
                        self.test(arm, then, otherwise)
            case _:
                value = self.value(condition)
                builder.span = condition.span
                builder.branch("ne", value, _FALSE, then, otherwise)

    # Expressions

    def emit(self, node: tree.Expression, op: str, *args: Value, attribute: Hashable = None) -> Instruction:
        """An instruction that yields the value of `node`."""
        self.builder.span = node.span
        return self.note(self.builder.emit(op, *args, type=_lower_type(node.type), attribute=attribute), node.type)

    def note(self, instruction: Instruction, type: types.Type) -> Instruction:
        if instruction.type is Type.OBJECT:
            self.objects.types[instruction] = type
        return instruction

    def effect(self, expression: tree.Expression) -> None:
        if isinstance(expression, tree.Assign):
            self.assign(expression, is_used=False)
        else:
            self.value(expression)

    def value(self, node: tree.Expression) -> Value:
        match node:
            case tree.Constant():
                return Const(node.value, _lower_type(node.type))
            case tree.Load():
                return self.note(self.load(node), node.type)
            case tree.Primitive():
                return self.emit(node, node.name, *[self.value(argument) for argument in node.arguments])
            case tree.Call():
                arguments = [self.value(argument) for argument in node.arguments]
                return self.emit(node, "call", *arguments, attribute=self.symbols.names[node.function])
            case tree.Field():
                return self.emit(node, "get_field", self.value(node.base), Const(node.position, Type.INT))
            case tree.Element():
                return self.emit(node, "get", self.value(node.base), self.value(node.index))
            case tree.Assign():
                return self.assign(node, is_used=True)
            case tree.Increment():
                return self.increment(node)
            case tree.Conditional():
                return self.conditional(node)
            case tree.MakeArray():
                return self.emit(node, "array", *[self.value(element) for element in node.elements])
            case tree.MakeStruct(type=types.StructType() as struct):
                values = dict(zip(node.positions, [self.value(value) for value in node.values], strict=True))
                fields = [values[position] for position in range(len(values))]
                return self.emit(node, "struct", *fields, attribute=_field_names(struct))
            case tree.Format():
                is_russian = self.symbols.program.dialect.booleans == RUSSIAN
                return self.emit(node, "show_ru" if is_russian else "show", self.value(node.value))
            case tree.Print():
                return self.print(node)
            case tree.Sequence():
                self.effect(node.first)
                return self.value(node.second)
        raise AssertionError(f"no lowering for {type(node).__name__}")

    def conditional(self, node: tree.Conditional) -> Value:
        result = None if node.type is types.VOID else self.builder.local("choice", _lower_type(node.type))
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
        value = self.value(node)
        self.builder.span = node.span
        if result:
            self.builder.store(result, value)
        self.builder.jump(end)

    def print(self, node: tree.Print) -> Value:
        parts: list[Value] = []
        for part in [self.value(part) for part in node.parts]:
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
        return builder.load(self.symbols.region(variable, self.source), type=_lower_type(variable.type))

    def store(self, variable: tree.Variable, value: Value) -> None:
        self.builder.store(self.symbols.region(variable, self.source), value)
        if variable.may_be_unset:
            self.builder.store(self.symbols.region(variable, self.source, is_flag=True), _TRUE)

    def place(self, target: tree.Expression) -> tuple[tree.Load, list[_Step]]:
        """Evaluate the indexes of a target."""
        nodes: list[tree.Field | tree.Element] = []
        while isinstance(target, tree.Field | tree.Element):
            nodes.append(target)
            target = target.base
        assert isinstance(target, tree.Load)
        return target, [
            (node, Const(node.position, Type.INT) if isinstance(node, tree.Field) else self.value(node.index))
            for node in reversed(nodes)
        ]

    def follow(self, root: tree.Load, steps: list[_Step]) -> list[Instruction]:
        """The value of the variable, and of the part after each step."""
        values = [self.load(root)]
        for step in steps:
            values.append(self.get(values[-1], step))
        return values

    def get(self, base: Value, step: _Step) -> Instruction:
        node, index = step
        self.builder.span = node.span
        op = "get_field" if isinstance(node, tree.Field) else "get"
        return self.builder.emit(op, base, index, type=_lower_type(node.type))

    def set(self, root: tree.Load, base: Value, step: _Step, value: Value) -> None:
        node, index = step
        self.builder.span = node.span
        write = self.builder.emit("set_field" if isinstance(node, tree.Field) else "set", base, index, value)
        self.objects.writes[write] = self.symbols.region(root.variable, self.source), node.base.type

    def assign(self, node: tree.Assign, is_used: bool) -> Value:
        root, steps = self.place(node.target)
        value = self.value(node.value)
        if not steps:
            self.builder.span = node.span
            self.store(root.variable, value)
        else:
            self.set(root, self.follow(root, steps[:-1])[-1], steps[-1], value)
            if value.type is Type.OBJECT and (position := handed_over_argument(node)) is not None:
                assert isinstance(value, Instruction)
                self.objects.handed_over[value] = value.args[position], self.symbols.region(root.variable, self.source)
        if is_used and value.type is Type.OBJECT:  # the variable has taken the object, so this is one more read of it
            path = [root, *(step[0] for step in steps)]
            for value, part in zip(self.follow(root, steps), path, strict=True):
                self.note(value, part.type)
        return value

    def increment(self, node: tree.Increment) -> Value:
        root, steps = self.place(node.target)
        *bases, old = self.follow(root, steps)
        new = self.emit(node, node.operation, old, _ONE)
        if steps:
            self.set(root, bases[-1], steps[-1], new)
        else:
            self.store(root.variable, new)
        return old if node.yields_old else new
