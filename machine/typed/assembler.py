"""Read a typed code file, and check it.

The file is a header, then directives and instructions, one a line (docs/reference/typed-machine.md). A first sweep
declares the globals, functions and labels, so that the second can check each instruction completely: every operand has
the right type, every jump stays in its function, and no function runs off its end. Only what comes out of a struct or
an array is left to be checked as the program runs.
"""

from __future__ import annotations

from machine.errors import CodeError, Place
from machine.support.numbers import is_digits
from machine.typed.dialects import DIALECTS
from machine.typed.instructions import BRANCHES, HEADER, OPCODES, SINCE_VERSION_2, TYPES, VERSION
from machine.typed.program import (
    MAIN,
    STARTING_VALUES,
    Operand,
    SourceVariable,
    TypedFunction,
    TypedInstruction,
    TypedProgram,
)
from machine.typed.syntax import Malformed, Word, split
from machine.typed.values import Fault, parse_float, parse_integer, quote

_NAMED_CONSTANTS = {"true": ("b", True), "false": ("b", False), "none": ("o", None)}
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge", *BRANCHES)
_TYPE_LETTERS = {name: letter for letter, name in TYPES.items()}


def assemble(text: str) -> TypedProgram:
    """Raises CodeError."""
    assembler = _TypedAssembler(text)
    try:
        return assembler.assemble()
    except Malformed as error:
        raise CodeError(str(error), assembler.line, error.column) from None


class _TypedAssembler:
    def __init__(self, text: str) -> None:
        self.program = TypedProgram(text)
        self.line = 1
        self.version = 0  # until the header is read
        self.functions: dict[str, TypedFunction] = {}
        self.labels: dict[tuple[TypedFunction, str], int] = {}
        self.statements: list[tuple[int, TypedFunction, list[Word]]] = []  # the instructions, for the second sweep

    def assemble(self) -> TypedProgram:
        program = self.program
        for self.line, text in enumerate(program.text.split("\n"), 1):  # noqa: B020 - errors name the current line
            words = split(text)
            if words and self.version:
                self.declare(words)
            elif words:
                self.version = _version(words)
        if MAIN not in self.functions:
            raise Malformed(f'there is no function "{MAIN}"', 1)
        program.main = self.functions[MAIN]
        for function in program.functions:
            if function.start == function.end:
                raise Malformed(f"the function {quote(function.name)} has no instructions", 1)
        for self.line, function, words in self.statements:  # noqa: B020
            instruction = self.instruction(function, words)
            program.instructions.append(instruction)
            if len(program.instructions) == function.end and instruction.opcode.falls_through:
                raise Malformed(f"the function {quote(function.name)} would run off its end", words[0].column)
        return program

    # The first sweep

    def declare(self, words: list[Word]) -> None:
        program, first = self.program, words[0]
        match first.text, words[1:]:
            case "language", [name] if name.text in DIALECTS:
                program.dialect = DIALECTS[name.text]
            case "source", [name]:
                program.source_name = _text(name)
            case "line", [number, text]:
                program.source_lines[_number(number.text, number)] = _text(text)
            case "global", [name] if name.text.startswith("$") and _is_register(name.text[1:]):
                if name.text in program.globals:
                    raise Malformed(f"the global {name.text} is declared twice", name.column)
                type = name.text[1]
                program.globals[name.text] = Operand(name.text, type, len(program.globals), STARTING_VALUES[type])
            case "variable", [home, name, line] if home.text.startswith("$"):
                program.variables.append(SourceVariable(_text(name), self.global_(home), _number(line.text, line)))
            case "variable", [home, name, line]:
                function = self.current(first)
                function.variables.append(
                    SourceVariable(_text(name), _register(function, home), _number(line.text, line))
                )
            case "function", [name, *signature]:
                self.function(name, signature)
            case "language" | "source" | "line" | "global" | "variable" | "function", _:
                raise Malformed(f"this is not a well-formed '{first.text}' line", first.column)
            case label, [] if label.endswith(":"):
                key = self.current(first), label[:-1]
                if key in self.labels:
                    raise Malformed(f"the label {quote(key[1])} is defined twice", first.column)
                self.labels[key] = len(self.statements)
            case _:
                function = self.current(first)
                self.statements.append((self.line, function, words))
                function.end += 1

    def current(self, word: Word) -> TypedFunction:
        if not self.program.functions:
            raise Malformed(f"{quote(word.text)} stands before the first function", word.column)
        return self.program.functions[-1]

    def function(self, name: Word, signature: list[Word]) -> None:
        function = TypedFunction(_text(name), len(self.functions), len(self.statements))
        if function.name in self.functions:
            raise Malformed(f"the function {quote(function.name)} is defined twice", name.column)
        if function.name == MAIN and signature:
            raise Malformed(f'"{MAIN}" has no parameters and no result', signature[0].column)
        if len(signature) >= 2 and signature[-2].text == "->":
            *signature, _, result = signature
            if result.text not in _TYPE_LETTERS:
                raise Malformed(f"a result type is one of {', '.join(_TYPE_LETTERS)}", result.column)
            function.result = _TYPE_LETTERS[result.text]
        for word in signature:
            if word.text in function.frame:
                raise Malformed(f"{word.text} is a parameter twice", word.column)
            function.parameters.append(_register(function, word))
        self.functions[function.name] = function
        self.program.functions.append(function)

    # The second sweep

    def instruction(self, function: TypedFunction, words: list[Word]) -> TypedInstruction:
        place = _place(words.pop()) if len(words) > 1 and words[-1].text.startswith("@") else None
        spelling = " ".join([word.text for word in words])
        result = None
        if len(words) > 2 and words[1].text == "=":
            result, words = _register(function, words[0]), words[2:]
        mnemonic, *rest = words
        if mnemonic.text not in OPCODES:
            raise Malformed(f"unknown instruction {quote(mnemonic.text)}", mnemonic.column)
        if self.version == 1 and mnemonic.text in SINCE_VERSION_2:
            raise Malformed(f"{mnemonic.text} needs the header '{HEADER} 2'", mnemonic.column)
        bits = mnemonic.text[-2:]
        if bits.isdigit() and int(bits) != self.program.dialect.bits:
            raise Malformed(f"{self.program.dialect.name} has no integers of {bits} bits", mnemonic.column)
        instruction = TypedInstruction(OPCODES[mnemonic.text], function, spelling, self.line)
        instruction.result, instruction.place = result, place
        self.operands(instruction, mnemonic, rest)
        self.check_types(instruction, mnemonic.column)
        return instruction

    def operands(self, instruction: TypedInstruction, mnemonic: Word, words: list[Word]) -> None:
        kinds = instruction.opcode.operands
        if kinds.endswith("*"):
            kinds = kinds[:-1].ljust(len(words), "a")
        if len(words) != len(kinds):
            raise Malformed(f"{mnemonic.text} takes {len(kinds)} operands, not {len(words)}", mnemonic.column)
        function = instruction.function
        for kind, word in zip(kinds, words, strict=True):
            if kind == "L":
                instruction.text = word.text
                instruction.target = self.labels.get((function, word.text), function.end)
                if instruction.target == function.end:
                    raise Malformed(f"no instruction of this function has the label {quote(word.text)}", word.column)
            elif kind == "G":
                instruction.text = word.text
                instruction.target = self.global_(word).slot
            elif kind == "F":
                instruction.text = _text(word)
                if instruction.text not in self.functions or instruction.text == MAIN:
                    raise Malformed(f"there is no function {quote(instruction.text)} to call", word.column)
                instruction.target = self.functions[instruction.text].number
            elif kind == "T":
                instruction.text = _text(word)
            else:
                operand = self.value(function, word)
                if kind not in ("a", operand.type):
                    raise Malformed(f"{mnemonic.text} needs a value of type {TYPES[kind]} here", word.column)
                instruction.operands.append(operand)

    def check_types(self, instruction: TypedInstruction, column: int) -> None:
        """What a row of the table cannot say: how the types of operands and result depend on one another."""
        mnemonic, result = instruction.mnemonic, instruction.opcode.result
        given = wanted = "".join([operand.type for operand in instruction.operands])
        if mnemonic in _COMPARISONS:
            scalar = "i" if given[0] == "o" else given[0]  # objects cannot be compared
            wanted = scalar + scalar
        elif mnemonic == "move":
            result = given
        elif mnemonic == "load":
            result = instruction.text[1]
        elif mnemonic == "store":
            wanted = instruction.text[1]
        elif mnemonic == "return":
            wanted = instruction.function.result
        elif mnemonic == "struct" and len(instruction.text.split()) != len(given):
            raise Malformed("a struct needs one name for each field", column)
        elif mnemonic in ("call", "tail_call"):
            callee = self.program.functions[instruction.target]
            wanted = "".join([parameter.type for parameter in callee.parameters])
            if mnemonic == "tail_call" and callee.result != instruction.function.result:
                raise Malformed("a tail call needs a callee with the same type of result", column)
            result = callee.result if instruction.result and mnemonic == "call" else ""
        if given != wanted:
            raise Malformed(f"this {mnemonic} needs ({_spell(wanted)}), not ({_spell(given)})", column)
        if instruction.result is None:
            if result:
                raise Malformed(f"{mnemonic} needs a register for its result", column)
        elif not result:
            raise Malformed(f"this {mnemonic} has no result", column)
        elif result not in ("a", instruction.result.type):
            raise Malformed(f"the result of this {mnemonic} is of type {TYPES[result]}", column)

    def global_(self, word: Word) -> Operand:
        if word.text not in self.program.globals:
            raise Malformed(f"{quote(word.text)} is not a declared global", word.column)
        return self.program.globals[word.text]

    def value(self, function: TypedFunction, word: Word) -> Operand:
        if word.text in function.frame:
            return function.frame[word.text]
        if _is_register(word.text):
            return _register(function, word)
        type, value = self.constant(word)
        function.frame[word.text] = Operand(word.text, type, len(function.frame), value, is_constant=True)
        return function.frame[word.text]

    def constant(self, word: Word) -> tuple[str, object]:
        if word.content is not None:
            return "s", word.content
        if word.text in _NAMED_CONSTANTS:
            return _NAMED_CONSTANTS[word.text]
        if word.text[0] not in "-0123456789":
            raise Malformed(f"{quote(word.text)} is neither a register nor a constant", word.column)
        try:
            if "." in word.text or "e" in word.text:
                return "f", parse_float(word.text)
            return "i", parse_integer(word.text, self.program.dialect.bits)
        except Fault as fault:
            raise Malformed(str(fault), word.column) from None


def _version(words: list[Word]) -> int:
    if len(words) != 3 or f"{words[0].text} {words[1].text}" != HEADER:
        raise Malformed(f"typed code must start with '{HEADER} {VERSION}'", words[0].column)
    if words[2].text not in map(str, range(1, VERSION + 1)):
        message = f"the code is of version {quote(words[2].text)}, and this machine runs versions 1 to {VERSION}"
        raise Malformed(message + "; build it again", words[2].column)
    return int(words[2].text)


def _is_register(text: str) -> bool:
    return text[:1] in TYPES and is_digits(text[1:])


def _register(function: TypedFunction, word: Word) -> Operand:
    if not _is_register(word.text):
        raise Malformed(f"{quote(word.text)} is not a register", word.column)
    if word.text not in function.frame:
        type = word.text[0]
        function.frame[word.text] = Operand(word.text, type, len(function.frame), STARTING_VALUES[type])
    return function.frame[word.text]


def _text(word: Word) -> str:
    if word.content is None:
        raise Malformed(f"{quote(word.text)} should be in double quotes", word.column)
    return word.content


def _number(digits: str, word: Word) -> int:
    if not (is_digits(digits) and len(digits) < 10):
        raise Malformed(f"{quote(word.text)} is not a place in a source", word.column)
    return int(digits)


def _place(word: Word) -> Place:
    """`@LINE:COLUMN+LENGTH`."""
    line, _, rest = word.text[1:].partition(":")
    column, _, length = rest.partition("+")
    return Place(_number(line, word), max(_number(column, word), 1), _number(length, word))


def _spell(types: str) -> str:
    return ", ".join([TYPES[letter] for letter in types])
