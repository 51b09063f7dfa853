import random

import pytest

import machine
from machine.register import assembler

ACC8 = "READ\nSWP b\nLOAD 12\nRSTORE h\nJPOS 0\nCALL 6\nRTRN\nHALT\n"
REG6 = "RESET a\nGET a\nLOAD b a\nJODD b -2\nJUMP 1\nHALT\n"


@pytest.mark.parametrize(("name", "text"), [("acc8", ACC8), ("reg6", REG6)])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: "".join(text.split()),
        lambda text: text.replace(" ", "\n\t"),
        lambda text: "\ufeff" + text.replace("\n", "\r\n").replace(" ", "\u00a0").rstrip(),
    ],
)
def test_layout_means_nothing(name, text, change):
    program = machine.assemble(change(text))
    assert (program.machine, program.disassemble()) == (name, text)


@pytest.mark.parametrize(
    ("text", "name", "lines"),
    [
        ("# RESET a (\nINC a # GET\nHALT # the end", "acc8", [2, 3]),
        ("( READ #\n ( ) INC a (x)\nHALT", "reg6", [2, 3]),
        ("INC a ADD a b HALT", "reg6", [1, 1, 1]),
        ("INC a\nJUMP -1", "reg6", [1, 2]),
        ("HALT", "acc8", [1]),
    ],
)
def test_the_machine_is_recognised_past_comments(text, name, lines):
    program = machine.assemble(text)
    assert (program.machine, [instruction.line for instruction in program.instructions]) == (name, lines)


def test_a_named_machine_overrides_the_guess():
    assert machine.assemble("JUMP 1 HALT", "reg6").machine == "reg6"
    with pytest.raises(machine.CodeError, match="unknown reg6 instruction 'READ'"):
        machine.assemble(ACC8, "reg6")


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("", 1, 1, "no instructions"),
        ("# nothing\n", 1, 1, "no instructions"),
        ("READ\n  MUL b", 2, 3, "unknown acc8 instruction 'MUL'"),
        ("GET a\nMUL a b", 2, 1, "unknown reg6 instruction 'MUL'"),
        ("READ\nhalt", 2, 1, "upper case"),
        ("READ\nadd b", 2, 1, "upper case"),
        ("READ\nSWP i", 2, 5, "unknown register 'i'"),
        ("RESET g", 1, 7, "reg6 has a to f"),
        ("READ\nLOAD b", 2, 6, "LOAD needs a number"),
        ("READ\nSWP", 2, 1, "the end of the file"),
        ("READ 5", 1, 6, "expected an instruction"),
        ("READ JUMP -1", 1, 11, "unexpected character '-'"),
        ("GET a JUMP 0", 1, 12, "no offset"),
        ("GET a JUMP \u20131", 1, 12, "typographic dash"),
        ("GET a ADD a, b", 1, 12, "unexpected character ','"),
        ("GET a\n( open", 2, 1, "never closed"),
    ],
)
def test_errors_name_cause_and_place(text, line, column, message):
    with pytest.raises(machine.CodeError, match=message) as caught:
        machine.assemble(text)
    assert (caught.value.line, caught.value.column) == (line, column)


def test_an_operand_may_have_any_length():
    text = f"LOAD {'9' * 5000}\n"
    assert machine.assemble(text).disassemble() == text


def test_code_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(assembler, "MOST_INSTRUCTIONS", 3)
    assert len(machine.assemble("READ " * 3).instructions) == 3
    with pytest.raises(machine.CodeError, match="limit of 3 instructions"):
        machine.assemble("READ " * 4)


def test_mutated_code_gives_a_program_or_a_code_error():
    rng, accepted = random.Random(1), 0
    for _ in range(3000):
        text = list(rng.choice([ACC8, REG6]))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text[at : at + rng.randrange(3)] = rng.choice(["", *"#()-09 \nahAZ²\0ż", "JUMP"])
        try:
            program = machine.assemble("".join(text))
        except machine.CodeError as error:
            assert 1 <= error.line <= text.count("\n") + 1
        else:
            accepted += 1
            assert machine.assemble(program.disassemble(), program.machine).disassemble() == program.disassemble()
    assert 100 < accepted < 2900
