"""What the analysis of one function in `sharing` needs to know about the rest of the program.

A function may reach a thousand globals through its calls and name none of them. So sets of globals, and of writes to
them, are the bits of an integer, which a caller takes over from its callee in one step.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from compiler.ir import graph
from compiler.ir.nodes import Function, Instruction, Module, Region, Value
from compiler.languages.typed.copying.objects import Objects
from compiler.languages.typed.types import ArrayType, StructType, Type
from machine.support.graph import postorder
from machine.support.liveness import live_bits


class PartWrite(NamedTuple):
    """A function writes these `types` in a part of a parameter, unless the `read` or slice that takes it out copies."""

    position: int
    types: int
    read: Instruction


class Summary:
    """What a call of one function can do to structs and arrays."""

    def __init__(self) -> None:
        self.globals = 0  # those that it uses, itself or through calls; see `WholeProgram.global_bits`
        self.global_parts = 0  # the fields of those that it uses; see `WholeProgram.part_bits`
        self.global_writes = 0  # see `WholeProgram.global_write`
        self.parameter_writes: dict[int, int] = {}  # by position, the types that it may write there
        self.part_writes: set[PartWrite] = set()
        self.assigned = 0  # the globals that it may assign, in whole or in part; see `WholeProgram.may_assign`
        self.returns: set[int | Region] = set()  # the parameters and globals with which its result may share
        self.takes: set[Region] = set()  # the globals with whose old values it may, as one that is popped does

    def add(self, other: Summary) -> bool:
        """Take over the writes and results of `other`, and tell whether any were new."""
        before = self._extent()
        self.part_writes |= other.part_writes
        self.global_writes |= other.global_writes
        for position, types in other.parameter_writes.items():
            self.parameter_writes[position] = self.parameter_writes.get(position, 0) | types
        self.returns |= other.returns
        self.takes |= other.takes
        return before != self._extent()

    def _extent(self) -> object:
        sizes = len(self.part_writes), len(self.returns), len(self.takes)
        return self.global_writes, dict(self.parameter_writes), sizes


class WholeProgram:
    """What is known of the whole program. Only types that some assignment writes into have a bit."""

    def __init__(self, module: Module, objects: Objects) -> None:
        self.module = module
        self.objects = objects
        self.summaries = {name: Summary() for name in module.functions}
        self.copied: set[Instruction] = set()  # the reads whose result must not be written through both holders
        self.resized_apart: set[Instruction] = set()  # the resizings that need an array of their own
        written = dict.fromkeys(objects.writes.values())
        self.type_bits = {type: 1 << position for position, type in enumerate(written)}
        self._inside: dict[Type, int] = {}
        self._reached: dict[object, int] = {
            holder: self.type_bits.get(type, 0) | self.written_inside(type) for holder, type in objects.types.items()
        }
        self._globals = [region for region in module.regions if self.written_in(region)]
        self.global_bits: dict[object, int] = {region: 1 << position for position, region in enumerate(self._globals)}
        self.all_globals = (1 << len(self._globals)) - 1
        self.variable_bits: dict[Value, int] = {region: 1 << number for number, region in enumerate(module.regions)}
        self.part_bits: dict[tuple[object, object], int] = {}  # by a global and a field of it, or None for all of it
        self._small: dict[Type, bool] = {}
        self._returned: dict[Function, set[Type]] = {}
        self._writes: dict[Region, dict[int, int]] = {region: {} for region in self._globals}  # types -> bit
        self._write_count = 0

    def follow_globals(self, functions: list[Function]) -> None:
        """Note which globals each function uses and assigns. Callees come first in the list."""
        used = self._with_callees({function: named_globals(function, self) for function in functions})
        assigned = self._with_callees({function: self._assigned_by(function) for function in functions})
        for function in functions:
            summary = self.summaries[function.name]
            summary.globals, summary.assigned = used[function], assigned[function]

    def follow_parts(self, parts: dict[Function, list[tuple[Value, int | None]]]) -> None:
        """Likewise for the outermost parts of globals, given those of any holder that each function names."""
        named = dict.fromkeys(parts, 0)
        for function, each in parts.items():
            for part in each:
                if part[0] in self.global_bits:
                    named[function] |= self.part_bits.setdefault(part, 1 << len(self.part_bits))
        for function, bits in self._with_callees(named).items():
            self.summaries[function.name].global_parts = bits

    def _with_callees(self, own: dict[Function, int]) -> dict[Function, int]:
        """A function uses a global just as a variable is live before a block: by the node itself, or by a successor."""
        callees = {
            function: [self.module.functions[str(call.attribute)] for call in graph.calls(function)] for function in own
        }
        return live_bits(list(own)[::-1], callees.__getitem__, reads=own, writes=dict.fromkeys(own, 0))[0]

    def _assigned_by(self, function: Function) -> int:
        """A load that is not a value leads to a part that is assigned."""
        bits = 0
        for each in function.instructions():
            is_load_of_object = each.op == "load" and each.args[0] in self.objects.types
            if each.op == "store" or (is_load_of_object and each not in self.objects.types):
                bits |= self.variable_bits.get(each.args[0], 0)
        return bits

    def may_assign(self, call: Instruction, variable: Value) -> bool:
        return bool(self.summaries[str(call.attribute)].assigned & self.variable_bits.get(variable, 0))

    def is_small(self, type: Type) -> bool:
        """Whether it has no array in it, so that a copy takes constant time."""
        if type not in self._small:
            self._small[type] = not any(isinstance(part, ArrayType) for part in postorder([type], _parts))
        return self._small[type]

    def may_return(self, function: Function, type: Type) -> bool:
        """Whether the function's result is of this type, or has a part that is."""
        if function not in self._returned:
            ends = [block.terminator for block in function.blocks if block.terminator.op == "return"]
            results = [each for end in ends for each in end.args if isinstance(each, Instruction)]
            types = [self.objects.types[result] for result in results if result in self.objects.types]
            self._returned[function] = set(postorder(types[:1], _parts))
        return type in self._returned[function]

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


def named_globals(function: Function, program: WholeProgram) -> int:
    """The globals that the function itself loads or stores."""
    bits = 0
    for instruction in function.instructions():
        if instruction.op in ("load", "store"):
            bits |= program.global_bits.get(instruction.args[0], 0)
    return bits


def _parts(type: Type) -> list[Type]:
    if isinstance(type, StructType):
        return [part for _, part in type.fields]
    return [type.element] if isinstance(type, ArrayType) else []
