"""The rule for what may run where the source would not have run it."""

import pytest

from compiler.analysis.loops import find_loops
from compiler.analysis.speculation import is_harmless, sure_to_run
from compiler.ir.graph import Dominators
from compiler.ir.reader import read_module


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("%v = sub %x, %x", True),
        ("%v = mul %x, 10", True),
        ("%v = div %x, 8", True),
        ("%v = mod 100, %x", True),
        ("%v = load @t, 9", True),
        ("%v = mul %x, %x", False),
        ("%v = div %x, 10", False),
        ("%v = load @t, 0", False),
        ("%v = load @t, 10", False),
        ("%v = load @t, %x", False),
        ("%v = load %r, 1", False),
        ("%v: str = concat %s, %s", False),
        ("%v: int = length_s %s", True),
        ("%v = read", False),
        ("store @t, 1, %x", False),
    ],
)
def test_harmless(line, expected):
    module = read_module(f"function f(%r: ref, %x, %s: str)\n local @t[1:9]\nstart:\n {line}\n return\n")
    assert is_harmless(module.functions["f"].blocks[0].body[0]) is expected


@pytest.mark.parametrize(
    ("first", "ending", "expected"),
    [
        ("", "jump -> next", True),
        ("", "branch lt %x, 5 -> next, done", False),
        ("", "branch lt %x, 5 -> next, latch", False),
        ("", "jump -> inner", False),
        ("call f %x", "jump -> next", False),
    ],
)
def test_sure_to_run(first, ending, expected):
    inner = "inner:\n branch lt %x, 3 -> inner, next\n" if "inner" in ending else ""
    text = f"""function f(%x)
    start:
      jump -> head
    head:
      {first}
      {ending}
    {inner}next:
      %square = mul %x, %x
      jump -> latch
    latch:
      branch lt %x, 9 -> head, done
    done:
      return
    """
    function = read_module(text).functions["f"]
    sure = sure_to_run(find_loops(function).loops[-1], Dominators(function))
    assert any(each.op == "mul" for each in sure) is expected
