"""Write instructions in LLVM's language: what a compiled chunk and the native interpreter have in common.

Instructions are run symbolically. At a checkpoint, which is the start of a block or the moment after a store or a
transfer, the slots and the fuel are exact. Between two checkpoints nothing is changed, so on an overflow, a big cell or
a bad address the function can simply leave at the last one, and Python does those few instructions again.

A function returns the next instruction, or its complement (`~pc`) if Python has to run that one.
Only numbers and our own names go into the text.
"""

from __future__ import annotations

from abc import abstractmethod

from machine.register.engines import symbolic
from machine.register.engines.lowering import Backend, Change, Operands, Test
from machine.register.engines.native import runtime, words
from machine.register.engines.native.runtime import FLAT_CELLS
from machine.register.engines.native.words import WordWriter
from machine.register.engines.outline import Outline
from machine.register.engines.symbolic import Value

POINTERS = {
    "input": runtime.INPUT,
    "input_end": runtime.INPUT_END,
    "log_end": runtime.LOG_END,
    "log_writer": runtime.LOG_WRITER,
    "io": runtime.IO_COST,
}


class InstructionWriter(WordWriter, Backend):
    """`blank` is what an unset cell holds. With `looks_for_big`, any cell may be marked as big."""

    def __init__(self, outline: Outline, blank: int, looks_for_big: bool) -> None:
        super().__init__(outline.is_signed)
        self.outline = outline
        self.blank = blank
        self.looks_for_big = looks_for_big
        self.registers = []
        self.cells: dict[int, Value] = {}  # what cells at constant addresses are known to hold
        self.cost = 0  # since the last checkpoint

    @abstractmethod
    def live_after(self, pc: int) -> int: ...

    @abstractmethod
    def destinations(self, pc: int) -> list[str]:
        """A label for each of an instruction's successors."""

    def whole_function(self, name: str, opening: list[str], results: list[str]) -> str:
        """`opening` has the block `dispatch`, which goes on at `%target`. `results` has the ways to `leave`."""
        variables = {f"r{slot}": runtime.FIRST_SLOT + slot for slot in range(self.outline.slots.count)}
        variables["fuel"] = runtime.FUEL
        lines = [f"define i64 @{name}(ptr noalias %context, ptr noalias %cells, i64 %start) nounwind {{", "entry:"]
        lines += [f"%{field} = getelementptr i64, ptr %context, i64 {index}" for field, index in POINTERS.items()]
        for variable, index in variables.items():
            lines += [
                f"%{variable} = alloca i64",
                f"%{variable}.home = getelementptr i64, ptr %context, i64 {index}",
                f"%{variable}.first = load i64, ptr %{variable}.home",
                f"store i64 %{variable}.first, ptr %{variable}",
            ]
        lines += ["%target = alloca i64", "store i64 %start, ptr %target", "br label %dispatch"]
        lines += [
            "dispatch:",
            "%pc = load i64, ptr %target",
            "%left = load i64, ptr %fuel",
            "%empty = icmp sle i64 %left, 0",
            "br i1 %empty, label %leave, label %choose, !prof !0",
            "choose:",
            *opening,
            *self.lines,
            "leave:",
            f"%result = phi i64 {', '.join(['[%pc, %dispatch]', '[%pc, %choose]', *results])}",
        ]
        for variable in variables:
            lines += [f"%{variable}.last = load i64, ptr %{variable}"]
            lines += [f"store i64 %{variable}.last, ptr %{variable}.home"]
        return "\n".join([*lines, "ret i64 %result", "}", words.DECLARATIONS])

    def begin_block(self, label: str, live: int) -> None:
        self.begin(label)
        self.cost, self.computed, self.cells = 0, {}, {}
        slots = range(self.outline.slots.count)
        self.registers = [self.define(f"load i64, ptr %r{slot}") if live >> slot & 1 else 0 for slot in slots]

    def write_instruction(self, pc: int, ends_block: bool, operands: Operands | None = None) -> bool:
        """Return whether there is a checkpoint after it."""
        row, lowering = self.outline.code[pc].row, self.outline.lower(pc, self, operands)
        self.cost += self.outline.weights[pc]
        change, target = lowering.change(), None
        if row.is_conditional:
            condition = self.holds(lowering.test())
            if row.is_computed:
                self._skip_unless(condition, pc, change)
        if row.is_computed:
            target = self.word(lowering.target())
            self.give_up_if(self.define(f"icmp uge i64 {target}, {len(self.outline.code)}"))
        is_checkpoint = ends_block or row.is_transfer or bool(change.stores)
        self.apply(pc, change, is_checkpoint)
        if target is not None:
            self.lines += [f"store i64 {target}, ptr %target", "br label %dispatch"]
        elif row.is_conditional:
            taken, passed = self.destinations(pc)
            self.lines.append(f"br i1 {condition}, label %{taken}, label %{passed}")
        elif ends_block:
            self.lines.append(f"br label %{self.destinations(pc)[0]}")
        return is_checkpoint

    def _skip_unless(self, condition: str, pc: int, change: Change) -> None:
        """Write the arm in which a computed branch is not taken, and go on in the other."""
        taken, passed = self.new_label(), self.new_label()
        self.lines.append(f"br i1 {condition}, label %{taken}, label %{passed}")
        before = self.registers.copy(), self.computed.copy(), self.cost
        self.begin(passed)
        self.apply(pc, change, is_checkpoint=True)
        self.lines.append(f"br label %{self.destinations(pc)[0]}")
        self.registers, self.computed, self.cost = before
        self.begin(taken)

    def apply(self, pc: int, change: Change, is_checkpoint: bool) -> None:
        """All that could give up is computed before anything that cannot be done twice."""
        for slot, value in change.registers.items():
            self.registers[slot] = (
                self.variable(value) if symbolic.operators(value) > symbolic.MOST_OPERATORS else value
            )
        if not is_checkpoint:
            return
        stores = [self._store(address, value) for address, value in change.stores]
        output = None if change.output is None else self.word(change.output)
        if output is not None:
            writer = self.define("load ptr, ptr %log_writer")
            self.give_up_if(self.define(f"icmp eq ptr {writer}, null"))  # it is not compiled yet
        kept = self.live_words(self.live_after(pc))

        self.lines += stores
        instruction = self.outline.code[pc]
        if instruction.row.reads:
            self._advance("input", "i64")
            self.lines.append(f"store i8 {ord(runtime.READ_MARK)}, ptr {self._advance('log_end', 'i8')}")
        if output is not None:  # the log has room for all that the fuel can pay for
            end, sign = self.define("load ptr, ptr %log_end"), str(self.is_signed).lower()
            end = self.define(f"call ptr {writer}(ptr {end}, i64 {output}, i1 {sign})")
            self.lines.append(f"store ptr {end}, ptr %log_end")
        if instruction.row.is_transfer:
            self._count("io", "add", str(instruction.cost))
        self.commit(kept, str(self.cost))

    def live_words(self, live: int) -> list[str]:
        return [self.word(value) if live >> slot & 1 else "undef" for slot, value in enumerate(self.registers)]

    def commit(self, kept: list[str], spent: str) -> None:
        """Make the slots and the fuel exact."""
        self.lines += [f"store i64 {word}, ptr %r{slot}" for slot, word in enumerate(kept)]
        self._count("fuel", "sub", spent)
        self.cost = 0

    def _count(self, variable: str, operation: str, amount: str) -> None:
        total = self.define(f"{operation} i64 {self.define(f'load i64, ptr %{variable}')}, {amount}")
        self.lines.append(f"store i64 {total}, ptr %{variable}")

    def holds(self, test: Test) -> str:
        condition = self.is_positive(test[0])
        return condition if test[1] else self.define(f"xor i1 {condition}, true")

    def leave_if(self, test: Test) -> None:
        self.give_up_if(self.holds(test))

    # Memory and the console

    def load(self, address: Value) -> Value:
        if isinstance(address, int) and address in self.cells:
            return self.cells[address]
        cell = self._cell(address, runtime.FAR_READER)
        word = self._blanked(self.define(f"load i64, ptr {cell}"))
        self._give_up_at_mark(word)
        if isinstance(address, int):
            self.cells[address] = word
        return word

    def _store(self, address: Value, value: Value) -> str:
        """The line that will store the value."""
        word = self.word(value)
        self._give_up_at_mark(word)
        if isinstance(address, int):
            self.cells[address] = value
        else:
            self.cells.clear()
        return f"store i64 {self._blanked(word)}, ptr {self._cell(address, runtime.FAR_WRITER)}"

    def _give_up_at_mark(self, word: str) -> None:
        if self.looks_for_big:
            self.give_up_if(self.define(f"icmp eq i64 {word}, {self.fitting[-1]}"))

    def _blanked(self, word: str) -> str:
        return self.define(f"xor i64 {word}, {self.blank}") if self.blank else word

    def _cell(self, address: Value, finder: int) -> str:
        """The word `finder` of the context has the function that gives the place of a far cell."""
        index = self.word(address)
        flat = self.define(f"getelementptr i64, ptr %cells, i64 {index}")
        if isinstance(address, int) and 0 <= address < FLAT_CELLS:
            return flat
        before, search, found = self.label, self.new_label(), self.new_label()
        is_far = self.define(f"icmp uge i64 {index}, {FLAT_CELLS}")
        self.lines.append(f"br i1 {is_far}, label %{search}, label %{found}, !prof !1")
        self.begin(search)
        place = self.define(f"getelementptr i64, ptr %context, i64 {finder}")
        far = self.define(f"call ptr {self.define(f'load ptr, ptr {place}')}(ptr %context, i64 {index})")
        self.give_up_if(self.define(f"icmp eq ptr {far}, null"))
        searched = self.label
        self.lines.append(f"br label %{found}")
        self.begin(found)
        return self.define(f"phi ptr [{flat}, %{before}], [{far}, %{searched}]")

    def read(self) -> Value:
        """A read starts a block, so that Python can fetch more numbers and come back to it."""
        place, end = self.define("load ptr, ptr %input"), self.define("load ptr, ptr %input_end")
        self.give_up_if(self.define(f"icmp eq ptr {place}, {end}"))
        return self.define(f"load i64, ptr {place}")

    def _advance(self, pointer: str, element: str) -> str:
        """Move a pointer of the context on by one element, and give where it was."""
        old = self.define(f"load ptr, ptr %{pointer}")
        new = self.define(f"getelementptr {element}, ptr {old}, i64 1")
        self.lines.append(f"store ptr {new}, ptr %{pointer}")
        return old
