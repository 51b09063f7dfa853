"""Read the text that `printer` writes. docs/internals/ir.md describes the form.

A line is one declaration, label or instruction. Names of values and blocks are free, and may be used before the line
that defines them.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Hashable

from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Type, Value
from compiler.ir.operations import OPERATIONS, TERMINATORS
from compiler.ir.printer import PLAIN_NAME, RESERVED_WORDS
from machine.support.numbers import parse_natural

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NUMBER = r"-?(?:\d[\d.]*(?:e[-+]?\d+)?|inf\b|nan\b)"
_TOKEN = re.compile(rf"""#.*|{_STRING}|\{{(?:{_STRING}|[^}}'"])*\}}|->|[%@][\w.]+|{_NUMBER}|{PLAIN_NAME}|\S""")


class ReadError(ValueError):
    """The text is not IR. The message gives the line."""


def read_module(text: str) -> Module:
    return _Reader().read(text)


class _Reader:
    def __init__(self) -> None:
        self.module = Module("imp")
        self.globals: dict[str, Value] = {}
        self.function: Function | None = None
        self.block: Block | None = None  # None once it has its terminator
        self.values: dict[str, Value] = {}
        self.labels: dict[str, Block] = {}
        self.awaited: dict[str, int] = {}  # names used but not yet defined, with the line of their first use
        self.tokens: list[str] = []  # the rest of the line, last token first
        self.line = 0

    def read(self, text: str) -> Module:
        for line in text.split("\n"):
            self.line += 1
            self.tokens = [token for token in reversed(_TOKEN.findall(line)) if not token.startswith("#")]
            if self.tokens:
                self.statement()
            if self.tokens:
                raise self.error(f"unexpected {self.tokens[-1]}")
        self.finish_function()
        return self.module

    def error(self, message: str) -> ReadError:
        return ReadError(f"line {self.line}: {message}")

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, prefix: str = "") -> str:
        if not self.tokens or not self.tokens[-1].startswith(prefix):
            raise self.error(f"expected {prefix or 'more'}, found {self.peek() or 'the end of the line'}")
        return self.tokens.pop()

    def accept(self, token: str) -> bool:
        if self.peek() != token:
            return False
        self.tokens.pop()
        return True

    def statement(self) -> None:
        if self.accept("module"):
            self.module.language = self.take()
        elif self.accept("global"):
            self.module.regions.append(self.region(self.globals))
        elif self.accept("function"):
            self.start_function()
        elif self.function is None:
            raise self.error(f"expected a function, found {self.peek()}")
        elif self.accept("local"):
            self.function.regions.append(self.region(self.values))
        elif len(self.tokens) == 2 and self.tokens[0] == ":":
            self.finish_block()
            self.block = self.label(defining=True)
            self.function.blocks.append(self.block)
            self.take(":")
        else:
            self.instruction()

    def start_function(self) -> None:
        self.finish_function()
        function = self.function = Function(str(self.name()))
        if self.module.functions.setdefault(function.name, function) is not function:
            raise self.error(f"{function.name} is defined twice")
        self.values, self.labels = dict(self.globals), {}
        self.take("(")
        while not self.accept(")"):
            name = self.take("%")
            parameter = self.values[name] = Instruction("parameter", (), self.optional_type(), name[1:])
            function.parameters.append(parameter)
            self.accept(",")
        if self.accept("->"):
            function.result = self.type()

    def finish_block(self) -> None:
        if self.block is not None:
            raise self.error("the block before this has no terminator")

    def finish_function(self) -> None:
        self.finish_block()
        if self.awaited:
            name, line = next(iter(self.awaited.items()))
            raise ReadError(f"line {line}: {name} is never defined")

    def region(self, scope: dict[str, Value]) -> Region:
        name = self.take("@")
        bounds = None
        if self.accept("["):
            first = self.integer(self.take())
            self.take(":")
            bounds = (first, self.integer(self.take()))
            self.take("]")
        region = scope[name] = Region(name[1:], self.optional_type(), bounds)
        return region

    def instruction(self) -> None:
        block = self.block
        if block is None:
            raise self.error("expected a label")
        instruction = self.result() if self.peek().startswith("%") else Instruction("")
        instruction.op = self.take()
        if instruction.op not in OPERATIONS:
            raise self.error(f"unknown operation {instruction.op}")
        word = self.peek()
        if word.startswith("{") or (re.fullmatch(PLAIN_NAME, word) and word not in RESERVED_WORDS):
            instruction.attribute = self.name()
        while self.peek() not in ("", "->"):
            if instruction.op == "phi":
                self.take("[")
                instruction.blocks.append(self.label())
            instruction.args.append(self.value())
            if instruction.op == "phi":
                self.take("]")
            self.accept(",")
        while self.accept("->") or self.accept(","):
            instruction.blocks.append(self.label())
        if instruction.op in TERMINATORS:
            block.terminator, self.block = instruction, None
        else:
            (block.phis if instruction.op == "phi" else block.body).append(instruction)

    def result(self) -> Instruction:
        name = self.take()
        if name in self.values and not self.awaited.pop(name, None):
            raise self.error(f"{name} is defined twice")
        instruction = self.values.setdefault(name, Instruction(""))
        assert isinstance(instruction, Instruction)
        instruction.type = self.optional_type()
        self.take("=")
        return instruction

    def label(self, defining: bool = False) -> Block:
        name = self.take()
        if defining and name in self.labels and not self.awaited.pop(name, None):
            raise self.error(f"{name} is defined twice")
        if not defining and name not in self.labels:
            self.awaited[name] = self.line
        return self.labels.setdefault(name, Block())

    def value(self) -> Value:
        token = self.take()
        if token[0] in "%@":
            if token not in self.values:
                self.values[token], self.awaited[token] = Instruction(""), self.line
            return self.values[token]
        if token in ("true", "false"):
            return Const(token == "true", Type.BOOL)
        if token[0] in "'\"":
            return Const(str(self.literal(token)), Type.STR)
        type = self.optional_type()
        try:
            return Const(float(token) if type is Type.FLOAT else self.integer(token), type)
        except ValueError:
            raise self.error(f"expected a value, found {token}") from None

    def integer(self, token: str) -> int:
        if not re.fullmatch(r"-?[0-9]+", token):
            raise self.error(f"expected a number, found {token}")
        return -parse_natural(token[1:]) if token[0] == "-" else parse_natural(token)

    def name(self) -> Hashable:
        token = self.take()
        return self.literal(token[1:-1]) if token[0] == "{" else token

    def literal(self, text: str) -> Hashable:
        try:
            value: Hashable = ast.literal_eval(text)
        except (SyntaxError, ValueError):
            raise self.error(f"malformed literal {text}") from None
        return value

    def optional_type(self) -> Type:
        return self.type() if self.accept(":") else Type.NAT

    def type(self) -> Type:
        name = self.take()
        if name not in (type.value for type in Type):
            raise self.error(f"unknown type {name}")
        return Type(name)
