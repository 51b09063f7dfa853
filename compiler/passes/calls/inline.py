"""Replace calls by the body of the callee, under a budget.

All decisions come first, callees before callers, on sizes alone. Bodies are then copied callers first, and only into
functions that remain. The work so follows the size of the result, however long a chain of calls is.
Best after `promote`, which makes the sizes realistic; run that again afterwards for the variables that were arguments.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import find_loops
from compiler.ir.builder import SCALAR
from compiler.ir.editing import clone_blocks, clone_region, jump, rename_incoming, replace_uses, share_huge_arrays
from compiler.ir.graph import callees_first, calls
from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Type, Value
from compiler.ir.operations import is_long_arithmetic, zero

GROWTH_BUDGET = 2500  # instructions that one run may add to a program
UNROLLING = 2  # how much longer the targets make a product or a division when they aim at speed
MAX_FREQUENCY = 10**6
CONSTANT_BONUS = 0.25  # the share of a call's cost that each constant argument is expected to save besides


def inline(module: Module, costs: CostModel) -> bool:
    order = callees_first(module)
    chosen = _choose(module, order, costs)
    changed = bool(chosen) or len(order) < len(module.functions)
    remaining = {Module.MAIN}
    remaining.update(str(call.attribute) for function in order for call in calls(function) if call not in chosen)
    if chosen:
        for procedure in order[:-1]:
            share_huge_arrays(module, procedure)
    for function in reversed(order):
        if function.name in remaining:
            _expand(module, function, chosen)
    module.functions = {name: function for name, function in module.functions.items() if name in remaining}
    return changed


class _Site(NamedTuple):
    caller: Function
    call: Instruction
    frequency: int  # an estimate of how often it runs


def _find_sites(module: Module, order: list[Function]) -> tuple[dict[Function, list[_Site]], set[Function]]:
    """The calls of each function; and one function of each cycle, which is kept so that inlining comes to an end."""
    sites: dict[Function, list[_Site]] = {function: [] for function in order}
    frequency = {module.main: 1}
    recursive = set()
    seen = set()
    for caller in reversed(order):
        seen.add(caller)
        if not calls(caller):
            continue
        nest = find_loops(caller)
        for block in caller.blocks:
            for call in block.body:
                if call.op == "call":
                    callee = module.functions[str(call.attribute)]
                    often = min(frequency[caller] * frequency_at(nest.depth(block)), MAX_FREQUENCY)
                    sites[callee].append(_Site(caller, call, often))
                    frequency[callee] = frequency.get(callee, 0) + often
                    if callee in seen:
                        recursive.add(callee)
    return sites, recursive


def _choose(module: Module, order: list[Function], costs: CostModel) -> set[Instruction]:
    """The calls to inline."""
    if len(order) == 1:
        return set()
    sites, recursive = _find_sites(module, order)
    size = {function: _inlined_size(function, costs) for function in order}
    budget = GROWTH_BUDGET
    chosen = set()
    for callee in order:
        if callee in recursive or not sites[callee]:
            continue
        growths = {call: size[callee] - costs.size(call) for _, call, _ in sites[callee]}
        # Once every call is inlined the function itself goes, with its entry and return, which are about a call's size.
        total = sum(growths.values()) - size[callee] - costs.size(sites[callee][0].call)
        saved = {call: often * _time_saved(call, costs) for _, call, often in sites[callee]}
        everywhere = total <= 0 or (total <= budget and costs.pays(sum(saved.values()), total))
        if everywhere:
            budget -= max(total, 0)
        for caller, call, _ in sorted(sites[callee], key=lambda site: -site.frequency):
            growth = growths[call]
            if not everywhere and growth > 0:
                if growth > budget or not costs.pays(saved[call], growth):
                    continue
                budget -= growth
            chosen.add(call)
            size[caller] += growth
    return chosen


def _inlined_size(function: Function, costs: CostModel) -> int:
    """Leaves out what will vanish: returns, and accesses to scalar parameters. Never 0, so that the budget runs out."""
    size = 0
    for instruction in function.instructions():
        is_access = instruction.op in ("load", "store")
        if is_access and isinstance(instruction.args[0], Instruction) and instruction.args[1] is SCALAR:
            if instruction.op == "store":
                size += 1  # it becomes a move
        elif instruction.op != "return":
            is_unrolled = is_long_arithmetic(instruction) and not costs.for_size
            size += costs.size(instruction) * (UNROLLING if is_unrolled else 1)
    return max(size, 1)


def _time_saved(call: Instruction, costs: CostModel) -> float:
    constants = sum(isinstance(argument, Const) for argument in call.args)
    return costs.time(call) * (1 + CONSTANT_BONUS * constants)


def _expand(module: Module, function: Function, chosen: set[Instruction]) -> None:
    """Inline the chosen calls of a function, and the chosen calls that this brings in."""
    results: dict[Instruction, Value] = {}
    locals_of: dict[Function, list[Region]] = {}  # copies of one callee are never active together, so they share these
    pending = function.blocks[::-1]
    function.blocks = []
    while pending:
        block = pending.pop()
        pieces = [block]
        body, terminator, block.body = block.body, block.terminator, []
        for instruction in body:
            if instruction in chosen:
                callee = module.functions[str(instruction.attribute)]
                if callee not in locals_of:
                    locals_of[callee] = [clone_region(region) for region in callee.regions]
                    function.regions += locals_of[callee]
                pieces += _copy_body(callee, locals_of[callee], instruction, pieces[-1], chosen, results)
            else:
                pieces[-1].body.append(instruction)
        function.blocks.append(block)
        if len(pieces) > 1:
            pieces[-1].terminator = terminator
            for successor in dict.fromkeys(terminator.blocks):
                rename_incoming(successor, block, pieces[-1])
            pending += reversed(pieces[1:])
    replace_uses(function, results)


def _copy_body(
    callee: Function,
    regions: list[Region],
    call: Instruction,
    before: Block,
    chosen: set[Instruction],
    results: dict[Instruction, Value],
) -> list[Block]:
    """A copy of the callee that `before` jumps to, followed by a new block in which the caller goes on."""
    values: dict[Value, Value] = {}
    values.update(zip(callee.parameters, call.args, strict=True))
    values.update(zip(callee.regions, regions, strict=True))
    blocks = list(clone_blocks(callee.blocks, values).values())
    copied_calls = (values[inner] for inner in calls(callee) if inner in chosen)
    chosen.update(copy for copy in copied_calls if isinstance(copy, Instruction))

    # Each call has fresh locals: the copy must not see what it left behind on an earlier trip of the caller's loop.
    scalars = (region for region in regions if not region.is_array)
    before.body += [Instruction("store", (each, SCALAR, zero(each.holds)), span=call.span) for each in scalars]
    before.terminator = jump(blocks[0], call.span)
    after = Block()
    exits = [block for block in blocks if block.terminator.op == "return"]
    if call.type is not Type.VOID:
        # A return without a value follows an operation that always fails, so any value will do for it.
        returned = [block.terminator.args[0] if block.terminator.args else zero(call.type) for block in exits]
        after.phis.append(Instruction("phi", returned, call.type, span=call.span, blocks=exits))
        results[call] = after.phis[0]
    for block in exits:
        block.terminator = jump(after, block.terminator.span)
    return [*blocks, after]
