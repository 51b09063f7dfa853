"""Translate a chunk of machine code, a run of consecutive blocks, into an LLVM function.

Fuel is tested only once in each cycle, and where a computed jump lands, so it can be overdrawn by at most the whole
chunk's cost.

Long multiplication and division branch on bits, which no processor can predict. So where both arms of a branch are a
little arithmetic, both are computed, and one result is selected.
"""

from __future__ import annotations

from machine.register.engines.native.instructions import InstructionWriter
from machine.register.engines.outline import Outline

LONGEST_ARM = 10  # instructions


class ChunkTranslation(InstructionWriter):
    """`text` defines the function `name`. It can be entered at `entries`, which are all the start of a block."""

    def __init__(
        self, outline: Outline, chunk: range, entries: set[int], blank: int, looks_for_big: bool, name: str
    ) -> None:
        super().__init__(outline, blank, looks_for_big)
        self.chunk = chunk
        self.checkpoint = 0
        self.exits: dict[str, int] = {}  # labels that leave the function, each with its result
        starts = [pc for pc in chunk if pc in outline.leaders or pc in entries]
        for start, end in zip(starts, [*starts[1:], chunk.stop], strict=True):
            self._write_block(start, end)
        self.lines += [f"{label}:\nbr label %leave" for label in self.exits]
        cases = " ".join(f"i64 {pc}, label %at{pc}" for pc in sorted(entries))
        results = [f"[{result}, %{label}]" for label, result in self.exits.items()]
        self.text = self.whole_function(name, [f"switch i64 %pc, label %leave [{cases}]"], results)

    def _write_block(self, start: int, end: int) -> None:
        self.checkpoint = start
        if start in self.outline.untranslated:
            self.lines += [f"at{start}:", f"br label %{self.giving_up()}"]
            return
        self.begin_block(f"at{start}", self.outline.live[start])
        if start in self.outline.fuel_stops:
            self.rarely_go(self.define(f"icmp sle i64 {self.define('load i64, ptr %fuel')}, 0"), self._exit(start))
        for pc in range(start, end):
            if pc + 1 == end and (arms := self._short_arms(pc)):
                self._write_selection(pc, *arms)
            elif self.write_instruction(pc, ends_block=pc + 1 == end):
                self.checkpoint = pc + 1

    def _short_arms(self, pc: int) -> tuple[list[int], list[int], int] | None:
        """What follows a branch if it is taken and if not, and where the two meet; None unless both are short."""
        row = self.outline.code[pc].row
        if not row.is_conditional or row.is_computed:
            return None
        taken, passed = map(self._plain_run, self.outline.program.successors(pc))
        for length, join in enumerate(taken):
            if join in passed:
                return taken[:length], passed[: passed.index(join)], join
        return None

    def _plain_run(self, pc: int) -> list[int]:
        """The instructions from here up to the first that is more than arithmetic, or at which fuel is tested."""
        run, stops = [pc], self.outline.fuel_stops
        while len(run) <= LONGEST_ARM and pc in self.chunk and pc not in stops and self._is_plain(pc):
            (pc,) = self.outline.program.successors(pc)
            run.append(pc)
        return run

    def _is_plain(self, pc: int) -> bool:
        """Whether an instruction is cheap, and can run for nothing."""
        instruction = self.outline.code[pc]
        row = instruction.row
        if row.is_conditional or row.is_computed or row.is_transfer or row.is_heavy or pc in self.outline.untranslated:
            return False
        return all(
            address in row.static_addresses and instruction.value_of(address) in self.outline.slots.of_cell
            for address in row.addresses
        )

    def _write_selection(self, pc: int, taken: list[int], passed: list[int], join: int) -> None:
        lowering = self.outline.lower(pc, self)
        condition = self.holds(lowering.test())
        self.apply(pc, lowering.change(), is_checkpoint=False)
        registers, cost, live = self.registers, self.cost + self.outline.weights[pc], self.outline.live[join]
        outcomes = []
        for arm in (taken, passed):
            self.registers, self.cost = registers.copy(), cost
            for each in arm:
                self.write_instruction(each, ends_block=False)
            outcomes.append([*self.live_words(live), str(self.cost)])
        *words, spent = (
            first if first == second else self.select(condition, first, second)
            for first, second in zip(*outcomes, strict=True)
        )
        self.commit(words, spent)
        self.lines.append(f"br label %{self._block(join)}")

    def live_after(self, pc: int) -> int:
        return self.outline.live_after(pc)

    def destinations(self, pc: int) -> list[str]:
        return [self._block(following) for following in self.outline.program.successors(pc)]

    def _block(self, pc: int) -> str:
        return f"at{pc}" if pc in self.chunk else self._exit(pc)

    def giving_up(self) -> str:
        return self._exit(~self.checkpoint)

    def _exit(self, result: int) -> str:
        label = f"exit{result}"
        self.exits[label] = result
        return label
