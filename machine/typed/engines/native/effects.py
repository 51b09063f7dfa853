"""Which instructions allocate, and which run again and again. Both the translation and its price depend on that."""

from __future__ import annotations

from machine.support.graph import strong_components
from machine.typed.engines.native.shapes import Shape, Shapes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.program import TypedFunction, TypedInstruction

# These yield a string or an object that exists already.
_FINDING = ("move", "load", "get", "get_field", "char_at", "from_char_code", "trim", "shrink", "call")


def allocates(shapes: Shapes, instruction: TypedInstruction) -> bool:
    """Whether it may by itself; what a callee does is not counted."""
    result = shapes.results[instruction]
    if instruction.mnemonic.startswith("thaw"):
        return isinstance(result, Shape) and result.may_be_frozen
    return (result == "s" or isinstance(result, Shape)) and instruction.mnemonic not in _FINDING


def find_repeated(shapes: Shapes) -> set[TypedInstruction]:
    """The instructions that are in a loop or a recursion, or in a function that is called from one."""
    program = shapes.program
    repeated: set[TypedInstruction] = set()
    called_often: set[TypedFunction] = set()
    for component in strong_components([program.main], shapes.callees):  # callers first
        if len(component) > 1 or component[0] in shapes.callees(component[0]):
            called_often.update(component)
        for function in component:
            for group in strong_components(shapes.blocks[function][:1], lambda block: block.successors):
                if function in called_often or len(group) > 1 or group[0] in group[0].successors:
                    code = [instruction for block in group for instruction in block.instructions]
                    repeated.update(code)
                    called_often.update(program.functions[each.target] for each in code if "F" in each.opcode.operands)
    return repeated
