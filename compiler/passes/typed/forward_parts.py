"""Reuse what is known to be in a field or an element, rather than read it again.

A part is known once it has been read, written, or given in a literal; its index has then passed its check, too. Two
objects may be the same one, so a write forgets every part that it could be: the same field, or any element, of the same
type. A call forgets all. Knowledge flows into blocks that have one predecessor. Keeps the control flow.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir import graph
from compiler.ir.editing import replace_uses, resolve
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value

MAX_KNOWN = 100  # parts at one point, which keeps the pass linear

# By the type of the part and its field, or None for an element; then by object and index.
_Known = dict[tuple[Type, Value | None], dict[tuple[Value, Value], Value]]


def forward_parts(function: Function, costs: CostModel) -> bool:
    sources = graph.predecessors(function)
    at_end: dict[Block, _Known] = {}
    replacements: dict[Instruction, Value] = {}
    for block in graph.reverse_postorder(function):
        inherited = at_end.get(sources[block][0], {}) if len(sources[block]) == 1 else {}
        known = at_end[block] = {kind: dict(parts) for kind, parts in inherited.items()}
        for instruction in block.body:
            op = instruction.op
            if op == "call":
                known.clear()
            if op not in ("get", "get_field", "set", "set_field", "struct", "array"):
                continue
            if sum(map(len, known.values())) > MAX_KNOWN:
                known.clear()
            args = [resolve(argument, replacements) for argument in instruction.args]
            if op in ("struct", "array"):
                for position, part in enumerate(args[:MAX_KNOWN]):
                    index = Const(position, Type.INT)
                    known.setdefault((part.type, index if op == "struct" else None), {})[instruction, index] = part
                continue
            field, place = args[1] if op.endswith("field") else None, (args[0], args[1])
            if op.startswith("set"):
                known[args[2].type, field] = {place: args[2]}
            elif (
                value := known.setdefault((instruction.type, field), {}).setdefault(place, instruction)
            ) != instruction:
                replacements[instruction] = value
    return replace_uses(function, replacements)
