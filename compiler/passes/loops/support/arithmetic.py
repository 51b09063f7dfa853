"""Write arithmetic and polynomials as instructions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from compiler.analysis.costs import CostModel
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.ir.nodes import Const, Instruction, Type, Value
from compiler.ir.operations import fold, natural
from compiler.source import Span

Variables = Sequence[Value] | Mapping[int, Value]  # what each variable of a polynomial stands for


class Arithmetic:
    """Straight-line arithmetic on naturals, gathered so that a pass can weigh it before placing it."""

    def __init__(self, span: Span | None) -> None:
        self.span = span
        self.instructions: list[Instruction] = []
        self.exact: list[Instruction] = []  # subtractions and divisions that neither saturate nor round
        self._known: dict[tuple[str, Value, Value], Instruction] = {}

    def emit(self, op: str, left: Value, right: Value) -> Value:
        if op in ("add", "mul") and isinstance(left, Const):
            left, right = right, left
        instruction = Instruction(op, (left, right), Type.NAT, span=self.span)
        if constant := fold(instruction):
            return constant
        if (op, natural(right)) in (("add", 0), ("sub", 0), ("mul", 1), ("div", 1)):
            return left
        if (op, natural(right)) == ("mul", 0) or (op != "add" and natural(left) == 0):
            return Const(0)
        if self._known.setdefault((op, left, right), instruction) is instruction:
            self.instructions.append(instruction)
        return self._known[op, left, right]

    def polynomial(
        self, polynomial: Polynomial, values: Variables, saturates: bool = False, outermost: int | None = None
    ) -> Value:
        """Compute a polynomial whose value is whole. It must be a natural, unless it `saturates` to 0.

        If an `outermost` variable is named, it is a factor of every product but those within its coefficients.
        """
        denominator = polynomial.denominator
        plus, minus = (self._horner(part, values, outermost) for part in (polynomial * denominator).split_by_sign())
        return self._quotient(plus, minus, denominator, saturates)

    def formula(self, polynomial: Polynomial, values: Variables, saturates: bool, counts: Sequence[int]) -> Value:
        """Compute what a loop leaves, given the variables that count trips: its own first, then those of inner loops.

        The other variables may be huge though the loop is short. So they stay out of long divisions, and are multiplied
        by the counts before they are by each other: a product that no trip reached is then one by 0, which is quick.
        """
        others = max((sum(each not in counts for each in term) for term in polynomial.terms), default=0)
        if others == 0 or (others == 1 and polynomial.denominator.bit_count() == 1):
            return self.polynomial(polynomial, values, saturates, outermost=counts[0])
        plus, minus, denominator = polynomial.split_into_naturals(counts)
        parts = self._counts_first(plus, values, counts), self._counts_first(minus, values, counts)
        return self._quotient(*parts, denominator, saturates)

    def _counts_first(self, polynomial: Polynomial, values: Variables, counts: Sequence[int]) -> Value:
        variable = next((each for each in polynomial.variables if each not in counts), None)
        if variable is None:
            return self.polynomial(polynomial, values, outermost=counts[0])
        result: Value = Const(0)
        for coefficient in reversed(polynomial.coefficients(variable)):
            product = self.emit("mul", result, values[variable])
            result = self.emit("add", product, self._counts_first(coefficient, values, counts))
        return result

    def _quotient(self, plus: Value, minus: Value, denominator: int, saturates: bool) -> Value:
        difference = self.emit("sub", plus, minus)
        quotient = self.emit("div", difference, Const(denominator))
        for result, operand in ((difference, plus), (quotient, difference)):
            if isinstance(result, Instruction) and result is not operand and not saturates:
                self.exact.append(result)
        return quotient

    def _horner(self, polynomial: Polynomial, values: Variables, variable: int | None = None) -> Value:
        """Factor out `variable`, or else the one that most terms share, since each multiplication is a loop."""
        if polynomial.integer is not None:
            return Const(polynomial.integer)
        if variable is None or variable not in polynomial.variables:
            variable = max(polynomial.variables, key=lambda each: sum(each in term for term in polynomial.terms))
        result: Value = Const(0)
        for coefficient in reversed(polynomial.coefficients(variable)):
            result = self.emit("add", self.emit("mul", result, values[variable]), self._horner(coefficient, values))
        return result

    def size(self, costs: CostModel) -> int:
        return sum(costs.size(instruction) for instruction in self.instructions)

    def time(self, costs: CostModel) -> int:
        return sum(costs.time(instruction) for instruction in self.instructions)
