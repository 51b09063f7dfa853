"""The plain statement of what a checked program means. Every level and engine is tested against it.

Programs recurse a million calls deep and Python cannot, so the evaluator keeps two stacks of its own. `work` holds the
steps still to take, the next one last; a step is a method and its argument. `values` holds results that no step has
used yet. Visiting a node only pushes the steps that it consists of, so `break` and `return` just drop steps until they
meet the one that they aim at.

A struct or an array is never changed: an assignment builds a new one along its path. That makes them values beyond
doubt, at the price of a copy that compiled code does not pay.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from compiler.languages.typed import tree
from compiler.languages.typed.types import StructType
from compiler.source import Span
from compiler.visitor import Visitor
from machine.console import Console
from machine.errors import RunError
from machine.limits import Limits, Pace, Watch
from machine.support.numbers import never_stop
from machine.typed.dialects import Dialect
from machine.typed.lookahead import Lookahead
from machine.typed.primitives import END_OF_INPUT, MAX_DEPTH, PRIMITIVES, RESIZING, TOO_DEEP, unset_message
from machine.typed.values import Fault, new_struct, show
from machine.typed.watched import WatchedOperations

Action = Callable[[Any], object]
Node = tree.Expression | tree.Statement
Frame = dict[tree.Variable, Any]

_NO_FRAME: Frame = {}
_PLAIN = {name: primitive.function for name, primitive in PRIMITIVES.items()}
_element = _PLAIN["get"]


class EvaluationError(RunError):
    """A run-time error in the expression at `span`, whose text is `excerpt`."""

    def __init__(self, message: str, span: Span, excerpt: str) -> None:
        super().__init__(message, line=span.line)
        self.span = span
        self.excerpt = excerpt


class Evaluator(Visitor[None]):
    """Runs one program. It has no instructions to count, so a limit on cost is taken as one on steps."""

    def __init__(self, program: tree.Program, console: Console, limits: Limits) -> None:
        self.program = program
        self.console = console
        self.lookahead = Lookahead()
        self.limits = limits
        self.watch = Watch(limits, console)
        self.operations = WatchedOperations(limits, self.watch.check)
        self.work: list[tuple[Action, Any]] = []
        self.values: list[Any] = []
        # Functions are not values, so a variable always belongs to the latest call of its owner. Globals have no owner.
        self.frames: dict[tree.Function | None, Frame] = {None: {}, program.main: {}}
        self.depth = 0
        self.computation = Computation(program.dialect, self.watch.check)
        self.place = program.main.span  # of what may fail next

    def run(self) -> None:
        """Raises `EvaluationError` or `LimitError`."""
        self.schedule(self.program.main.body, self.leave, (self.program.main, _NO_FRAME))
        try:
            self.take_steps()
        except Fault as fault:
            raise EvaluationError(str(fault), self.place, self.program.source.excerpt(self.place)) from None
        except MemoryError:
            self.work.clear()
            raise self.limits.memory_error() from None

    def take_steps(self) -> None:
        work, watch, pace = self.work, self.watch, Pace(most=1 << 14)
        steps_left = self.limits.max_cost
        while steps_left != 0:
            steps = pace.begin() if steps_left is None else min(pace.begin(), steps_left)
            for _ in range(steps):
                action, argument = work.pop()
                action(argument)
                if not work:
                    return
            steps_left = None if steps_left is None else steps_left - steps
            pace.end()
            watch.check()
        raise self.limits.cost_error()

    def schedule(self, nodes: Sequence[Node], action: Action | None = None, argument: Any = None) -> None:
        """Visit these nodes in order, and then take one more step."""
        if action:
            self.work.append((action, argument))
        for node in reversed(nodes):
            self.work.append((self.visit, node))

    def unwind(self, *aims: Action) -> None:
        """Drop steps until the next is one of these."""
        while self.work[-1][0] not in aims:
            self.work.pop()

    def pop(self, count: int) -> list[Any]:
        start = len(self.values) - count
        popped = self.values[start:]
        del self.values[start:]
        return popped

    # Statements

    def visit_Evaluate(self, node: tree.Evaluate) -> None:
        self.schedule([node.expression], self.pop, 1)

    def visit_If(self, node: tree.If) -> None:
        self.schedule([node.arms[0][0]], self.choose_arm, (node, 0))

    def choose_arm(self, tested: tuple[tree.If, int]) -> None:
        node, number = tested
        if self.values.pop():
            self.schedule(node.arms[number][1])
        elif number + 1 < len(node.arms):
            self.schedule([node.arms[number + 1][0]], self.choose_arm, (node, number + 1))
        else:
            self.schedule(node.otherwise)

    def visit_Loop(self, node: tree.Loop) -> None:
        self.schedule([node.condition], self.begin_round, node)

    def begin_round(self, node: tree.Loop) -> None:
        if self.values.pop():
            self.schedule(node.body, self.end_round, node)

    def end_round(self, node: tree.Loop) -> None:
        self.schedule([*node.update, node])

    def visit_Switch(self, node: tree.Switch) -> None:
        self.schedule([node.subject], self.choose_case, node)

    def choose_case(self, node: tree.Switch) -> None:
        subject = self.values.pop()
        for number, (label, _) in enumerate(node.cases):
            if label is None or label.value == subject:
                self.schedule([statement for _, body in node.cases[number:] for statement in body], self.end_switch)
                return

    def end_switch(self, _: None) -> None:
        """Only marks where `break` stops."""

    def visit_Break(self, node: tree.Break) -> None:
        self.unwind(self.end_round, self.end_switch)
        self.work.pop()

    def visit_Continue(self, node: tree.Continue) -> None:
        self.unwind(self.end_round)

    # Calls. Every expression leaves one value, so a void one leaves None.

    def visit_Call(self, node: tree.Call) -> None:
        self.schedule(node.arguments, self.enter, node)

    def enter(self, node: tree.Call) -> None:
        function = node.function
        frame = dict(zip(function.parameters, self.pop(len(node.arguments)), strict=True))
        if self.program.dialect.has_tail_calls and self.work[-1][0] == self.leave:
            self.leave(self.work.pop()[1])  # all that the caller has left to do
        if self.depth >= MAX_DEPTH:
            self.place = node.span
            raise Fault(TOO_DEEP)
        self.depth += 1
        self.work.append((self.leave, (function, self.frames.get(function, _NO_FRAME))))
        self.frames[function] = frame
        self.schedule(function.body, self.values.append, None)

    def visit_Return(self, node: tree.Return) -> None:
        self.unwind(self.leave)
        if node.value:
            self.schedule([node.value])
        else:
            self.values.append(None)

    def leave(self, call: tuple[tree.Function, Frame]) -> None:
        function, earlier_frame = call
        self.frames[function] = earlier_frame
        self.depth -= 1

    # Variables

    def visit_Load(self, node: tree.Load) -> None:
        self.values.append(self.load(node))

    def load(self, node: tree.Load) -> Any:
        variable = node.variable
        frame = self.frames[variable.owner]
        if variable not in frame and variable.may_be_unset:
            self.place = node.span
            raise Fault(unset_message(variable.name))
        return frame[variable]

    def visit_Unset(self, node: tree.Unset) -> None:
        self.frames[node.variable.owner].pop(node.variable, None)

    def visit_Assign(self, node: tree.Assign) -> None:
        self.schedule([*_indexes(node.target), node.value], self.assign, node)

    def assign(self, node: tree.Assign) -> None:
        value = self.values.pop()
        if isinstance(node.target, tree.Load):
            self.frames[node.target.variable.owner][node.target.variable] = value
        else:
            self.replace(node.target, lambda old: value)
        self.values.append(value)

    def visit_Increment(self, node: tree.Increment) -> None:
        self.schedule(_indexes(node.target), self.increment, node)

    def increment(self, node: tree.Increment) -> None:
        def stepped(old: int) -> Any:
            self.place = node.span
            return PRIMITIVES[node.operation].function(old, 1)

        old, new = self.replace(node.target, stepped)
        self.values.append(old if node.yields_old else new)

    def replace(self, target: tree.Expression, change: Callable[[Any], Any]) -> tuple[Any, Any]:
        """Store `change(old)` in the target, whose indexes are on the stack. Gives the old value and the new."""
        root, path = _path(target)
        indexes = self.pop(sum(isinstance(step, tree.Element) for step in path))[::-1]
        old = self.load(root)
        trail = []
        for step in path:
            self.place = step.span
            position = step.position if isinstance(step, tree.Field) else indexes.pop()
            trail.append((old, position))
            old = _element(old, position)
        whole = new = change(old)
        for outer, position in reversed(trail):
            part, whole = whole, outer.copy()
            whole[position] = part
            self.operations.count(len(whole))
        self.frames[root.variable.owner][root.variable] = whole
        return old, new

    # Other expressions

    def visit_Constant(self, node: tree.Constant) -> None:
        self.values.append(node.value)

    def visit_Conditional(self, node: tree.Conditional) -> None:
        self.schedule([node.condition], self.choose_value, node)

    def choose_value(self, node: tree.Conditional) -> None:
        self.schedule([node.then if self.values.pop() else node.otherwise])

    def visit_Expression(self, node: tree.Expression) -> None:
        """All the rest evaluate each of their operands, and then do something with the values."""
        self.schedule(node.operands(), self.operate, node)

    def operate(self, node: tree.Expression) -> None:
        operands = self.pop(len(node.operands()))
        self.place = node.span
        if isinstance(node, tree.Print):
            self.console.write_text("".join(operands))
            self.values.append(None)
        elif isinstance(node, tree.Primitive) and node.name == "read_line":
            line = self.lookahead.read_line(self.console)
            if line is None:
                raise Fault(END_OF_INPUT)
            self.values.append(line)
        elif isinstance(node, tree.Primitive) and node.name == "has_input":
            self.values.append(self.lookahead.has_line(self.console))
        elif isinstance(node, tree.Primitive):
            self.values.append(_apply(self.operations.primitives, node.name, operands))
        else:
            self.values.append(self.computation.visit_with(node, operands))
        self.operations.count(sum(len(operand) for operand in operands if isinstance(operand, str)))


class Computation(Visitor[Any]):
    """The value of an expression that depends on nothing but the values of its operands. Raises `Fault`."""

    def __init__(self, dialect: Dialect, check: Callable[[], None] = never_stop) -> None:
        self.dialect = dialect
        self.check = check

    def visit_Primitive(self, node: tree.Primitive, operands: list[Any]) -> Any:
        return _apply(_PLAIN, node.name, operands)

    def visit_Field(self, node: tree.Field, operands: list[Any]) -> Any:
        return operands[0][node.position]

    def visit_Element(self, node: tree.Element, operands: list[Any]) -> Any:
        return _element(*operands)

    def visit_Format(self, node: tree.Format, operands: list[Any]) -> Any:
        return show(operands[0], self.dialect.booleans, self.check)

    def visit_Sequence(self, node: tree.Sequence, operands: list[Any]) -> Any:
        return operands[1]

    def visit_MakeArray(self, node: tree.MakeArray, operands: list[Any]) -> Any:
        return operands

    def visit_MakeStruct(self, node: tree.MakeStruct, operands: list[Any]) -> Any:
        assert isinstance(node.type, StructType)
        fields = dict(zip(node.positions, operands, strict=True))
        return new_struct(tuple(name for name, _ in node.type.fields), *(fields[number] for number in sorted(fields)))


def _apply(primitives: dict[str, Callable[..., Any]], name: str, operands: list[Any]) -> Any:
    if name in RESIZING:
        operands = [primitives["copy"](operands[0]), *operands[1:]]
    return primitives[name](*operands)


def _path(target: tree.Expression) -> tuple[tree.Load, list[tree.Field | tree.Element]]:
    """The variable in a target, and the way from it to the part that is meant."""
    path = []
    while isinstance(target, tree.Field | tree.Element):
        path.append(target)
        target = target.base
    assert isinstance(target, tree.Load)
    return target, path[::-1]


def _indexes(target: tree.Expression) -> list[tree.Expression]:
    return [step.index for step in _path(target)[1] if isinstance(step, tree.Element)]
