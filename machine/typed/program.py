"""An assembled program of the typed machine. The assembler has checked it, so the engines take it on trust."""

from __future__ import annotations

from machine.errors import Place
from machine.program import Program
from machine.typed.dialects import NOVA
from machine.typed.instructions import Opcode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAIN = "<main>"
STARTING_VALUES: dict[str, Any] = {"i": 0, "f": 0.0, "b": False, "s": "", "o": None}


class Operand:
    """A register, a global or a constant, with its spelling in the code file as `name`.

    `slot` is its place in its function's frame, which also holds the constants, or its place among the globals.
    `value` is the constant, or what the register or global starts as.
    """

    __slots__ = ("is_constant", "name", "slot", "type", "value")

    def __init__(self, name: str, type: str, slot: int, value: Any, is_constant: bool = False) -> None:
        self.name = name
        self.type = type
        self.slot = slot
        self.value = value
        self.is_constant = is_constant


class SourceVariable:
    """A variable of the source, declared on `line`, and the register or global that holds it."""

    __slots__ = ("home", "line", "name")

    def __init__(self, name: str, home: Operand, line: int) -> None:
        self.name = name
        self.home = home
        self.line = line


class TypedFunction:
    """Instructions `start` up to `end` of the program. The first operands in `frame` are the parameters."""

    __slots__ = ("end", "frame", "name", "number", "parameters", "result", "start", "variables")

    def __init__(self, name: str, number: int, start: int) -> None:
        self.name = name
        self.number = number
        self.start = self.end = start
        self.result = ""
        self.parameters: list[Operand] = []
        self.frame: dict[str, Operand] = {}
        self.variables: list[SourceVariable] = []

    @property
    def source_name(self) -> str:
        """The compiler tells functions of one name apart by what it adds after a dot."""
        return self.name.partition(".")[0]


class TypedInstruction:
    """`operands` are the values that it reads.

    `target` is the number of the instruction that it jumps to, of the function that it calls, or of the global that it
    uses. `text` is its quoted text, or the name of its label or function.
    """

    __slots__ = ("function", "line", "opcode", "operands", "place", "result", "spelling", "target", "text")
    cost = Opcode.cost

    def __init__(self, opcode: Opcode, function: TypedFunction, spelling: str, line: int) -> None:
        self.opcode = opcode
        self.function = function
        self.spelling = spelling
        self.line = line  # in the code file
        self.result: Operand | None = None
        self.operands: list[Operand] = []
        self.target = 0
        self.text = ""
        self.place: Place | None = None

    @property
    def mnemonic(self) -> str:
        return self.opcode.mnemonic

    def __str__(self) -> str:
        return self.spelling


class TypedProgram(Program):
    """The instructions of all functions are numbered together, from 0."""

    machine = "typed"

    def __init__(self, text: str) -> None:
        self.text = text
        self.dialect = NOVA  # unless the file names a language
        self.source_name = ""
        self.source_lines: dict[int, str] = {}
        self.globals: dict[str, Operand] = {}
        self.variables: list[SourceVariable] = []  # those held by globals
        self.functions: list[TypedFunction] = []
        self.instructions: list[TypedInstruction] = []
        self.main = TypedFunction(MAIN, 0, 0)

    def disassemble(self) -> str:
        return self.text
