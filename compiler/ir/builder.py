"""Append instructions to a function: the interface that the lowering visitors write to."""

from __future__ import annotations

from collections.abc import Hashable

from compiler.ir.nodes import Block, Const, Function, Instruction, Region, Type, Value
from compiler.source import Span

SCALAR = Const(0)  # the index of a scalar's only cell


class Builder:
    """Keeps the current block and the source span that new instructions get."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.span: Span | None = function.span
        self.block = Block()
        function.blocks.append(self.block)

    def enter(self, block: Block) -> None:
        """Place `block` after all the others and go on in it."""
        self.function.blocks.append(block)
        self.block = block

    def parameter(self, name: str, type: Type) -> Instruction:
        parameter = Instruction("parameter", (), type, name, self.span)
        self.function.parameters.append(parameter)
        return parameter

    def local(self, name: str, holds: Type = Type.NAT, bounds: tuple[int, int] | None = None) -> Region:
        region = Region(name, holds, bounds, self.span)
        self.function.regions.append(region)
        return region

    def emit(self, op: str, *args: Value, type: Type = Type.VOID, attribute: Hashable = None) -> Instruction:
        instruction = Instruction(op, args, type, attribute, self.span)
        self.block.body.append(instruction)
        return instruction

    def load(self, reference: Value, index: Value = SCALAR, type: Type = Type.NAT) -> Instruction:
        instruction = Instruction("load", (reference, index), type, None, self.span)
        self.block.body.append(instruction)
        return instruction

    def store(self, reference: Value, value: Value, index: Value = SCALAR) -> None:
        self.emit("store", reference, index, value)

    def jump(self, target: Block) -> None:
        self.block.terminator = Instruction("jump", (), Type.VOID, None, self.span, (target,))

    def branch(self, relation: str, left: Value, right: Value, then: Block, otherwise: Block) -> None:
        """Go to `then` if `left relation right`; the relation is `eq`, `ne`, `lt` or `le`."""
        self.block.terminator = Instruction("branch", (left, right), Type.VOID, relation, self.span, (then, otherwise))

    def leave(self, *result: Value) -> None:
        self.block.terminator = Instruction("return", result, span=self.span)
