import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.reader import read_module
from machine import Console
from machine.errors import LimitError


def run(text, numbers="", **limits):
    console = Console(numbers)
    interpret(read_module("module imp\n" + text), console, **limits)
    return [int(word) for word in console.output.split()]


def test_arithmetic_saturates_and_divides_by_zero():
    text = """
    function <main>()
    entry:
      %a = read
      %less = sub 3, %a
      %quotient = div %a, 0
      %square = mul %a, %a
      write %less
      write %quotient
      write %square
      return
    """
    assert run(text, str(2**600)) == [0, 0, 2**1200]


def test_phis_take_their_values_together():
    text = """
    function <main>()
    entry:
      jump -> loop
    loop:
      %a = phi [entry 1], [loop %b]
      %b = phi [entry 2], [loop %a]
      write %b
      branch lt %a, %b -> loop, done
    done:
      return
    """
    assert run(text) == [2, 1]


def test_calls_share_references_and_globals_but_not_locals():
    text = """
    global @calls
    function bump(%first: ref, %second: ref, %by) -> nat
      local @fresh
    entry:
      %unset = load @fresh, 0
      store @fresh, 0, 9
      store %first, 0, %by
      store @calls, 0, 7
      %seen = load %second, 0
      %result = add %seen, %unset
      return %result
    function <main>()
      local @x
      local @y
    entry:
      %aliased = call bump @x, @x, 5
      %apart = call bump @x, @y, 6
      %shared = load @calls, 0
      write %aliased
      write %apart
      write %shared
      return
    """
    assert run(text) == [5, 0, 7]


def test_an_endless_loop_meets_the_limit():
    with pytest.raises(LimitError):
        run("function <main>()\nentry:\n  jump -> loop\nloop:\n  jump -> loop\n", max_blocks=100)
