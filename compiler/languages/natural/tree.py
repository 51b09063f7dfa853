"""The tree that imp and alpha share. An alpha program is one without procedures.

The grammars build it; the checker then ties each `Name` to its `Declaration` and each `Call` to its `Procedure`, so
that lowering and evaluation need no scopes.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from compiler.source import Span


class Role(Enum):
    """How a name came to be declared."""

    LOCAL = "local"
    ITERATOR = "iterator"
    PARAMETER = "parameter"  # unmarked or `T`
    INPUT = "I"
    OUTPUT = "O"


@dataclass(eq=False)
class Number:
    value: int
    span: Span


@dataclass(eq=False)
class Declaration:
    """A variable. An array parameter has no `bounds`: it takes those of its argument."""

    name: str
    role: Role
    span: Span
    is_array: bool = False
    bounds: tuple[int, int] | None = None


@dataclass(eq=False)
class Name:
    name: str
    span: Span
    declaration: Declaration = field(init=False, repr=False)


@dataclass(eq=False)
class Element:
    array: Name
    index: Name | Number
    span: Span


Identifier = Name | Element
Value = Number | Name | Element


@dataclass(eq=False)
class Binary:
    """Arithmetic in an assignment, or the comparison that is a condition. `operator` is as written."""

    left: Value
    operator: str
    right: Value
    span: Span


@dataclass(eq=False)
class Assign:
    target: Identifier
    expression: Binary | Value
    span: Span


@dataclass(eq=False)
class If:
    condition: Binary
    then: list[Command]
    otherwise: list[Command]
    span: Span


@dataclass(eq=False)
class While:
    condition: Binary
    body: list[Command]
    span: Span


@dataclass(eq=False)
class Repeat:
    body: list[Command]
    until: Binary
    span: Span


@dataclass(eq=False)
class For:
    iterator: Declaration
    first: Value
    last: Value
    descending: bool
    body: list[Command]
    span: Span


@dataclass(eq=False)
class Call:
    name: str
    arguments: list[Name]
    span: Span
    procedure: Procedure = field(init=False, repr=False)


@dataclass(eq=False)
class Read:
    target: Identifier
    span: Span


@dataclass(eq=False)
class Write:
    value: Value
    span: Span


@dataclass(eq=False)
class Broken:
    """Stands for a command with a syntax error, and keeps the commands inside it for the checker."""

    body: list[Command]
    span: Span


Command = Assign | If | While | Repeat | For | Call | Read | Write | Broken


@dataclass(eq=False)
class Procedure:
    """`span` is that of the name, or of the word that opens the main program; `end` is that of its `END`."""

    name: str
    parameters: list[Declaration]
    span: Span
    declarations: list[Declaration]
    body: list[Command]
    end: Span


@dataclass(eq=False)
class Program:
    language: str
    procedures: list[Procedure]
    main: Procedure
