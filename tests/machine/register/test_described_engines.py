"""What other machines ask of the engines that acc8 and reg6 do not."""

import pytest

import machine
from bench import register_code
from machine import LimitError, Limits, RunError
from machine.register.descriptions import reader
from machine.register.engines import policy
from machine.register.engines.native.engine import NativeEngine
from tests.support.register_code import every_engine, impatient, needs_llvmlite, run  # noqa: F401 - a fixture

ODD = reader.read(
    """frugalc machine 1
    numbers integer
    registers r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10
    IN x      | 7 | x = input
    OUT x     | 2 | output = x
    DEC x     | 0 | x = x - 1
    MUL x y   | 1 | x = x * y
    DIV x y   | 1 | x, y = x // y, x % y
    SHIFT x y | 1 | x = shift(x, y)
    JPOS x n  | 0 | if x > 0: k = n
    HALT      | 3 | halt""",
    "odd",
    "odd",
)


@pytest.mark.parametrize("name", register_code.SPELLINGS)
@pytest.mark.parametrize("engine", ["python", pytest.param("native", marks=needs_llvmlite)])
def test_one_program_runs_on_every_year(name, engine):
    program = machine.assemble(register_code.collatz(name), name)
    assert run(program, "100", engine) == run(program, "100", "loop")
    assert run(program, "100", engine)[0] == [3142]


@every_engine
def test_a_loop_that_costs_nothing_is_free_and_can_be_stopped(engine):
    program = machine.assemble("IN r10 DEC r10 DEC r8 JPOS r10 1 OUT r8 HALT", ODD)
    assert run(program, "30000", engine, limits=Limits(max_cost=12)) == ([-30000], 12, 9)
    with pytest.raises(LimitError, match="time limit") as caught:
        run(program, str(2**62), engine, limits=Limits(timeout=0.05))
    assert caught.value.cost == 7


@every_engine
def test_a_number_that_explodes_meets_the_limits(engine):
    with pytest.raises(LimitError, match="time limit"):
        run(machine.assemble("IN r0 MUL r0 r0 JPOS r0 1", ODD), "3", engine, limits=Limits(timeout=0.05))
    with pytest.raises(LimitError, match="memory"):
        run(machine.assemble("IN r0 SHIFT r0 r0 HALT", ODD), str(2**70), engine)


@pytest.mark.parametrize("dividend", [7**2000, -(7**2000), -(3**1400)])
@pytest.mark.parametrize("divisor", [3**700, -(3**700), 0])
def test_long_signed_numbers_round_down(dividend, divisor):
    program = machine.assemble("IN r0 IN r1 DIV r0 r1 OUT r0 OUT r1 MUL r0 r1 OUT r0 HALT", ODD)
    quotient, remainder = divmod(dividend, divisor) if divisor else (0, 0)
    assert run(program, f"{dividend} {divisor}")[0] == [quotient, remainder, quotient * remainder]


@every_engine
def test_signed_input_passes_through_a_hot_loop(engine):
    edges = [sign * (2**63 + step) for sign in (1, -1) for step in (-1, 0, 1)] + [10**18, -(10**18) + 1]
    numbers = [edges[n // 300 % 8] if n % 300 == 0 else n * (-1) ** n for n in range(3000)]
    console = machine.Console(" \t\n".join(map(str, numbers)) + " 5- 1")
    with pytest.raises(RunError, match="read 3001 failed: '5-' is not an integer"):
        machine.run(machine.assemble("GET 0 PUT 0 JUMP -2", "jftt2024"), console, engine)
    assert console.output.split() == list(map(str, numbers))


def with_row(effect, numbers="integer"):
    rows = f"IN x | 1 | x = input\nOUT x | 1 | output = x\nAGAIN | 1 | k = 0\nX | 1 | {effect}"
    return reader.read(f"frugalc machine 1\nnumbers {numbers}\nregisters a b c\n{rows}", "m", "m")


@every_engine
@pytest.mark.parametrize(
    ("effect", "fault"),
    [
        ("p[p[a]] = p[b]", "address -2 "),
        ("p[a], p[p[b]] = 1, 2", "address -2 "),
        ("c, k = p[a], p[b] + 3", "address -1 "),
        ("k, c = p[a] + 3, p[b]", "address -1 "),
        ("p[p[a]] = input", "the input has ended"),
    ],
)
def test_of_two_faults_in_one_instruction_the_first_is_reported(effect, fault, engine):
    program = machine.assemble("IN a IN b X AGAIN", with_row(effect))
    with pytest.raises(RunError, match=fault):
        run(program, "5 " * 1200 + "-1 -2", engine)


@every_engine
def test_the_deepest_nest_of_max_is_translated(engine):
    nest = "".join(f"max({'ab'[level % 2]}, " for level in range(22)) + "7" + ")" * 22
    console = machine.Console("5 3 9 4 1 12 " * 200)
    with pytest.raises(RunError, match="input has ended"):
        machine.run(machine.assemble("IN a IN b X OUT c AGAIN", with_row(f"c = {nest}", "natural")), console, engine)
    assert console.output.split() == ["7", "9", "12"] * 200


def test_only_one_year_has_negative_cells():
    assert run(machine.assemble("SET -4 STORE 1 STOREI 1 ADDI 1 PUT 0 HALT", "jftt2024"))[0] == [-8]
    with pytest.raises(RunError, match="address -1 is negative"):
        run(machine.assemble("DEC LOADI 0 HALT", "jftt2019"))


def test_the_optional_keys_bear_on_code():
    with pytest.raises(machine.CodeError, match="no word of jftt2017"):
        machine.assemble("LOAD1 HALT", "jftt2017")
    with pytest.raises(machine.CodeError, match="no offset"):
        machine.assemble("JUMP 0", "jftt2021")
    assert machine.assemble("LOADI1SET0JUMP-2", "jftt2024").disassemble() == "LOADI 1\nSET 0\nJUMP -2\n"
    assert run(machine.assemble("PUT HALT", "jftt2019"), start="course")[0] != [0]
    assert run(machine.assemble("PUT 0 HALT", "jftt2022"), start="course")[0] == [0]


def test_calls_are_recognised_where_there_is_no_call():
    assert machine.assemble("SET 3 STORE 1 JUMP 5 JUMP 4 HALT JUMPI 1", "jftt2022").calls == {2}
    table = machine.assemble("CALL 3 JUMP 5 JUMP 6 ADD b RTRN CALL 3 HALT")
    assert (table.calls, table.jump_tables) == ({5}, {0: range(1, 3)})


@needs_llvmlite
def test_long_even_code_goes_to_the_native_interpreter(monkeypatch):
    compiled, compile_chunk = [], NativeEngine.compile
    monkeypatch.setattr(NativeEngine, "compile", lambda self, pc: (compiled.append(self), compile_chunk(self, pc)))
    monkeypatch.setattr(policy, "SECONDS_TO_COMPILE", 1e-4)
    monkeypatch.setattr(policy, "SECONDS_BEFORE_INTERPRETER", 0)
    program = machine.assemble(register_code.long_loop(2600))
    assert run(program, "1000") == run(program, "1000", "loop")
    assert len(compiled) == 1 and compiled[0].table
