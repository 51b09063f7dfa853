"""func's static rules. There is one type, so they are all about names.

What the grammar cannot say still counts as a syntax error: a head that is not made of names, a repeated parameter or
definition, a literal out of range. Any of these hides the errors about names, as it would if the parser had found it.
"""

from __future__ import annotations

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.func.verdicts import ARGUMENT_COUNT, UNKNOWN_FUNCTION, UNKNOWN_PARAMETER
from compiler.languages.typed.traps.recursion import warn_of_endless_recursion
from compiler.languages.typed.types import BOOL, INT, STR, VOID
from compiler.limits import deep
from compiler.source import Span
from compiler.visitor import Visitor
from machine.typed.dialects import FUNC

_ARITHMETIC = {"+": "add_w32", "-": "sub_w32", "*": "mul_w32", "/": "div_w32", "%": "rem_i"}
_COMPARISONS = {"<": "lt", ">": "gt", "=": "eq"}


@deep
def check(node: syntax.Block, report: Report) -> tree.Program:
    program = FuncChecker(report).program(node)
    if not report.error_count:
        for function in program.functions:
            warn_of_endless_recursion(function, report)
    return program


class FuncChecker(Visitor[tree.Expression]):
    def __init__(self, report: Report) -> None:
        self.report = report
        self.functions: dict[str, dict[int, tree.Function]] = {}  # by name, then by the number of parameters
        self.parameters: dict[str, tree.Variable] = {}
        self.name_errors: list[tuple[str, str, Span]] = []

    def program(self, node: syntax.Block) -> tree.Program:
        *statements, last = node.statements
        definitions = [statement for statement in statements if isinstance(statement, syntax.Assignment)]
        functions = [self.declare(definition.target) for definition in definitions]
        for function, definition in zip(functions, definitions, strict=True):
            self.parameters = {parameter.name: parameter for parameter in function.parameters}
            function.body = [tree.Return(definition.value.span, self.visit(definition.value))]
        self.parameters = {}
        line = [tree.Format(STR, last.span, self.visit(last)), tree.Constant(STR, last.span, "\n")]
        main = tree.Function(
            "main", VOID, last.span, body=[tree.Evaluate(last.span, tree.Print(VOID, last.span, line))]
        )
        if not self.report.error_count:
            for kind, message, span in self.name_errors:
                self.report.error(kind, message, span)
        return tree.Program(FUNC, self.report.source, [], functions, main)

    def declare(self, head: syntax.Node) -> tree.Function:
        assert isinstance(head, syntax.Call) and isinstance(head.callee, syntax.Name)
        name = head.callee.text
        function = tree.Function(name, INT, head.callee.span)
        parameters: dict[str, tree.Variable] = {}
        for parameter in head.arguments:
            if not isinstance(parameter, syntax.Name):
                self.report.error("syntax", "a parameter must be a name", parameter.span)
            elif parameter.text in parameters:
                self.report.error(
                    "redeclared", f"{quote(name)} already has a parameter {quote(parameter.text)}", parameter.span
                )
            else:
                parameters[parameter.text] = tree.Variable(parameter.text, INT, parameter.span, function, "parameter")
        function.parameters = list(parameters.values())
        first = self.functions.setdefault(name, {}).setdefault(len(head.arguments), function)
        if first is not function:
            message = f"{quote(name)} is already defined with as many parameters, on line {first.span.line}"
            self.report.error("redeclared", message, function.span)
        return function

    def visit_Literal(self, node: syntax.Literal) -> tree.Expression:
        if not FUNC.fits(int(node.value)):
            written = quote(self.report.source.excerpt(node.span))
            self.report.error("range", f"{written} does not fit in {FUNC.bits} bits", node.span)
        return tree.Constant(INT, node.span, node.value)

    def visit_Name(self, node: syntax.Name) -> tree.Expression:
        if node.text not in self.parameters:
            return self.name_error(UNKNOWN_PARAMETER, f"there is no parameter {quote(node.text)} here", node.span)
        return tree.Load(INT, node.span, self.parameters[node.text])

    def visit_Binary(self, node: syntax.Binary) -> tree.Expression:
        if node.operator.text in _COMPARISONS:
            one, zero = tree.Constant(INT, node.span, 1), tree.Constant(INT, node.span, 0)
            return tree.Conditional(INT, node.span, self.condition(node), one, zero)
        operands = [self.visit(node.left), self.visit(node.right)]
        return tree.Primitive(INT, node.span, _ARITHMETIC[node.operator.text], operands)

    def visit_Choice(self, node: syntax.Choice) -> tree.Expression:
        condition = self.condition(node.condition)
        return tree.Conditional(INT, node.span, condition, self.visit(node.then), self.visit(node.otherwise))

    def condition(self, node: syntax.Node) -> tree.Expression:
        """Whether the expression is not 0. A comparison says so itself, without a detour through 1 and 0."""
        if isinstance(node, syntax.Binary) and node.operator.text in _COMPARISONS:
            operands = [self.visit(node.left), self.visit(node.right)]
            return tree.Primitive(BOOL, node.span, _COMPARISONS[node.operator.text], operands)
        return tree.Primitive(BOOL, node.span, "ne", [self.visit(node), tree.Constant(INT, node.span, 0)])

    def visit_Call(self, node: syntax.Call) -> tree.Expression:
        assert isinstance(node.callee, syntax.Name)
        name, count = node.callee.text, len(node.arguments)
        arguments = [self.visit(argument) for argument in node.arguments]
        if name not in self.functions:
            return self.name_error(UNKNOWN_FUNCTION, f"there is no function {quote(name)}", node.callee.span)
        if count not in self.functions[name]:
            counts = " or ".join(map(str, sorted(self.functions[name])))
            noun = "argument" if counts == "1" else "arguments"
            message = f"{quote(name)} takes {counts} {noun}, not {count}"
            return self.name_error(ARGUMENT_COUNT, message, node.callee.span)
        return tree.Call(INT, node.span, self.functions[name][count], arguments)

    def name_error(self, kind: str, message: str, span: Span) -> tree.Expression:
        self.name_errors.append((kind, message, span))
        return tree.Constant(INT, span, 0)
