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
from compiler.ir.nodes import Function, Instruction, Module, Region, Type
from compiler.languages.typed.lowering.objects import Objects
from compiler.languages.typed.lowering.sharing import Facts, Sharing


def insert_copies(module: Module, objects: Objects) -> None:
    facts = Facts(module, objects)
    if objects.writes:
        _settle(module, facts)
    for function in module.functions.values():
        _apply(function, facts)


def _settle(module: Module, facts: Facts) -> None:
    functions = graph.callees_first(module)
    callers: dict[Function, dict[Function, None]] = {function: {} for function in functions}
    for function in functions:
        for call in graph.calls(function):
            callers[module.functions[str(call.attribute)]][function] = None
    _find_globals(facts, callers)
    stale = set(functions)
    while stale:
        for function in functions:
            if function in stale:
                stale.remove(function)
                if _settle_function(function, facts):
                    stale.update(callers[function])


def _find_globals(facts: Facts, callers: dict[Function, dict[Function, None]]) -> None:
    """Which globals each function uses, itself or through its calls."""
    pending: list[tuple[Function, Region]] = [
        (function, region)
        for function in callers
        for instruction in function.instructions()
        for region in instruction.args[:1]
        if isinstance(region, Region) and region in facts.globals and facts.written_in(region)
    ]
    while pending:
        function, region = pending.pop()
        used = facts.summaries[function.name].globals
        if region not in used:
            used[region] = None
            pending += [(caller, region) for caller in callers[function]]


def _settle_function(function: Function, facts: Facts) -> bool:
    """Add copies until no write can be seen through another holder. True if the function's summary grew."""
    while True:
        sharing = Sharing(function, facts)
        # The read that made two holders share directly goes first: a copy there often ends the indirect sharing too.
        blamed = sharing.blamed_directly or sharing.blamed_indirectly
        if not blamed:
            return facts.summaries[function.name].add(sharing.summary)
        facts.copied |= blamed


def _apply(function: Function, facts: Facts) -> None:
    copies: dict[Instruction, Instruction] = {}
    for block in function.blocks:
        body = []
        for instruction in block.body:
            body.append(instruction)
            if instruction.op == "fill":
                if instruction not in facts.copied:
                    instruction.op = "fill_shared"
            elif instruction in facts.copied:
                op = "deep_copy" if facts.written_inside(facts.objects.types[instruction]) else "copy"
                copies[instruction] = Instruction(op, [instruction], Type.OBJECT, span=instruction.span)
                body.append(copies[instruction])
        block.body = body
    for instruction in function.instructions() if copies else ():
        for position, argument in enumerate(instruction.args):
            if isinstance(argument, Instruction) and copies.get(argument, instruction) is not instruction:
                instruction.args[position] = copies[argument]
