"""A register machine as the assembler and the engines see it. They know nothing of any mnemonic."""

from __future__ import annotations

from machine.register.descriptions.effects import is_heavy, is_kind, is_static, parts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from machine.register.descriptions.effects import Assignments, Comparison, Term

LAST_ADDRESS = 2**62


class Row:
    """One kind of instruction. `operands` has a letter for each operand as written: `x`, `y`, `n` or `j`.

    Its effect is `assignments`, made at once, and only if the `condition` holds. All else is derived from those.
    """

    def __init__(
        self, mnemonic: str, operands: str, cost: int, assignments: Assignments, condition: Comparison | None = None
    ) -> None:
        self.mnemonic = mnemonic
        self.operands = operands
        self.cost = cost
        self.assignments = assignments
        self.condition = condition

        self.halts = not assignments
        self.target = dict(assignments).get("k")  # where it jumps
        self.jumps = self.target is not None
        self.is_conditional = condition is not None
        self.is_computed = self.target is not None and not is_static(self.target)
        self.updates = tuple((place, value) for place, value in assignments if place != "k")

        terms = [term for assignment in assignments for term in assignment] + list(condition[1:] if condition else ())
        self.parts = [part for term in terms for part in parts(term)]
        self.addresses: list[Term] = [part[1] for part in self.parts if isinstance(part, tuple) and part[0] == "cell"]
        self.static_addresses = [address for address in self.addresses if is_static(address)]
        self.uses_memory = bool(self.addresses)
        self.reads = self.parts.count("input")
        self.is_transfer = bool(self.reads) or "output" in self.parts
        self.is_heavy = any(map(is_heavy, self.parts))

    @property
    def names_a_register(self) -> bool:
        """Whether it uses a register that is no operand, such as an accumulator."""
        return any(is_kind(part, "register") for part in self.parts)

    @property
    def links(self) -> bool:
        """Whether it jumps and notes where from, as a call does."""
        return self.jumps and any("k" in parts(value) for _, value in self.updates)

    def as_data(self) -> tuple[Any, ...]:
        """The arguments that make this row."""
        return self.mnemonic, self.operands, self.cost, self.assignments, self.condition


class InstructionSet:
    """`comment` is the text that opens a comment and that which ends it. The last four are the optional keys."""

    def __init__(
        self,
        name: str,
        is_signed: bool,
        registers: tuple[str, ...],
        comment: tuple[str, str] | None,
        rows: Iterable[tuple[Any, ...]],
        needs_spaces: bool = False,
        refuses_zero_offset: bool = False,
        has_negative_addresses: bool = False,
        random_cells: tuple[int, ...] = (),
    ) -> None:
        self.name = name
        self.is_signed = is_signed
        self.registers = registers
        self.comment = comment
        self.rows = {data[0]: Row(*data) for data in rows}
        self.needs_spaces = needs_spaces
        self.refuses_zero_offset = refuses_zero_offset
        self.has_negative_addresses = has_negative_addresses
        self.random_cells = random_cells
        self.first_address = -LAST_ADDRESS if has_negative_addresses else 0

    def has_address(self, address: int) -> bool:
        return self.first_address <= address <= LAST_ADDRESS

    def as_data(self) -> tuple[Any, ...]:
        """The arguments that make this set. They are plain values, whose `repr` is the same in any process."""
        rows = tuple(row.as_data() for row in self.rows.values())
        options = self.needs_spaces, self.refuses_zero_offset, self.has_negative_addresses, self.random_cells
        return self.name, self.is_signed, self.registers, self.comment, rows, *options

    def __reduce__(self) -> tuple[Any, ...]:
        return InstructionSet, self.as_data()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InstructionSet) and self.as_data() == other.as_data()

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"InstructionSet{self.as_data()!r}"
