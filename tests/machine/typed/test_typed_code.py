"""The typed machine on code that no compiler made: the assembler's checks, the engines, the limits and the stepper."""

import io
import random
import sys
import time

import pytest

import machine
from machine.typed.engines import policy as engines
from machine.typed.engines.loop import STEP_MAKERS
from machine.typed.engines.python.surroundings import SelfFlushing
from machine.typed.engines.python.translator import ProgramTranslation
from machine.typed.engines.run import ILL_TYPED, TypedRun
from machine.typed.instructions import OPCODES
from machine.typed.syntax import quoted, split

ENGINES = ("loop", "python", "auto")


def code(body, rest=""):
    return "\n".join(["frugalc typed 2", 'function "<main>"', *body.split(";"), *rest.split(";")])


def outcome(text, engine, stdin="", metered=True, **limits):
    console = machine.Console.of_text(stdin)
    try:
        cost = machine.run(machine.assemble(text), console, engine, machine.Limits(**limits), metered=metered).cost
    except (machine.RunError, machine.LimitError) as error:
        return console.output, error.message, error.cost
    return console.output, None, cost


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("frugalc typed 3", 1, "version '3'"),
        ('frugalc typed 1\nfunction "<main>"\nb0 = has_input\nreturn', 3, "needs the header 'frugalc typed 2'"),
        ("frugalc", 1, "must start with"),
        ("frugalc typed 1\nreturn", 2, "before the first function"),
        ('frugalc typed 1\nfunction "f"\nreturn', 3, "no function"),
        (code("i0 = move 1"), 3, "run off its end"),
        (code("i0 = frobnicate 1;return"), 3, "unknown instruction"),
        (code("i0 = add_i32 1;return"), 3, "takes 2 operands"),
        (code("i0 = add_i32 1 2.0;return"), 3, "type int"),
        (code("f0 = add_i32 1 2;return"), 3, "is of type int"),
        (code("add_i32 1 2;return"), 3, "needs a register"),
        (code("i0 = add_i64 1 2;return"), 3, "no integers of 64 bits"),
        (code("i0 = move 2147483648;return"), 3, "does not fit"),
        (code("i0 = move " + "9" * 5000 + ";return"), 3, "does not fit"),
        (code("f0 = move 1e999;return"), 3, "too large"),
        (code("i0 = move os;return"), 3, "neither a register nor a constant"),
        (code("jlt 1 true L;L:;return"), 3, "needs (int, int)"),
        (code("jump L", 'function "f";L:;return'), 3, "label 'L'"),
        (code("L:;L:;return"), 4, "defined twice"),
        (code('call "f" 1;return', 'function "f" s0;return'), 3, "needs (string)"),
        (code('tail_call "f"', 'function "f" -> int;return 1'), 3, "same type of result"),
        (code('call "<main>";return'), 3, "no function"),
        (code("return 1"), 3, "needs ()"),
        (code("store $i0 1;return"), 3, "not a declared global"),
        (code('o0 = struct "x y" 1;return'), 3, "one name for each field"),
        (code('write_text "abc;return'), 3, "does not end"),
        (code('write_text "\\u{110000}";return'), 3, "an escape is"),
        (code("return @1:x+2"), 3, "not a place"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_malformed_code_is_refused(text, line, message):
    with pytest.raises(machine.CodeError) as caught:
        machine.assemble(text)
    assert message in caught.value.message
    assert caught.value.line == line


@pytest.mark.parametrize("text", ["", 'a "b" \\ # c', "\t\n\r\0", "\xa0\u2028\ufeff\ud800", "я \\u{41}"])
def test_quoted_text_reads_back(text):
    assert [word.content for word in split(f"{quoted(text)} # comment")] == [text]
    assert outcome(code(f"write_text {quoted(text)};return"), "python")[0] == text


def test_no_text_of_the_program_gets_into_python():
    body = 'call "EVIL";require "EVIL" true;o0 = struct "EVIL" "EVIL";jump EVIL;EVIL:;return'
    program, console = machine.assemble(code(body, 'function "EVIL";return')), machine.Console()
    translation = ProgramTranslation(
        TypedRun(program, console, machine.limits.Watch(machine.Limits(), console)), metered=True
    )
    assert "def f1" in translation.text
    assert "EVIL" not in translation.text


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "body",
    ["i0 = length o0", 'o0 = array "a";i0 = get o0 0;i0 = add_i32 i0 1', "o0 = array 1;s0 = get o0 0;write_text s0"],
)
def test_the_wrong_thing_out_of_an_object_is_an_error(engine, body):
    assert outcome(code(body + ";return"), engine)[1] == ILL_TYPED


def random_code(chance):
    """Jumps from anywhere to anywhere, so many graphs are irreducible."""
    pick, length = chance.choice, chance.randint(3, 25)

    def integer():
        return pick(
            ["i0", "i1", "i2", "i0", "i1", "i2", "0", "1", "1", "-1", "3", "1073741824", "2147483647", "-2147483648"]
        )

    def real():
        return pick(["f0", "f1", "f2", "f0", "f1", "f2", "0.5", "-3.0", "1e154", "1.7e308"])

    lines = ["o0 = array 1 2 3 4", "i1 = move 2", "f1 = move 2.0"]
    for number in range(length):
        operation = pick(["add_i32", "sub_i32", "mul_i32", "div_i32", "floordiv_i32", "rem_i", "min_i", "max_i"])
        choices = [
            f"i{pick('012')} = {operation} {integer()} {integer()}",
            f"i{pick('012')} = {pick(['add_w32', 'sub_w32', 'mul_w32', 'div_w32'])} {integer()} {integer()}",
            f"i0 = {pick(['add_i32', 'sub_i32'])} i0 1",
            f"i1 = {pick(['neg_i32', 'abs_i32', 'move', 'get o0'])} {integer()}",
            f"f{pick('012')} = {pick(['add_f', 'sub_f', 'mul_f', 'div_f', 'min_f'])} {real()} {real()}",
            f"s0 = show {pick([integer, real])()};write_text s0",
            *[f"{pick(['jeq', 'jne', 'jlt', 'jle'])} {integer()} {integer()} L{chance.randint(0, length)}"] * 3,
            f"jump L{chance.randint(number, length)}",
        ]
        lines += [f"L{number}:", pick(choices)]
    return code(";".join([*lines, f"L{length}:", "return"]))


def test_the_engines_agree_on_random_code():
    messages = set()
    for seed in range(400):
        text = random_code(random.Random(seed))
        expected = outcome(text, "loop", max_cost=300)
        assert outcome(text, "python", max_cost=300) == expected, text
        if not (expected[1] or "").startswith("the cost"):
            assert outcome(text, "python", metered=False)[:2] == expected[:2], text
        messages.add((expected[1] or "")[:12])
    assert messages >= {"", "division by ", "integer over", "the result i", "the cost lim"}


def test_loops_nested_deeper_than_python_allows():
    opening = "".join(f"i{n} = move 0;A{n}:;" for n in range(30))
    closing = "".join(f"i{n} = add_i32 i{n} 1;jlt i{n} {1 + (n % 10 == 0)} A{n};" for n in reversed(range(30)))
    text = code(f'{opening}write_text "x";{closing}return')
    assert outcome(text, "python") == outcome(text, "loop")
    assert outcome(text, "python")[0] == "x" * 8


def test_a_chain_of_a_thousand_tests():
    arms = "".join(f'jne i0 {n} N{n};write_text "{n}";jump E;N{n}:;' for n in range(1000))
    assert outcome(code(f"s0 = read_line;i0 = parse_i32 s0;{arms}E:;return"), "python", "987")[0] == "987"


ECHO = code('A:;s0 = read_line;write_text s0;i0 = move 0;B:;i0 = add_i32 i0 1;jlt i0 400 B;jne s0 "." A;return')


@pytest.mark.parametrize("start", [-1, 0.0005, 100])
def test_auto_hides_its_second_start(start, monkeypatch):
    monkeypatch.setattr(engines, "TRANSLATION_START", start)
    stdin = "".join(f"{n}\n" for n in range(50)) + "."
    assert outcome(ECHO, "auto", stdin) == outcome(ECHO, "loop", stdin) == (stdin.replace("\n", ""), None, 41005)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_limit_on_cost_is_exact(engine):
    text = code('write_text "a";i0 = move 1;write_text "b";return')
    assert outcome(text, engine, max_cost=4) == ("ab", None, 4)
    assert outcome(text, engine, max_cost=3) == ("ab", "the cost limit of 3 was reached", 3)
    assert outcome(text, engine, max_cost=2)[0] == "a"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rest", ["L:;jump L", 'tail_call "f";function "f";tail_call "g";function "g";tail_call "f"'])
def test_the_limit_on_time_stops_a_run_and_keeps_its_output(engine, rest):
    text = code('write_text "a"', rest)
    assert outcome(text, engine, metered=False, timeout=0.05)[:2] == ("a", "the time limit of 0.05 s was reached")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "body", ['s0 = move "a";L:;s0 = concat s0 s0;jump L', "o0 = fill 100000 0;o0 = fill 100000 o0;return"]
)
def test_the_limit_on_memory_stops_a_run(engine, body):
    assert outcome(code(body), engine, metered=False, max_memory=20)[1] == "the memory limit of 20 MB was reached"


def test_output_is_sent_while_unmetered_code_is_busy():
    sent, console = io.StringIO(), machine.Console()
    console.send = sent.write
    flushing = SelfFlushing(console)
    flushing.write_text("a")
    deadline = time.monotonic() + 10
    while not sent.getvalue() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert sent.getvalue() == "a"


def test_a_run_leaves_the_recursion_limit_as_it_was():
    before = sys.getrecursionlimit()
    assert outcome(code("i0 = div_i32 1 0;return"), "python")[1] == "division by zero"
    assert sys.getrecursionlimit() == before


SQUARE = code(
    'i0 = call "square" 7;store $i0 i0;return',
    'global $i0;variable $i0 "total" 1;function "square" i0 -> int;variable i0 "x" 2;'
    "i1 = mul_i32 i0 i0 @3:1+1;return i1",
)


def test_stepping_into_a_call():
    stepper = machine.Stepper(machine.assemble(SQUARE), machine.Console())
    stepper.step()
    assert (stepper.pc, stepper.calls, stepper.variables()) == (3, [0], {"total": 0, "x": 7})
    while not stepper.halted:
        stepper.step()
    assert (stepper.cost, stepper.registers, stepper.memory) == (5, {"i0": 49}, {"$i0": 49})


def test_counts_add_up_to_the_cost():
    counts = machine.count(machine.assemble(ECHO), machine.Console.of_text("a\n."))
    assert counts == [2, 2, 2, 800, 800, 2, 1]


def test_the_loop_engine_has_a_step_for_every_instruction():
    assert STEP_MAKERS.keys() == OPCODES.keys()
