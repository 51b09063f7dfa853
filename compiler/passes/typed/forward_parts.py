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

_READS = ("get", "get_field")
_WRITES = ("set", "set_field")
_THAWS = ("thaw_item", "thaw_field")  # each writes its result into the place that it reads
_LITERALS = ("struct", "array")
_ON_PARTS = frozenset(_READS + _WRITES + _THAWS + _LITERALS)

_Kind = tuple[Type, Value | None]  # the type of a part, and its field, or None for an element
_Place = tuple[Value, Value]  # an object, and a field or an index
_Known = dict[_Kind, dict[_Place, Value]]


def forward_parts(function: Function, costs: CostModel) -> bool:
    if not any(instruction.op in _READS for block in function.blocks for instruction in block.body):
        return False
    sources = graph.predecessors(function)
    at_end: dict[Block, _Known] = {}
    replacements: dict[Instruction, Value] = {}
    for block in graph.reverse_postorder(function):
        inherited = at_end.get(sources[block][0], {}) if len(sources[block]) == 1 else {}
        known = at_end[block] = {kind: dict(parts) for kind, parts in inherited.items()}
        for instruction in block.body:
            if instruction.op == "call":
                known.clear()
            elif instruction.op in _ON_PARTS:
                if sum(map(len, known.values())) > MAX_KNOWN:
                    known.clear()
                args = [resolve(argument, replacements) for argument in instruction.args]
                if instruction.op in _LITERALS:
                    _note_literal(instruction, args, known)
                elif (value := _access(instruction, args, known)) is not instruction:
                    replacements[instruction] = value
    return replace_uses(function, replacements)


def _note_literal(literal: Instruction, parts: list[Value], known: _Known) -> None:
    for position, part in enumerate(parts[:MAX_KNOWN]):
        index = Const(position, Type.INT)
        field = index if literal.op == "struct" else None
        known.setdefault((part.type, field), {})[literal, index] = part


def _access(access: Instruction, args: list[Value], known: _Known) -> Value:
    """Note a read or a write. Returns what can stand for it, which is itself unless it reads a known part."""
    place = (args[0], args[1])
    field = args[1] if access.op in ("get_field", "set_field", "thaw_field") else None
    if access.op not in _READS:
        value = access if access.op in _THAWS else args[2]
        known[value.type, field] = {place: value}
        return access
    return known.setdefault((access.type, field), {}).setdefault(place, access)
