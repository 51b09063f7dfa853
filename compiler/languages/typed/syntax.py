"""The syntax tree of the typed languages: what the three grammars build, and the checkers read.

It is the program as written. Names are text, operators are their spellings, and nothing has a type yet. Each language
uses the nodes that it has constructs for.
"""

from __future__ import annotations

from dataclasses import dataclass

from compiler.languages.typed.types import Scalar
from compiler.source import Span

# Nobody compares or prints these nodes, and every method that a dataclass generates adds to the start-up time.


@dataclass(eq=False, repr=False)
class Node:
    """Any piece of a program."""

    span: Span


# Expressions


@dataclass(eq=False, repr=False)
class Name(Node):
    """A name, or the spelling of an operator."""

    text: str


@dataclass(eq=False, repr=False)
class Literal(Node):
    """A number, a string or a truth value."""

    value: int | float | bool | str


@dataclass(eq=False, repr=False)
class Parenthesised(Node):
    """`(inner)`"""

    inner: Node


@dataclass(eq=False, repr=False)
class Unary(Node):
    """`-operand` and the like."""

    operator: str
    operand: Node


@dataclass(eq=False, repr=False)
class Binary(Node):
    """`left + right` and the like."""

    left: Node
    operator: Name
    right: Node


@dataclass(eq=False, repr=False)
class Choice(Node):
    """`condition ? then : otherwise`"""

    condition: Node
    then: Node
    otherwise: Node


@dataclass(eq=False, repr=False)
class Assignment(Node):
    """`target = value`, or `+=` and the like."""

    target: Node
    operator: Name
    value: Node


@dataclass(eq=False, repr=False)
class Increment(Node):
    """`++` or `--`."""

    operator: str
    target: Node
    is_postfix: bool


@dataclass(eq=False, repr=False)
class Call(Node):
    """`callee(arguments)`"""

    callee: Node
    arguments: list[Node]


@dataclass(eq=False, repr=False)
class Input(Node):
    """`input(...)` or `ПРИЕМ_СИГНАЛА(...)`"""

    arguments: list[Node]


@dataclass(eq=False, repr=False)
class Output(Node):
    """`print(...)` or `ИЗЛУЧАТЬ(...)`"""

    arguments: list[Node]


@dataclass(eq=False, repr=False)
class Member(Node):
    """`base.name`"""

    base: Node
    name: Name


@dataclass(eq=False, repr=False)
class Index(Node):
    """`base[index]`"""

    base: Node
    index: Node


@dataclass(eq=False, repr=False)
class ArrayLiteral(Node):
    """`[elements]`"""

    elements: list[Node]


@dataclass(eq=False, repr=False)
class StructLiteral(Node):
    """`Name { field: value, ... }`, with or without the name."""

    name: Name | None
    fields: list[tuple[Name, Node]]


# Declarations


@dataclass(eq=False, repr=False)
class TypeName(Node):
    """A scalar or a struct, and how many `[]` follow it. There is no `base` where the type was left out."""

    base: Scalar | Name | None
    dimensions: int = 0


@dataclass(eq=False, repr=False)
class Declaration(Node):
    """`name: type`, perhaps with a value."""

    kind: str  # "variable", "constant", "parameter" or "field"
    name: Name
    type: TypeName
    value: Node | None = None


@dataclass(eq=False, repr=False)
class FunctionDeclaration(Node):
    """A function, or its prototype."""

    name: Name
    parameters: list[Declaration]
    result: TypeName
    body: Block | None  # a prototype has none


@dataclass(eq=False, repr=False)
class StructDeclaration(Node):
    """`struct name { fields }`"""

    name: Name
    fields: list[Declaration | Skipped]


# Statements


@dataclass(eq=False, repr=False)
class Block(Node):
    """Statements in braces, or a whole program."""

    statements: list[Node]


@dataclass(eq=False, repr=False)
class ExpressionStatement(Node):
    """`expression;`"""

    expression: Node


@dataclass(eq=False, repr=False)
class If(Node):
    """A whole chain: each arm is a condition and a block."""

    arms: list[tuple[Node, Block]]
    otherwise: Block | None


@dataclass(eq=False, repr=False)
class Loop(Node):
    """A `for`, or a `while`, which has only the condition."""

    initial: Node | None
    condition: Node | None
    update: Node | None
    body: Block


@dataclass(eq=False, repr=False)
class Switch(Node):
    """Each case is a label and its statements; `default` has no label."""

    subject: Node
    cases: list[tuple[Node | None, list[Node]]]


@dataclass(eq=False, repr=False)
class Jump(Node):
    """`break;` or `continue;`"""

    kind: str  # "break" or "continue"


@dataclass(eq=False, repr=False)
class Return(Node):
    """`return;` or `return value;`"""

    value: Node | None


@dataclass(eq=False, repr=False)
class Skipped(Node):
    """Text that the parser gave up on after reporting it, with the names that it seems to declare.

    As the condition of an `If` arm, it stands for the head of any statement or function whose block could still be
    parsed.
    """

    declares: list[Name]
