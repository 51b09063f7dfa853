"""Infer the type of every object, which a code file does not state.

A register says only that it holds an object. Unification finds the rest: values that can meet in a register, a global,
a parameter, a field or an element have one *shape*, which is an array of one type or a struct with certain fields. A
register has a new shape each time it is set, since the compiler reuses registers.

If that succeeds, no instruction can take the wrong type out of an object, so native code needs neither tags nor tests
for that, only one for `none`. It succeeds on all that the compiler writes.
"""

from __future__ import annotations

from machine.support.graph import postorder
from machine.typed.engines.control import find_blocks, is_self_tail_call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.control import CodeBlock
    from machine.typed.program import Operand, TypedFunction, TypedInstruction, TypedProgram

ELEMENT = -1  # the key of an array's only part


class Shapeless(Exception):
    """The program uses some object as two different types."""


class Shape:
    """`parts` has the type of the elements, or of each field by position: a type's letter, or the shape of an object.

    A shape of which no object is ever made stays partly unknown. Its values are all `none`.
    """

    __slots__ = ("is_array", "may_be_frozen", "may_be_none", "merged_into", "names", "parts")

    def __init__(self, may_be_none: bool = False) -> None:
        self.is_array: bool | None = None
        self.names: tuple[str, ...] | None = None
        self.parts: dict[int, str | Shape] = {}
        self.may_be_none = may_be_none
        self.may_be_frozen = False
        self.merged_into: Shape | None = None

    def inner_shapes(self) -> list[Shape]:
        return [part for part in self.parts.values() if isinstance(part, Shape)]


class Shapes:
    """The types in a program's reachable code. Raises Shapeless.

    `operands` and `results` are by instruction, `parameters` and `returns` by function, and `globals` by slot.
    """

    def __init__(self, program: TypedProgram) -> None:
        self.program = program
        self.globals = [_fresh(home.type, may_be_none=True) for home in program.globals.values()]
        self.parameters = [[_fresh(each.type) for each in function.parameters] for function in program.functions]
        self.returns = [_fresh(function.result) for function in program.functions]
        self.operands: dict[TypedInstruction, list[str | Shape]] = {}
        self.results: dict[TypedInstruction, str | Shape] = {}
        self.blocks: dict[TypedFunction, list[CodeBlock]] = {}  # of the functions that can be called
        for function in postorder([program.main], self.callees):
            self._infer(function)
        self._settle()

    def callees(self, function: TypedFunction) -> list[TypedFunction]:
        """Those that it calls, leaving out its tail calls of itself, which are loops."""
        if function not in self.blocks:
            self.blocks[function] = find_blocks(self.program, function)
        return [
            self.program.functions[instruction.target]
            for block in self.blocks[function]
            for instruction in block.instructions
            if "F" in instruction.opcode.operands and not is_self_tail_call(instruction)
        ]

    def _infer(self, function: TypedFunction) -> None:
        blocks = self.blocks[function]
        objects = [each for each in function.frame.values() if each.type == "o" and not each.is_constant]
        entering: dict[CodeBlock, dict[Operand, str | Shape]] = {}
        passed = dict(zip(function.parameters, self.parameters[function.number], strict=True))
        entering[blocks[0]] = {
            each: passed.get(each) or Shape(may_be_none=True) for each in objects if blocks[0].live >> each.slot & 1
        }
        for block in blocks:  # in reverse postorder, so some edge has reached it before
            held = dict(entering[block])
            for instruction in block.instructions:
                operands = [_type_of(operand, held) for operand in instruction.operands]
                result = _fresh(instruction.result.type if instruction.result else "")
                self.operands[instruction], self.results[instruction] = operands, result
                if instruction.result and instruction.result.type == "o":
                    held[instruction.result] = result
                self._constrain(instruction, operands, result)
            if is_self_tail_call(block.instructions[-1]):
                continue
            for successor in block.successors:
                if successor not in entering:
                    entering[successor] = {each: held[each] for each in held if successor.live >> each.slot & 1}
                for register, shape in entering[successor].items():
                    _unify(shape, held[register])

    def _constrain(self, instruction: TypedInstruction, operands: list[str | Shape], result: str | Shape) -> None:
        match instruction.mnemonic:
            case "move" | "copy" | "deep_copy" | "thaw":
                _unify(result, operands[0])
            case "load":
                _unify(result, self.globals[instruction.target])
            case "store":
                _unify(operands[0], self.globals[instruction.target])
            case "return" if operands:
                _unify(operands[0], self.returns[instruction.function.number])
            case "call" | "tail_call":
                for argument, parameter in zip(operands, self.parameters[instruction.target], strict=True):
                    _unify(argument, parameter)
                if instruction.mnemonic == "tail_call":
                    _unify(self.returns[instruction.function.number], self.returns[instruction.target])
                elif result:
                    _unify(result, self.returns[instruction.target])
            case "struct":
                _unify(result, _struct(dict(enumerate(operands)), tuple(instruction.text.split())))
            case "get_field" | "thaw_field":
                _unify(operands[0], _struct({_position(instruction): result}))
            case "set_field":
                _unify(operands[0], _struct({_position(instruction): operands[2]}))
            case "array":
                _unify(result, _array())
                for element in operands:
                    _unify(result, _array(element))
            case "fill" | "fill_shared":
                _unify(result, _array(operands[1]))
            case "split":
                _unify(result, _array("s"))
            case "join":
                _unify(operands[0], _array("s"))
            case "length":
                _unify(operands[0], _array())
            case "get" | "thaw_item":
                _unify(operands[0], _array(result))
            case "set":
                _unify(operands[0], _array(operands[2]))
            case "append":
                _unify(operands[0], _array(operands[1]))
                _unify(result, operands[0])
            case "extend":
                _unify(operands[0], _array())
                _unify(operands[1], operands[0])
                _unify(result, operands[0])
            case "slice" | "shrink":
                _unify(operands[0], _array())
                _unify(result, operands[0])

    def _settle(self) -> None:
        """Replace each shape by the one that it was merged into, and find those that `freeze` can reach."""
        for types in (self.globals, self.returns, *self.parameters, *self.operands.values()):
            types[:] = map(_final, types)
        self.results = {instruction: _final(result) for instruction, result in self.results.items()}
        used = (*self.results.values(), *(each for types in self.operands.values() for each in types))
        postorder([each for each in used if isinstance(each, Shape)], _settle_parts)
        frozen = [types[0] for instruction, types in self.operands.items() if instruction.mnemonic == "freeze"]
        for shape in postorder([each for each in frozen if isinstance(each, Shape)], Shape.inner_shapes):
            shape.may_be_frozen = True


def _settle_parts(shape: Shape) -> list[Shape]:
    shape.parts = {key: _final(part) for key, part in shape.parts.items()}
    if shape.is_array:
        shape.parts.setdefault(ELEMENT, "i")  # always empty
    elif shape.names is not None and len(shape.parts) > len(shape.names):
        raise Shapeless  # a field past the last
    return shape.inner_shapes()


def _fresh(letter: str, may_be_none: bool = False) -> str | Shape:
    return Shape(may_be_none) if letter == "o" else letter


def _type_of(operand: Operand, held: dict[Operand, str | Shape]) -> str | Shape:
    if operand.type != "o":
        return operand.type
    return Shape(may_be_none=True) if operand.is_constant else held[operand]


def _array(element: str | Shape | None = None) -> Shape:
    shape = Shape()
    shape.is_array = True
    if element:
        shape.parts[ELEMENT] = element
    return shape


def _struct(fields: dict[int, str | Shape], names: tuple[str, ...] | None = None) -> Shape:
    shape = Shape()
    shape.is_array, shape.parts, shape.names = False, fields, names
    return shape


def _position(instruction: TypedInstruction) -> int:
    position = instruction.operands[1]
    if not position.is_constant or position.value < 0:
        raise Shapeless
    return int(position.value)


def _final(type: str | Shape) -> str | Shape:
    while isinstance(type, Shape) and type.merged_into:
        type.merged_into = type.merged_into.merged_into or type.merged_into  # halve the path
        type = type.merged_into
    return type


def _unify(first: str | Shape, second: str | Shape) -> None:
    pending = [(first, second)]
    while pending:
        kept, merged = map(_final, pending.pop())
        if kept == merged:
            continue
        if isinstance(kept, str) or isinstance(merged, str):
            raise Shapeless
        if len(kept.parts) < len(merged.parts):
            kept, merged = merged, kept
        merged.merged_into = kept
        kept.may_be_none |= merged.may_be_none
        for known, other in ((kept.is_array, merged.is_array), (kept.names, merged.names)):
            if known is not None and other is not None and known != other:
                raise Shapeless
        if kept.is_array is None:
            kept.is_array = merged.is_array
        if kept.names is None:
            kept.names = merged.names
        pending += [(kept.parts.setdefault(key, part), part) for key, part in merged.parts.items()]
