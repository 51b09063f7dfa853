"""StarLight's own rules, on top of the shared checker.

A function is visible in its whole block, so a block declares its functions before it checks anything. One can therefore
run before the declaration of a variable that it uses; see `early_calls`.

The program's own variables are locals of `main`, which the optimiser handles best. Only those that a function uses
become globals.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.expressions import as_text, read_line, text
from compiler.languages.typed.checking.names import BuiltInConstant, Symbol, Unknown, invalid
from compiler.languages.typed.checking.signatures import BuiltIn
from compiler.languages.typed.checking.statements import StatementChecker, Statements, assignment
from compiler.languages.typed.starlight import library
from compiler.languages.typed.starlight.early_calls import BlockStart, EarlyCalls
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
    declaration = "СВЕТ {name}: квазар;"
    words = {"break": "ПРЕРВАТЬ", "continue": "ПРОДОЛЖИТЬ", "return": "ВЕРНУТЬ"}
    jump_targets = dict.fromkeys(("break", "continue"), "a loop of the same function")

    def __init__(self, report: Report, skipped_names: Iterable[str]) -> None:
        super().__init__(report, skipped_names)
        self.signatures: dict[syntax.Node, tree.Function] = {}
        self.top_level: dict[syntax.Node, tree.Variable] = {}
        self.not_yet_declared: dict[str, tree.Variable] = {}  # of the top level; functions see them already
        self.is_printing = False
        self.early_calls = EarlyCalls(report)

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
        if not self.report.error_count:
            self.early_calls.settle()
        return tree.Program(STARLIGHT, self.report.source, self.globals, self.functions, self.main)

    # Names

    def find(self, name: str) -> Symbol | None:
        symbol = super().find(name)
        if self.function is not self.main and (symbol is None or isinstance(symbol, BuiltIn)):
            return self.not_yet_declared.get(name, symbol)
        return symbol

    def resolve(self, name: syntax.Name, is_assigned: bool = False) -> Symbol:
        symbol = super().resolve(name, is_assigned)
        if isinstance(symbol, tree.Variable) and symbol.owner is not self.function:
            self.early_calls.users.setdefault(symbol, {})[self.function] = None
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
            if isinstance(node, syntax.FunctionDeclaration) and node.body:
                function = self.signatures[node] = self.head(node)
                function.parent = None if self.function is self.main else self.function
                self.functions.append(function)
                self.declare(node.name, function)
        return super().sequence(nodes)

    def close_scope(self, body: Statements) -> Statements:
        starts = [
            BlockStart(self.function, symbol, assignment(symbol, starting_value(symbol.type, symbol.span), symbol.span))
            for symbol in self.scopes.close()
            if isinstance(symbol, tree.Variable) and symbol.captured and symbol.kind != "parameter"
        ]
        self.early_calls.starts += starts
        return [start.statement for start in starts] + body if starts else body

    # Functions

    def type(self, node: syntax.TypeName) -> Type:
        return ERROR if node.base is None else super().type(node)

    def head(self, node: syntax.FunctionDeclaration) -> tree.Function:
        """A parameter without a type takes that of the next one, and the last one that of the result."""
        following = self.type(node.result)
        function = self.signature(node, BOOL if following is ERROR else following)
        for parameter in reversed(function.parameters):
            if parameter.type is ERROR:
                parameter.type = following
            following = parameter.type
        if untyped := next((parameter for parameter in function.parameters if parameter.type is ERROR), None):
            message = f"{quote(untyped.name)} has no type, and no later parameter or result has one for it to take"
            self.error("type", f"{message}; write {quote(f'{untyped.name}: квазар')}", untyped.span)
        return function

    def check_prototype(self, node: syntax.FunctionDeclaration) -> None:
        prototype, function = self.head(node), self.scopes.find_here(node.name.text)
        if isinstance(function, tree.Function):
            self.compare_with_prototype(function, prototype)
            return
        if not isinstance(function, Unknown) and node.name.text not in self.skipped_names:
            self.error(
                "prototype", f"{quote(prototype.name)} has a prototype but no body in this block", node.name.span
            )
        self.declare_unknown([node.name])
        self.skipped_names.add(node.name.text)

    def spell_head(self, function: tree.Function) -> str:
        parameters = self.spell_all(parameter.type for parameter in function.parameters)
        return f"{function.name}{parameters}: {self.spell(function.result)}"

    # Statements

    def visit_Declaration(self, node: syntax.Declaration) -> Statements:
        type = self.type(node.type)
        value = self.initial_value(node, type) or starting_value(type, node.span)
        variable = self.top_level.get(node) or self.new_local(node.name, type, node.kind)
        if node in self.top_level:
            self.not_yet_declared.pop(variable.name, None)
        self.declare(node.name, variable)
        if node.value:
            self.early_calls.initialised[variable] = node
        if node.kind == "constant":
            self.early_calls.constants.definitions[variable] = value
        return [assignment(variable, value, node.span)]

    def visit_FunctionDeclaration(self, node: syntax.FunctionDeclaration) -> Statements:
        if node.body is None:
            self.check_prototype(node)
            return []
        function = self.signatures[node]
        end = self.report.source.span(node.body.span.end - 1, node.body.span.end)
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
                symbol = self.find(name.text)
                if isinstance(symbol, tree.Variable) and symbol.owner is not self.function:
                    self.warn_of_shared_counter(name, symbol)
                if symbol is None or isinstance(symbol, BuiltIn):
                    value = self.value(node.value)
                    variable = self.new_local(name, value.type)
                    self.declare(name, variable)
                    return [assignment(variable, value, node.span)]
        return self.loop_update(node)

    def warn_of_shared_counter(self, name: syntax.Name, variable: tree.Variable) -> None:
        if variable.kind == "variable":
            problem = f"this loop overwrites the {quote(name.text)} of line {variable.span.line}, outside its function"
            own = quote(f"{name.text}: {self.spell(variable.type)} = ...")
            self.report.warning("shared-counter", f"{problem}; for a counter of its own, write {own}", name.span)

    def loop_update(self, node: syntax.Node) -> Statements:
        return [tree.Evaluate(node.span, self.expression(node))]

    # Expressions

    def visit_Binary(self, node: syntax.Binary, expected: Type | None) -> tree.Expression:
        if node.operator.text == "**" and isinstance(node.left, syntax.Unary) and node.left.operator == "-":
            base, power = self.written(node.left.operand), self.written(node.right)
            meant, other = quote(f"(-{base}) ** {power}"), quote(f"-({base} ** {power})")
            message = f"'-' binds tighter than '**', so this is {meant}; write that, or {other}"
            self.report.warning("precedence", message, node.span)
        return super().visit_Binary(node, expected)

    def call(self, function: tree.Function, node: syntax.Call) -> tree.Expression:
        call = super().call(function, node)
        if isinstance(call, tree.Call):
            self.early_calls.calls.setdefault(self.function, []).append(call)
        return call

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
        if built_in.signatures:
            return super().call_built_in(built_in, node, expected)
        if not self.has_arguments(built_in.name, node, 1):
            return self.failed_call(node)
        value = as_text(self.value(node.arguments[0]))
        return value if built_in is library.TO_TEXT else tree.Print(VOID, node.span, [value])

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
