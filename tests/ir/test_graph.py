"""The analyses of control flow, against their definitions, on random graphs."""

from random import Random

import pytest

from compiler.ir.graph import Dominators, earliest_reachable, postdominators, postorder
from compiler.ir.nodes import Block, Function, Instruction


def random_function(seed):
    random = Random(seed)
    function = Function("f")
    function.blocks = [Block() for _ in range(random.randint(2, 12))]
    for block in function.blocks[:-1]:
        block.terminator = Instruction("branch", blocks=random.choices(function.blocks[1:], k=2))
    return function


def reachable(start, avoiding=None):
    return set(postorder([start], lambda block: block.successors * (block is not avoiding))) - {avoiding}


@pytest.mark.parametrize("seed", range(60))
def test_analyses_match_their_definitions(seed):
    function = random_function(seed)
    entry, end = function.blocks[0], function.blocks[-1]
    dominators, after, earliest = Dominators(function), postdominators(function), earliest_reachable(function)
    frontiers = dominators.frontiers()
    assert set(dominators.order) == reachable(entry)
    for block in dominators.order:
        below = {other for other in dominators.order if dominators.dominates(block, other)}
        assert below == reachable(entry) - reachable(entry, avoiding=block)
        assert set(frontiers[block]) == {each for other in below for each in other.successors} - (below - {block})
        assert after[block] is None or end not in reachable(block, avoiding=after[block])
        assert earliest[block] <= min(map(function.blocks.index, reachable(block)))


def test_a_long_chain_needs_no_recursion():
    function = Function("f")
    function.blocks = [Block() for _ in range(5000)]
    for block, following in zip(function.blocks, function.blocks[1:], strict=False):
        block.terminator = Instruction("jump", blocks=[following])
    assert Dominators(function).depth[function.blocks[-1]] == 4999
    assert postdominators(function)[function.blocks[0]] is function.blocks[1]
