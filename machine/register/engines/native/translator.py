"""Translate a chunk of machine code, a run of consecutive blocks, into an LLVM function.

Fuel is tested only where a backward or computed jump lands, so it can be overdrawn by at most the whole chunk's cost.
"""

from __future__ import annotations

from machine.register.engines.native.instructions import InstructionWriter
from machine.register.engines.outline import Outline


class ChunkTranslation(InstructionWriter):
    """`text` defines the function `name`. It can be entered at `entries`, which are all the start of a block."""

    def __init__(
        self, outline: Outline, chunk: range, entries: set[int], blank: int, looks_for_big: bool, name: str
    ) -> None:
        super().__init__(outline, blank, looks_for_big)
        self.chunk = chunk
        self.checkpoint = 0
        self.exits: dict[str, int] = {}  # labels that leave the function, each with its result
        self.landings = {target for pc in chunk if (target := outline.code[pc].target) is not None and target <= pc}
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
        if start in self.landings:
            self.rarely_go(self.define(f"icmp sle i64 {self.define('load i64, ptr %fuel')}, 0"), self._exit(start))
        for pc in range(start, end):
            if self.write_instruction(pc, ends_block=pc + 1 == end):
                self.checkpoint = pc + 1

    def live_after(self, pc: int) -> int:
        return self.outline.live_after(pc)

    def destinations(self, pc: int) -> list[str]:
        return [f"at{to}" if to in self.chunk else self._exit(to) for to in self.outline.program.successors(pc)]

    def giving_up(self) -> str:
        return self._exit(~self.checkpoint)

    def _exit(self, result: int) -> str:
        label = f"exit{result}"
        self.exits[label] = result
        return label
