"""Make structs and arrays behave as values, with only those copies that a program could tell from sharing.

The lowered code shares: reading a variable or a part of one yields the object itself. That is wrong only if the object
is then written through one holder while another is still live. So start with no copies, let `sharing` find each such
write and the read to blame for it, copy there, and look again. A variable that is read for the last time is thereby
moved, one that is only read is borrowed, and a type that is never written in place is never copied at all.

A function is analysed apart from its callers, and tells them what it does in a `Summary`. Summaries and copies only
grow, so going round until nothing changes settles recursion too. The result is part of the program's meaning, which is
why this runs at every level, before the optimiser.
"""

from __future__ import annotations

from compiler.ir import graph
from compiler.ir.nodes import Function, Instruction, Module, Type
from compiler.languages.typed.lowering.objects import Objects
from compiler.languages.typed.lowering.sharing import Sharing, named_globals
from compiler.languages.typed.lowering.summaries import WholeProgram
from machine.support.liveness import live_bits


def insert_copies(module: Module, objects: Objects) -> None:
    program = WholeProgram(module, objects)
    if objects.writes:
        _settle(module, program)
    for function in module.functions.values():
        _apply(function, program)


def _settle(module: Module, program: WholeProgram) -> None:
    functions = graph.callees_first(module)
    callees = {
        function: [module.functions[str(call.attribute)] for call in graph.calls(function)] for function in functions
    }
    named = {function: named_globals(function, program) for function in functions}
    # A global is used by a function just as a variable is live before a block: by the node itself, or by a successor.
    used, _ = live_bits(functions[::-1], callees.__getitem__, reads=named, writes=dict.fromkeys(functions, 0))
    callers: dict[Function, set[Function]] = {function: set() for function in functions}
    for function in functions:
        program.summaries[function.name].globals = used[function]
        for callee in callees[function]:
            callers[callee].add(function)
    stale = set(functions)
    while stale:
        for function in functions:
            if function in stale:
                stale.remove(function)
                if _settle_function(function, program):
                    stale |= callers[function]
        functions = functions[::-1]  # in a recursion, news may have to travel against any one order


def _settle_function(function: Function, program: WholeProgram) -> bool:
    """Add copies until no write can be seen through another holder. True if the function's summary grew."""
    while True:
        sharing = Sharing(function, program)
        # The read that made two holders share directly goes first: a copy there often ends the indirect sharing too.
        blamed = sharing.blamed_directly or sharing.blamed_indirectly
        if not blamed:
            return program.summaries[function.name].add(sharing.summary)
        program.copied |= blamed


def _apply(function: Function, program: WholeProgram) -> None:
    copies: dict[Instruction, Instruction] = {}
    for block in function.blocks:
        body = []
        for instruction in block.body:
            body.append(instruction)
            if instruction.op == "fill":
                if instruction not in program.copied:
                    instruction.op = "fill_shared"
            elif instruction in program.copied:
                op = "deep_copy" if program.written_inside(program.objects.types[instruction]) else "copy"
                copies[instruction] = Instruction(op, [instruction], Type.OBJECT, span=instruction.span)
                body.append(copies[instruction])
        block.body = body
    if not copies:
        return
    for instruction in function.instructions():
        for position, argument in enumerate(instruction.args):
            if isinstance(argument, Instruction) and copies.get(argument, instruction) is not instruction:
                instruction.args[position] = copies[argument]
