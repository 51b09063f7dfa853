"""nova's declarations and `switch`, on top of its expressions and the shared statements.

Everything is declared before it is used, so one walk in source order does it all. The program that comes out sets the
globals and then runs the body of `main`.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.constants import Constants, NotConstant
from compiler.languages.typed.checking.statements import StatementChecker, Statements, assignment
from compiler.languages.typed.nova.expressions import NovaExpressionChecker
from compiler.languages.typed.types import BOOL, ERROR, INT, STR, VOID, ArrayType, Scalar, StructType, Type
from machine.typed.dialects import NOVA

_MAIN = "main"


class NovaChecker(NovaExpressionChecker, StatementChecker):
    words = {word: word for word in ("break", "continue", "return")}
    jump_targets = {"break": "a loop or a switch", "continue": "a loop"}

    def __init__(self, report: Report, skipped_names: Iterable[str]) -> None:
        super().__init__(report, skipped_names)
        self.constants = Constants(NOVA)
        self.prototypes: dict[tree.Function, None] = {}  # those still without a body
        self.declared_later: dict[str, syntax.Name] = {}
        self.entry: tree.Function | None = None  # the function `main` as written
        self.open_switches = 0
        self.initialiser_has_called = False  # whether that of some global has called a function

    def program(self, node: syntax.Block) -> tree.Program:
        for declaration in reversed(node.statements):
            if isinstance(declaration, syntax.Declaration | syntax.FunctionDeclaration):
                self.declared_later[self.key(declaration.name.text)] = declaration.name
        self.scopes.open()
        self.main.body = self.sequence(node.statements)
        self.check_order(node)
        for function in self.prototypes:
            if self.key(function.name) not in self.skipped_names:
                self.error("prototype", f"{quote(function.name)} has a prototype but no body", function.span)
        if self.entry:
            self.main.span, self.main.locals = self.entry.span, self.entry.locals
            self.main.body += self.entry.body
            for variable in self.main.locals:
                variable.owner = self.main
        return tree.Program(NOVA, self.report.source, self.globals, self.functions, self.main)

    def check_order(self, node: syntax.Block) -> None:
        if self.entry is None:
            # A function whose head did not parse comes as an `If`, and may have been `main`.
            has_headless = any(isinstance(each, syntax.If) for each in node.statements)
            if _MAIN not in self.skipped_names and not has_headless:
                end = self.report.source.span(max(node.span.end - 1, 0), node.span.end)
                self.error("main", "the program has no 'func main:void()'", end)
            return
        for late in node.statements:
            if not isinstance(late, syntax.Declaration | syntax.FunctionDeclaration | syntax.StructDeclaration):
                continue
            if late.span.start > self.entry.span.start and self.key(late.name.text) != _MAIN:
                self.error(
                    "main", f"{quote(late.name.text)} must be declared before 'main', which comes last", late.name.span
                )

    def hint(self, name: syntax.Name) -> str:
        later = self.declared_later.get(self.key(name.text))
        if later and later.span.start > name.span.start:
            return f" yet; its declaration is on line {later.span.line} (a function can have a prototype above)"
        return super().hint(name)

    # Types

    def type(self, node: syntax.TypeName) -> Type:
        assert node.base is not None
        type = node.base if isinstance(node.base, Scalar) else self.struct_named(node.base)
        if type is VOID:
            self.error("type", "only the result of a function can be void", node.span)
        if type in (VOID, ERROR):
            return ERROR
        for _ in range(node.dimensions):
            type = ArrayType(type)
        return type

    def visit_StructDeclaration(self, node: syntax.StructDeclaration) -> Statements:
        struct = StructType(node.name.text)
        if self.structs.setdefault(self.key(struct.name), struct) is not struct:
            self.error("redeclared", f"there is already a struct {quote(struct.name)}", node.name.span)
        positions = self.positions[struct] = {}
        for field in node.fields:
            if isinstance(field, syntax.Skipped):
                continue
            type = self.type(field.type)
            if type is struct:
                message = f"{struct.name} can hold itself only through an array, as {struct.name}[]"
                type = self.error("type", message, field.type.span).type
            if self.key(field.name.text) in positions:
                self.error("redeclared", f"{struct.name} already has a field {quote(field.name.text)}", field.name.span)
            else:
                positions[self.key(field.name.text)] = len(struct.fields)
                struct.fields.append((field.name.text, type))
        return []

    # Variables

    def visit_Declaration(self, node: syntax.Declaration) -> Statements:
        type = self.type(node.type)
        value = self.initial_value(node, type)
        if self.function is self.main:
            # By way of a prototype, a function that an initialiser calls can read any global that comes later.
            may_be_unset = value is None or self.initialiser_has_called
            variable = tree.Variable(node.name.text, type, node.name.span, None, node.kind, may_be_unset=may_be_unset)
            self.globals.append(variable)
        else:
            variable = self.new_local(node.name, type, node.kind)
            if value is None or self.open_switches:  # a switch can jump over an initialiser
                self.maybe_unset.setdefault(self.function, []).append(variable)
        self.declare(node.name, variable)
        if value is None:
            return []
        if node.kind == "constant":
            self.constants.definitions[variable] = value
        return [assignment(variable, value, node.span)]

    # Functions

    def visit_FunctionDeclaration(self, node: syntax.FunctionDeclaration) -> Statements:
        is_void = node.result.base is VOID and not node.result.dimensions
        function = self.signature(node, VOID if is_void else self.type(node.result))
        prototype = self.scopes.find_here(self.key(function.name))
        if self.key(function.name) == _MAIN:
            self.declare_main(function, node)
        elif node.body and isinstance(prototype, tree.Function) and prototype in self.prototypes:
            function = self.complete(prototype, function)
        else:
            self.declare(node.name, function)
            self.functions.append(function)
            if node.body is None and self.scopes.find_here(self.key(function.name)) is function:
                self.prototypes[function] = None
        self.define(function, node, [])
        return []

    def declare_main(self, function: tree.Function, node: syntax.FunctionDeclaration) -> None:
        if node.body is None:
            self.error("main", "'main' cannot have a prototype, since it cannot be called", node.name.span)
            return
        if node.parameters or function.result is not VOID:
            self.error("main", "'main' takes nothing and returns nothing: write 'func main:void()'", node.name.span)
            function.result = ERROR
        self.declare(node.name, function)
        self.entry = self.entry or function

    def complete(self, prototype: tree.Function, definition: tree.Function) -> tree.Function:
        """Earlier calls refer to the prototype, so it becomes the function."""
        del self.prototypes[prototype]
        self.compare_with_prototype(definition, prototype)
        prototype.span = definition.span
        prototype.result = definition.result
        prototype.parameters = definition.parameters
        for parameter in prototype.parameters:
            parameter.owner = prototype
        return prototype

    def spell_head(self, function: tree.Function) -> str:
        parameters = self.spell_all(parameter.type for parameter in function.parameters)
        return f"{function.name}:{self.spell(function.result)}{parameters}"

    def call(self, function: tree.Function, node: syntax.Call) -> tree.Expression:
        if function is self.entry:
            self.error("main", "'main' cannot be called", node.callee.span)
            return self.failed_call(node)
        self.initialiser_has_called |= self.function is self.main
        return super().call(function, node)

    # Switch

    def visit_Switch(self, node: syntax.Switch) -> Statements:
        subject = self.value(node.subject)
        if subject.type not in (INT, BOOL, STR, ERROR):
            message = f"'switch' takes an int, a bool or a str, not {self.spell(subject.type)}"
            subject = self.error("type", message, node.subject.span, subject)
        outer, self.jumps = self.jumps, ("break", "continue") if "continue" in self.jumps else ("break",)
        self.scopes.open()
        self.open_switches += 1
        lines: dict[object, int] = {}
        cases = [
            (self.label(label, subject.type, lines) if label else None, self.sequence(body))
            for label, body in node.cases
        ]
        self.jumps = outer
        self.open_switches -= 1
        return self.close_scope([tree.Switch(node.span, subject, cases)])

    def label(self, node: syntax.Node, type: Type, lines: dict[object, int]) -> tree.Constant:
        """`lines` has the labels so far, each with its line."""
        if isinstance(node, syntax.Skipped):
            return tree.Constant(ERROR, node.span, 0)
        try:
            value = self.constants.value(self.convert(self.value(node), type, "a label of this switch"))
        except NotConstant as reason:
            if str(reason):
                self.error("label", f"a label must be a constant expression, but {reason}", node.span)
            return tree.Constant(ERROR, node.span, 0)
        if type is not ERROR:
            if value in lines:
                self.error("label", f"this label has the same value as the one on line {lines[value]}", node.span)
            lines.setdefault(value, node.span.line)
        return tree.Constant(type, node.span, value)
