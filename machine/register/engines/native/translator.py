"""Translate a chunk of machine code, a run of consecutive blocks, into an LLVM function on 64-bit words.

Blocks are run symbolically. At a checkpoint, which is the start of a block or the moment after a store or a transfer,
the registers and the fuel are exact. Between two checkpoints nothing is changed, so on an overflow, a big cell or a bad
address the function can simply leave at the last one, and Python does those few instructions again.

The function returns the next instruction, or its complement (`~pc`) if Python has to run that one.
Fuel is tested only where a backward jump lands, so it can be overdrawn by at most the cost of the whole chunk.
Only numbers and our own names go into the text.
"""

from __future__ import annotations

from collections.abc import Callable

from machine.register.descriptions import table
from machine.register.engines import symbolic
from machine.register.engines.native import runtime
from machine.register.engines.native.runtime import BIG, FLAT_CELLS
from machine.register.engines.outline import Outline
from machine.register.engines.symbolic import Value

Effect = Callable[[], None]  # writes code that changes memory or the console
READS = (table.READ, table.READ_CELL)
DECLARATIONS = """
declare {i64, i1} @llvm.uadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.umul.with.overflow.i64(i64, i64)
declare i64 @llvm.usub.sat.i64(i64, i64)
declare ptr @far_cell(ptr, i64)
declare ptr @far_cell_to_read(ptr, i64)
declare ptr @log_write(ptr, i64)
!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{!"branch_weights", i32 1, i32 8}
"""


class ChunkTranslation:
    """`text` defines the function `name`. It can be entered at `entries`, which are all the start of a block."""

    def __init__(
        self, outline: Outline, chunk: range, entries: set[int], blank: int, looks_for_big: bool, name: str
    ) -> None:
        self.outline = outline
        self.chunk = chunk
        self.blank = blank
        self.looks_for_big = looks_for_big  # whether any cell may be marked as big
        self.lines: list[str] = []
        self.registers: list[Value] = []
        self.computed: dict[Value, str] = {}
        self.names_made = 0
        self.label = ""
        self.checkpoint = self.cost = 0  # the last checkpoint, and the cost since
        self.exits: dict[str, int] = {}  # labels that leave the function, each with its result

        self.starts = [pc for pc in chunk if pc in outline.leaders or pc in entries]
        self.landings = {
            outline.code[pc].y for pc in chunk if outline.code[pc].action in table.JUMPS and outline.code[pc].y <= pc
        }
        for start, end in zip(self.starts, [*self.starts[1:], chunk.stop], strict=True):
            self._write_block(start, end)
        self.text = self._whole_function(name, sorted(entries))

    def _whole_function(self, name: str, entries: list[int]) -> str:
        variables = {f"r{number}": number for number in range(self.outline.register_count)} | {"fuel": runtime.FUEL}
        fields = {"input": runtime.INPUT, "input_end": runtime.INPUT_END, "log_end": runtime.LOG_END}
        lines = [f"define i64 @{name}(ptr noalias %context, ptr noalias %cells, i64 %start) nounwind {{", "entry:"]
        lines += [f"%{field} = getelementptr i64, ptr %context, i64 {index}" for field, index in fields.items()]
        for variable, index in variables.items():
            lines += [
                f"%{variable} = alloca i64",
                f"%{variable}.home = getelementptr i64, ptr %context, i64 {index}",
                f"%{variable}.first = load i64, ptr %{variable}.home",
                f"store i64 %{variable}.first, ptr %{variable}",
            ]
        lines += ["%target = alloca i64", "store i64 %start, ptr %target", "br label %dispatch"]
        # Returns come here too. They may form a cycle, so the fuel is tested.
        cases = " ".join(f"i64 {pc}, label %at{pc}" for pc in entries)
        lines += [
            "dispatch:",
            "%pc = load i64, ptr %target",
            "%left = load i64, ptr %fuel",
            "%empty = icmp sle i64 %left, 0",
            "br i1 %empty, label %leave, label %choose, !prof !0",
            "choose:",
            f"switch i64 %pc, label %leave [{cases}]",
            *self.lines,
        ]
        lines += [f"{label}:\nbr label %leave" for label in self.exits]
        results = "".join(f", [{result}, %{label}]" for label, result in self.exits.items())
        lines += ["leave:", f"%result = phi i64 [%pc, %dispatch], [%pc, %choose]{results}"]
        for variable in variables:
            lines += [f"%{variable}.last = load i64, ptr %{variable}"]
            lines += [f"store i64 %{variable}.last, ptr %{variable}.home"]
        return "\n".join([*lines, "ret i64 %result", "}", DECLARATIONS])

    # Blocks

    def _write_block(self, start: int, end: int) -> None:
        self._begin(f"at{start}")
        self.checkpoint, self.cost, self.computed = start, 0, {}
        if start in self.outline.untranslated:
            self.lines.append(f"br label %{self._exit(~start)}")
            return
        live = self.outline.live[start]
        self.registers = [
            self._define(f"load i64, ptr %r{number}") if live >> number & 1 else 0
            for number in range(self.outline.register_count)
        ]
        if start in self.landings:
            self._leave_if(self._define(f"icmp sle i64 {self._define('load i64, ptr %fuel')}, 0"), start)
        for pc in range(start, end):
            instruction = self.outline.code[pc]
            self.cost += instruction.cost
            if symbolic.execute(instruction, pc, self.registers):
                if symbolic.operators(self.registers[instruction.x]) > symbolic.MOST_OPERATORS:
                    self.registers[instruction.x] = self._variable(self.registers[instruction.x])
            else:
                self._write_transfer(pc)
        self._write_jump(end - 1)

    def _write_jump(self, pc: int) -> None:
        instruction, live = self.outline.code[pc], self.outline.live
        if instruction.action == table.RETURN:
            target = self._word(self.registers[instruction.x])
            self._give_up_if(self._define(f"icmp uge i64 {target}, {len(self.outline.code)}"))
            self._commit(self._live_words(live[pc]))
            self.lines += [f"store i64 {target}, ptr %target", "br label %dispatch"]
        elif instruction.action in table.BRANCHES:
            value, jumps_if_positive = symbolic.tested(instruction, self.registers)
            condition = self._is_positive(value)
            self._commit(self._live_words(live[instruction.y] | live[pc + 1]))
            positive, zero = (instruction.y, pc + 1) if jumps_if_positive else (pc + 1, instruction.y)
            self.lines.append(f"br i1 {condition}, label %{self._block(positive)}, label %{self._block(zero)}")
        else:
            following = instruction.y if instruction.action in table.JUMPS else pc + 1
            self._commit(self._live_words(live[following]))
            self.lines.append(f"br label %{self._block(following)}")

    def _block(self, pc: int) -> str:
        return f"at{pc}" if pc in self.chunk else self._exit(pc)

    def _exit(self, result: int) -> str:
        label = f"exit{result}"
        self.exits[label] = result
        return label

    def _live_words(self, live: int) -> list[str]:
        return [self._word(value) if live >> number & 1 else "undef" for number, value in enumerate(self.registers)]

    def _commit(self, words: list[str]) -> None:
        """Make the registers and the fuel exact."""
        self.lines += [f"store i64 {word}, ptr %r{number}" for number, word in enumerate(words)]
        left = self._define(f"sub i64 {self._define('load i64, ptr %fuel')}, {self.cost}")
        self.lines.append(f"store i64 {left}, ptr %fuel")
        self.cost = 0

    # Memory and the console

    def _write_transfer(self, pc: int) -> None:
        instruction, registers = self.outline.code[pc], self.registers
        x, y = instruction.x, instruction.y
        match instruction.action:
            case table.LOAD:
                registers[x] = self._load(y)
            case table.LOAD_INDIRECT:
                registers[x] = self._load(registers[y])
            case table.STORE:
                self._take_effect(pc, self._store(y, registers[x]))
            case table.STORE_INDIRECT:
                self._take_effect(pc, self._store(registers[y], registers[x]))
            case table.READ:
                registers[x] = self._input()
                self._take_effect(pc, self._log_read)
            case table.READ_CELL:
                self._take_effect(pc, self._store(registers[x], self._input()), self._log_read)
            case table.WRITE:
                self._take_effect(pc, self._write(registers[x]))
            case table.WRITE_CELL:
                self._take_effect(pc, self._write(self._load(registers[x])))

    def _take_effect(self, pc: int, *effects: Effect) -> None:
        """Do what cannot be done twice, and start a checkpoint. All that could overflow is computed first."""
        words = self._live_words(self.outline.live[pc + 1])
        for effect in effects:
            effect()
        self._commit(words)
        self.checkpoint = pc + 1

    def _load(self, address: Value) -> str:
        cell = self._cell(address, "far_cell_to_read")
        word = self._blanked(self._define(f"load i64, ptr {cell}"))
        self._give_up_at_mark(word)
        return word

    def _store(self, address: Value, value: Value) -> Effect:
        word = self._word(value)
        self._give_up_at_mark(word)
        store = f"store i64 {self._blanked(word)}, ptr {self._cell(address, 'far_cell')}"
        return lambda: self.lines.append(store)

    def _give_up_at_mark(self, word: str) -> None:
        if self.looks_for_big:
            self._give_up_if(self._define(f"icmp eq i64 {word}, {BIG}"))

    def _blanked(self, word: str) -> str:
        return self._define(f"xor i64 {word}, {self.blank}") if self.blank else word

    def _cell(self, address: Value, finder: str) -> str:
        """`finder` is the function of the runtime that gives the place of a far cell."""
        index = self._word(address)
        flat = self._define(f"getelementptr i64, ptr %cells, i64 {index}")
        if isinstance(address, int) and address < FLAT_CELLS:
            return flat
        before, search, found = self.label, self._new_label(), self._new_label()
        is_far = self._define(f"icmp uge i64 {index}, {FLAT_CELLS}")
        self.lines.append(f"br i1 {is_far}, label %{search}, label %{found}, !prof !1")
        self._begin(search)
        far = self._define(f"call ptr @{finder}(ptr %context, i64 {index})")
        self._give_up_if(self._define(f"icmp eq ptr {far}, null"))
        searched = self.label
        self.lines.append(f"br label %{found}")
        self._begin(found)
        return self._define(f"phi ptr [{flat}, %{before}], [{far}, %{searched}]")

    def _input(self) -> str:
        """A read starts a block, so that Python can fetch more numbers and come back to it."""
        place, end = self._define("load ptr, ptr %input"), self._define("load ptr, ptr %input_end")
        self._give_up_if(self._define(f"icmp eq ptr {place}, {end}"))
        return self._define(f"load i64, ptr {place}")

    def _log_read(self) -> None:
        self._advance("input", "i64")
        self.lines.append(f"store i8 {ord(runtime.READ_MARK)}, ptr {self._advance('log_end', 'i8')}")

    def _advance(self, pointer: str, element: str) -> str:
        """Move a pointer of the context on by one element, and give where it was."""
        old = self._define(f"load ptr, ptr %{pointer}")
        new = self._define(f"getelementptr {element}, ptr {old}, i64 1")
        self.lines.append(f"store ptr {new}, ptr %{pointer}")
        return old

    def _write(self, value: Value) -> Effect:
        """The log has room for all that the fuel can pay for."""
        word = self._word(value)

        def log() -> None:
            end = self._define(f"call ptr @log_write(ptr {self._define('load ptr, ptr %log_end')}, i64 {word})")
            self.lines.append(f"store ptr {end}, ptr %log_end")

        return log

    # Values

    def _word(self, value: Value) -> str:
        """An operand with this value. The code gives up if it does not fit."""
        if isinstance(value, str):
            return value
        if isinstance(value, int):
            if value > BIG:
                self._give_up_if("true")
            return str(value & BIG)
        if value not in self.computed:
            self.computed[value] = self._operation(*value)
        return self.computed[value]

    def _variable(self, value: Value) -> str:
        word = self._word(value)
        return word if word.startswith("%") else self._define(f"add i64 {word}, 0")

    def _operation(self, operator: str, left: Value, right: Value) -> str:
        if operator == "*" and right == 2:
            operator, right = "+", left
        first, second = self._word(left), self._word(right)
        if operator == "monus":
            return self._define(f"call i64 @llvm.usub.sat.i64(i64 {first}, i64 {second})")
        if operator == "&":
            return self._define(f"and i64 {first}, {second}")
        if operator == ">>":
            return self._define(f"lshr i64 {first}, {second}") if int(second) < 64 else "0"
        name = "uadd" if operator == "+" else "umul"
        pair = self._define(f"call {{i64, i1}} @llvm.{name}.with.overflow.i64(i64 {first}, i64 {second})")
        result = self._define(f"extractvalue {{i64, i1}} {pair}, 0")
        self._give_up_if(self._define(f"extractvalue {{i64, i1}} {pair}, 1"))
        return result

    def _is_positive(self, value: Value) -> str:
        relation, left, right = symbolic.comparison(value)
        predicate = {">": "ugt", ">=": "uge", "!=": "ne"}[relation]
        return self._define(f"icmp {predicate} i64 {self._word(left)}, {self._word(right)}")

    # Text

    def _give_up_if(self, condition: str) -> None:
        self._leave_if(condition, ~self.checkpoint)

    def _leave_if(self, condition: str, result: int) -> None:
        following = self._new_label()
        self.lines.append(f"br i1 {condition}, label %{self._exit(result)}, label %{following}, !prof !0")
        self._begin(following)

    def _define(self, text: str) -> str:
        self.names_made += 1
        self.lines.append(f"%v{self.names_made} = {text}")
        return f"%v{self.names_made}"

    def _new_label(self) -> str:
        self.names_made += 1
        return f"then{self.names_made}"

    def _begin(self, label: str) -> None:
        self.label = label
        self.lines.append(f"{label}:")
