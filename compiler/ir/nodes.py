"""The nodes of the IR: a module of functions, made of blocks, made of instructions.

An instruction is also the SSA value that it computes. Lowering puts every source variable in a `Region` and reaches it
with `load` and `store`; the `promote` pass turns those into values and phis. Nodes keep no use lists and no predecessor
lists: analyses derive them, so a pass cannot leave them stale.
"""

from __future__ import annotations

from _thread import allocate_lock
from collections.abc import Callable, Hashable, Iterable
from enum import Enum
from typing import Any, ClassVar, NamedTuple
from weakref import WeakValueDictionary

from compiler.source import Source, Span


class Type(Enum):
    """What a value is."""

    NAT = "nat"  # unbounded natural: imp and alpha
    INT = "int"  # signed integer; the width belongs to the operation
    FLOAT = "float"
    BOOL = "bool"
    STR = "str"
    OBJECT = "object"  # a struct or an array of the typed machine
    REF = "ref"  # names a region: a `Region` itself, or a reference parameter
    VOID = "void"

    __hash__ = object.__hash__  # that of `Enum` is written in Python, and types are in many keys


class Effect(Enum):
    """What an operation does besides yielding its value."""

    NONE = "none"  # the value depends on the arguments alone
    READS = "reads"  # it depends on memory too: may be dropped if unused, but not moved past a write
    ALLOCATES = "allocates"  # it yields a fresh object: may be dropped if unused, but two are never the same
    WRITES = "writes"  # it changes memory
    CONSOLE = "console"  # input or output; leaves memory alone
    CALL = "call"  # anything that the callee does
    CONTROL = "control"  # phis, parameters and terminators


class Operation(NamedTuple):
    """A row of the table of operations.

    `fold(attribute, *values)` computes the result from constant arguments, or gives None if it fails or declines.
    `can_fail` may be a test of the instruction, for operations that are safe with some arguments.
    """

    effect: Effect = Effect.NONE
    fold: Callable[..., int | float | str | None] | None = None
    commutative: bool = False
    can_fail: bool | Callable[[Instruction], bool] = False


class Const:
    """A constant. There is one object for each type and value, so `is` compares them. `0.0` and `-0.0` are two."""

    __slots__ = ("__weakref__", "type", "value")
    value: int | float | str
    type: Type

    _in_use: ClassVar[WeakValueDictionary[Hashable, Const]] = WeakValueDictionary()
    _lock = allocate_lock()  # two threads must not both make the first of a kind

    def __new__(cls, value: int | float | str, type: Type = Type.NAT) -> Const:
        key = (repr(value) if isinstance(value, float) else value, type)
        constant = cls._in_use.get(key)
        if constant is None:
            constant = super().__new__(cls)
            constant.type = type
            # Python takes 1 and True for one key, so what is kept must not depend on which came first.
            if isinstance(value, int):
                value = bool(value) if type is Type.BOOL else int(value)
            constant.value = value
            with cls._lock:
                constant = cls._in_use.setdefault(key, constant)
        return constant

    def __repr__(self) -> str:
        return f"Const({self.value!r}, {self.type})"


class Region:
    """Memory for one variable: cells `first` to `last` of type `holds`. A scalar has the one cell 0.

    Distinct regions never overlap. As a value, a region is a constant reference to itself.
    """

    __slots__ = ("first", "holds", "is_array", "last", "name", "span")
    type = Type.REF

    def __init__(
        self, name: str, holds: Type = Type.NAT, bounds: tuple[int, int] | None = None, span: Span | None = None
    ) -> None:
        self.name = name
        self.holds = holds
        self.is_array = bounds is not None
        self.first, self.last = bounds or (0, 0)
        self.span = span

    def __repr__(self) -> str:
        return f"Region({self.name!r})"


class Instruction:
    """One operation, and the value that it yields.

    `attribute` is the part that is not a value: a branch's relation, a call's callee, a parameter's name.
    `blocks` holds a terminator's targets, or the predecessor that each argument of a phi comes from.
    """

    __slots__ = ("args", "attribute", "blocks", "op", "span", "type")

    def __init__(
        self,
        op: str,
        args: Iterable[Value] = (),
        type: Type = Type.VOID,
        attribute: Hashable = None,
        span: Span | None = None,
        blocks: Iterable[Block] = (),
    ) -> None:
        self.op = op
        self.args = [*args]
        self.type = type
        self.attribute = attribute
        self.span = span
        self.blocks = [*blocks]

    def __repr__(self) -> str:
        return f"<{self.op} at {id(self):#x}>"


Value = Instruction | Const | Region


class Block:
    """Phis, then straight-line instructions, then one terminator."""

    __slots__ = ("body", "phis", "terminator")

    def __init__(self) -> None:
        self.phis: list[Instruction] = []
        self.body: list[Instruction] = []
        self.terminator = Instruction("return")

    @property
    def successors(self) -> list[Block]:
        return self.terminator.blocks

    def instructions(self) -> list[Instruction]:
        return [*self.phis, *self.body, self.terminator]


class Function:
    """A procedure or function. The first block is the entry and has no predecessors.

    `regions` are its locals: each call has its own, and they start unset.
    """

    __slots__ = ("analyses", "blocks", "name", "parameters", "regions", "result", "span")

    def __init__(self, name: str, result: Type = Type.VOID, span: Span | None = None) -> None:
        self.name = name
        self.result = result
        self.span = span
        self.parameters: list[Instruction] = []
        self.regions: list[Region] = []
        self.blocks: list[Block] = []
        self.analyses: dict[Hashable, Any] = {}  # see cache.py

    def instructions(self) -> list[Instruction]:
        instructions: list[Instruction] = []
        for block in self.blocks:
            instructions += block.phis
            instructions += block.body
            instructions.append(block.terminator)
        return instructions


class Module:
    """A whole program. It starts in the function named `MAIN` and ends when that returns."""

    MAIN = "<main>"
    __slots__ = ("functions", "language", "regions", "source")

    def __init__(self, language: str) -> None:
        self.language = language
        self.functions: dict[str, Function] = {}
        self.regions: list[Region] = []  # globals
        self.source: Source | None = None  # for code files that quote it in their run-time errors

    @property
    def main(self) -> Function:
        return self.functions[self.MAIN]
