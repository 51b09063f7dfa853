"""StarLight's own rules, on top of the shared checker.

A function is visible in its whole block, so a block declares its functions before it checks anything. One can therefore
run before the declaration of a variable that it uses, which is why a block starts by giving its captured variables
their starting values.

The program's own variables are locals of `main`, which the optimiser handles best. Only those that a function uses
become globals.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.expressions import as_text, read_line, text
from compiler.languages.typed.checking.names import BuiltInConstant, Symbol, invalid
from compiler.languages.typed.checking.signatures import BuiltIn
from compiler.languages.typed.checking.statements import StatementChecker, Statements, assignment
from compiler.languages.typed.starlight import library
from compiler.languages.typed.starlight.lexer import TYPE_NAMES, StarLightLexer
from compiler.languages.typed.starlight.lookalikes import explain_lookalike
from compiler.languages.typed.types import BOOL, ERROR, INT, STARTING_VALUES, STR, VOID, Type
from compiler.source import Span
from machine.typed.dialects import STARLIGHT

_ACTIONS = (syntax.Assignment, syntax.Call, syntax.Input, syntax.Output)


class StarLightChecker(StatementChecker):
    dialect = STARLIGHT
    type_names = TYPE_NAMES
    built_ins = list[BuiltIn | BuiltInConstant](library.BUILT_INS)
    prefix_operators = library.PREFIX_OPERATORS
    binary_operators = library.BINARY_OPERATORS
    widens = True
    conversions = {INT: "целое", STR: "строка"}
    words = {"break": "ПРЕРВАТЬ", "continue": "ПРОДОЛЖИТЬ", "return": "ВЕРНУТЬ"}
    jump_targets = dict.fromkeys(("break", "continue"), "a loop of the same function")

    def __init__(self, report: Report, skipped_names: Iterable[str]) -> None:
        super().__init__(report, skipped_names)
        self.signatures: dict[syntax.Node, tree.Function] = {}
        self.top_level: dict[syntax.Node, tree.Variable] = {}
        self.not_yet_declared: dict[str, tree.Variable] = {}  # of the top level; functions see them already
        self.is_printing = False

    def program(self, node: syntax.Block) -> tree.Program:
        for statement in node.statements:
            if isinstance(statement, syntax.Declaration):
                variable = self.new_local(statement.name, self.type(statement.type), statement.kind)
                self.top_level[statement] = variable
                self.not_yet_declared.setdefault(variable.name, variable)
        self.main.body = self.visit_Block(node)
        self.globals = [variable for variable in self.main.locals if variable.captured]
        self.main.locals = [variable for variable in self.main.locals if not variable.captured]
        for variable in self.globals:
            variable.owner, variable.captured = None, False
        return tree.Program(STARLIGHT, self.report.source, self.globals, self.functions, self.main)

    # Names

    def find(self, name: str) -> Symbol | None:
        symbol = super().find(name)
        if self.function is not self.main and (symbol is None or isinstance(symbol, BuiltIn)):
            return self.not_yet_declared.get(name, symbol)
        return symbol

    def hint(self, name: syntax.Name) -> str:
        if name.text in self.not_yet_declared:
            return f" yet; its declaration is on line {self.not_yet_declared[name.text].span.line}"
        known = [*(symbol.name for symbol in self.scopes.visible()), *self.not_yet_declared]
        return (
            explain_lookalike(name.text, known)
            or explain_lookalike(name.text.upper(), StarLightLexer.keywords)
            or super().hint(name)
        )

    def sequence(self, nodes: list[syntax.Node]) -> Statements:
        for node in nodes:
            if isinstance(node, syntax.FunctionDeclaration):
                function = self.signatures[node] = self.signature(node, self.type(node.result))
                function.parent = None if self.function is self.main else self.function
                self.functions.append(function)
                self.declare(node.name, function)
        return super().sequence(nodes)

    def close_scope(self, body: Statements) -> Statements:
        starts = [
            assignment(symbol, starting_value(symbol.type, symbol.span), symbol.span)
            for symbol in self.scopes.close()
            if isinstance(symbol, tree.Variable) and symbol.captured and symbol.kind != "parameter"
        ]
        return starts + body if starts else body

    # Statements

    def visit_Declaration(self, node: syntax.Declaration) -> Statements:
        type = self.type(node.type)
        value = self.initial_value(node, type) or starting_value(type, node.span)
        variable = self.top_level.get(node) or self.new_local(node.name, type, node.kind)
        if node in self.top_level:
            self.not_yet_declared.pop(variable.name, None)
        self.declare(node.name, variable)
        return [assignment(variable, value, node.span)]

    def visit_FunctionDeclaration(self, node: syntax.FunctionDeclaration) -> Statements:
        function = self.signatures[node]
        end = self.report.source.span(node.body.span.end - 1, node.body.span.end) if node.body else node.span
        self.define(function, node, [tree.Return(end, starting_value(BOOL, end))] if function.result is BOOL else [])
        return []

    def visit_ExpressionStatement(self, node: syntax.ExpressionStatement) -> Statements:
        checked = self.expression(node.expression)
        if not isinstance(node.expression, _ACTIONS) and checked.type is not ERROR:
            message = "this value is not used; of expressions, only an assignment or a call can be a statement"
            self.error("not-a-statement", message, node.expression.span)
        return [tree.Evaluate(node.span, checked)]

    def visit_Return(self, node: syntax.Return) -> Statements:
        if self.function is self.main:
            self.error("misplaced-jump", f"'{self.words['return']}' must stand in a function", node.span)
            return [tree.Return(node.span, self.value(node.value) if node.value else None)]
        if node.value is None and self.function.result is BOOL:
            return [tree.Return(node.span, starting_value(BOOL, node.span))]
        return super().visit_Return(node)

    def loop_initial(self, node: syntax.Node) -> Statements:
        match node:
            case syntax.Declaration():
                return self.visit_Declaration(node)
            case syntax.Assignment(target=syntax.Name() as name, operator=syntax.Name(text="=")):
                if self.find(name.text) is None:
                    value = self.value(node.value)
                    variable = self.new_local(name, value.type)
                    self.declare(name, variable)
                    return [assignment(variable, value, node.span)]
        return self.loop_update(node)

    def loop_update(self, node: syntax.Node) -> Statements:
        return [tree.Evaluate(node.span, self.expression(node))]

    # Expressions

    def binary(
        self, operator: syntax.Name, left: tree.Expression, right: tree.Expression, span: Span
    ) -> tree.Expression:
        types = (left.type, right.type)
        if operator.text == "+" and STR in types and left.type != right.type and ERROR not in types:
            if not self.is_printing:
                message = (
                    f"'+' joins a {self.spell(STR)} with another type only in ИЗЛУЧАТЬ; convert it with строка(...)"
                )
                return self.error("type", message, operator.span, left, right)
            left, right = as_text(left), as_text(right)
        return super().binary(operator, left, right, span)

    def call_built_in(self, built_in: BuiltIn, node: syntax.Call, expected: Type | None) -> tree.Expression:
        if built_in is not library.TO_TEXT:
            return super().call_built_in(built_in, node, expected)
        if not self.has_arguments(built_in.name, node, 1):
            return self.failed_call(node)
        return as_text(self.value(node.arguments[0]))

    def visit_Output(self, node: syntax.Output, expected: Type | None) -> tree.Expression:
        self.is_printing = True
        parts: list[tree.Expression] = []
        for argument in node.arguments:
            parts += [as_text(self.value(argument)), text(" ", node.span)]
        self.is_printing = False
        return tree.Print(VOID, node.span, [*parts[:-1], text("\n", node.span)])

    def visit_Input(self, node: syntax.Input, expected: Type | None) -> tree.Expression:
        if not self.has_arguments("ПРИЕМ_СИГНАЛА", node, 1):
            return self.failed_call(node)
        argument = node.arguments[0]
        if not isinstance(argument, syntax.Name):
            written = quote(self.report.source.excerpt(argument.span))
            return self.error("not-assignable", f"ПРИЕМ_СИГНАЛА takes a variable, not {written}", argument.span)
        target = self.target(argument)
        value = read_line(node.span, target.type, library.PARSERS.get(target.type))
        return tree.Assign(target.type, node.span, target, value)


def starting_value(type: Type, span: Span) -> tree.Expression:
    return tree.Constant(type, span, STARTING_VALUES[type]) if type in STARTING_VALUES else invalid(span)
