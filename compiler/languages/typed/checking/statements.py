"""The third layer of the checker: statements and function bodies.

Here `visit_X` takes only a syntax node, and gives a list of checked statements. Blocks dissolve into the list
around them, since every name has been resolved.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.expressions import ExpressionChecker
from compiler.languages.typed.checking.names import invalid
from compiler.languages.typed.checking.paths import Paths, Unparsed
from compiler.languages.typed.types import BOOL, ERROR, VOID, Scalar, Type
from compiler.source import Span

Statements = list[tree.Statement]


class StatementChecker(ExpressionChecker):
    words: ClassVar[dict[str, str]]  # the language's spelling of "break", "continue" and "return"
    jump_targets: ClassVar[dict[str, str]]  # what "break" and "continue" must stand in

    def __init__(self, report: Report, skipped_names: Iterable[str]) -> None:
        super().__init__(report, skipped_names)
        self.jumps: tuple[str, ...] = ()  # the kinds that are allowed at this point
        self.maybe_unset: dict[tree.Function, list[tree.Variable]] = {}  # locals that may be in scope without a value

    def program(self, node: syntax.Block) -> tree.Program:
        """Check it all. The result is sound only if nothing was reported."""
        raise NotImplementedError

    def type(self, node: syntax.TypeName) -> Type:
        assert isinstance(node.base, Scalar)
        return node.base

    def statement(self, node: syntax.Node) -> Statements:
        checked: Statements = self.visit(node)
        return checked

    def sequence(self, nodes: list[syntax.Node]) -> Statements:
        """The statements of one block, in the current scope."""
        checked: Statements = []
        for node in nodes:
            checked += self.statement(node)
        return checked

    def close_scope(self, body: Statements) -> Statements:
        self.scopes.close()
        return body

    def visit_Block(self, node: syntax.Block) -> Statements:
        self.scopes.open()
        return self.close_scope(self.sequence(node.statements))

    def visit_ExpressionStatement(self, node: syntax.ExpressionStatement) -> Statements:
        return [tree.Evaluate(node.span, self.expression(node.expression))]

    def initial_value(self, node: syntax.Declaration, type: Type) -> tree.Expression | None:
        return self.expect(node.value, type, f"a value for {quote(node.name.text)}") if node.value else None

    # Control

    def visit_If(self, node: syntax.If) -> Statements:
        arms = [self.arm(condition, body) for condition, body in node.arms]
        checked = tree.If(node.span, arms, self.visit_Block(node.otherwise) if node.otherwise else [])
        return [Unparsed(node.span) if isinstance(node.arms[0][0], syntax.Skipped) else checked]

    def arm(self, condition: syntax.Node, body: syntax.Block) -> tuple[tree.Expression, Statements]:
        if isinstance(condition, syntax.Skipped):
            return invalid(condition.span), self.block_without_head(condition, body)
        return self.condition(condition), self.visit_Block(body)

    def visit_Loop(self, node: syntax.Loop) -> Statements:
        self.scopes.open()
        initial = self.loop_initial(node.initial) if node.initial else []
        condition = self.condition(node.condition) if node.condition else tree.Constant(BOOL, node.span, True)
        update = self.loop_update(node.update) if node.update else []
        outer, self.jumps = self.jumps, ("break", "continue")
        body = self.visit_Block(node.body)
        self.jumps = outer
        return self.close_scope([*initial, tree.Loop(node.span, condition, body, update)])

    def loop_initial(self, node: syntax.Node) -> Statements:
        return self.statement(node)

    def loop_update(self, node: syntax.Node) -> Statements:
        return self.statement(node)

    def visit_Jump(self, node: syntax.Jump) -> Statements:
        if node.kind not in self.jumps:
            message = f"'{self.words[node.kind]}' must stand in {self.jump_targets[node.kind]}"
            self.error("misplaced-jump", message, node.span)
            return [Unparsed(node.span)]
        return [tree.Break(node.span) if node.kind == "break" else tree.Continue(node.span)]

    def visit_Return(self, node: syntax.Return) -> Statements:
        name, result = quote(self.function.name), self.function.result
        value = None
        if node.value is None:
            if result not in (VOID, ERROR):
                self.error(
                    "return",
                    f"{name} returns {self.spell(result)}, so '{self.words['return']}' needs a value",
                    node.span,
                )
        elif result is VOID:
            self.error("return", f"{name} is void, so it returns no value", node.value.span)
            value = self.expression(node.value, ERROR)
        else:
            value = self.expect(node.value, result, f"the result of {name}")
        return [tree.Return(node.span, value)]

    # Functions

    def signature(self, node: syntax.FunctionDeclaration, result: Type) -> tree.Function:
        function = tree.Function(node.name.text, result, node.name.span)
        function.parameters = [
            tree.Variable(parameter.name.text, self.type(parameter.type), parameter.name.span, function, "parameter")
            for parameter in node.parameters
        ]
        return function

    def spell_head(self, function: tree.Function) -> str:
        """Its name and types, in the language's order."""
        raise NotImplementedError

    def compare_with_prototype(self, definition: tree.Function, prototype: tree.Function) -> None:
        promised, given = (
            [each.result, *(parameter.type for parameter in each.parameters)] for each in (prototype, definition)
        )
        if promised != given and ERROR not in promised + given:
            message = f"{quote(definition.name)} differs from its prototype on line {prototype.span.line}"
            self.error("prototype", f"{message}, {self.spell_head(prototype)}", definition.span)

    def define(self, function: tree.Function, node: syntax.FunctionDeclaration, ending: Statements) -> None:
        """Check the parameters and the body, which share one scope. `ending` runs if control reaches the end."""
        outer = self.function, self.jumps
        self.function, self.jumps = function, ()
        self.scopes.open()
        for declaration, parameter in zip(node.parameters, function.parameters, strict=True):
            self.declare(declaration.name, parameter)
        function.body = self.close_scope(self.sequence(node.body.statements) if node.body else []) + ending
        self.function, self.jumps = outer
        reaches_end = Paths(self.report, function, self.maybe_unset.pop(function, [])).run()
        if reaches_end and node.body and function.result not in (VOID, ERROR):
            message = f"{quote(function.name)} returns {self.spell(function.result)}, but can reach its end"
            self.error("missing-return", f"{message} without '{self.words['return']}'", node.name.span)

    # What the parser skipped

    def visit_Skipped(self, node: syntax.Skipped) -> Statements:
        self.declare_unknown(node.declares)
        return [Unparsed(node.span)]

    def block_without_head(self, head: syntax.Skipped, block: syntax.Block) -> Statements:
        """It may have been the body of a loop or of any function, so every jump is allowed in it."""
        outer = self.function, self.jumps
        self.function, self.jumps = tree.Function("", ERROR, head.span), ("break", "continue")
        self.declare_unknown(head.declares[:1])
        self.scopes.open()
        self.declare_unknown(head.declares)
        self.close_scope(self.visit_Block(block))
        self.function, self.jumps = outer
        return [Unparsed(head.span)]


def assignment(variable: tree.Variable, value: tree.Expression, span: Span) -> tree.Statement:
    target = tree.Load(variable.type, variable.span, variable)
    return tree.Evaluate(span, tree.Assign(variable.type, span, target, value))
