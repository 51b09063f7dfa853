"""Skip rounds of long division, which is where programs for these machines spend most of their time.

No machine of the course can divide, so code doubles the divisor up to the dividend, and then halves it again,
subtracting where it can. Python can do many such rounds in one operation, and work out what they would have cost.

No particular instructions are looked for. The way that a loop changes its variables suggests their roles, and that
guess is proved by running one round on linear forms: sums of unknown naturals, chosen to cover every state in which
the shortcut will be taken. The last round is always left to the loop itself.
"""

from __future__ import annotations

from itertools import permutations, product

from machine.register.engines.lowering import Backend, Test
from machine.register.engines.outline import Outline
from machine.register.engines.python.paths import Lines, Path
from machine.register.engines.symbolic import Value

Linear = dict[Value, int]  # the coefficient of each unknown, and under the key 1 the constant; none is 0

MOST_BITS = 4  # by which one round may shift the divisor
LONGEST_ROUND = 100  # instructions
MOST_ROUNDS = 50_000  # the time of one division is quadratic
FEWEST_BITS = 5  # for which a shortcut is faster than the loop


def shortcut(outline: Outline, header: int, top: Path, repeats: list[Path]) -> Lines:
    """Statements to put before a loop, given the state at its header and those in which it comes back."""
    if outline.is_signed:
        return []
    endings = {
        name: {path.registers[number] for path in repeats}
        for number, name in enumerate(top.registers)
        if isinstance(name, str)
    }
    counters = [name for name, ending in endings.items() if ending in ({("+", name, 1)}, {("+", name, -1)})]
    prover = _RoundProver(outline, header, top.registers)
    for counter, divisor, bits in product(counters, endings, range(1, MOST_BITS + 1)):
        others = [name for name in endings if name not in (counter, divisor)]
        if endings[divisor] == {("*", divisor, 1 << bits)}:
            guesses = (_scaling(prover, bits, divisor, counter, rest) for rest in others)
        elif endings[divisor] == {(">>", divisor, bits)}:
            roles = [*permutations(others, 1), *permutations(others, 2)]
            guesses = (_subtracting(prover, bits, divisor, counter, *role) for role in roles)
        else:
            continue
        if proved := next(filter(None, guesses), None):
            return proved
    return []


def _scaling(prover: _RoundProver, bits: int, divisor: str, counter: str, rest: str) -> Lines:
    """While the rest is above half the next divisor, a round takes that half from it, scales and counts."""
    factor = 1 << bits
    old, left = _linear(1, "d"), _linear(1, "r")
    before = {divisor: old, rest: _sum(left, old, factor // 2), counter: _linear(0, "c")}
    cost = prover.cost_of_round(before, {divisor: _sum({}, old, factor), rest: left, counter: _linear(1, "c")})
    if cost is None:
        return []
    # The halves add up to less than the scaled divisor, which stays shorter than the rest.
    skip: Lines = [
        f"scaled = {divisor} << rounds{_by('*', bits)}",
        f"{rest} -= (scaled - {divisor}){_by('*', factor // 2)}{_by('//', factor - 1)}",
        f"{divisor} = scaled",
        f"{counter} += rounds",
        f"fuel -= rounds * {cost}",
    ]
    rounds = f"rounds = ({rest}.bit_length() - {divisor}.bit_length() - 1){_by('//', bits)}"
    return [
        f"if {rest} > {divisor} * {factor ** (FEWEST_BITS + 2)} > 0:",
        [rounds, f"if rounds * {cost} < fuel:", skip],
    ]


def _subtracting(prover: _RoundProver, bits: int, divisor: str, counter: str, rest: str, quotient: str = "") -> Lines:
    """A round finds the next digit of the quotient. The rest is kept one too high, so that a failed trial gives 0."""
    factor = 1 << bits
    new, left = _linear(1, "r", "gap"), _linear(1, "r")
    costs = []
    for digit in range(factor):
        before = {divisor: _sum({}, new, factor), rest: _sum(left, new, digit), counter: _linear(2, "c")}
        after = {divisor: new, rest: left, counter: _linear(1, "c")}
        if quotient:
            before[quotient], after[quotient] = _linear(0, "q"), _sum(_linear(digit), _linear(0, "q"), factor)
        cost = prover.cost_of_round(before, after)
        if cost is None:
            return []
        costs.append(cost)

    extras = [costs[1 << bit] - costs[0] for bit in range(bits)]
    for digit, cost in enumerate(costs):
        if cost != costs[0] + sum(extra for bit, extra in enumerate(extras) if digit >> bit & 1):
            return []
    skip: Lines = [
        f"digits, {rest} = divmod({rest} - 1, scaled)",
        f"fuel -= rounds * {costs[0]} + digits.bit_count() * {extras[-1]}",
        *(
            f"fuel -= (digits & ((1 << shift) - 1) // {factor - 1} << {bit}).bit_count() * {extra - extras[-1]}"
            for bit, extra in enumerate(extras)
            if extra != extras[-1]
        ),
        f"{rest} += 1; {divisor} = scaled; {counter} = 1",
        *([f"{quotient} = ({quotient} << shift) + digits"] if quotient else []),
    ]
    return [
        f"if {FEWEST_BITS // bits + 1} < {counter} < {MOST_ROUNDS} and {counter} * {max(costs)} < fuel:",
        [
            f"rounds = {counter} - 1; shift = rounds{_by('*', bits)}; scaled = {divisor} >> shift",
            f"if 0 < {rest} <= {divisor} == scaled << shift:",
            skip,
        ],
    ]


class _Unknown(Exception):
    """An instruction does more than arithmetic, or its outcome depends on the unknowns."""


class _RoundProver(Backend):
    """Runs one round of the loop at `header` on linear forms. `layout` has each register's variable or constant."""

    def __init__(self, outline: Outline, header: int, layout: list[Value]) -> None:
        self.outline = outline
        self.header = header
        self.layout = layout
        self.registers = [str(slot) for slot in range(len(layout))]  # each instruction is lowered on these names

    def load(self, address: Value) -> Value:
        raise _Unknown

    def read(self) -> Value:
        raise _Unknown

    def operate(self, operator: str, left: Value, right: Value) -> Value:
        raise _Unknown

    def variable(self, value: Value) -> Value:
        raise _Unknown

    def leave_if(self, test: Test) -> None:
        raise _Unknown

    def cost_of_round(self, before: dict[str, Linear], after: dict[str, Linear]) -> int | None:
        """None unless one round is sure to take the variables from `before` to `after`, and to change no others."""
        registers, pc, cost = self._registers(before), self.header, 0
        for _ in range(LONGEST_ROUND):
            cost += self.outline.weights[pc]
            try:
                pc = self._execute(pc, registers)
            except _Unknown:
                break
            if pc == self.header:
                pairs = enumerate(zip(registers, self._registers(after), strict=True))
                wrong = sum(1 << number for number, (found, expected) in pairs if found != expected)
                return None if wrong & self.outline.live[pc] else cost
        return None

    def _registers(self, variables: dict[str, Linear]) -> list[Linear]:
        return [
            _linear(held) if isinstance(held, int) else variables.get(str(held), _linear(0, held))
            for held in self.layout
        ]

    def _execute(self, pc: int, registers: list[Linear]) -> int:
        """Give the next instruction."""
        instruction = self.outline.code[pc]
        if pc in self.outline.untranslated or instruction.row.is_computed:
            raise _Unknown
        lowering, following = self.outline.lower(pc, self), self.outline.program.successors(pc)
        change = lowering.change()
        if change.stores or change.output is not None:
            raise _Unknown
        if instruction.row.is_conditional:
            value, jumps_if_positive = lowering.test()
            tested = _form_of(value, registers)
            if tested and 1 not in tested:
                raise _Unknown
            following = following if bool(tested) == jumps_if_positive else following[1:]
        for slot, form in [(slot, _form_of(value, registers)) for slot, value in change.registers.items()]:
            registers[slot] = form
        return following[0]


def _form_of(value: Value, registers: list[Linear]) -> Linear:
    """The linear form of a value over the slots, which are named by their numbers."""
    match value:
        case int():
            return _linear(value)
        case str():
            return registers[int(value)]
        case ("+", left, right):
            return _sum(_form_of(left, registers), _form_of(right, registers))
        case ("*", left, int(factor)):
            return _sum({}, _form_of(left, registers), factor)
        case ("monus", left, right):
            difference = _sum(_form_of(left, registers), _form_of(right, registers), -1)
            signs = {coefficient > 0 for coefficient in difference.values()}
            if len(signs) < 2:
                return difference if True in signs else {}
        case (">>", left, int(bits)):
            form = _form_of(left, registers)
            if all(coefficient % (1 << bits) == 0 for coefficient in form.values()):
                return {unknown: coefficient >> bits for unknown, coefficient in form.items()}
    raise _Unknown


def _by(operator: str, factor: int) -> str:
    return f" {operator} {factor}" if factor > 1 else ""


def _linear(constant: int, *unknowns: Value) -> Linear:
    """The constant plus each of the unknowns: `_linear(1, "d")` stands for any positive number."""
    return _sum(dict.fromkeys(unknowns, 1), {1: constant})


def _sum(left: Linear, right: Linear, times: int = 1) -> Linear:
    """`left + times * right`."""
    terms = {unknown: left.get(unknown, 0) + times * right.get(unknown, 0) for unknown in left | right}
    return {unknown: coefficient for unknown, coefficient in terms.items() if coefficient}
