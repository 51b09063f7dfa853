import random

from compiler.analysis.loops import find_loops
from compiler.ir.graph import Dominators
from compiler.ir.nodes import Block, Const, Function, Instruction


def graph(*successors):
    function = Function("f")
    function.blocks = [Block() for _ in successors]
    for block, targets in zip(function.blocks, successors, strict=True):
        op = ("return", "jump", "branch")[len(targets)]
        args = [Const(0), Const(0)] if op == "branch" else []
        block.terminator = Instruction(op, args, blocks=[function.blocks[target] for target in targets])
    return function


def numbers(function, blocks):
    return sorted(map(function.blocks.index, blocks))


def test_nest_lists_inner_loops_first():
    function = graph([1], [2, 5], [2, 3], [4], [4, 1], [])
    first, second, outer = find_loops(function)
    assert [numbers(function, loop.blocks) for loop in (first, second, outer)] == [[2], [4], [1, 2, 3, 4]]
    assert outer.children == [first, second] and first.parent is outer and outer.parent is None
    assert (first.depth, outer.depth, first.height, outer.height) == (2, 1, 1, 2)
    assert numbers(function, outer.own_blocks) == [1, 3]
    assert outer.exits() == [(function.blocks[1], function.blocks[5])]
    assert (numbers(function, outer.entries), numbers(function, outer.latches)) == ([0], [4])


def test_a_cycle_with_two_ways_in_is_no_loop():
    nest = find_loops(graph([1, 2], [2], [1, 3], []))
    assert len(nest) == 0 and not nest.is_reducible


def test_a_deep_nest_needs_no_recursion():
    depth = 3000
    headers = [[level + 1] for level in range(depth + 1)]
    latches = [[depth - level, depth + level + 2] for level in range(depth)]
    function = graph(*headers, *latches, [])
    assert find_loops(function).depth(function.blocks[depth]) == depth


def test_random_graphs_agree_with_the_definition():
    chance = random.Random(1)
    compared = 0
    for _ in range(600):
        function = graph([1], *([chance.randint(1, 7) for _ in range(chance.randint(1, 2))] for _ in range(7)))
        nest, dominators = find_loops(function), Dominators(function)
        expected = {}
        for header in dominators.order:
            pending = [block for block in dominators.predecessors[header] if dominators.dominates(header, block)]
            while pending:
                members = expected.setdefault(header, {header})
                if (block := pending.pop()) not in members:
                    members.add(block)
                    pending += dominators.predecessors[block]
        if nest.is_reducible:
            compared += 1
            assert {loop.header: {block for block in function.blocks if block in loop} for loop in nest} == expected
    assert compared > 300
