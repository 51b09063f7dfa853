"""The checked tree of func, nova and StarLight, which the evaluator runs and the lowering translates.

Nothing is left to decide here. Names are resolved to symbols, so scopes are gone; conversions are explicit; operators
and built-ins are primitives of the typed machine, by name; `and` and `or` are conditionals. Parts of a node are
evaluated from left to right, in the order of its fields. Structs and arrays are values: no two variables ever appear to
share one.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from compiler.languages.typed.types import Type
from compiler.source import Source, Span
from machine.typed.dialects import Dialect

# Symbols


@dataclass(eq=False, repr=False)
class Variable:
    """A variable, constant or parameter. Names may repeat; the object is the identity.

    A global has no `owner`. A local is `captured` when a function nested in its owner uses it. Functions are not
    values, so that always means the copy in the owner's most recent call that is still running. Locals are assigned
    before they are read, but one that `may_be_unset`, or such a global, must be tested at each read, also the read
    implied by assigning to a part of it.
    """

    name: str
    type: Type
    span: Span
    owner: Function | None = field(default=None, repr=False)
    kind: str = "variable"  # or "constant", or "parameter"
    captured: bool = False
    may_be_unset: bool = False


@dataclass(eq=False, repr=False)
class Function:
    """A function. Names may repeat. Control never reaches the end of `body` unless the result is void."""

    name: str
    result: Type
    span: Span
    parameters: list[Variable] = field(default_factory=list)
    locals: list[Variable] = field(default_factory=list)  # of all its blocks, without the parameters
    body: list[Statement] = field(default_factory=list)
    parent: Function | None = field(default=None, repr=False)  # the function that it is declared in


# Expressions


@dataclass(eq=False, repr=False)
class Expression:
    """The span covers the whole expression as written: func quotes it in a run-time error."""

    type: Type
    span: Span

    def operands(self) -> list[Expression]:
        """The expressions directly in this one, from left to right."""
        return []


@dataclass(eq=False, repr=False)
class Constant(Expression):
    """A scalar known at once."""

    value: int | float | bool | str


@dataclass(eq=False, repr=False)
class Load(Expression):
    """The value of a variable."""

    variable: Variable


@dataclass(eq=False, repr=False)
class Field(Expression):
    """A field of a struct, by its position in the declaration."""

    base: Expression
    position: int

    def operands(self) -> list[Expression]:
        return [self.base]


@dataclass(eq=False, repr=False)
class Element(Expression):
    """An element of an array; a bad index is a run-time error."""

    base: Expression
    index: Expression

    def operands(self) -> list[Expression]:
        return [self.base, self.index]


@dataclass(eq=False, repr=False)
class Assign(Expression):
    """Yields the stored value. `target` is a `Load` under any number of `Field`s and `Element`s.

    First come the target's indexes, then the value; only then is the variable touched and are the indexes checked.
    """

    target: Expression
    value: Expression

    def operands(self) -> list[Expression]:
        return [self.target, self.value]


@dataclass(eq=False, repr=False)
class Increment(Expression):
    """Stores `operation(target, 1)` in a target like `Assign`'s, whose indexes are evaluated once."""

    target: Expression
    operation: str
    yields_old: bool

    def operands(self) -> list[Expression]:
        return [self.target]


@dataclass(eq=False, repr=False)
class Primitive(Expression):
    """An operation from the typed machine's table of primitives, `read_line` or `has_input`.

    It changes no value: `append` and `extend` give new arrays here.
    """

    name: str
    arguments: list[Expression]

    def operands(self) -> list[Expression]:
        return self.arguments


@dataclass(eq=False, repr=False)
class Call(Expression):
    """Arguments are passed by value."""

    function: Function = field(repr=False)
    arguments: list[Expression]

    def operands(self) -> list[Expression]:
        return self.arguments


@dataclass(eq=False, repr=False)
class Conditional(Expression):
    """Evaluates only the arm that the boolean `condition` chooses."""

    condition: Expression
    then: Expression
    otherwise: Expression
    written_as: str = "?"  # or "and", whose `otherwise` is false, or "or", whose `then` is true

    def operands(self) -> list[Expression]:
        return [self.condition, self.then, self.otherwise]


@dataclass(eq=False, repr=False)
class MakeStruct(Expression):
    """`values` are in source order; `positions` says which field each one fills."""

    values: list[Expression]
    positions: list[int]

    def operands(self) -> list[Expression]:
        return self.values


@dataclass(eq=False, repr=False)
class MakeArray(Expression):
    """An array of these elements."""

    elements: list[Expression]

    def operands(self) -> list[Expression]:
        return self.elements


@dataclass(eq=False, repr=False)
class Format(Expression):
    """The text that the language prints for a value of any type but string."""

    value: Expression

    def operands(self) -> list[Expression]:
        return [self.value]


@dataclass(eq=False, repr=False)
class Print(Expression):
    """Evaluates all the strings in `parts`, then writes them. Spaces and the newline are among them. It is void."""

    parts: list[Expression]

    def operands(self) -> list[Expression]:
        return self.parts


@dataclass(eq=False, repr=False)
class Sequence(Expression):
    """Evaluates `first` for its effects alone, and yields `second`."""

    first: Expression
    second: Expression

    def operands(self) -> list[Expression]:
        return [self.first, self.second]


# Statements


@dataclass(eq=False, repr=False)
class Statement:
    """Something done for its effect."""

    span: Span

    def expressions(self) -> list[Expression]:
        """Those directly in this statement."""
        return []

    def blocks(self) -> list[list[Statement]]:
        return []


@dataclass(eq=False, repr=False)
class Evaluate(Statement):
    """Evaluates an expression and drops its value."""

    expression: Expression

    def expressions(self) -> list[Expression]:
        return [self.expression]


@dataclass(eq=False, repr=False)
class Unset(Statement):
    """Takes the value from a variable that `may_be_unset`."""

    variable: Variable


@dataclass(eq=False, repr=False)
class If(Statement):
    """Runs the body of the first arm whose condition holds. A chain is one node, however long."""

    arms: list[tuple[Expression, list[Statement]]]
    otherwise: list[Statement]

    def expressions(self) -> list[Expression]:
        return [condition for condition, _ in self.arms]

    def blocks(self) -> list[list[Statement]]:
        return [*(body for _, body in self.arms), self.otherwise]


@dataclass(eq=False, repr=False)
class Loop(Statement):
    """While `condition` holds, runs `body` and then `update`, where `Continue` also goes."""

    condition: Expression
    body: list[Statement]
    update: list[Statement]

    def expressions(self) -> list[Expression]:
        return [self.condition]

    def blocks(self) -> list[list[Statement]]:
        return [self.body, self.update]


@dataclass(eq=False, repr=False)
class Switch(Statement):
    """Enters the case whose label equals `subject`, or else the last one if its label is None. Cases fall through."""

    subject: Expression
    cases: list[tuple[Constant | None, list[Statement]]]

    def expressions(self) -> list[Expression]:
        return [self.subject]

    def blocks(self) -> list[list[Statement]]:
        return [body for _, body in self.cases]


@dataclass(eq=False, repr=False)
class Break(Statement):
    """Leaves the nearest `Loop` or `Switch`."""


@dataclass(eq=False, repr=False)
class Continue(Statement):
    """Goes to the update of the nearest `Loop`."""


@dataclass(eq=False, repr=False)
class Return(Statement):
    """Leaves the function; there is a value unless that is void."""

    value: Expression | None

    def expressions(self) -> list[Expression]:
        return [self.value] if self.value else []


@dataclass(eq=False, repr=False)
class Program:
    """`main` sets the globals and does all the rest. It is never called; `functions` has the others, nested or not."""

    dialect: Dialect = field(repr=False)
    source: Source = field(repr=False)
    globals: list[Variable]
    functions: list[Function]
    main: Function


INPUT_PRIMITIVES = ("read_line", "has_input")


def statements_in(body: list[Statement]) -> list[Statement]:
    """The statements and all that are nested in them, in no particular order."""
    statements = list(body)
    for statement in statements:
        for block in statement.blocks():
            statements += block
    return statements


def expressions_in(roots: list[Expression]) -> list[Expression]:
    """The expressions and all that are nested in them, in no particular order."""
    expressions = list(roots)
    for expression in expressions:
        expressions += expression.operands()
    return expressions


def variable_of(target: Expression) -> Variable | None:
    """The variable that the expression is, or is a part of."""
    while isinstance(target, Field | Element):
        target = target.base
    return target.variable if isinstance(target, Load) else None
