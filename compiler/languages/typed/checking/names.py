"""The first layer of the checker of nova and StarLight: declaring names and finding them.

The layers are `names`, `expressions` and `statements`; a language's own checker goes on top. Each mistake is reported
once: what is wrong gets the type `ERROR`, which every rule accepts in silence, and names from text that the parser
skipped are not doubted.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar, NamedTuple

from compiler.diagnostics import Report, quote, suggestion
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.scopes import Scopes
from compiler.languages.typed.checking.signatures import BuiltIn
from compiler.languages.typed.types import ERROR, VOID, ArrayType, Scalar, StructType, Type
from compiler.limits import MAX_ERRORS
from compiler.source import Span
from machine.typed.dialects import Dialect


class BuiltInConstant(NamedTuple):
    name: str
    value: float


class Unknown(NamedTuple):
    """A name whose declaration did not parse, so that any use of it may be right."""

    name: str


Symbol = tree.Variable | tree.Function | BuiltIn | BuiltInConstant | Unknown


class NameChecker:
    dialect: ClassVar[Dialect]
    type_names: ClassVar[dict[Scalar, str]]
    declaration: ClassVar[str]  # an example, for a `name`
    built_ins: ClassVar[list[BuiltIn | BuiltInConstant]]

    def __init__(self, report: Report, skipped_names: Iterable[str]) -> None:
        self.report = report
        self.skipped_names = {self.key(name) for name in skipped_names}
        self.scopes: Scopes[Symbol] = Scopes((self.key(symbol.name), symbol) for symbol in self.built_ins)
        self.main = tree.Function("main", VOID, report.source.span(0, 0))
        self.function = self.main  # the one being checked
        self.functions: list[tree.Function] = []
        self.globals: list[tree.Variable] = []
        self.undeclared: set[tuple[tree.Function, str]] = set()  # each name is reported once in a function

    def key(self, name: str) -> str:
        """What two spellings of one name have in common."""
        return name

    def spell(self, type: Type) -> str:
        """The type as a program would write it."""
        if isinstance(type, ArrayType):
            return self.spell(type.base) + "[]" * type.dimensions
        return type.name if isinstance(type, StructType) else self.type_names.get(type, "?")

    def error(self, kind: str, message: str, span: Span, *parts: tree.Expression) -> tree.Expression:
        """Report a mistake, and give a stand-in for the expression."""
        self.report.error(kind, message, span)
        return invalid(span, *parts)

    def declare(self, name: syntax.Name, symbol: Symbol) -> None:
        other = self.scopes.find_here(self.key(name.text))
        if isinstance(other, tree.Variable | tree.Function):
            # A function that is visible in its whole block is declared first, wherever it stands.
            first, second = sorted((other.span, name.span))
            self.error(
                "redeclared", f"{quote(name.text)} is already declared in this scope, on line {first.line}", second
            )
            symbol = Unknown(name.text)
        self.scopes.bind(self.key(name.text), symbol)

    def declare_unknown(self, names: Iterable[syntax.Name]) -> None:
        for name in names:
            if self.scopes.find_here(self.key(name.text)) is None:
                self.scopes.bind(self.key(name.text), Unknown(name.text))

    def new_local(self, name: syntax.Name, type: Type, kind: str = "variable") -> tree.Variable:
        variable = tree.Variable(name.text, type, name.span, self.function, kind)
        self.function.locals.append(variable)
        return variable

    def find(self, name: str) -> Symbol | None:
        return self.scopes.find(self.key(name))

    def resolve(self, name: syntax.Name, is_assigned: bool = False) -> Symbol:
        symbol = self.find(name.text)
        if symbol is None:
            key = self.key(name.text)
            if key not in self.skipped_names and (self.function, key) not in self.undeclared:
                self.undeclared.add((self.function, key))
                hint = self.hint(name) if self.wants_hints else ""
                if is_assigned and not hint:
                    hint = f"; declare it first, as in {quote(self.declaration.format(name=name.text))}"
                self.error("undeclared", f"{quote(name.text)} is not declared{hint}", name.span)
            return Unknown(name.text)
        if isinstance(symbol, tree.Variable) and symbol.owner not in (None, self.function):
            symbol.captured = True
        return symbol

    def hint(self, name: syntax.Name) -> str:
        """The end of the message about an undeclared name."""
        return self.near(name.text, (symbol.name for symbol in self.scopes.visible()))

    def near(self, name: str, known: Iterable[str]) -> str:
        """A name of one letter is near to any of two that has it, and one of two letters to many of three."""
        if len(name) < 3:
            known = [each for each in known if len(name) == 2 and each.startswith(name)]
        return suggestion(name, known) if self.wants_hints else ""

    @property
    def wants_hints(self) -> bool:
        """Looking for a near miss takes time, which is wasted on an error that will not be shown."""
        return self.report.error_count <= MAX_ERRORS


def invalid(span: Span, *parts: tree.Expression) -> tree.Expression:
    """Stands for a wrong expression. It keeps the parts, so that their assignments still count in `paths`."""
    return tree.Primitive(ERROR, span, "invalid", list(parts))
