"""Check a parsed description, and make an instruction set of it. The first mistake ends the reading."""

from __future__ import annotations

import re
from difflib import get_close_matches
from typing import Any

from machine.errors import DescriptionError, Place
from machine.register.descriptions.effects import REGISTER_OPERANDS, Assignments, Comparison, Term, is_kind
from machine.register.descriptions.grammar import Mistake, Phrase, parse
from machine.register.descriptions.signs import may_be_negative
from machine.register.descriptions.table import InstructionSet
from machine.support.numbers import abbreviate

HEADER = "frugalc machine 1"
MOST_COST = 1_000_000
MOST_DIGITS = 40
OPERANDS = ("x", "y", "n", "j")
RESERVED = (*OPERANDS, "k", "p", "input", "output", "max", "shift", "if", "halt")
# The keys that take one word of a few; where such a key is optional, the first is its default.
CHOICES = {
    "numbers": ("natural", "integer"),
    "words": ("joined", "separated"),
    "offsets": ("any", "nonzero"),
    "addresses": ("natural", "signed"),
}
KEYS = ("name", "registers", "comment", "random", *CHOICES)


def read(text: str, name: str, path: str) -> InstructionSet:
    """`text` has LF line ends; `name` is for a description that gives none. Raises DescriptionError."""
    try:
        _check_header(text)
        header, *lines = parse(text)
        return _DescriptionReader(header, lines).instruction_set(name)
    except Mistake as mistake:
        start, end = mistake.phrase.start, mistake.phrase.end
        place = Place(text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start), end - start)
        raise DescriptionError(mistake.message, place, path, text) from None


def _check_header(text: str) -> None:
    """Before parsing, since another kind of file, or another version, need not parse."""
    first = re.search(r"^[ \t]*([^\s#].*)", text, re.MULTILINE)
    words = first[1].split() if first else []
    if words != HEADER.split():
        phrase = Phrase("header", "", *first.span(1)) if first else Phrase("header", "", 0, 1)
        if len(words) == 3 and words[:2] == HEADER.split()[:2]:
            raise Mistake(f"this frugalc reads descriptions of version 1, not {abbreviate(words[2])!r}", phrase)
        raise Mistake(f"a machine's description starts with the line `{HEADER}`", phrase)


class _DescriptionReader:
    def __init__(self, header: Phrase, lines: list[Phrase]) -> None:
        self.header = header
        self.rows = [line for line in lines if line.kind == "row"]
        self.settings: dict[str, tuple[Phrase, ...]] = {}  # the words after each key
        for line in lines:
            if line.kind == "setting":
                self._add_setting(*line.parts)
        if "numbers" not in self.settings:
            raise Mistake("a line must say `numbers natural` or `numbers integer`", header)
        self.is_signed = self._choice("numbers") == "integer"
        self.registers = self._registers()
        self.mnemonics: set[str] = set()
        self.operands = ""  # of the row that is being read

    def instruction_set(self, name: str) -> InstructionSet:
        rows = [self._row(*row.parts) for row in self.rows]
        if not rows:
            raise Mistake("there are no instructions: add rows such as `HALT | 0 | halt`", self.header)
        has_negative_addresses = self._choice("addresses") == "signed"
        if has_negative_addresses and not self.is_signed:
            raise Mistake("signed addresses need `numbers integer`", self.settings["addresses"][0])
        return InstructionSet(
            self._name() or name,
            self.is_signed,
            tuple(self.registers),
            self._comment(),
            rows,
            needs_spaces=self._choice("words") == "separated",
            refuses_zero_offset=self._choice("offsets") == "nonzero",
            has_negative_addresses=has_negative_addresses,
            random_cells=self._random_cells(),
        )

    # Settings

    def _add_setting(self, key: Phrase, *words: Phrase) -> None:
        if key.text not in KEYS:
            advice = _suggestion(key.text, KEYS) or f"; a line is `MNEMONIC | cost | effect`, or sets {', '.join(KEYS)}"
            raise Mistake(f"unknown key {_quoted(key)}{advice}", key)
        if key.text in self.settings:
            raise Mistake(f"`{key.text}` is given twice", key)
        if not words and key.text != "registers":
            raise Mistake(f"`{key.text}` needs a value", key)
        most = {"registers": len(words), "random": len(words), "comment": 2}.get(key.text, 1)
        if len(words) > most:
            advice = ": a remark takes a line of its own" if words[most].text.startswith("#") else ""
            raise Mistake(f"expected the end of the line, found {_quoted(words[most])}{advice}", words[most])
        self.settings[key.text] = words

    def _choice(self, key: str) -> str:
        for word in self.settings.get(key, ()):
            if word.text not in CHOICES[key]:
                raise Mistake(f"`{key}` is {' or '.join(CHOICES[key])}, not {_quoted(word)}", word)
            return word.text
        return CHOICES[key][0]

    def _name(self) -> str | None:
        for word in self.settings.get("name", ()):
            if not re.fullmatch(r"[\w.+/-]{1,40}", word.text):
                raise Mistake("a name has up to 40 letters, digits and signs of `_.+-/`", word)
            return word.text
        return None

    def _registers(self) -> dict[str, int]:
        registers: dict[str, int] = {}
        for word in self.settings.get("registers", ()):
            if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", word.text):
                raise Mistake(f"{_quoted(word)} is no name: write names such as a or r10, with spaces between", word)
            if word.text in RESERVED:
                raise Mistake(
                    f"a register cannot be called {_quoted(word)}, which effects use for something else", word
                )
            if word.text in registers:
                raise Mistake(f"register {_quoted(word)} is given twice", word)
            registers[word.text] = len(registers)
        return registers

    def _comment(self) -> tuple[str, str] | None:
        if "comment" not in self.settings:
            return None
        opening, *closing = self.settings["comment"]
        if re.fullmatch("-?[0-9]*", opening.text) or any(
            opening.text in word for word in (*self.registers, *self.mnemonics)
        ):
            raise Mistake(f"{_quoted(opening)} cannot open a comment, since it can be part of an instruction", opening)
        return opening.text, closing[0].text if closing else "\n"

    def _random_cells(self) -> tuple[int, ...]:
        for word in self.settings.get("random", ()):
            if not re.fullmatch(r"p\[[0-9]{1,3}\]", word.text):
                raise Mistake(f"expected a cell from p[0] to p[999], found {_quoted(word)}", word)
        return tuple(int(word.text[2:-1]) for word in self.settings.get("random", ()))

    # Rows

    def _row(self, mnemonic: Phrase, operands: tuple[Phrase, ...], cost: Phrase, effect: Phrase) -> tuple[Any, ...]:
        if mnemonic.text in self.mnemonics:
            raise Mistake(f"instruction {_quoted(mnemonic)} is given twice", mnemonic)
        if mnemonic.text in self.registers:
            raise Mistake(f"{_quoted(mnemonic)} is already the name of a register", mnemonic)
        self.mnemonics.add(mnemonic.text)
        self.operands = ""
        for operand in operands:
            if operand.text not in OPERANDS:
                raise Mistake(f"unknown operand {_quoted(operand)}: x and y are registers, n and j numbers", operand)
            if operand.text in self.operands:
                raise Mistake(f"operand {operand.text} is given twice", operand)
            if operand.text in REGISTER_OPERANDS and not self.registers:
                raise Mistake(f"{operand.text} stands for a register, and this machine has no `registers`", operand)
            self.operands += operand.text
        if _number(cost) > MOST_COST:
            raise Mistake(f"a cost is at most {MOST_COST:,}", cost)
        return mnemonic.text, self.operands, _number(cost), *self._effect(effect)

    def _effect(self, effect: Phrase) -> tuple[Assignments, Comparison | None]:
        if effect.kind == "HALT":
            return (), None
        if effect.kind == "branch":
            left, relation, right, place, target = effect.parts
            condition = relation.text, self._expression(left), self._expression(right)
            if self._place(place) != "k":
                raise Mistake("only a jump can have a condition: write `k = ...`", place)
            return (("k", self._expression(target)),), condition
        places, values = effect.parts
        if len(places) != len(values):
            raise Mistake(f"places and values must pair up, not be {len(places)} and {len(values)}", effect)
        assignments: list[tuple[Term, Term]] = []
        for place_phrase, value_phrase in zip(places, values, strict=True):
            place, value = self._place(place_phrase), self._expression(value_phrase)
            if place in dict(assignments):
                raise Mistake("this place is assigned twice", place_phrase)
            if not self.is_signed and place != "k" and may_be_negative(value):
                raise Mistake("this can be negative, and the numbers are natural: write max(..., 0)", value_phrase)
            assignments.append((place, value))
        return tuple(assignments), None

    def _place(self, phrase: Phrase) -> Term:
        if phrase.text == "output":
            return "output"
        term = self._expression(phrase)
        if term in (*REGISTER_OPERANDS, "k") or is_kind(term, "register") or is_kind(term, "cell"):
            return term
        raise Mistake("only a register, a cell p[...], output or k can be assigned", phrase)

    def _expression(self, phrase: Phrase) -> Term:
        if phrase.kind == "NUMBER":
            return _number(phrase)
        if phrase.kind == "NAME":
            return self._named(phrase)
        if phrase.kind == "negation":
            operand = self._expression(phrase.parts[0])
            return -operand if isinstance(operand, int) else ("-", 0, operand)
        head, *operands = phrase.parts
        if phrase.kind == "cell" and head.text != "p":
            raise Mistake(f"the memory is called p, not {_quoted(head)}", head)
        if phrase.kind == "call" and head.text not in ("max", "shift"):
            raise Mistake(f"unknown function {_quoted(head)}: there are max and shift", head)
        if phrase.kind == "call" and len(operands) != 2:
            raise Mistake(f"{head.text} takes two arguments", phrase)
        return "cell" if phrase.kind == "cell" else head.text, *map(self._expression, operands)

    def _named(self, word: Phrase) -> Term:
        if word.text in self.registers:
            return "register", self.registers[word.text]
        if word.text in (*self.operands, "k", "input"):
            return word.text
        if word.text in OPERANDS:
            raise Mistake(f"this instruction has no operand {word.text}", word)
        if word.text == "output":
            raise Mistake("output can only be assigned", word)
        advice = _suggestion(word.text, ("input", "output", "halt", *self.registers))
        raise Mistake(f"unknown name {_quoted(word)}{advice}", word)


def _number(word: Phrase) -> int:
    if len(word.text) > MOST_DIGITS:
        raise Mistake(f"a number has at most {MOST_DIGITS} digits", word)
    return int(word.text)


def _quoted(word: Phrase) -> str:
    return repr(abbreviate(word.text))


def _suggestion(word: str, known: tuple[str, ...]) -> str:
    close = get_close_matches(word[:MOST_DIGITS], known, n=1)
    return f"; did you mean '{close[0]}'?" if close else ""
