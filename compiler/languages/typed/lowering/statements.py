"""Translate one function of the checked tree to IR: its parameters and its statements."""

from __future__ import annotations

from compiler.ir.builder import Builder
from compiler.ir.editing import remove_unreachable
from compiler.ir.nodes import Block, Function, Type
from compiler.ir.operations import zero
from compiler.languages.typed import tree
from compiler.languages.typed.lowering.expressions import ExpressionLowering
from compiler.languages.typed.lowering.symbols import Symbols, lower_type
from compiler.source import Span
from compiler.visitor import Visitor


class FunctionLowering(Visitor[None]):
    def __init__(self, source: tree.Function, symbols: Symbols) -> None:
        self.source = source
        self.symbols = symbols
        self.function = Function(symbols.names[source], lower_type(source.result), source.span)
        self.builder = Builder(self.function)
        self.expressions = ExpressionLowering(source, symbols, self.builder)
        self.breaks: list[Block] = []
        self.continues: list[Block] = []

    def lower(self) -> Function:
        source, builder, expressions = self.source, self.builder, self.expressions
        for variable in source.parameters:
            parameter = builder.parameter(variable.name, lower_type(variable.type))
            expressions.store(variable, expressions.note(parameter, variable.type))
        if source is self.symbols.program.main:
            expressions.mark_unset_globals()
        self.statements(source.body)
        if self.function.result is Type.VOID:
            builder.leave()
        else:  # never reached, but every block needs an end
            builder.leave(zero(self.function.result))
        remove_unreachable(self.function)
        return self.function

    def statements(self, statements: list[tree.Statement]) -> None:
        for statement in statements:
            self.builder.span = statement.span
            self.visit(statement)
            self.builder.span = statement.span  # a jump that follows must not seem to come from an arm that did not run

    def go(self, target: Block, following: Block | None = None) -> None:
        """Jump to `target`, and go on there or in `following`."""
        self.builder.jump(target)
        self.builder.enter(following or target)

    def visit_Evaluate(self, statement: tree.Evaluate) -> None:
        self.expressions.effect(statement.expression)

    def visit_Unset(self, statement: tree.Unset) -> None:
        self.expressions.unset(statement.variable)

    def visit_If(self, statement: tree.If) -> None:
        end = Block()
        for position, (condition, body) in enumerate(statement.arms, 1):
            is_last = position == len(statement.arms) and not statement.otherwise
            then, otherwise = Block(), end if is_last else Block()
            self.expressions.test(condition, then, otherwise)
            self.builder.enter(then)
            self.statements(body)
            self.go(end, otherwise)
        if statement.otherwise or not statement.arms:
            self.statements(statement.otherwise)
            self.go(end)

    def visit_Loop(self, statement: tree.Loop) -> None:
        head, body, update, end = Block(), Block(), Block(), Block()
        self.go(head)
        self.expressions.test(statement.condition, body, end)
        self.builder.enter(body)
        self.breaks.append(end)
        self.continues.append(update)
        self.statements(statement.body)
        del self.breaks[-1], self.continues[-1]
        self.go(update)
        self.statements(statement.update)
        self.builder.span = statement.span
        self.go(head, end)

    def visit_Switch(self, statement: tree.Switch) -> None:
        subject = self.expressions.visit(statement.subject)
        entries = [Block() for _ in statement.cases]
        default = end = Block()
        for (label, _), entry in zip(statement.cases, entries, strict=True):
            if label is None:
                default = entry
            else:
                following = Block()
                self.builder.branch("eq", subject, self.expressions.visit(label), entry, following)
                self.builder.enter(following)
        self.go(default, Block())
        self.breaks.append(end)
        for (_, body), entry in zip(statement.cases, entries, strict=True):
            self.go(entry)
            self.statements(body)
        self.go(self.breaks.pop())

    def visit_Break(self, statement: tree.Break) -> None:
        self.go(self.breaks[-1], Block())

    def visit_Continue(self, statement: tree.Continue) -> None:
        self.go(self.continues[-1], Block())

    def visit_Return(self, statement: tree.Return) -> None:
        self.leave_with(statement.value, statement.span)

    def leave_with(self, value: tree.Expression | None, span: Span) -> None:
        """`return c ? a : b` returns in each arm, which leaves a tail call right before its `return`."""
        if isinstance(value, tree.Conditional):
            then, otherwise = Block(), Block()
            self.expressions.test(value.condition, then, otherwise)
            for block, arm in ((then, value.then), (otherwise, value.otherwise)):
                self.builder.enter(block)
                self.leave_with(arm, arm.span)
            return
        result = self.expressions.visit(value) if value else None
        self.builder.span = span
        if result is None or result.type is Type.VOID:
            self.builder.leave()
        else:
            self.builder.leave(result)
        self.builder.enter(Block())
