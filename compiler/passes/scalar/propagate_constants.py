"""Sparse conditional constant propagation, after Wegman and Zadeck.

It assumes that an edge is never taken and a value is constant until shown otherwise, so it also finds constants that
go round a loop. An operation that would fail, or whose result would be huge, is left for run time.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import decide_branch, remove_unreachable, replace_uses
from compiler.ir.graph import homes, users
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import fold, holds, natural


def propagate_constants(function: Function, costs: CostModel) -> bool:
    solver = _Solver(function)
    constants: dict[Instruction, Value] = {key: value for key, value in solver.known.items() if value is not key}
    changed = replace_uses(function, constants)
    for block in function.blocks:
        if block in solver.reached and block.terminator.op == "branch":
            taken = [(block, target) in solver.edges for target in block.successors]
            if not all(taken):
                decide_branch(block, taken[0])
                changed = True
    return remove_unreachable(function) or changed


class _Solver:
    """`known` gives an instruction its constant, or itself if it varies. One that is missing has not been reached."""

    def __init__(self, function: Function) -> None:
        self.known: dict[Instruction, Value] = {parameter: parameter for parameter in function.parameters}
        self.reached = {function.blocks[0]}
        self.edges: set[tuple[Block, Block]] = set()
        self.pending = function.blocks[0].instructions()[::-1]
        home, users_of = homes(function), users(function)
        while self.pending:
            instruction = self.pending.pop()
            block = home[instruction]
            if block not in self.reached or self.known.get(instruction) is instruction:
                continue
            if instruction is block.terminator:
                self.follow(block)
                continue
            value = self.merge(instruction, block) if instruction.op == "phi" else self.evaluate(instruction)
            if value is None:
                continue
            if instruction not in self.known:
                self.known[instruction] = value
            elif value is not self.known[instruction] and value != self.known[instruction]:
                self.known[instruction] = instruction
            else:
                continue
            self.pending += users_of[instruction]

    def lookup(self, value: Value) -> Value | None:
        return self.known.get(value) if isinstance(value, Instruction) else value

    def merge(self, phi: Instruction, block: Block) -> Value | None:
        result = None
        for argument, source in zip(phi.args, phi.blocks, strict=True):
            if (source, block) in self.edges and (value := self.lookup(argument)) is not None:
                if not isinstance(value, Const) or (result is not None and result != value):
                    return phi
                result = value
        return result

    def evaluate(self, instruction: Instruction) -> Value | None:
        args = [value for value in map(self.lookup, instruction.args) if value is not None]
        if len(args) < len(instruction.args):
            return None
        if instruction.op in ("mul", "div", "mod") and 0 in map(natural, args):
            return Const(0)
        return fold(instruction, args) or instruction

    def follow(self, block: Block) -> None:
        targets = block.successors
        if block.terminator.op == "branch":
            left, right = map(self.lookup, block.terminator.args)
            if left is None or right is None:
                return
            if isinstance(left, Const) and isinstance(right, Const):
                targets = [targets[not holds(str(block.terminator.attribute), left, right)]]
        for target in targets:
            if (block, target) not in self.edges:
                self.edges.add((block, target))
                self.pending += target.phis if target in self.reached else target.instructions()[::-1]
                self.reached.add(target)
