"""Run an imp or alpha tree directly: the plain statement of what the languages mean.

The tests compare every level and machine against this, and `--checked` uses it to report what compiled code leaves
unspecified: an index outside the bounds, and a value that was never set. Unchecked, such a value is 0.

A compound command is a generator of the commands to run next, and `run` keeps a stack of those, so neither nesting nor
a long chain of calls uses Python's stack. Having no instructions to count, the evaluator charges a cost of 1 for each
command.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any

from compiler.diagnostics import quote
from compiler.languages.natural import tree
from compiler.languages.natural.checker import describe_bad_index
from compiler.source import Span
from compiler.visitor import Visitor
from machine.console import Console
from machine.errors import MachineError, Place, RunError
from machine.limits import NO_LIMITS, Limits, Watch
from machine.support.numbers import abbreviate, divide, format_integer, multiply

_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": lambda left, right: max(left - right, 0),
    "*": operator.mul,
    "/": lambda left, right: left // right if right else 0,
    "%": lambda left, right: left % right if right else 0,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_COMMANDS_PER_CHECK = 1024
_LARGE_BITS = 4096  # a command on larger numbers can take long by itself, so the limits are checked at each
_BITS_PER_COST = 1024


def evaluate(program: tree.Program, console: Console, limits: Limits = NO_LIMITS, checked: bool = False) -> None:
    """Raises `RunError` or `LimitError` with the line of the command; what was written before is kept."""
    evaluator = NaturalEvaluator(console, limits, checked)
    try:
        evaluator.run(program.main)
    except MachineError as error:
        error.line = evaluator.place.line
        span = evaluator.place
        error.place = Place(span.line, span.column, span.end - span.start)
        raise
    except MemoryError:
        evaluator.variables.clear()
        raise limits.memory_error() from None
    finally:
        console.flush()


class _Storage:
    """The cells that have been set, by index. A scalar has the one cell 0."""

    __slots__ = ("bounds", "cells")

    def __init__(self, bounds: tuple[int, int] | None = None) -> None:
        self.bounds = bounds or (0, 0)
        self.cells: dict[int, int] = {}


class NaturalEvaluator(Visitor[Any]):
    """Visiting does a simple command; it gives the commands of a compound one, and the number of a value."""

    def __init__(self, console: Console, limits: Limits, checked: bool) -> None:
        self.console = console
        self.limits = limits
        self.checked = checked
        self.watch = Watch(limits, console)
        self.cost = 0
        self.place = Span(1, 1, 0, 0)  # of what may fail next
        # Without recursion a declaration has one variable at a time, so there is no need for frames.
        self.variables: dict[tree.Declaration, _Storage] = {}

    def run(self, main: tree.Procedure) -> None:
        stack = [self.activate(main, [])]
        while stack:
            command = next(stack[-1], None)
            if command is None:
                stack.pop()
                continue
            self.place = command.span
            self.charge(1)
            if inner := self.visit(command):
                stack.append(inner)

    def charge(self, cost: int) -> None:
        self.cost += cost
        if self.limits.max_cost is not None and self.cost > self.limits.max_cost:
            raise self.limits.cost_error()
        if cost > 1 or self.cost % _COMMANDS_PER_CHECK == 0:
            self.watch.check()

    # Commands

    def visit_Assign(self, command: tree.Assign) -> None:
        self.store(command.target, self.visit(command.expression))

    def visit_Read(self, command: tree.Read) -> None:
        self.store(command.target, self.console.read_natural())

    def visit_Write(self, command: tree.Write) -> None:
        self.console.write_natural(self.visit(command.value))

    def visit_If(self, command: tree.If) -> Iterator[tree.Command]:
        return iter(command.then if self.visit(command.condition) else command.otherwise)

    def visit_Call(self, call: tree.Call) -> Iterator[tree.Command]:
        return self.activate(call.procedure, [self.variables[argument.declaration] for argument in call.arguments])

    def activate(self, procedure: tree.Procedure, arguments: list[_Storage]) -> Iterator[tree.Command]:
        self.variables.update(zip(procedure.parameters, arguments, strict=True))
        for declaration in procedure.declarations:
            self.variables[declaration] = _Storage(declaration.bounds)
        return iter(procedure.body)

    def visit_While(self, loop: tree.While) -> Iterator[tree.Command]:
        while self.visit(loop.condition):
            yield from loop.body

    def visit_Repeat(self, loop: tree.Repeat) -> Iterator[tree.Command]:
        yield from loop.body
        while not self.visit(loop.until):
            yield from loop.body

    def visit_For(self, loop: tree.For) -> Iterator[tree.Command]:
        first, last = self.visit(loop.first), self.visit(loop.last)
        iterator = self.variables[loop.iterator] = _Storage()
        is_large = max(first, last).bit_length() > _LARGE_BITS
        for value in range(first, last - 1, -1) if loop.descending else range(first, last + 1):
            if is_large:
                self.watch.check()
            iterator.cells[0] = value
            yield from loop.body

    # Values

    def visit_Number(self, number: tree.Number) -> int:
        return number.value

    def visit_Binary(self, binary: tree.Binary) -> int:
        left, right = self.visit(binary.left), self.visit(binary.right)
        if left.bit_length() + right.bit_length() > _LARGE_BITS:
            return self.operate_on_large(binary.operator, left, right)
        return _OPERATORS[binary.operator](left, right)

    def visit_Name(self, identifier: tree.Identifier) -> int:
        cells, index = self.cell(identifier)
        if self.checked and index not in cells:
            self.place = identifier.span
            raise RunError(f"{_describe(identifier, index)} is read before it is set")
        return cells.get(index, 0)

    visit_Element = visit_Name

    def operate_on_large(self, symbol: str, left: int, right: int) -> int:
        """The same as `_OPERATORS`, but a limit can stop it."""
        if symbol == "*":
            # Without this charge, a few dozen squarings would fill memory under any cost limit.
            self.charge((left.bit_length() + right.bit_length()) // _BITS_PER_COST)
            return multiply(left, right, self.watch.check)
        self.watch.check()
        if symbol in ("/", "%") and right:
            quotient, remainder = divide(left, right, self.watch.check)
            return quotient if symbol == "/" else remainder
        return _OPERATORS[symbol](left, right)

    def store(self, target: tree.Identifier, value: int) -> None:
        cells, index = self.cell(target)
        cells[index] = value

    def cell(self, identifier: tree.Identifier) -> tuple[dict[int, int], int]:
        if isinstance(identifier, tree.Name):
            return self.variables[identifier.declaration].cells, 0
        array = self.variables[identifier.array.declaration]
        index = self.visit(identifier.index)
        if index.bit_length() > _LARGE_BITS:  # a dict hashes all of it
            self.watch.check()
        if self.checked and not array.bounds[0] <= index <= array.bounds[1]:
            self.place = identifier.span
            raise RunError(describe_bad_index(identifier.array.name, index, array.bounds))
        return array.cells, index


def _describe(identifier: tree.Identifier, index: int) -> str:
    if isinstance(identifier, tree.Name):
        return f"the variable {quote(identifier.name)}"
    return f"cell {abbreviate(format_integer(index))} of {quote(identifier.array.name)}"
