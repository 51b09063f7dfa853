"""The expressions that only nova has: structs, arrays, `?:`, `++`, and its input, output and generic built-ins.

`input()`, `[]` and a struct literal without a name take their type from the context, which reaches them as `expected`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.expressions import ExpressionChecker, as_text, read_line, text
from compiler.languages.typed.checking.names import invalid
from compiler.languages.typed.checking.signatures import BuiltIn, Signature
from compiler.languages.typed.nova import library
from compiler.languages.typed.nova.lexer import TYPE_NAMES
from compiler.languages.typed.types import BOOL, ERROR, FLOAT, INT, STR, VOID, ArrayType, StructType, Type
from compiler.source import Span
from machine.typed.dialects import NOVA


class NovaExpressionChecker(ExpressionChecker):
    dialect = NOVA
    type_names = TYPE_NAMES
    built_ins = library.BUILT_INS
    prefix_operators = library.PREFIX_OPERATORS
    binary_operators = library.BINARY_OPERATORS
    widens = False
    conversions = {INT: "toInt", FLOAT: "toFloat", STR: "toString"}
    declaration = "let {name}:int = 0;"

    def __init__(self, report: Report, skipped_names: Iterable[str]) -> None:
        super().__init__(report, skipped_names)
        self.structs: dict[str, StructType] = {}
        self.positions: dict[StructType, dict[str, int]] = {}  # of the fields, by key

    def key(self, name: str) -> str:
        return name.lower()

    def may_assign(self, variable: tree.Variable, span: Span) -> bool:
        return variable.kind == "parameter" or super().may_assign(variable, span)

    def advise(self, signatures: Sequence[Signature], arguments: list[tree.Expression]) -> str:
        """Nothing converts by itself, so say how to make the arguments a str or a float like the others."""
        types = [argument.type for argument in arguments]
        for signature in signatures:
            wanted = signature.parameters_for(len(types))
            pairs = [
                (argument, type) for argument, type in zip(arguments, wanted, strict=False) if argument.type != type
            ]
            is_joining = signature.primitives == "concat" and STR in types
            if pairs and (is_joining or all((argument.type, type) == (INT, FLOAT) for argument, type in pairs)):
                argument, type = pairs[0]
                is_number = isinstance(argument, tree.Constant) and type is FLOAT
                written = self.written(argument)
                return f"; write {quote(f'{written}.0' if is_number else f'{self.conversions[type]}({written})')}"
        return ""

    def visit_Choice(self, node: syntax.Choice, expected: Type | None) -> tree.Expression:
        condition = self.condition(node.condition)
        then, otherwise = self.value(node.then, expected), self.value(node.otherwise, expected)
        if then.type == otherwise.type or ERROR in (then.type, otherwise.type):
            type = then.type if then.type == otherwise.type else ERROR
            return tree.Conditional(type, node.span, condition, then, otherwise)
        message = f"the arms of '?:' must have one type, not {self.spell(then.type)} and {self.spell(otherwise.type)}"
        return self.error("type", message, node.otherwise.span, condition, then, otherwise)

    def visit_Increment(self, node: syntax.Increment, expected: Type | None) -> tree.Expression:
        target = self.target(node.target)
        if target.type not in (INT, ERROR):
            return self.error(
                "type", f"'{node.operator}' takes an int, not {self.spell(target.type)}", node.span, target
            )
        return tree.Increment(target.type, node.span, target, library.STEPS[node.operator], node.is_postfix)

    # Arrays

    def binary(
        self, operator: syntax.Name, left: tree.Expression, right: tree.Expression, span: Span
    ) -> tree.Expression:
        if operator.text != "+" or not isinstance(left.type, ArrayType) or right.type is ERROR:
            return super().binary(operator, left, right, span)
        if left.type == right.type:
            return tree.Primitive(left.type, span, "extend", [left, right])
        message = f"'+' joins two arrays of one type, not {self.spell(left.type)} and {self.spell(right.type)}"
        if right.type == left.type.element:
            message += f"; write {quote(f'append({self.written(left)}, {self.written(right)})')}"
        return self.error("type", message, operator.span, left, right)

    def visit_Index(self, node: syntax.Index, expected: Type | None) -> tree.Expression:
        base = self.value(node.base)
        index = self.convert(self.value(node.index), INT, "an index")
        if isinstance(base.type, ArrayType):
            return tree.Element(base.type.element, node.span, base, index)
        if base.type is not ERROR:
            hint = "; use substring(text, index, 1)" if base.type is STR else ""
            self.error("type", f"only an array can be indexed, not {self.spell(base.type)}{hint}", node.base.span)
        return invalid(node.span, base, index)

    def visit_ArrayLiteral(self, node: syntax.ArrayLiteral, expected: Type | None) -> tree.Expression:
        element_type = _element_type(expected)
        elements = []
        for element in node.elements:
            elements.append(self.expect(element, element_type, "an element") if element_type else self.value(element))
            element_type = element_type or elements[0].type
        if element_type is None:
            message = f"'[]' is an array, but {self.spell(expected)} is needed here" if expected else ""
            return self.error("type", message or "nothing here gives '[]' a type", node.span)
        if element_type is ERROR:
            return invalid(node.span, *elements)
        return tree.MakeArray(ArrayType(element_type), node.span, elements)

    # Structs

    def struct_named(self, name: syntax.Name) -> Type:
        struct = self.structs.get(self.key(name.text))
        if struct is None and self.key(name.text) not in self.skipped_names:
            known = [*TYPE_NAMES.values(), *(each.name for each in self.structs.values())]
            self.error("undeclared", f"there is no type {quote(name.text)}{self.near(name.text, known)}", name.span)
        return struct or ERROR

    def field_position(self, struct: StructType, name: syntax.Name) -> int | None:
        position = self.positions[struct].get(self.key(name.text))
        if position is None and self.key(name.text) not in self.skipped_names:
            hint = self.near(name.text, (field for field, _ in struct.fields))
            self.error("field", f"{struct.name} has no field {quote(name.text)}{hint}", name.span)
        return position

    def visit_Member(self, node: syntax.Member, expected: Type | None) -> tree.Expression:
        base = self.value(node.base)
        if isinstance(base.type, StructType):
            position = self.field_position(base.type, node.name)
            if position is not None:
                return tree.Field(base.type.fields[position][1], node.span, base, position)
        elif base.type is not ERROR:
            hint = "; use length(...)" if self.key(node.name.text) == "length" else ""
            self.error("type", f"only a struct has fields, not {self.spell(base.type)}{hint}", node.name.span)
        return invalid(node.span, base)

    def visit_StructLiteral(self, node: syntax.StructLiteral, expected: Type | None) -> tree.Expression:
        struct = self.struct_named(node.name) if node.name else expected
        if not isinstance(struct, StructType):
            if struct is None:
                self.error(
                    "type", "nothing here gives this struct literal a type; write its name before '{'", node.span
                )
            elif struct is not ERROR:
                self.error("type", f"this is a struct, but {self.spell(struct)} is needed here", node.span)
            return invalid(node.span, *[self.value(value, ERROR) for _, value in node.fields])
        values: dict[int, tree.Expression] = {}
        is_misnamed = False
        for name, value in node.fields:
            position = self.field_position(struct, name)
            if position is not None and position not in values:
                values[position] = self.field_value(value, *struct.fields[position])
                continue
            if position is not None:
                self.error("field", f"field {quote(name.text)} is given twice", name.span)
            self.value(value, ERROR)
            is_misnamed = True
        missing = [quote(name) for position, (name, _) in enumerate(struct.fields) if position not in values]
        if missing and not is_misnamed:
            self.error("field", f"this {struct.name} lacks {', '.join(missing)}", node.span)
        return tree.MakeStruct(struct, node.span, list(values.values()), list(values))

    def field_value(self, node: syntax.Node, name: str, type: Type) -> tree.Expression:
        value = self.value(node, type)
        # The one implicit conversion, which the language's first example depends on.
        if (
            type is INT
            and value.type is FLOAT
            and isinstance(value, tree.Constant)
            and not isinstance(node, syntax.Call)
        ):
            number = float(value.value)
            if number.is_integer() and NOVA.fits(int(number)):
                self.report.warning("conversion", f"field {quote(name)} is an int; write {int(number)}", node.span)
                return tree.Constant(INT, value.span, int(number))
        return self.convert(value, type, f"field {quote(name)}")

    # Built-ins

    def call_built_in(self, built_in: BuiltIn, node: syntax.Call, expected: Type | None) -> tree.Expression:
        if built_in.signatures:
            return super().call_built_in(built_in, node, expected)
        if built_in.name == "write":
            return tree.Print(VOID, node.span, self.printed(node))
        if not self.has_arguments(built_in.name, node, library.ARGUMENT_COUNTS[built_in.name]):
            return self.failed_call(node)
        if built_in.name in ("append", "slice"):
            return self.resized_array(built_in.name, node)
        if built_in.name == "array":
            return self.filled_array(node, expected)
        argument = self.value(node.arguments[0])
        if built_in.name == "toString":
            return as_text(argument)
        if built_in.name in library.TYPE_TESTS:
            answer = tree.Constant(BOOL, node.span, argument.type is library.TYPE_TESTS[built_in.name])
            return tree.Sequence(BOOL, node.span, argument, answer)
        if argument.type in (STR, ERROR) or isinstance(argument.type, ArrayType):
            return tree.Primitive(INT, node.span, "length_s" if argument.type is STR else "length", [argument])
        return self.error(
            "type", f"'length' takes a str or an array, not {self.spell(argument.type)}", node.span, argument
        )

    def filled_array(self, node: syntax.Call, expected: Type | None) -> tree.Expression:
        count = self.expect(node.arguments[0], INT, "the length of an array")
        value = self.value(node.arguments[1], _element_type(expected))
        return tree.Primitive(
            ERROR if value.type is ERROR else ArrayType(value.type), node.span, "fill", [count, value]
        )

    def resized_array(self, name: str, node: syntax.Call) -> tree.Expression:
        first, *rest = node.arguments
        array = self.value(first)
        if not isinstance(array.type, ArrayType):
            if array.type is not ERROR:
                hint = {"append": "; join strings with '+'", "slice": "; use substring(...)"}[name]
                message = f"'{name}' takes an array, not {self.spell(array.type)}"
                self.error("type", message + (hint if array.type is STR else ""), first.span)
            return invalid(node.span, array, *[self.value(argument, ERROR) for argument in rest])
        if name == "append":
            others = [self.expect(rest[0], array.type.element, "the new element")]
        else:
            others = [self.expect(rest[0], INT, "the start of a slice"), self.expect(rest[1], INT, "a count")]
        return tree.Primitive(array.type, node.span, name, [array, *others])

    def visit_Input(self, node: syntax.Input, expected: Type | None) -> tree.Expression:
        if len(node.arguments) > 1:
            self.error("argument-count", "'input' takes a prompt or nothing", node.span)
            return self.failed_call(node)
        type = expected if expected is not None and expected in library.PARSERS else STR
        line = read_line(node.span, type, library.PARSERS.get(type))
        if not node.arguments:
            return line
        prompt = tree.Print(VOID, node.span, [self.expect(node.arguments[0], STR, "a prompt")])
        return tree.Sequence(type, node.span, prompt, line)

    def visit_Output(self, node: syntax.Output, expected: Type | None) -> tree.Expression:
        return tree.Print(VOID, node.span, [*self.printed(node), text("\n", node.span)])

    def printed(self, node: syntax.Output | syntax.Call) -> list[tree.Expression]:
        parts: list[tree.Expression] = []
        previous: Type = STR
        for argument in node.arguments:
            value = self.value(argument)
            if STR not in (previous, value.type):
                parts.append(text(" ", node.span))
            parts.append(as_text(value))
            previous = value.type
        return parts


def _element_type(expected: Type | None) -> Type | None:
    if isinstance(expected, ArrayType):
        return expected.element
    return ERROR if expected is ERROR else None
