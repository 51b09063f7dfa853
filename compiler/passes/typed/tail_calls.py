"""Turn a function's tail calls of itself into a loop.

The parameters become phis at the head of the loop. The function may then be inlined, and the loop optimised like any
other. Tail calls of other functions are the target's business.

Needs a way to return without calling itself: a recursion that has none is a mistake, and should reach the limit on
depth rather than run for ever. Changes the control flow.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import add_incoming, jump, remove_incoming, remove_unreachable, replace_uses
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.ir.typed_operations import tail_call
from machine.support.graph import postorder


def tail_calls(function: Function, costs: CostModel) -> bool:
    sites = [block for block in function.blocks if (call := tail_call(block)) and call.attribute == function.name]
    if not sites or not _has_base_case(function):
        return False
    entry, head = Block(), function.blocks[0]
    entry.terminator = jump(head, function.span)
    # Uses of the parameters are replaced while the phis have no arguments yet, since theirs must stay parameters.
    head.phis = [Instruction("phi", (), parameter.type, span=parameter.span) for parameter in function.parameters]
    replacements: dict[Instruction, Value] = dict(zip(function.parameters, head.phis, strict=True))
    replace_uses(function, replacements)
    for phi, parameter in zip(head.phis, function.parameters, strict=True):
        add_incoming(phi, entry, parameter)
    # One block gathers the calls, so that the loop has a single way round.
    latch = Block()
    latch.terminator = jump(head, function.span)
    latch.phis = [Instruction("phi", (), phi.type, span=phi.span) for phi in head.phis]
    for phi, gathered in zip(head.phis, latch.phis, strict=True):
        add_incoming(phi, latch, gathered)
    for block in sites:
        call = block.body.pop()
        for successor in block.successors:
            remove_incoming(successor, block)
        block.terminator = jump(latch, call.span)
        for phi, argument in zip(latch.phis, call.args, strict=True):
            add_incoming(phi, block, argument)
    function.blocks = [entry, *function.blocks, latch]
    remove_unreachable(function)
    return True


def _has_base_case(function: Function) -> bool:
    def recurses(block: Block) -> bool:
        return any(each.op == "call" and each.attribute == function.name for each in block.body)

    reached = postorder(function.blocks[:1], lambda block: [] if recurses(block) else block.successors)
    return any(block.terminator.op == "return" and not recurses(block) for block in reached)
