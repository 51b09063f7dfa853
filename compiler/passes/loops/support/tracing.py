"""Run part of an imp or alpha program at compile time, for as long as its branches do not depend on anything unknown.

A value is a number, an unknown (a value of the IR), or a short linear form in unknowns. What cannot be computed now,
and all input and output, is written down in order as the *residue*. Stores to known cells are held back, since they may
never be needed.
"""

from __future__ import annotations

import operator
from typing import Any

from compiler.analysis.costs import CostModel
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.ir.editing import clone, clone_region
from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Value
from compiler.ir.operations import MAX_FOLDED_BITS, NATURAL_OPERATIONS, RELATIONS
from compiler.passes.loops.support.arithmetic import Arithmetic

MAX_CALL_DEPTH = 40
MAX_TERMS = 4
MAX_RESIDUE = 2_000
MAX_SUM_BITS = 4 * MAX_FOLDED_BITS  # sums can grow by a bit in every step, and dividing them takes quadratic time
SYMBOLIC_STEPS = 12  # what work on unknowns is charged, where work on numbers is charged 1

_ON_FORMS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}

Symbolic = int | Instruction | Region | Polynomial
# From instructions to what they last yielded. A number or an unknown is no key, and stands for itself.
Environment = dict[Symbolic, Symbolic]


class Stuck(Exception):
    """The trace cannot go on."""


class _Prepared:
    """A block in the shape that is quickest to run.

    `body` has each instruction with the function that folds it, if it is arithmetic, and its first two operands, or 0.
    """

    def __init__(self, block: Block, costs: CostModel) -> None:
        self.body: list[tuple[Instruction, Any, Symbolic, Symbolic]] = []
        for instruction in block.body:
            row = NATURAL_OPERATIONS.get(instruction.op)
            first, second, *_ = (*map(_operand, instruction.args), 0, 0)
            compute = row.fold if row else None
            if instruction.op == "add":
                compute = _bounded_add
            self.body.append((instruction, compute, first, second))
        self.tested = [*map(_operand, block.terminator.args)]
        self.moves: dict[Block, list[tuple[Instruction, Symbolic]]] = {
            target: [(phi, _operand(phi.args[phi.blocks.index(block)])) for phi in target.phis]
            for target in block.successors
        }
        self.time = sum(costs.time(instruction) for instruction in block.instructions())


def _bounded_add(_: object, left: int, right: int) -> int:
    total = left + right
    if total.bit_length() > MAX_SUM_BITS:
        raise Stuck
    return total


def _operand(value: Value) -> Symbolic:
    return int(value.value) if isinstance(value, Const) else value


class Tracer:
    """One run. If it starts where the function does, its arrays are `fresh`: cells that it has not set hold 0."""

    def __init__(self, module: Module, function: Function, costs: CostModel, steps: int, fresh: bool) -> None:
        self.module = module
        self.costs = costs
        self.steps = steps  # that remain
        self.time = 0  # that the code which was run would take on the machine
        self.residue = Arithmetic(None)
        self.held: dict[Region, dict[int, Symbolic]] = {}  # the stores that are held back
        self._cells: dict[Region, dict[int, Symbolic]] = {}  # those, and what is known to be in memory
        self._fresh = set(function.regions) if fresh else set()
        self._globals = set(module.regions)
        self._foreign: set[Region] = set()  # locals of callees, which the residue cannot name
        self._unknowns: list[Value] = []
        self._forms: dict[Symbolic, Polynomial] = {}
        self._prepared: dict[Block, _Prepared] = {}
        self._depth = 0

    def run_body(self, block: Block, values: Environment) -> None:
        prepared = self._prepared.get(block)
        if prepared is None:
            prepared = self._prepared[block] = _Prepared(block, self.costs)
        self.steps -= len(prepared.body) + 2
        self.time += prepared.time
        if self.steps < 0 or len(self.residue.instructions) > MAX_RESIDUE:
            raise Stuck
        for instruction, compute, first, second in prepared.body:
            first, second = values.get(first, first), values.get(second, second)
            if compute is None:
                self._perform(instruction, first, second, values)
            elif type(first) is int and type(second) is int and (result := compute(None, first, second)) is not None:
                values[instruction] = result
            else:
                values[instruction] = self._compute(instruction, first, second)

    def follow_edge(self, block: Block, values: Environment) -> Block:
        """Go from the end of `block`, whose body has run, into the next block."""
        prepared, terminator = self._prepared[block], block.terminator
        target = terminator.blocks[0]
        if prepared.tested:
            first, second = prepared.tested
            first, second = values.get(first, first), values.get(second, second)
            if type(first) is not int or type(second) is not int:
                gap = (self._form(first) - self._form(second)).integer
                if gap is None:
                    raise Stuck
                first, second = gap, 0
                self.steps -= SYMBOLIC_STEPS
            if not RELATIONS[str(terminator.attribute)](first, second):
                target = terminator.blocks[1]
        if moves := prepared.moves[target]:
            self.steps -= len(moves) // 2
            values.update([(phi, values.get(value, value)) for phi, value in moves])
        return target

    def value(self, symbolic: Symbolic, code: Arithmetic) -> Value:
        """A value of the IR that equals `symbolic`, computed in `code` if need be."""
        if isinstance(symbolic, Polynomial):
            return code.polynomial(symbolic, self._unknowns)
        return Const(symbolic) if isinstance(symbolic, int) else symbolic

    def store_cells(self, region: Region, cells: dict[int, Symbolic], code: Arithmetic) -> None:
        for index, value in sorted(cells.items()):
            store = Instruction("store", (region, Const(index), self.value(value, code)), span=code.span)
            code.instructions.append(store)

    def _form(self, symbolic: Symbolic) -> Polynomial:
        if isinstance(symbolic, int | Polynomial):
            return Polynomial.of(symbolic)
        if symbolic not in self._forms:
            self._forms[symbolic] = Polynomial.variable(len(self._unknowns))
            self._unknowns.append(symbolic)
        return self._forms[symbolic]

    def _compute(self, instruction: Instruction, first: Symbolic, second: Symbolic) -> Symbolic:
        self.steps -= SYMBOLIC_STEPS
        op, left, right = instruction.op, self._form(first), self._form(second)
        if op in _ON_FORMS:
            form: Polynomial = _ON_FORMS[op](left, right)
            # Without a negative coefficient a difference cannot have saturated.
            is_natural = all(0 < coefficient < 1 << MAX_FOLDED_BITS for coefficient in form.terms.values())
            if is_natural and form.degree <= 1 and len(form.terms) <= MAX_TERMS:
                return form if form.integer is None else form.integer
        self.residue.span = instruction.span
        return _operand(self.residue.emit(op, self.value(first, self.residue), self.value(second, self.residue)))

    def _perform(self, instruction: Instruction, reference: Symbolic, index: Symbolic, values: Environment) -> None:
        """Do an instruction that is not arithmetic."""
        op = instruction.op
        self.steps -= 1
        if op == "call":
            values[instruction] = self._call(instruction, values)
        elif not isinstance(reference, Region) or reference in self._globals:
            # Input, output, or memory that a parameter may name too. No parameter names one of our locals.
            values[instruction] = self._keep(instruction, values)
        elif type(index) is not int:
            if reference in self._foreign:
                raise Stuck
            self.residue.span = instruction.span
            self.store_cells(reference, self.held.pop(reference, {}), self.residue)
            if op == "store":
                self._cells.pop(reference, None)
                self._fresh.discard(reference)
            values[instruction] = self._keep(instruction, values)
        elif not reference.first <= index <= reference.last:
            raise Stuck
        elif op == "store":
            stored = _operand(instruction.args[2])
            stored = self._cells.setdefault(reference, {})[index] = values.get(stored, stored)
            self.held.setdefault(reference, {})[index] = stored
        else:
            cells = self._cells.setdefault(reference, {})
            if index not in cells:
                cells[index] = 0 if reference in self._fresh else self._keep(instruction, values)
            values[instruction] = cells[index]

    def _keep(self, instruction: Instruction, values: Environment) -> Instruction:
        """Leave an instruction for the program to do."""
        self.steps -= SYMBOLIC_STEPS
        self.residue.span = instruction.span
        copy = clone(instruction)
        copy.args = [self.value(values.get(each, each), self.residue) for each in map(_operand, instruction.args)]
        self.residue.instructions.append(copy)
        return copy

    def _call(self, call: Instruction, values: Environment) -> Symbolic:
        if self._depth == MAX_CALL_DEPTH:
            raise Stuck
        callee = self.module.functions[str(call.attribute)]
        self.steps -= SYMBOLIC_STEPS + len(callee.regions)
        regions = [clone_region(region) for region in callee.regions]
        self._fresh.update(regions)
        self._foreign.update(regions)
        inner: Environment = dict(zip(callee.regions, regions, strict=True))
        inner.update(zip(callee.parameters, (values.get(each, each) for each in map(_operand, call.args)), strict=True))
        self._depth += 1
        block = callee.blocks[0]
        self.run_body(block, inner)
        while block.successors:
            block = self.follow_edge(block, inner)
            self.run_body(block, inner)
        self._depth -= 1
        for region in regions:
            self.held.pop(region, None)
            self._cells.pop(region, None)
        result = _operand(block.terminator.args[0]) if block.terminator.args else 0
        return inner.get(result, result)
