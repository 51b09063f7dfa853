"""What the analysis of one function in `sharing` needs to know about the rest of the program.

A function may reach a thousand globals through its calls and name none of them. So sets of globals, and of writes to
them, are the bits of an integer, which a caller takes over from its callee in one step.
"""

from __future__ import annotations

from collections.abc import Iterator

from compiler.ir.nodes import Instruction, Module, Region, Value
from compiler.languages.typed.lowering.objects import Objects
from compiler.languages.typed.types import ArrayType, StructType, Type
from machine.support.graph import postorder


class Summary:
    """What a call of one function can do to structs and arrays."""

    def __init__(self) -> None:
        self.globals = 0  # those that it uses, itself or through calls; see `WholeProgram.global_bits`
        self.global_writes = 0  # see `WholeProgram.global_write`
        self.parameter_writes: dict[int, int] = {}  # by position, the types that it may write there
        self.returns: set[int | Region] = set()  # the parameters and globals with which its result may share

    def add(self, other: Summary) -> bool:
        """Take over the writes and results of `other`, and tell whether any were new."""
        before = self.global_writes, dict(self.parameter_writes), len(self.returns)
        self.global_writes |= other.global_writes
        for position, types in other.parameter_writes.items():
            self.parameter_writes[position] = self.parameter_writes.get(position, 0) | types
        self.returns |= other.returns
        return before != (self.global_writes, self.parameter_writes, len(self.returns))


class WholeProgram:
    """What is known of the whole program. Only types that some assignment writes into have a bit."""

    def __init__(self, module: Module, objects: Objects) -> None:
        self.objects = objects
        self.summaries = {name: Summary() for name in module.functions}
        self.copied: set[Instruction] = set()
        written = dict.fromkeys(type for _, type in objects.writes.values())
        self.type_bits = {type: 1 << position for position, type in enumerate(written)}
        self._inside: dict[Type, int] = {}
        self._reached: dict[object, int] = {
            holder: self.type_bits.get(type, 0) | self.written_inside(type) for holder, type in objects.types.items()
        }
        self._globals = [region for region in module.regions if self.written_in(region)]
        self.global_bits: dict[object, int] = {region: 1 << position for position, region in enumerate(self._globals)}
        self._writes: dict[Region, dict[int, int]] = {region: {} for region in self._globals}  # types -> bit
        self._write_count = 0
        # The reads that lead to an argument which is handed over.
        self.handed_over: set[Value] = set()
        for value, _ in objects.handed_over.values():
            while isinstance(value, Instruction):
                self.handed_over.add(value)
                value = value.args[0]

    def written_inside(self, type: Type) -> int:
        """The written types among the parts of a `type`, at any depth."""
        if type not in self._inside:
            self._inside[type] = sum(self.type_bits.get(part, 0) for part in postorder(_parts(type), _parts))
        return self._inside[type]

    def written_in(self, holder: object) -> int:
        """The written types that a holder can reach; 0 if it needs no watching."""
        return self._reached.get(holder, 0)

    def globals_in(self, bits: int) -> Iterator[Region]:
        while bits:
            position = bits.bit_length() - 1
            yield self._globals[position]
            bits ^= 1 << position

    def global_write(self, region: Region, types: int) -> int:
        """The bit that stands for writing objects of these types in this global."""
        if types not in self._writes[region]:
            self._writes[region][types] = 1 << self._write_count
            self._write_count += 1
        return self._writes[region][types]

    def writes_to(self, region: Region) -> int:
        return sum(self._writes[region].values())

    def types_written(self, region: Region, writes: int) -> int:
        """The types that some `writes` write in this global."""
        written = 0
        for types, bit in self._writes[region].items():
            if bit & writes:
                written |= types
        return written


def _parts(type: Type) -> list[Type]:
    if isinstance(type, StructType):
        return [part for _, part in type.fields]
    return [type.element] if isinstance(type, ArrayType) else []
