"""What the translations of all the functions agree on: types, how each function is called, and what it may do.

A function takes the end of the list of calls in progress as an extra first parameter. In a metered run it also takes
the fuel, and returns what is left beside its result. A value is passed as its *parts*: two for a string, otherwise one.
"""

from __future__ import annotations

from machine.support.graph import strong_components
from machine.typed.engines.control import is_self_tail_call
from machine.typed.engines.native.effects import allocates, find_repeated
from machine.typed.engines.native.layout import DataLayout
from machine.typed.engines.native.shapes import Shape, Shapes
from machine.typed.engines.native.writer import OBJECT_PARAMETER, aggregate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.native.runtime.vocabulary import Routine
    from machine.typed.program import TypedFunction, TypedInstruction

_FLOAT_REGISTERS, _OTHER_REGISTERS = 8, 4  # for arguments, beside those for the calls and the fuel
_MOST_UNFOLDED = 60  # instructions that unfolding may add to a function


class NativeLinkage:
    """`routines` collects what the code calls in the runtime, and `busy_routines` what it may call again and again."""

    def __init__(self, shapes: Shapes, layout: DataLayout, is_metered: bool, may_unfold: bool) -> None:
        self.program = shapes.program
        self.shapes = shapes
        self.layout = layout
        self.is_metered = is_metered
        self.may_unfold = may_unfold
        self.integer = f"i{self.program.dialect.bits}"
        self.parts = {"i": [self.integer], "f": ["double"], "b": ["i1"], "s": ["ptr", "i64"], "o": ["ptr"], "": []}
        self.routines: dict[Routine, None] = {}
        self.busy_routines: dict[Routine, None] = {}
        self.repeated = find_repeated(shapes)
        self._component: dict[TypedFunction, int] = {}
        self._collecting: set[TypedFunction] = set()
        self._in_tail_calls: set[TypedFunction] = set()
        components = strong_components([self.program.main], shapes.callees)
        for number, component in enumerate(reversed(components)):
            self._component.update(dict.fromkeys(component, number))
            code = [each for function in component for block in shapes.blocks[function] for each in block.instructions]
            if any(map(self.may_collect, code)):
                self._collecting.update(component)
            for instruction in code:
                if instruction.mnemonic == "tail_call" and not is_self_tail_call(instruction):
                    self._in_tail_calls.update((instruction.function, self.callee(instruction)))

    def callee(self, call: TypedInstruction) -> TypedFunction:
        return self.program.functions[call.target]

    def is_recursive(self, call: TypedInstruction) -> bool:
        return self._component[call.function] == self._component[self.callee(call)]

    def may_collect(self, instruction: TypedInstruction) -> bool:
        """Whether garbage may be collected while the instruction runs."""
        if "F" in instruction.opcode.operands:
            return self.callee(instruction) in self._collecting
        return allocates(self.shapes, instruction)

    def returned(self, function: TypedFunction) -> list[str]:
        return [*self.parts[function.result], *(["i64"] if self.is_metered else [])]

    def heading(
        self, function: TypedFunction, calls: str, fuel: str, arguments: list[str], is_copy: bool = False
    ) -> str:
        """What follows `call` or `define`. Only LLVM's `tailcc` promises tail calls between any two functions."""
        types = [part for type in self.shapes.parameters[function.number] for part in self._passed_as(type)]
        passed = [f"ptr {calls}", *([f"i64 {fuel}"] if self.is_metered else [])]
        in_memory = self.passed_in_memory(function)
        passed += [f"{type} {arguments[index]}" for index, type in enumerate(types) if index not in in_memory]
        name = f"f{function.number}.copy" if is_copy else f"f{function.number}"
        convention = "tailcc" if function in self._in_tail_calls else "fastcc"
        return f"{convention} {aggregate(self.returned(function))} @{name}({', '.join(passed)})"

    def passed_in_memory(self, function: TypedFunction) -> dict[int, str]:
        """The parts of its arguments that go through `@arguments`, by position, with their types.

        A `tailcc` function must have none on the stack: unoptimised code that calls such a one has crashed.
        """
        if function not in self._in_tail_calls:
            return {}
        types = [type for parameter in function.parameters for type in self.parts[parameter.type]]
        floats = [index for index, type in enumerate(types) if type == "double"]
        others = [index for index, type in enumerate(types) if type != "double"]
        return {index: types[index] for index in floats[_FLOAT_REGISTERS:] + others[_OTHER_REGISTERS:]}

    def _passed_as(self, type: str | Shape) -> list[str]:
        if isinstance(type, str):
            return self.parts[type]
        return ["ptr" if type.may_be_none else f"ptr {OBJECT_PARAMETER}"]

    def unfolds(self, function: TypedFunction) -> bool:
        """Whether its calls of itself go to a copy that is inlined, which halves the calls of a small recursion."""
        code = [instruction for block in self.shapes.blocks[function] for instruction in block.instructions]
        calls = self.shapes.callees(function).count(function)
        return self.may_unfold and function not in self._in_tail_calls and 0 < calls * len(code) <= _MOST_UNFOLDED
