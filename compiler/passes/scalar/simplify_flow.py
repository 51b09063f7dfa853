"""Tidy the control flow: drop needless branches and phis, skip empty blocks, and join blocks that always run together.

Other passes leave such debris behind rather than clean up after themselves.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import (
    add_incoming,
    decide_branch,
    incoming,
    remove_incoming,
    remove_unreachable,
    rename_incoming,
    replace_uses,
    resolve,
    retarget,
)
from compiler.ir.graph import predecessors
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import holds


def simplify_flow(function: Function, costs: CostModel) -> bool:
    changed = _fold_branches(function)
    changed |= remove_unreachable(function)
    if _remove_trivial_phis(function):
        changed = True
        if _fold_branches(function):
            remove_unreachable(function)
            _remove_trivial_phis(function)
    if _skip_empty_blocks(function):
        remove_unreachable(function)
        _remove_trivial_phis(function)
        changed = True
    return _join_blocks(function) or changed


def _fold_branches(function: Function) -> bool:
    changed = False
    for block in function.blocks:
        branch = block.terminator
        if branch.op == "branch":
            left, right = branch.args
            if isinstance(left, Const) and isinstance(right, Const):
                decide_branch(block, holds(str(branch.attribute), left, right))
            elif branch.blocks[0] is branch.blocks[1]:
                decide_branch(block, True)
            changed |= block.terminator is not branch
    return changed


def _remove_trivial_phis(function: Function) -> bool:
    """Replace each phi that has only one value to choose from, besides itself."""
    pending = [phi for block in reversed(function.blocks) for phi in block.phis]
    waiting: dict[Value, list[Instruction]] = {}  # the phis to look at again if this value is replaced
    replacements: dict[Instruction, Value] = {}
    while pending:
        phi = pending.pop()
        if phi in replacements:
            continue
        choices: list[Value] = []
        for argument in phi.args:
            value = resolve(argument, replacements)
            if value is not phi and value not in choices:
                choices.append(value)
                if len(choices) == 2:
                    break
        if len(choices) == 1:
            replacements[phi] = choices[0]
            pending += waiting.pop(phi, ())
        else:
            for value in choices:
                waiting.setdefault(value, []).append(phi)
    return replace_uses(function, replacements)


def _skip_empty_blocks(function: Function) -> bool:
    """Last block first, so that a nest of empty arms collapses in one sweep."""
    sources = {block: dict.fromkeys(blocks) for block, blocks in predecessors(function).items()}
    changed = False
    for block in reversed(function.blocks):
        if block.body or block.phis or block.terminator.op != "jump":
            continue
        target = block.successors[0]
        if target is block or not sources[block]:
            continue
        for source in list(sources[block]):
            if source not in sources[target]:
                for phi in target.phis:
                    add_incoming(phi, source, incoming(phi, block))
            elif any(incoming(phi, source) != incoming(phi, block) for phi in target.phis):
                continue  # the block is what tells the two edges apart
            retarget(source, block, target)
            if source.successors == [target, target]:
                decide_branch(source, True)
            sources[target][source] = None
            del sources[block][source]
            changed = True
        if not sources[block]:
            remove_incoming(target, block)
            del sources[target][block]
            block.terminator = Instruction("return")
    return changed


def _join_blocks(function: Function) -> bool:
    sources = predecessors(function)
    absorbed: set[Block] = set()
    for block in function.blocks:
        if block in absorbed:
            continue
        last = block
        while block.terminator.op == "jump" and len(sources[block.successors[0]]) == 1 and not block.successors[0].phis:
            last = block.successors[0]
            block.body += last.body
            block.terminator = last.terminator
            absorbed.add(last)
        if last is not block:
            for successor in dict.fromkeys(block.successors):
                rename_incoming(successor, last, block)
    function.blocks = [block for block in function.blocks if block not in absorbed]
    return bool(absorbed)
