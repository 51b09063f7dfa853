"""Reading descriptions: the shipped ones, each kind of mistake, and mutated text."""

import os
import pickle
import random
from pathlib import Path

import pytest

import machine
from machine import DescriptionError
from machine.register.descriptions import catalogue, effects, grammar, reader, signs

SEEDS = int(os.environ.get("FRUGALC_SEEDS", "0"))
HEAD = "frugalc machine 1\nnumbers natural\nregisters a b\n"


def read(text):
    return reader.read(text, "m", "m.machine")


def test_the_grammar_has_no_conflicts():
    assert grammar.conflicts() == []


def test_the_parsed_form_is_what_the_files_say():
    assert Path(catalogue.FOLDER, "parsed.py").read_text("utf-8") == catalogue.parsed_module()
    for name in machine.SHIPPED:
        assert machine.load(name) == read(catalogue.text_of(name))


def test_a_file_is_named_after_itself_and_never_passes_for_another_machine(tmp_path):
    acc8, path = catalogue.text_of("acc8"), tmp_path / "mine.machine"
    texts = [HEAD + "HALT | 0 | halt", acc8, acc8.replace("|  50 |", "|  5 |"), acc8.replace("name acc8", "name typed")]
    for text, name in zip(texts, ["mine", "acc8", "acc8-modified", "typed-modified"], strict=True):
        path.write_text("\ufeff" + text.replace("\n", "\r\n"), "utf-8", newline="")
        loaded = machine.load(path)
        assert (machine.name_of(loaded), pickle.loads(pickle.dumps(loaded))) == (name, loaded)


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("", 1, 1, "starts with the line"),
        ("# remark\nREAD\n", 2, 1, "starts with the line"),
        ("frugalc machine 2", 1, 1, "version 1, not '2'"),
        ("frugalc machine 1\nHALT | 0 | halt", 1, 1, "numbers natural"),
        ("frugalc machine 1\nnumbers real", 2, 9, "natural or integer"),
        ("frugalc machine 1\nnumbers integer\nINC x | 1 | x = x", 3, 5, "no `registers`"),
        ("frugalc machine 1\nnumbers integer\nregisters a k", 3, 13, "cannot be called 'k'"),
        ("frugalc machine 1\nnumbers integer\nregisters a, b", 3, 11, "is no name"),
        (HEAD, 1, 1, "no instructions"),
        (HEAD + "coment #", 4, 1, "did you mean 'comment'"),
        (HEAD + "numbers integer", 4, 1, "given twice"),
        (HEAD + "comment H\nHALT | 0 | halt", 4, 9, "cannot open a comment"),
        (HEAD + "addresses signed\nHALT | 0 | halt", 4, 11, "numbers integer"),
        (HEAD + "A | 0 | halt\nA | 0 | halt", 5, 1, "given twice"),
        (HEAD + "A z | 0 | halt", 4, 3, "unknown operand 'z'"),
        (HEAD + "A | -1 | halt", 4, 5, "expected the cost"),
        (HEAD + "A | 1\nB | 0 | halt", 4, 6, "found the end of the line"),
        (HEAD + "A | 1 | a = (a + 1", 4, 19, "expected '\\)'"),
        (HEAD + "A | 1 | a = a +", 4, 16, "expected an expression"),
        (HEAD + "A | 1 | a = a b", 4, 15, "expected the end of the line"),
        (HEAD + "A | 1 | if a = 0: k = 0", 4, 14, "expected a comparison"),
        (HEAD + "A | 1 | a = a / 2", 4, 15, "division is written //"),
        (HEAD + "A | 1 | a = a − b", 4, 15, "typographic minus"),
        (HEAD + "A | 1 | a := b", 4, 11, "assignment is written ="),
        (HEAD + "A | 1 | a += b", 4, 11, "write `a = a \\+ b`"),
        (HEAD + "A | 1 | a = a >> 1", 4, 15, "write shift"),
        (HEAD + "A | 1 | a = 0; b = 1", 4, 14, "several assignments"),
        (HEAD + "A | 2.5 | halt", 4, 6, "numbers are whole"),
        (HEAD + "A | 0 | HALT", 4, 9, "is written `halt`"),
        (HEAD + "name m # mine", 4, 8, "a line of its own"),
        (HEAD + "A | 1 | a = a" + " - b" * 55, 4, 13, "can be negative"),
        (HEAD + "A | 1 | a = c", 4, 13, "unknown name 'c'"),
        (HEAD + "A | 1 | a = n", 4, 13, "no operand n"),
        (HEAD + "A | 1 | a = output", 4, 13, "only be assigned"),
        (HEAD + "A | 1 | a + 1 = 0", 4, 9, "can be assigned"),
        (HEAD + "A | 1 | a, b = 0", 4, 9, "pair up"),
        (HEAD + "A | 1 | a, a = 0, 1", 4, 12, "assigned twice"),
        (HEAD + "A | 1 | if a > 0: a = 0", 4, 19, "only a jump"),
        (HEAD + "A | 1 | a = min(a, b)", 4, 13, "unknown function"),
        (HEAD + "A | 1 | a = __import__(a)", 4, 13, "unknown function"),
        (HEAD + "A | 1 | a = " + "(" * 5000, 4, 127, "limit of 120"),
        (HEAD + "A | 1 | a = " + "9" * 5000, 4, 13, "at most 40 digits"),
    ],
)
def test_a_mistake_is_named_at_its_place(text, line, column, message):
    with pytest.raises(DescriptionError, match=message) as caught:
        read(text)
    assert (caught.value.place.line, caught.value.place.column) == (line, column)


@pytest.mark.parametrize(
    "value", ["a - b", "j", "-1", "a // j", "a % j", "max(j, a - 1)", "shift(j, 1)", "input - input"]
)
def test_naturals_cannot_be_given_a_negative_value(value):
    with pytest.raises(DescriptionError, match="can be negative"):
        read(HEAD + f"A j | 1 | a = {value}")
    assert read(HEAD + f"A j | 1 | k = {value}").rows["A"].jumps


@pytest.mark.parametrize("value", ["j % 2", "j * j", "1 - a % 2", "a - a // 2 * 2", "a - max(a - b, 0)", "shift(a, j)"])
def test_a_value_that_only_looks_negative_is_accepted(value):
    assert read(HEAD + f"A j | 1 | a = {value}").rows["A"].updates


def test_what_is_accepted_is_never_negative():
    rng, accepted = random.Random(0), 0

    def expression(depth):
        if depth == 0:
            return rng.choice(["x", "x", "j", "input", 0, 1, 2, -2])
        left = expression(depth - 1)
        right = left if rng.random() < 0.2 else expression(rng.randrange(depth))
        return rng.choice(["+", "-", "-", "*", "//", "%", "max"]), *rng.sample([left, right], 2)

    for _ in range(3000):
        term = expression(rng.randint(1, 3))
        if not signs.may_be_negative(term):
            accepted += 1
            for _ in range(10):
                names = {"x": rng.randrange(6), "j": rng.randint(-4, 4)}
                assert effects.evaluate(term, lambda name, names=names: names.get(name, rng.randrange(6))) >= 0, term
    assert accepted > 500


def test_mutated_text_gives_a_machine_or_a_mistake_inside_the_text():
    rng, accepted, rounds = random.Random(1), 0, max(400, 10 * SEEDS)
    pieces = [*"|=,:()[]+-*%#\n\t\f x0²ż", "", "//", "if", "halt", "max", "input", "output", "p[", "comment ", "name "]
    for _ in range(rounds):
        text = list(catalogue.text_of(rng.choice(machine.SHIPPED)))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text[at : at + rng.choice([0, 1, 1, 2, 30])] = rng.choice(pieces)
        lines = "".join(text).split("\n")
        try:
            found = read("\n".join(lines))
        except DescriptionError as error:
            assert 1 <= error.place.column <= len(lines[error.place.line - 1]) + 1
            continue
        accepted += 1
        spellings = {"x": "".join(found.registers[:1]), "y": "".join(found.registers[-1:]), "n": "1", "j": "1"}
        words = [word for row in found.rows.values() for word in (row.mnemonic, *map(spellings.get, row.operands))]
        program = machine.assemble(" ".join(words), found)
        try:
            machine.run(program, machine.Console("1 2 3"), "loop", machine.Limits(max_cost=2000, timeout=1))
        except (machine.RunError, machine.LimitError) as error:
            assert error.instruction < len(found.rows)
    assert 0.05 < accepted / rounds < 0.95
