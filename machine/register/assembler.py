"""Read acc8 and reg6 code files.

A code file is a stream of tokens in which white space is optional. Comments are blanked, each line is split into
words, and only a word that is not a token by itself is scanned letter by letter.

The machine is recognised by trying both: the first instruction or two rule one out. If both fail, the one that read
further was meant, and its error is the one to show.
"""

from __future__ import annotations

from machine.errors import CodeError
from machine.register.descriptions.acc8 import ACC8
from machine.register.descriptions.reg6 import REG6
from machine.register.descriptions.table import REGISTER_OPERANDS, InstructionSet, Row
from machine.register.program import RegisterInstruction, RegisterProgram
from machine.register.strictness import find_warnings
from machine.support.numbers import abbreviate, parse_natural
from machine.support.text import TYPOGRAPHIC, normalise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

MOST_INSTRUCTIONS = 2_000_000
DIGITS = "0123456789"


def assemble(text: str, machine: InstructionSet | None = None, strict: bool = False) -> RegisterProgram:
    """`text` is as it was saved."""
    program = _read(normalise(text), machine)
    program.warnings = find_warnings(text, program.instruction_set.comment)
    if strict and program.warnings:
        first = program.warnings[0]
        raise CodeError(first.message, first.line, first.column, lexical=True)
    return program


def _read(text: str, machine: InstructionSet | None) -> RegisterProgram:
    errors = []
    for instruction_set in [machine] if machine else (ACC8, REG6):
        try:
            return _RegisterAssembler(instruction_set).assemble(text)
        except CodeError as error:
            errors.append(error)
    raise max(errors, key=lambda error: (error.line, error.column, not error.lexical))


class _RegisterAssembler:
    def __init__(self, instruction_set: InstructionSet) -> None:
        self.instruction_set = instruction_set
        self.rows = instruction_set.rows
        self.registers = {name: number for number, name in enumerate(instruction_set.registers)}
        self.has_offsets = any("j" in row.operands for row in self.rows.values())
        self.line = self.column = 1  # of the latest token

    def assemble(self, text: str) -> RegisterProgram:
        instructions: list[RegisterInstruction] = []
        tokens = self.tokens(text)
        for token in tokens:
            row, line = self.rows.get(token), self.line
            if row is None:
                raise self.error(f"expected an instruction, found {abbreviate(token)!r}")
            if len(instructions) == MOST_INSTRUCTIONS:
                raise self.error(f"the code is longer than the limit of {MOST_INSTRUCTIONS:,} instructions")
            operands = [self.operand(row, letter, next(tokens, "")) for letter in row.operands]
            instructions.append(RegisterInstruction(row, operands, len(instructions), line))
        if not instructions:
            raise self.error("the code has no instructions")
        return RegisterProgram(self.instruction_set, instructions)

    def operand(self, row: Row, letter: str, token: str) -> int:
        if letter in REGISTER_OPERANDS:
            if token in self.registers:
                return self.registers[token]
            wanted = "a register"
        elif token[-1:].isdigit():
            return -parse_natural(token[1:]) if token[0] == "-" else parse_natural(token)
        else:
            wanted = "an offset" if letter == "j" else "a number"
        found = repr(abbreviate(token)) if token else "the end of the file"
        raise self.error(f"{row.mnemonic} needs {wanted} on {self.instruction_set.name}, found {found}")

    def tokens(self, text: str) -> Iterator[str]:
        for number, line in enumerate(self.without_comments(text).split("\n"), 1):
            position = 0
            for word in line.split():
                position = line.index(word, position)
                self.line = number
                start = 0
                while start < len(word):
                    self.column = position + start + 1
                    token = word if word in self.rows or word in self.registers else self.scan(word, start)
                    yield token
                    start += len(token)
                position += start

    def without_comments(self, text: str) -> str:
        """Replace comments with spaces, so that tokens keep their lines and columns."""
        opening, closing = self.instruction_set.comment
        pieces, position = [], 0
        while (start := text.find(opening, position)) >= 0:
            close = text.find(closing, start)
            if close < 0 and closing != "\n":
                break  # `scan` reports it
            end = len(text) if close < 0 else close + 1
            pieces += [text[position:start], "\n".join(" " * len(line) for line in text[start:end].split("\n"))]
            position = end
        return "".join([*pieces, text[position:]])

    def scan(self, word: str, start: int) -> str:
        """The token at `start` in a word."""
        first = word[start]
        if first in DIGITS or (first == "-" and self.has_offsets):
            end = start + 1
            while end < len(word) and word[end] in DIGITS:
                end += 1
            token = word[start:end]
            if self.has_offsets and token.removeprefix("-")[:1] in ("", "0"):
                message = f"{abbreviate(token)!r} is no offset: it must start with a digit from 1 to 9"
                raise self.error(message, lexical=True)
            return token
        if first in self.registers and word.upper() not in self.rows:
            return first
        mnemonics = [mnemonic for mnemonic in self.rows if word.startswith(mnemonic, start)]
        if not mnemonics:
            raise self.error(self.why_no_token(word, start), lexical=True)
        return max(mnemonics, key=len)

    def why_no_token(self, word: str, start: int) -> str:
        first, name, registers = word[start], self.instruction_set.name, self.instruction_set.registers
        if first in TYPOGRAPHIC:
            return f"unexpected {first!r}, {TYPOGRAPHIC[first]}"
        if first == self.instruction_set.comment[0]:
            return "this comment is never closed"
        if not first.isalpha():
            return f"unexpected character {first!r} in {name} code"
        if word.upper() in self.rows:
            return f"unknown instruction {word!r}: instructions are written in upper case"
        if start == len(word) - 1 and (first.islower() or start == 0):
            return f"unknown register {first!r}: {name} has {registers[0]} to {registers[-1]}"
        return f"unknown {name} instruction {abbreviate(word)!r}"

    def error(self, message: str, lexical: bool = False) -> CodeError:
        return CodeError(message, self.line, self.column, lexical)
