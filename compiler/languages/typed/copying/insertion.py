"""Decide where a program copies, and put in the instructions.

The lowered code shares: reading a variable or a part of one yields the object itself. That is wrong only if the object
is then written through one place while another is still live. So start with no copies, let `sharing` find each such
write and the read to blame for it, copy there, and look again. A place that is read for the last time is thereby moved,
one that is only read is borrowed, and a type that is never written in place is never copied at all.

A copy that may be large and may be made often is put off: the read *freezes* the object, and every write of a type that
can be frozen first *thaws* the objects on its way, which copies those that are frozen, one level each. So a value that
is not written after all is never copied, and of a tree only the path to the change is.

A function is analysed apart from its callers, and tells them what it does in a `Summary`. Summaries and copies only
grow, so going round until nothing changes settles recursion too. The result is part of the program's meaning, which is
why this runs at every level, before the optimiser.
"""

from __future__ import annotations

from compiler.ir import graph
from compiler.ir.builder import SCALAR
from compiler.ir.nodes import Function, Instruction, Module, Type, Value
from compiler.languages.typed.copying.accessors import find_accessors
from compiler.languages.typed.copying.liveness import PlaceLiveness
from compiler.languages.typed.copying.objects import Objects
from compiler.languages.typed.copying.places import Accesses, Accessor, chain_of
from compiler.languages.typed.copying.sharing import Sharing
from compiler.languages.typed.copying.summaries import WholeProgram
from machine.support.graph import strong_components
from machine.typed.primitives import RESIZING

_THAWING = {"get": "thaw_item", "get_field": "thaw_field"}


def insert_copies(module: Module, objects: Objects) -> None:
    program = WholeProgram(module, objects)
    if objects.writes:
        _settle(module, program)
    run_once = _run_once(module.main) if program.copied else set()
    frozen = {
        read
        for read in program.copied
        if read.op != "fill" and read not in run_once and not program.is_small(objects.types[read])
    }
    frozen_types = 0
    for read in frozen:
        frozen_types |= program.written_in(read)
    thawing = {write for write, type in objects.writes.items() if program.type_bits[type] & frozen_types}
    for function in module.functions.values():
        _copy_reads(function, program, frozen)
        _prepare_writes(function, program, thawing)


def _settle(module: Module, program: WholeProgram) -> None:
    functions = graph.callees_first(module)
    program.follow_globals(functions)
    callers: dict[Function, set[Function]] = {function: set() for function in functions}
    for function in functions:
        for call in graph.calls(function):
            callers[module.functions[str(call.attribute)]].add(function)
    accesses: dict[Function, Accesses] = {}
    accessors: dict[str, list[Accessor]] = {}
    for function in functions:
        accesses[function] = Accesses(function, program, accessors)
        accessors[function.name] = find_accessors(function, accesses[function])
    program.follow_parts({function: accesses[function].outermost() for function in functions})
    liveness = {function: PlaceLiveness(function, accesses[function], program) for function in functions}
    optional = program.objects.optional
    in_place = {each: function for function in functions for each in function.instructions() if each in optional}
    stale = set(functions)
    while stale:
        for function in functions:
            if function in stale:
                stale.remove(function)
                if _settle_function(liveness[function], program):
                    stale |= callers[function]
                # A caller may have turned a callee's `shrink` into a slice, which shares other things.
                given_way = in_place.keys() & program.resized_apart
                stale |= {in_place.pop(shrink) for shrink in given_way}
        functions = functions[::-1]  # in a recursion, news may have to travel against any one order


def _settle_function(liveness: PlaceLiveness, program: WholeProgram) -> bool:
    """Add copies until no write can be seen through another place. True if the function's summary grew."""
    while True:
        sharing = Sharing(liveness)
        # The read that made two places share directly goes first: a copy there often ends the indirect sharing too.
        blamed = sharing.blamed_directly or sharing.blamed_indirectly
        if sharing.blamed_resizings:
            program.resized_apart |= sharing.blamed_resizings
        elif blamed:
            program.copied |= blamed
        else:
            return program.summaries[liveness.function.name].add(sharing.summary)


def _run_once(main: Function) -> set[Instruction]:
    components = strong_components(main.blocks[:1], lambda block: block.successors)
    blocks = [block for block, *others in components if not others and block not in block.successors]
    return {instruction for block in blocks for instruction in block.body}


def _copy_reads(function: Function, program: WholeProgram, frozen: set[Instruction]) -> None:
    copies: dict[Value, Instruction] = {}
    for block in function.blocks:
        body = []
        for instruction in block.body:
            instruction.args = [copies.get(argument, argument) for argument in instruction.args]
            body.append(instruction)
            if instruction.op == "fill":
                if instruction not in program.copied:
                    instruction.op = "fill_shared"
            elif instruction in frozen:
                body.append(Instruction("freeze", [instruction], span=instruction.span))
            elif instruction in program.copied:
                op = "deep_copy" if program.written_inside(program.objects.types[instruction]) else "copy"
                copies[instruction] = Instruction(op, [instruction], Type.OBJECT, span=instruction.span)
                body.append(copies[instruction])
        block.body = body
        block.terminator.args = [copies.get(argument, argument) for argument in block.terminator.args]


def _prepare_writes(function: Function, program: WholeProgram, thawing: set[Instruction]) -> None:
    """Give each write an object that it may change."""
    before: dict[Instruction, list[Instruction]] = {}
    for write in function.instructions():
        if write.op == "shrink" and write in program.resized_apart:
            write.op = "slice"
        elif write.op in RESIZING and (write in thawing or write in program.resized_apart):
            op = "copy" if write in program.resized_apart else "thaw"
            write.args[0] = own = Instruction(op, write.args[:1], Type.OBJECT, span=write.span)
            before[write] = [own]
        elif write in thawing:
            *parts, load = chain_of(write)
            for part in parts[1:]:
                part.op = _THAWING[part.op]
            parts[-1].args[0] = own = Instruction("thaw", [load], Type.OBJECT, span=load.span)
            before[parts[-1]] = [own, Instruction("store", [load.args[0], SCALAR, own], span=load.span)]
    if before:
        for block in function.blocks:
            block.body = [each for instruction in block.body for each in (*before.get(instruction, ()), instruction)]
