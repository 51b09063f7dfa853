"""An analysis is shared while its function stays the same, and made again after any edit."""

import pytest

from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.editing import decide_branch, split_edge
from compiler.ir.graph import Dominators, dominators_of
from compiler.ir.nodes import Block, Const, Instruction, Region, Type
from compiler.ir.reader import read_module

TEXT = """
function <main>()
  local @t[0:9]
start:
  %n = read
  store @t, %n, 1
  jump -> head
head:
  %i = phi [start 0], [body %next]
  branch lt %i, %n -> body, end
body:
  %next = add %i, 1
  jump -> head
end:
  %held = load @t, %n
  return
"""

EDITS_OF_CODE = {
    "argument": lambda main: main.blocks[2].body[0].args.__setitem__(1, Const(2)),
    "operation": lambda main: setattr(main.blocks[2].body[0], "op", "sub"),
    "type": lambda main: setattr(main.blocks[2].body[0], "type", Type.INT),
    "relation": lambda main: setattr(main.blocks[1].terminator, "attribute", "le"),
    "sources of a phi": lambda main: main.blocks[1].phis[0].blocks.reverse(),
    "new instruction": lambda main: main.blocks[3].body.append(Instruction("read", (), Type.NAT)),
    "moved instruction": lambda main: main.blocks[1].body.append(main.blocks[2].body.pop()),
    "new region": lambda main: main.regions.append(Region("x")),
}
EDITS_OF_FLOW = {
    "swapped arms": lambda main: main.blocks[1].terminator.blocks.reverse(),
    "decided branch": lambda main: decide_branch(main.blocks[1], False),
    "new entry": lambda main: main.blocks.insert(0, Block()),
    "new block": lambda main: split_edge(main, main.blocks[2], main.blocks[1]),
}


@pytest.mark.parametrize("edit", EDITS_OF_CODE)
def test_an_edit_of_the_code_keeps_only_the_analyses_of_the_flow(edit):
    main = read_module(TEXT).main
    dominators, nest, ranges = dominators_of(main), find_loops(main), ranges_of(main)
    assert ranges_of(main) is ranges
    EDITS_OF_CODE[edit](main)
    assert dominators_of(main) is dominators
    assert find_loops(main) is nest
    assert ranges_of(main) is not ranges


@pytest.mark.parametrize("edit", EDITS_OF_FLOW)
@pytest.mark.parametrize("analysis", [dominators_of, find_loops, ranges_of])
def test_an_edit_of_the_flow_keeps_nothing(analysis, edit):
    main = read_module(TEXT).main
    before = analysis(main)
    EDITS_OF_FLOW[edit](main)
    assert analysis(main) is not before


def test_the_order_of_the_blocks_and_those_that_are_unreachable_do_not_count():
    main = read_module(TEXT).main
    dominators = dominators_of(main)
    main.blocks[1:] = [Block(), *reversed(main.blocks[1:])]
    assert dominators_of(main) is dominators
    assert Dominators(main).predecessors == dominators.predecessors


def test_the_contents_of_an_array_count_only_if_trusted():
    main = read_module(TEXT).main
    end = main.blocks[3]
    assert Ranges(main).interval(end.body[0], end) == (0, 1)
    assert Ranges(main, trust_contents=False).interval(end.body[0], end) == (0, None)


def test_there_is_one_constant_for_each_type_and_value():
    assert Const(10**30) is Const(10**30)
    assert len({Const(1), Const(1, Type.INT), Const(1.0, Type.FLOAT), Const(True, Type.BOOL)}) == 4
    assert Const(0.0, Type.FLOAT) is not Const(-0.0, Type.FLOAT)
    assert Const(1, Type.BOOL).value is True
    assert Const(True, Type.INT).value is not True
