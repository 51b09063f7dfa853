"""Read the code files of register machines.

A code file is a stream of tokens in which white space is optional. Comments are blanked, each line is split into
words, and only a word that is not a token by itself is scanned letter by letter.

acc8 and reg6 are recognised by trying both: the first instruction or two rule one out. If both fail, the one that read
further was meant, and its error is the one to show.
"""

from __future__ import annotations

from machine.errors import CodeError
from machine.register.descriptions.catalogue import shipped
from machine.register.descriptions.effects import REGISTER_OPERANDS
from machine.register.descriptions.table import InstructionSet, Row
from machine.register.program import RegisterInstruction, RegisterProgram
from machine.register.strictness import find_warnings
from machine.support.numbers import abbreviate, is_digits, parse_natural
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
    for instruction_set in [machine] if machine else map(shipped, ("acc8", "reg6")):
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
        self.in_operands = False

    def assemble(self, text: str) -> RegisterProgram:
        instructions: list[RegisterInstruction] = []
        tokens, names = self.tokens(text), self.instruction_set.registers
        for token in tokens:
            row, line = self.rows.get(token), self.line
            if row is None:
                raise self.error(f"expected an instruction, found {abbreviate(token)!r}")
            if len(instructions) == MOST_INSTRUCTIONS:
                raise self.error(f"the code is longer than the limit of {MOST_INSTRUCTIONS:,} instructions")
            self.in_operands = True
            operands = [self.operand(row, letter, next(tokens, "")) for letter in row.operands]
            self.in_operands = False
            instructions.append(RegisterInstruction(row, operands, len(instructions), line, names))
        if not instructions:
            raise self.error("the code has no instructions")
        return RegisterProgram(self.instruction_set, instructions)

    def operand(self, row: Row, letter: str, token: str) -> int:
        if letter in REGISTER_OPERANDS:
            if token in self.registers:
                return self.registers[token]
            wanted = "a register"
        elif is_digits(token.removeprefix("-") if letter == "j" else token):
            if letter == "j" and self.instruction_set.refuses_zero_offset and token.removeprefix("-")[0] == "0":
                raise self.error(f"{abbreviate(token)!r} is no offset: it must start with a digit from 1 to 9")
            return -parse_natural(token[1:]) if token[0] == "-" else parse_natural(token)
        else:
            wanted = "an offset" if letter == "j" and row.jumps else "a number"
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
                    if token != word and self.instruction_set.needs_spaces:
                        raise self.error(
                            f"{abbreviate(word)!r} is no word of {self.instruction_set.name}", lexical=True
                        )
                    yield token
                    start += len(token)
                position += start

    def without_comments(self, text: str) -> str:
        """Replace comments with spaces, so that tokens keep their lines and columns."""
        if self.instruction_set.comment is None:
            return text
        opening, closing = self.instruction_set.comment
        pieces, position = [], 0
        while (start := text.find(opening, position)) >= 0:
            close = text.find(closing, start + len(opening))
            if close < 0 and closing != "\n":
                break  # `scan` reports it
            end = len(text) if close < 0 else close + len(closing)
            pieces += [text[position:start], "\n".join(" " * len(line) for line in text[start:end].split("\n"))]
            position = end
        return "".join([*pieces, text[position:]])

    def scan(self, word: str, start: int) -> str:
        """The token at `start` in a word: a number, or else the longest mnemonic or register."""
        end = start + 1 if word[start] == "-" and self.has_offsets else start
        while end < len(word) and word[end] in DIGITS:
            end += 1
        if end > start and word[end - 1] in DIGITS:
            return word[start:end]
        names = [name for name in (*self.rows, *self.registers) if word.startswith(name, start)]
        if not names or (word.upper() in self.rows and word.islower()):
            raise self.error(self.why_no_token(word, start), lexical=not names)
        return max(names, key=len)

    def why_no_token(self, word: str, start: int) -> str:
        first, name, registers = word[start], self.instruction_set.name, self.instruction_set.registers
        comment = self.instruction_set.comment
        if first in TYPOGRAPHIC:
            return f"unexpected {first!r}, {TYPOGRAPHIC[first]}"
        if comment and word.startswith(comment[0], start):
            return "this comment is never closed"
        if not first.isalpha():
            return f"unexpected character {first!r} in {name} code"
        if word.upper() in self.rows:
            return f"unknown instruction {word!r}: instructions are written in upper case"
        if word.lower() in self.rows:
            return f"unknown instruction {word!r}: instructions are written in lower case"
        if registers and (self.in_operands or first.islower()) and len(word) - start <= len(registers[-1]):
            known = registers[0] if len(registers) == 1 else f"{registers[0]} to {registers[-1]}"
            return f"unknown register {word[start:]!r}: {name} has {known}"
        return f"unknown {name} instruction {abbreviate(word)!r}"

    def error(self, message: str, lexical: bool = False) -> CodeError:
        """Where an operand is due, the course's machine takes anything else for an error of syntax."""
        return CodeError(message, self.line, self.column, lexical and not self.in_operands)
