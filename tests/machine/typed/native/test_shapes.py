"""Which code has a shape for every object, and what becomes of the code that has not."""

import pytest

import machine
from machine.typed.engines.native.shapes import ELEMENT, Shapeless, Shapes
from machine.typed.engines.run import ILL_TYPED
from tests.support.typed_code import assembled

ILL_TYPED_CODE = [
    "o0 = array 1;s0 = get o0 0;write_text s0;return",
    "o0 = array 4096;o1 = get o0 0;set o1 0 1;return",
    'o0 = struct "a" 1;i0 = get_field o0 2;return',
    'o0 = struct "a" 1;o1 = array o0;o2 = array 2;set o1 0 o2;o0 = get o1 0;i0 = get_field o0 1;return',
    'o0 = array "x";call "f" o0;return;function "f" o0;f0 = get o0 0;f0 = sqrt_f f0;return',
    'o0 = array 1;store $o0 o0;call "f";return;global $o0;function "f";o0 = load $o0;s0 = join o0 "";return',
    'o0 = array 1;jeq 1 1 L;o0 = array "x";L:;s0 = get o0 0;write_text s0;return',
]


@pytest.mark.parametrize("engine", machine.ENGINES)
@pytest.mark.parametrize("text", ILL_TYPED_CODE)
def test_the_wrong_type_out_of_an_object_is_the_same_error_on_every_engine(text, engine):
    program = assembled(text)
    with pytest.raises(Shapeless):
        Shapes(program)
    with pytest.raises(machine.RunError, match=ILL_TYPED) as expected:
        machine.run(program, machine.Console(), "loop")
    with pytest.raises(machine.RunError, match=ILL_TYPED) as found:
        machine.run(program, machine.Console(), engine)
    assert (found.value.instruction, found.value.cost) == (expected.value.instruction, expected.value.cost)


@pytest.mark.parametrize("engine", machine.ENGINES)
def test_an_array_of_mixed_types_still_runs(engine):
    console = machine.Console()
    machine.run(assembled('o0 = array 1 2.5 "x";s0 = show o0;write_text s0;return'), console, engine)
    assert console.output == "[1, 2.5, x]"


def test_a_register_takes_a_new_shape_each_time_it_is_set():
    program = assembled('o0 = array 1;i0 = get o0 0;o0 = struct "a" 1.5;o0 = array o0;return')
    first, _, struct, outer, _ = map(Shapes(program).results.get, program.instructions)
    assert (first.parts, struct.parts, outer.parts) == ({ELEMENT: "i"}, {0: "f"}, {ELEMENT: struct})


def test_none_and_freezing_reach_only_the_shapes_that_they_can():
    program = assembled("o0 = array 1;o1 = array o0 none;o2 = array o1;freeze o1;return")
    shapes = map(Shapes(program).results.get, program.instructions[:3])
    assert [(each.may_be_none, each.may_be_frozen) for each in shapes] == [(True, True), (False, True), (False, False)]
