"""Paths through a checked function: can control reach its end, and is each local assigned before it is read?

One walk in source order carries the set of locals that may still be unset, as the bits of an integer. Where paths meet,
the sets are united. A loop needs no second round, since going round again can only assign more. Paths follow the
statements and not the values, except that a loop on the literal `true` is left only by `break`.
"""

from __future__ import annotations

from compiler.diagnostics import Report, quote
from compiler.languages.typed import tree
from compiler.languages.typed.types import ERROR, StructType
from compiler.visitor import Visitor

# A state is a set of bits. The lowest says that control can get here at all, so uniting works for that too.
UNREACHABLE = 0
ALL_ASSIGNED = 1  # no expression can change this state or the one above, or be wrong in it


class Unparsed(tree.Statement):
    """Stands for a wrong statement. It might have assigned anything or returned, so no path goes on from it."""


class Paths(Visitor[int]):
    """Each method takes the state before a node and gives the state after it."""

    def __init__(self, report: Report, function: tree.Function, maybe_unset: list[tree.Variable]) -> None:
        """Only the `maybe_unset` locals are followed; the others get a value wherever they come into scope."""
        self.report = report
        self.function = function
        self.bits = {variable: 2 << position for position, variable in enumerate(maybe_unset)}
        self.at_break = self.at_continue = UNREACHABLE

    def run(self) -> bool:
        """Report reads of unset locals, and tell whether control can reach the end."""
        nothing_assigned = (2 << len(self.bits)) - 1
        return self.statements(self.function.body, nothing_assigned) != UNREACHABLE

    def statements(self, body: list[tree.Statement], state: int) -> int:
        for statement in body:
            state = self.visit_with(statement, state)
        return state

    def visit_Evaluate(self, node: tree.Evaluate, state: int) -> int:
        return state if state <= ALL_ASSIGNED else self.visit_with(node.expression, state)

    def visit_If(self, node: tree.If, state: int) -> int:
        after = UNREACHABLE
        for condition, body in node.arms:
            holds, state = self.condition(condition, state)
            after |= self.statements(body, holds)
        return after | self.statements(node.otherwise, state)

    def visit_Break(self, node: tree.Break, state: int) -> int:
        self.at_break |= state
        return UNREACHABLE

    def visit_Continue(self, node: tree.Continue, state: int) -> int:
        self.at_continue |= state
        return UNREACHABLE

    def visit_Return(self, node: tree.Return, state: int) -> int:
        if node.value and state > ALL_ASSIGNED:
            self.visit_with(node.value, state)
        return UNREACHABLE

    def visit_Unset(self, node: tree.Unset, state: int) -> int:
        return state

    def visit_Unparsed(self, node: Unparsed, state: int) -> int:
        return UNREACHABLE

    def visit_Loop(self, node: tree.Loop, state: int) -> int:
        holds, fails = self.condition(node.condition, state)
        is_endless = isinstance(node.condition, tree.Constant) and node.condition.value is True
        outer = self.at_break, self.at_continue
        self.at_break = UNREACHABLE if is_endless or node.condition.type is ERROR else fails
        self.at_continue = UNREACHABLE
        after_body = self.statements(node.body, holds)
        after_update = self.statements(node.update, after_body | self.at_continue)
        if is_endless:
            self.goes_round(after_update)
        after = self.at_break
        self.at_break, self.at_continue = outer
        return after

    def goes_round(self, state: int) -> None:
        """A loop that no condition ends begins another round in this state."""

    def visit_Switch(self, node: tree.Switch, state: int) -> int:
        entry = self.visit_with(node.subject, state)
        has_default = bool(node.cases) and node.cases[-1][0] is None
        outer, self.at_break = self.at_break, UNREACHABLE if has_default else entry
        state = UNREACHABLE
        for _, body in node.cases:
            state = self.statements(body, state | entry)
        state, self.at_break = state | self.at_break, outer
        return state

    def condition(self, node: tree.Expression, state: int) -> tuple[int, int]:
        """The states when it holds and when it fails. They differ when `and` or `or` can skip an assignment."""
        if state <= ALL_ASSIGNED:
            return state, state
        if isinstance(node, tree.Primitive) and node.name == "not":
            fails, holds = self.condition(node.arguments[0], state)
            return holds, fails
        if not isinstance(node, tree.Conditional):
            state = self.visit_with(node, state)
            return state, state
        holds, fails = self.condition(node.condition, state)
        then = (holds, UNREACHABLE) if node.written_as == "or" else self.condition(node.then, holds)
        otherwise = (UNREACHABLE, fails) if node.written_as == "and" else self.condition(node.otherwise, fails)
        return then[0] | otherwise[0], then[1] | otherwise[1]

    def visit_Load(self, node: tree.Load, state: int) -> int:
        if state & self.bits.get(node.variable, 0) and node.type is not ERROR:
            message = f"{quote(node.variable.name)} is read here, but it is not assigned on every path"
            self.report.error("unassigned", message, node.span)
            del self.bits[node.variable]  # once is enough
        return state

    def visit_Assign(self, node: tree.Assign, state: int) -> int:
        if isinstance(node.target, tree.Load):
            return self.visit_with(node.value, state) & ~self.bits.get(node.target.variable, 0)
        variable = tree.variable_of(node.target)
        if variable and state & self.bits.get(variable, 0):
            self.report.error("unassigned", part_of_unset(variable), node.target.span)
            del self.bits[variable]
        return self.visit_Expression(node, state)

    def visit_Conditional(self, node: tree.Conditional, state: int) -> int:
        holds, fails = self.condition(node, state)
        return holds | fails

    def visit_Expression(self, node: tree.Expression, state: int) -> int:
        for operand in node.operands():
            state = self.visit_with(operand, state)
        return state


def part_of_unset(variable: tree.Variable) -> str:
    """The message for assigning a field or an element of a variable that has no value."""
    whole = "array(length, value)"
    if isinstance(variable.type, StructType):
        fields = [f"{name}: ..." for name, _ in variable.type.fields]
        whole = f"{{ {', '.join(fields if len(fields) <= 2 else [fields[0], '...'])} }}"
    problem = f"{quote(variable.name)} may have no value yet, so a part of it cannot be assigned"
    return f"{problem}; give it a whole value first: {quote(f'{variable.name} = {whole};')}"
