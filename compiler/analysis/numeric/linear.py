"""Naturals as linear forms: a constant plus multiples of atoms, over the integers.

Sums and products by constants are linear. A difference is linear only if it provably cannot saturate; otherwise it is
an atom, like every other value. Two values with the same form are equal, and the difference of two forms tells whether
two indexes can meet.
"""

from __future__ import annotations

from collections.abc import Callable

from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.cache import cached_by_code
from compiler.ir.editing import incoming
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import MAX_FOLDED_BITS, natural
from compiler.source import Span

MAX_ATOMS = 8  # a longer sum becomes an atom itself, which keeps the work linear

Emit = Callable[[str, Value, Value], Value]


class LinearForm:
    """Immutable. `terms` maps each atom to its coefficient, which is never 0."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Instruction, int], constant: int = 0) -> None:
        self.terms = terms
        self.constant = constant

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LinearForm) and self.constant == other.constant and self.terms == other.terms

    def __hash__(self) -> int:
        return hash((frozenset(self.terms.items()), self.constant))

    def plus(self, other: LinearForm, times: int = 1) -> LinearForm:
        terms = dict(self.terms)
        for atom, coefficient in other.terms.items():
            terms[atom] = total = terms.get(atom, 0) + coefficient * times
            if not total:
                del terms[atom]
        return LinearForm(terms, self.constant + other.constant * times)

    def minus(self, other: LinearForm) -> LinearForm:
        return self.plus(other, -1)

    def times(self, factor: int) -> LinearForm:
        return LinearForm({}).plus(self, factor)

    def sides(self) -> tuple[LinearForm, LinearForm]:
        """Two forms without a negative part, whose difference is this one."""
        added = LinearForm({atom: count for atom, count in self.terms.items() if count > 0}, max(self.constant, 0))
        return added, added.minus(self)

    def build(self, emit: Emit) -> Value:
        """Compute the form on naturals; 0 if it is negative. Adding comes first, so nothing saturates early."""
        total: Value | None = None
        for op, side in zip(("add", "sub"), self.sides(), strict=True):
            groups: dict[int, Value] = {}  # atoms with the same coefficient share one product
            for atom, count in side.terms.items():
                groups[count] = emit("add", groups[count], atom) if count in groups else atom
            parts = [part if count == 1 else emit("mul", part, Const(count)) for count, part in groups.items()]
            if side.constant:
                parts.append(Const(side.constant))
            for part in parts:
                total = part if total is None else emit(op, total, part)
            if total is None:  # nothing is added, so the rest is taken from 0
                total = Const(0)
        assert total is not None
        return total

    def append_to(self, code: list[Instruction], span: Span | None) -> Value:
        """Compute the form at the end of `code`."""

        def emit(op: str, left: Value, right: Value) -> Value:
            code.append(Instruction(op, (left, right), Type.NAT, span=span))
            return code[-1]

        return self.build(emit)


class LinearForms:
    """The form of each value of a function, worked out when first asked for."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self._forms: dict[Value, LinearForm] = {}

    def of(self, value: Value) -> LinearForm:
        if value in self._forms:
            return self._forms[value]
        if not isinstance(value, Instruction):
            self._forms[value] = LinearForm({}, natural(value) or 0)
            return self._forms[value]
        pending = [value]  # operands first, without recursion: a sum may have thousands of terms
        while pending:
            top = pending[-1]
            if not _may_be_linear(top):
                self._forms[pending.pop()] = LinearForm({top: 1})
                continue
            for operand in top.args:
                if operand not in self._forms and isinstance(operand, Instruction):
                    pending.append(operand)
                    break
            else:
                self._forms[pending.pop()] = self._derive(top) or LinearForm({top: 1})
        return self._forms[value]

    def is_atom(self, value: Instruction) -> bool:
        return value in self.of(value).terms

    def is_computed_in(self, form: LinearForm, block: Block) -> bool:
        """Whether the form has no value yet at the start of `block`."""
        return any(self.ranges.home[atom] is block and atom.op != "phi" for atom in form.terms)

    def translated(self, form: LinearForm, block: Block, source: Block) -> LinearForm:
        """A form that has a value at the start of `block`, in terms of the values at the end of `source`."""
        result = form
        for atom, count in form.terms.items():
            if self.ranges.home[atom] is block:
                result = result.minus(LinearForm({atom: count})).plus(self.of(incoming(atom, source)), count)
        return result

    def at_least(self, form: LinearForm, bound: int, block: Block) -> bool:
        """Whether the form is sure to be `bound` or more."""
        # First by intervals: each added atom at its least, and each subtracted one at its greatest, if it has one.
        least = form.constant
        for atom, count in form.terms.items():
            low, high = self.ranges.interval(atom, block)
            if count < 0 and high is None:
                break
            least += count * (low if count > 0 else high or 0)
        else:
            if least >= bound:
                return True
        # Otherwise one subtracted atom must be covered by one that is added.
        subtracted = [atom for atom, count in form.terms.items() if count < 0]
        if len(subtracted) != 1:
            return False
        weight = -form.terms[subtracted[0]]
        slack = (form.constant - bound) // weight
        covers = (atom for atom, count in form.terms.items() if count >= weight)
        return any(self.ranges.at_most(subtracted[0], atom, slack, block) for atom in covers)

    def _derive(self, instruction: Instruction) -> LinearForm | None:
        left, right = map(self.of, instruction.args)
        if instruction.op == "add":
            form = left.plus(right)
        elif instruction.op == "mul":
            form = right.times(left.constant) if right.terms else left.times(right.constant)
        else:
            form = left.minus(right)
            if not self._is_exact(instruction, left, right, form):
                return None
        numbers = (form.constant, *form.terms.values())
        if len(form.terms) > MAX_ATOMS or max(map(int.bit_length, numbers)) > MAX_FOLDED_BITS:
            return None
        return form

    def _is_exact(self, difference: Instruction, left: LinearForm, right: LinearForm, gap: LinearForm) -> bool:
        """Whether a subtraction, whose operands have the forms `left` and `right`, is sure not to saturate."""
        block = self.ranges.home.get(difference)
        minuend, subtrahend = difference.args
        if block is None:
            return False
        if self.ranges.at_most(subtrahend, minuend, 0, block):
            return True
        forms_tell_no_more = left.terms.keys() == {minuend} and right.terms.keys() <= {subtrahend}
        return not forms_tell_no_more and self.at_least(gap, 0, block)


@cached_by_code
def linear_forms_of(function: Function) -> LinearForms:
    return LinearForms(ranges_of(function))


def _may_be_linear(instruction: Instruction) -> bool:
    if instruction.op == "mul":
        left, right = instruction.args
        return isinstance(left, Const) or isinstance(right, Const)
    return instruction.op in ("add", "sub")
