"""The second layer of the checker: expressions.

`visit_X` takes a syntax node and the type that its context expects, if any, and gives a node of the checked tree. The
expected type is only a hint, for expressions that cannot tell their own; `expect` is what enforces it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from compiler.diagnostics import count_arguments, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.names import BuiltInConstant, NameChecker, Unknown, invalid
from compiler.languages.typed.checking.signatures import BuiltIn, Operators, Signature
from compiler.languages.typed.types import BOOL, ERROR, FLOAT, INT, STR, VOID, Type
from compiler.source import Span
from compiler.visitor import Visitor

_LOGICAL = {"and": "and", "&&": "and", "or": "or", "||": "or"}
_LONGEST_ADVISED = 14  # characters
_LITERAL_TYPES = {bool: BOOL, int: INT, float: FLOAT, str: STR}


class ExpressionChecker(NameChecker, Visitor[Any]):
    prefix_operators: ClassVar[Operators]
    binary_operators: ClassVar[Operators]
    widens: ClassVar[bool]  # an integer to a float, wherever one is needed
    conversions: ClassVar[dict[Type, str]]  # the built-in that a message recommends for getting this type

    def expression(self, node: syntax.Node, expected: Type | None = None) -> tree.Expression:
        checked: tree.Expression = self.visit_with(node, expected)
        return checked

    def value(self, node: syntax.Node, expected: Type | None = None) -> tree.Expression:
        """An expression that must not be void."""
        checked: tree.Expression = self.visit_with(node, expected)
        if checked.type is VOID:
            return self.error("type", "this call is void, so it has no value to use", node.span, checked)
        return checked

    def expect(self, node: syntax.Node, wanted: Type, what: str) -> tree.Expression:
        return self.convert(self.value(node, wanted), wanted, what)

    def condition(self, node: syntax.Node) -> tree.Expression:
        return self.expect(node, BOOL, "a condition")

    def convert(self, value: tree.Expression, wanted: Type, what: str) -> tree.Expression:
        if ERROR in (value.type, wanted):
            return value
        if self.fits(value.type, wanted):
            return widened(value, wanted)
        message = f"{what} must be {self.spell(wanted)}, not {self.spell(value.type)}"
        if wanted in self.conversions and value.type in (INT, FLOAT):
            message += f"; convert it with {self.conversions[wanted]}(...)"
        return self.error("type", message, value.span, value)

    def fits(self, found: Type, wanted: Type) -> bool:
        return found == wanted or (self.widens and found is INT and wanted is FLOAT)

    # Leaves

    def visit_Literal(self, node: syntax.Literal, expected: Type | None) -> tree.Expression:
        literal_type = _LITERAL_TYPES[type(node.value)]
        if literal_type is INT and not self.dialect.fits(int(node.value)):
            message = f"{quote(self.report.source.excerpt(node.span))} does not fit in {self.spell(INT)}"
            return self.error("range", f"{message}, which has {self.dialect.bits} bits", node.span)
        return tree.Constant(literal_type, node.span, node.value)

    def visit_Name(self, node: syntax.Name, expected: Type | None) -> tree.Expression:
        symbol = self.resolve(node)
        if isinstance(symbol, tree.Variable):
            return tree.Load(symbol.type, node.span, symbol)
        if isinstance(symbol, BuiltInConstant):
            return tree.Constant(FLOAT, node.span, symbol.value)
        if isinstance(symbol, Unknown):
            return invalid(node.span)
        return self.error("not-a-value", f"{quote(node.text)} is a function; it can only be called", node.span)

    def visit_Parenthesised(self, node: syntax.Parenthesised, expected: Type | None) -> tree.Expression:
        return self.expression(node.inner, expected)

    # Operators

    def visit_Unary(self, node: syntax.Unary, expected: Type | None) -> tree.Expression:
        operand = node.operand
        if node.operator == "-" and isinstance(operand, syntax.Literal) and type(operand.value) in (int, float):
            # The sign belongs to the literal: without it the smallest integer would be out of range.
            return self.visit_Literal(syntax.Literal(node.span, -1 * operand.value), expected)
        signatures = self.prefix_operators[node.operator]
        return self.overload(node.operator, signatures, [self.value(operand)], node.span, node.span)

    def visit_Binary(self, node: syntax.Binary, expected: Type | None) -> tree.Expression:
        left, right = self.value(node.left), self.value(node.right)
        if node.operator.text not in _LOGICAL:
            return self.binary(node.operator, left, right, node.span)
        if left.type is not BOOL or right.type is not BOOL:
            what = f"an operand of {quote(node.operator.text)}"
            left, right = self.convert(left, BOOL, what), self.convert(right, BOOL, what)
        if _LOGICAL[node.operator.text] == "and":
            return tree.Conditional(BOOL, node.span, left, right, tree.Constant(BOOL, node.span, False), "and")
        return tree.Conditional(BOOL, node.span, left, tree.Constant(BOOL, node.span, True), right, "or")

    def binary(
        self, operator: syntax.Name, left: tree.Expression, right: tree.Expression, span: Span
    ) -> tree.Expression:
        return self.overload(operator.text, self.binary_operators[operator.text], [left, right], span, operator.span)

    def overload(
        self, name: str, signatures: Sequence[Signature], arguments: list[tree.Expression], span: Span, blame: Span
    ) -> tree.Expression:
        """Apply the first signature that the arguments fit."""
        types = tuple([argument.type for argument in arguments])
        if ERROR in types:
            return invalid(span, *arguments)
        for signature in signatures:
            wanted = signature.parameters_for(len(types))
            if wanted == types:
                return apply(signature, arguments, span)
            if len(wanted) == len(types) and all(map(self.fits, types, wanted)):
                return apply(signature, list(map(widened, arguments, wanted)), span)
        *others, last = [self.spell_all(each.parameters, each.repeats) for each in signatures]
        choices = f"{', '.join(others)} or {last}" if others else last
        message = f"{quote(name)} takes {choices}, not {self.spell_all(types)}{self.advise(signatures, arguments)}"
        return self.error("type", message, blame, *arguments)

    def advise(self, signatures: Sequence[Signature], arguments: list[tree.Expression]) -> str:
        """The end of the message about arguments that fit none of the signatures."""
        return ""

    def written(self, value: tree.Expression | syntax.Node) -> str:
        """An expression as advice shows it."""
        excerpt = self.report.source.excerpt(value.span)
        return excerpt if len(excerpt) <= _LONGEST_ADVISED else "..."

    def spell_all(self, types: Iterable[Type], repeats: bool = False) -> str:
        spelled = [self.spell(type) for type in types]
        if repeats:
            spelled.append("...")
        return f"({', '.join(spelled)})"

    # Assignments

    def visit_Assignment(self, node: syntax.Assignment, expected: Type | None) -> tree.Expression:
        target = self.target(node.target)
        if node.operator.text == "=":
            value = self.value(node.value, target.type)
        else:
            operator = syntax.Name(node.operator.span, node.operator.text.removesuffix("="))
            old = tree.Load(target.type, target.span, target.variable) if isinstance(target, tree.Load) else target
            value = self.binary(operator, old, self.value(node.value), node.span)
        if value.type is not target.type:
            what = f"a value for {quote(self.report.source.excerpt(node.target.span))}"
            value = self.convert(value, target.type, what)
        return tree.Assign(target.type, node.span, target, value)

    def target(self, node: syntax.Node) -> tree.Expression:
        """An expression that is assigned to."""
        if isinstance(node, syntax.Name):
            self.resolve(node, is_assigned=True)
        target, root = self.value(node), node
        while isinstance(root, syntax.Member | syntax.Index | syntax.Parenthesised):
            root = root.inner if isinstance(root, syntax.Parenthesised) else root.base
        if target.type is ERROR:
            return target
        if isinstance(root, syntax.Name) and isinstance(variable := self.find(root.text), tree.Variable):
            may_assign = variable.kind == "variable" or self.may_assign(variable, node.span)
            return target if may_assign else invalid(node.span)
        written = quote(self.report.source.excerpt(node.span))
        return self.error("not-assignable", f"{written} is not a variable, so it cannot be changed", node.span, target)

    def may_assign(self, variable: tree.Variable, span: Span) -> bool:
        """Whether this constant or parameter can be changed; if not, says so."""
        self.error("read-only", f"{quote(variable.name)} is a {variable.kind}, so it cannot be changed", span)
        return False

    # Calls

    def visit_Call(self, node: syntax.Call, expected: Type | None) -> tree.Expression:
        if not isinstance(node.callee, syntax.Name):
            if self.expression(node.callee).type is not ERROR:
                self.error("not-a-function", "only the name of a function can be called", node.callee.span)
            return self.failed_call(node)
        symbol = self.resolve(node.callee)
        if isinstance(symbol, tree.Function):
            return self.call(symbol, node)
        if isinstance(symbol, BuiltIn):
            return self.call_built_in(symbol, node, expected)
        if not isinstance(symbol, Unknown):
            self.error("not-a-function", f"{quote(node.callee.text)} is not a function", node.callee.span)
        return self.failed_call(node)

    def failed_call(self, node: syntax.Call | syntax.Input) -> tree.Expression:
        return invalid(node.span, *[self.expression(argument, ERROR) for argument in node.arguments])

    def has_arguments(self, name: str, node: syntax.Call | syntax.Input, count: int) -> bool:
        """Whether the call has this many arguments; if not, says so."""
        if len(node.arguments) != count:
            message = f"{quote(name)} takes {count_arguments(count)}, not {len(node.arguments)}"
            self.error("argument-count", message, node.span)
        return len(node.arguments) == count

    def call(self, function: tree.Function, node: syntax.Call) -> tree.Expression:
        if not self.has_arguments(function.name, node, len(function.parameters)):
            return self.failed_call(node)
        arguments = [
            self.expect(argument, parameter.type, f"argument {quote(parameter.name)} of {quote(function.name)}")
            for argument, parameter in zip(node.arguments, function.parameters, strict=True)
        ]
        return tree.Call(function.result, node.span, function, arguments)

    def call_built_in(self, built_in: BuiltIn, node: syntax.Call, expected: Type | None) -> tree.Expression:
        first, *others = built_in.signatures
        if not first.repeats and not self.has_arguments(built_in.name, node, len(first.parameters)):
            return self.failed_call(node)
        arguments = [
            self.value(argument, None if others else first.parameters[position])
            for position, argument in enumerate(node.arguments)
        ]
        return self.overload(built_in.name, built_in.signatures, arguments, node.span, node.span)


def widened(value: tree.Expression, wanted: Type) -> tree.Expression:
    if value.type is INT and wanted is FLOAT:
        return tree.Primitive(FLOAT, value.span, "int_to_float", [value])
    return value


def apply(signature: Signature, arguments: list[tree.Expression], span: Span) -> tree.Expression:
    if signature.repeats:
        while len(arguments) > 1:  # in pairs, so that a thousand arguments do not make a tree a thousand high
            pairs = [arguments[start : start + 2] for start in range(0, len(arguments), 2)]
            arguments = [
                tree.Primitive(signature.result, span, signature.primitives, pair) if len(pair) == 2 else pair[0]
                for pair in pairs
            ]
        return arguments[0]
    if not signature.primitives:
        return arguments[0]
    *first, last = signature.primitives.split()
    for name in first:
        arguments = [tree.Primitive(arguments[0].type, span, name, arguments)]
    return tree.Primitive(signature.result, span, last, arguments)


def as_text(value: tree.Expression) -> tree.Expression:
    return value if value.type in (STR, ERROR) else tree.Format(STR, value.span, value)


def text(characters: str, span: Span) -> tree.Constant:
    return tree.Constant(STR, span, characters)


def read_line(span: Span, result: Type, parser: str | None) -> tree.Expression:
    """A line of input, through the primitive `parser` if there is one."""
    line = tree.Primitive(STR, span, "read_line", [])
    return tree.Primitive(result, span, parser, [line]) if parser else line
