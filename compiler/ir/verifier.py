"""Check what every pass may assume of the IR, and so must keep true."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from compiler.ir.graph import Dominators, dominators_of, predecessors
from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Type
from compiler.ir.operations import ARITHMETIC, OPERATIONS, RELATIONS, TERMINATORS

_ARGUMENT_COUNTS = {
    **dict.fromkeys(ARITHMETIC, 2),
    "read": 0,
    "write": 1,
    "load": 2,
    "store": 3,
    "branch": 2,
    "jump": 0,
}
_TARGET_COUNTS = {"jump": 1, "branch": 2}

_Places = dict[Instruction, tuple[Block, int]]  # the block of each value, and its position there


class VerifyError(Exception):
    """The IR is malformed: a fault of the compiler, never of the program."""


def verify(module: Module) -> None:
    if Module.MAIN not in module.functions:
        raise VerifyError("the module has no main function")
    for function in module.functions.values():
        problem = next(_problems(module, function), None)
        if problem is not None:
            from compiler.ir.printer import format_function

            raise VerifyError(f"in {function.name}: {problem}\n{format_function(function)}")


def _problems(module: Module, function: Function) -> Iterator[str]:
    """Only the first is to be taken: later checks rely on earlier ones."""
    blocks = set(function.blocks)
    if not blocks or len(blocks) < len(function.blocks):
        yield "the blocks are missing or repeated"
    if any(target not in blocks for block in function.blocks for target in block.successors):
        yield "an edge leads out of the function"
    sources = predecessors(function)
    if sources[function.blocks[0]]:
        yield "the entry has a predecessor"

    places: _Places = dict.fromkeys(function.parameters, (function.blocks[0], -1))
    for number, block in enumerate(function.blocks):
        for position, instruction in enumerate(block.instructions()):
            if instruction in places:
                yield f"b{number}: {instruction.op} appears twice"
            places[instruction] = (block, position)

    dominators = dominators_of(function)
    regions = {*module.regions, *function.regions}
    for number, block in enumerate(function.blocks):
        for position, instruction in enumerate(block.instructions()):
            for problem in chain(
                _placement_problems(instruction, block, position, sources[block]),
                _signature_problems(module, function, instruction),
                _argument_problems(instruction, regions, places, dominators),
            ):
                yield f"b{number}: {instruction.op} {problem}"


def _placement_problems(instruction: Instruction, block: Block, position: int, sources: list[Block]) -> Iterator[str]:
    is_phi = instruction.op == "phi"
    if is_phi != (position < len(block.phis)) or instruction.op == "parameter":
        yield "is out of place"
    if (instruction.op in TERMINATORS) != (instruction is block.terminator):
        yield "is out of place"
    if is_phi:
        are_as_many = len(instruction.args) == len(instruction.blocks) == len(sources)
        if not are_as_many or set(instruction.blocks) != set(sources):
            yield "does not have one argument for each predecessor"


def _argument_problems(
    instruction: Instruction, regions: set[Region], places: _Places, dominators: Dominators
) -> Iterator[str]:
    block, position = places[instruction]
    is_phi = instruction.op == "phi"
    for index, argument in enumerate(instruction.args):
        if isinstance(argument, Region):
            if argument not in regions:
                yield f"uses the undeclared region {argument.name}"
        elif isinstance(argument, Const):
            if argument.type is Type.NAT and not _is_natural(argument):
                yield "uses a constant that is not a natural"
        elif argument not in places:
            yield "uses a value that is never defined"
        else:
            home, defined = places[argument]
            used_in = instruction.blocks[index] if is_phi else block  # a phi uses it at the end of a predecessor
            if used_in not in dominators.number:
                continue
            too_early = not is_phi and home is block and defined >= position
            if too_early or home not in dominators.number or not dominators.dominates(home, used_in):
                yield "uses a value whose definition does not dominate it"


def _is_natural(constant: Const) -> bool:
    return isinstance(constant.value, int) and constant.value >= 0


def _signature_problems(module: Module, function: Function, instruction: Instruction) -> Iterator[str]:
    op = instruction.op
    types = [argument.type for argument in instruction.args]
    if op not in OPERATIONS:
        yield "is not an operation"
    if len(types) != _ARGUMENT_COUNTS.get(op, len(types)):
        yield "has the wrong number of arguments"
    if op != "phi" and len(instruction.blocks) != _TARGET_COUNTS.get(op, 0):
        yield "has the wrong number of targets"
    if Type.VOID in types:
        yield "uses an instruction that has no value"
    if op in ("load", "store"):
        if types[0] is not Type.REF or Type.REF in types[1:]:
            yield "must take a reference first, and only there"
    elif op == "call":
        callee = module.functions.get(str(instruction.attribute))
        if callee is None:
            yield f"names the unknown function {instruction.attribute}"
        elif types != [each.type for each in callee.parameters] or instruction.type not in (callee.result, Type.VOID):
            yield f"does not match the signature of {callee.name}"
    elif Type.REF in types:
        yield "takes a reference"
    if op in ARITHMETIC and any(type is not Type.NAT for type in (*types, instruction.type)):
        yield "is for naturals only"
    if op == "phi" and any(type is not instruction.type for type in types):
        yield "mixes types"
    if op == "branch" and (instruction.attribute not in RELATIONS or types[0] is not types[1]):
        yield "must compare two values of one type by eq, ne, lt or le"
    # A function with a result may still end without one, after an operation that always fails.
    if op == "return" and types not in ([], [function.result]):
        yield "does not match the function's result"
