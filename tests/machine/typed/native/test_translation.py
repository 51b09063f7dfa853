"""Native code means what the table of instructions says: on edge values, on random programs and on mutated code."""

import itertools
import sys

import pytest

import machine
from machine.typed.instructions import OPCODES
from machine.typed.primitives import PRIMITIVES
from machine.typed.syntax import quoted
from tests.support.typed_code import assembled

pytest.importorskip("llvmlite")

from machine.support.jit import FULL, QUICK
from machine.typed.engines.native.translation.module import TRANSLATIONS
from tests.support.typed_engines.code import EDGE_FLOATS, FLOATS, TEXTS
from tests.support.typed_engines.trial import compare, ending, natively, on_engine

ON_SCALARS = [name for name, row in PRIMITIVES.items() if "o" not in row.parameters + row.result]


def test_every_instruction_has_a_translation():
    assert TRANSLATIONS.keys() == OPCODES.keys()


def samples(letter, bits, few):
    most = 2 ** (bits - 1) - 1
    return {
        "i": [0, 1, -1, 2, -7, 3, most, -most - 1, *([] if few else [31, 63, -2, 46341, 0xD800, 0x10FFFF, 0x110000])],
        "f": [*FLOATS, *([] if few else [*EDGE_FLOATS, "-0.3", "1.5", "709.9", "123456.789"])],
        "b": ["true", "false"],
        "s": TEXTS[:7] + TEXTS[-2:] if few else TEXTS,
    }[letter]


@pytest.mark.parametrize("name", ON_SCALARS)
def test_a_primitive_on_edge_values(name):
    """One program reads the operands from its input, so it is compiled once. Those that succeed share a run."""
    row, bits = PRIMITIVES[name], 64 if name.endswith("64") else 32
    parsers = {"i": f"parse_i{bits}", "f": "parse_f", "b": "parse_bool", "s": "move"}
    for letters in {row.parameters.replace("a", letter) for letter in "ifbs"}:
        registers = [f"{letter}{number}" for number, letter in enumerate(letters)]
        reads = ";".join(f"s8 = read_line;{each} = {parsers[each[0]]} s8" for each in registers)
        shown = "s8 = to_fixed f7 1;write_text s8;" if row.result == "f" else ""  # which tells -0 from 0
        program = assembled(
            f"L:;{reads};{row.result}7 = {name} {' '.join(registers)};{shown}"
            f's8 = show {row.result}7;write_text s8;write_text "|";jump L',
            bits=bits,
        )
        loop, native = on_engine(program, "loop"), natively(program, collects_always=False)
        passing, failures = "", {}
        for operands in itertools.product(*(samples(letter, bits, len(letters) > 1) for letter in letters)):
            stdin = "".join(f"{operand}\n" for operand in operands)
            outcome = ending(loop, stdin)
            if "the input has ended" in outcome.error:
                passing += stdin
            else:
                failures[stdin] = outcome
        assert ending(native, passing) == ending(loop, passing)
        for stdin, outcome in list(failures.items())[:: 1 + len(failures) // 25]:
            assert ending(native, stdin) == outcome


@pytest.mark.parametrize("change", ["lower", "upper"])
def test_the_cases_that_native_code_learns_are_right_the_second_time(change):
    program = assembled(f"L:;s0 = read_line;s0 = {change} s0;write_text s0;jump L")
    lines = ["Żółw ЁЖ", "ΟΣ", "ΣΟ", "ß", "İ", "ǅ€\0"] * 2
    assert ending(natively(program), "\n".join(lines)).output == "".join(getattr(line, change)() for line in lines)


@pytest.mark.parametrize("bits", [32, 64])
def test_objects_are_shown_as_on_the_other_engines(bits):
    program = assembled(
        'o0 = struct "";o1 = array o0 none;o2 = array true false;o3 = array;'
        'o4 = struct "n f s kids flags empty" -2147483648 1e16 "é" o1 o2 o3;o5 = array o4 o4;'
        "s0 = show o5;write_text s0;s0 = show_ru o2;write_text s0;s0 = show none;write_text s0;return",
        bits,
    )
    assert ending(natively(program)) == ending(on_engine(program, "loop"))


def test_trim_knows_every_space():
    spaces = [code for code in range(sys.maxunicode + 1) if chr(code).isspace()]
    near = sorted({code + step for code in spaces for step in (-1, 0, 1)})
    program = assembled(
        "L:;s0 = read_line;i0 = parse_i32 s0;s0 = from_char_code i0;s0 = trim s0;"
        "i0 = length_s s0;s0 = show i0;write_text s0;jump L"
    )
    output = ending(natively(program), "\n".join(map(str, near))).output
    assert output == "".join("0" if code in spaces else "1" for code in near)


@pytest.mark.parametrize("effort", [QUICK, FULL])
@pytest.mark.parametrize(
    ("first", "second", "number"), [("1e200", "1.0", 4), ("1e154", "1.0", 5), ("2.0", "0.0", 6), ("2.0", "-1.0", 7)]
)
def test_the_first_float_that_fails_is_blamed(first, second, number, effort):
    program = assembled(
        "s0 = read_line;f0 = parse_f s0;s0 = read_line;f1 = parse_f s0;f2 = mul_f f0 f0;f2 = add_f f2 f2;"
        "f3 = div_f 1.0 f1;f3 = sqrt_f f3;f4 = div_f f3 f2;s0 = show f4;write_text s0;return"
    )
    found = ending(natively(program, effort), f"{first}\n{second}\n")
    assert found == ending(on_engine(program, "loop"), f"{first}\n{second}\n")
    assert found.instruction == number


def test_the_limit_on_cost_names_the_very_instruction_and_its_calls():
    program = assembled(
        'i0 = call "down" 3;s0 = show i0;write_text s0;i0 = div_i32 1 0;return;function "down" i0 -> int;'
        'jeq i0 0 E;write_text "x";i0 = sub_i32 i0 1;i0 = call "down" i0;i0 = add_i32 i0 2;E:;return i0'
    )
    native = natively(program, FULL)
    for most in range(26):
        assert ending(native, max_cost=most) == ending(on_engine(program, "loop"), max_cost=most)
    assert "division by zero" in ending(native, max_cost=10**30).error


def test_no_text_of_the_program_reaches_llvm(monkeypatch):
    from machine.support.jit import JitCompiler

    modules, add = [], JitCompiler.add
    monkeypatch.setattr(JitCompiler, "add", lambda self, text: add(self, text) or modules.append(text))
    word = quoted('SECRET"\n}')
    program = machine.assemble(
        f'frugalc typed 1\nfunction "<main>"\no0 = struct "SECRET" {word}\ncall "SECRET" o0\nreturn\n'
        f'function "SECRET" o0\nSECRET:\ns0 = show o0\nwrite_text s0\nrequire "SECRET" false\njump SECRET'
    )
    assert ending(natively(program)) == ending(on_engine(program, "loop"))
    assert modules and not any("SECRET" in text for text in modules)


@pytest.mark.parametrize("effort", [QUICK, FULL])
def test_calls_and_tail_calls_with_more_arguments_than_registers(effort):
    parameters = " ".join(f"{letter}{number}" for number in range(10) for letter in "sfbi")
    arguments = " ".join(f'"{number}" {number}.5 true {number}' for number in range(10))
    program = assembled(
        f'o0 = array 7;s0 = call "many" {arguments};s1 = call "few";o1 = array s0 s1;'
        "s0 = show o1;write_text s0;i0 = get o0 0;s0 = show i0;write_text s0;return;"
        f'function "few" -> string;tail_call "many" {arguments};function "many" {parameters} -> string;'
        'o0 = struct "s f b i" s9 f9 b9 i9;s0 = show o0;return s0'
    )
    shown = "{s: 9, f: 9.5, b: true, i: 9}"
    assert ending(natively(program, effort)).output == f"[{shown}, {shown}]7"


def test_the_engines_agree_on_random_programs_and_mutants():
    summaries = {compare(seed)[1] for seed in range(35)}
    assert summaries >= {"finished", "error"}
