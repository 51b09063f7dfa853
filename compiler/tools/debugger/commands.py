"""The debugger's commands: a table of them, and a method for each."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import machine
from compiler.tools.debugger.breakpoints import (
    Breakpoint,
    CallBreakpoint,
    InstructionBreakpoint,
    LineBreakpoint,
    Watchpoint,
)
from compiler.tools.debugger.session import Session
from compiler.tools.debugger.terminal import PROMPT, Terminal, on_interrupt
from compiler.tools.debugger.views.base import CommandError
from compiler.tools.failures import describe
from compiler.tools.listing import Listing, printable_line
from machine.support.numbers import is_digits

CONTEXT = 5  # lines or instructions shown on each side
MAX_ROWS = 200
MAX_CALLS = 20
MAX_WIDTH = 200


class Command(NamedTuple):
    name: str
    short: str
    operands: str
    summary: str


COMMANDS = (
    Command("step", "s", "[N]", "run to the next line, going into calls"),
    Command("next", "n", "[N]", "run to the next line, going over calls"),
    Command("stepi", "si", "[N]", "run one instruction"),
    Command("finish", "f", "", "run until the current call returns"),
    Command("continue", "c", "[N]", "run to the next breakpoint"),
    Command("break", "b", "[LINE|NAME|@N]", "stop at a line, a procedure or an instruction; alone, list the stops"),
    Command("watch", "w", "WHAT", "stop when a variable, register or cell changes"),
    Command("delete", "d", "[N]", "remove one breakpoint or watchpoint, or all"),
    Command("print", "p", "WHAT...", "show a variable (x, t[i], p.x), a register ($a) or a cell ([7])"),
    Command("variables", "vars", "", "show every variable in sight"),
    Command("registers", "regs", "", "show the registers"),
    Command("memory", "mem", "[ADDRESS] [N]", "show N cells from an address, or all that are not 0"),
    Command("cost", "", "", "show the cost so far"),
    Command("where", "bt", "", "show the calls in progress"),
    Command("list", "l", "[LINE]", "show the source"),
    Command("assembly", "asm", "[N]", "show the instructions"),
    Command("restart", "", "", "start again, with the same input and breakpoints"),
    Command("help", "h", "", "show this table"),
    Command("quit", "q", "", "leave"),
)
_BY_NAME = {name: command for command in COMMANDS for name in (command.name, command.short) if name}
_REPEATED = ("step", "next", "stepi", "continue")  # by an empty line at the prompt


class Debugger:
    """`tree` is the checked tree of the listing's source, or None for a code file."""

    def __init__(self, listing: Listing, tree: object, terminal: Terminal, limits: machine.Limits) -> None:
        self.listing = listing
        self.terminal = terminal
        self.say = terminal.say
        self._new_session = partial(Session, listing, tree, terminal, limits)
        self.session = self._new_session()
        self.breakpoints: dict[int, Breakpoint] = {}  # by their numbers
        self.mistakes = 0
        self._last_number = 0
        self._at_prompt = False
        self._finished = False

    def serve(self, lines: Iterable[str], at_prompt: bool) -> None:
        """Obey commands. Those that are not typed at a prompt are echoed, so that the output reads as a session."""
        self._at_prompt = at_prompt
        if at_prompt:
            self.say("`help` lists the commands.")
        self._show_place()
        again = ""
        for line in lines:
            words = line.partition("#")[0].split() or again.split()
            if not words:
                continue
            if not at_prompt:
                self.say(PROMPT + printable_line(" ".join(words)))
            again = ""
            try:
                if self._obey(*words).name in _REPEATED and at_prompt:
                    again = " ".join(words)
            except CommandError as error:
                self.mistakes += 1
                self.say(f"error: {printable_line(str(error))}")
            if self._finished:
                return

    def _obey(self, name: str, *operands: str) -> Command:
        command = _BY_NAME.get(name)
        if command is None:
            raise CommandError(f"unknown command '{name}'; `help` lists them")
        expected = command.operands.split()
        least = sum(not operand.startswith("[") for operand in expected)
        if len(operands) < least or (len(operands) > len(expected) and not command.operands.endswith("...")):
            raise CommandError(f"usage: {command.name} {command.operands}".rstrip())
        getattr(self, f"_do_{command.name}")(*operands)
        return command

    # Moving

    def _do_step(self, times: str = "1") -> None:
        session = self.session
        self._move(times, lambda depth: session.entered or (session.depth < depth and self._has_line()))

    def _do_next(self, times: str = "1") -> None:
        session = self.session
        self._move(times, lambda depth: session.depth < depth or (session.entered and session.depth == depth))

    def _do_stepi(self, times: str = "1") -> None:
        self._move(times, lambda depth: True, by_instruction=True)

    def _do_finish(self) -> None:
        if not self.session.depth and not self.session.ended:
            raise CommandError("no call is in progress; `continue` runs to the end")
        self._move("1", lambda depth: self.session.depth < depth)

    def _do_continue(self, times: str = "1") -> None:
        self._move(times, None)

    def _do_restart(self) -> None:
        self.terminal.rewind()
        self.session = self._new_session()
        for breakpoint in self.breakpoints.values():
            if isinstance(breakpoint, Watchpoint):
                breakpoint.value = None
        self._show_place()

    def _move(self, times: str, arrived: Callable[[int], bool] | None, by_instruction: bool = False) -> None:
        """Advance so many times. `arrived` is asked after each instruction, with the depth of calls at the start."""
        session, reason = self.session, None
        try:
            with on_interrupt(session.interrupt) if self._at_prompt else nullcontext():
                for _ in range(_natural(times)):
                    reason = session.advance(arrived, self.breakpoints)
                    if session.ended or session.interrupted or (reason and arrived):
                        break
        except KeyboardInterrupt:  # while the program waited for input
            if not self._at_prompt:
                raise
            reason = "\ninterrupted"
        if reason:
            self.say(reason)
        self._show_place(by_instruction)

    def _has_line(self) -> bool:
        return self.session.view.lines[self.session.stepper.pc] is not None

    # Stopping

    def _do_break(self, place: str | None = None) -> None:
        if place is None:
            self.say("\n".join(f"{number}: {each}" for number, each in self.breakpoints.items()) or "no breakpoints")
        elif place[0] in "@*":
            self._add("breakpoint", InstructionBreakpoint(self._instruction(place[1:])))
        elif place[0].isdigit():
            wanted = _natural(place)
            line = min((line for line in self.session.view.lines if line is not None and line >= wanted), default=None)
            if line is None:
                raise CommandError(f"there is no code on line {wanted} or after it")
            self._add("breakpoint", LineBreakpoint(line))
        else:
            names = dict.fromkeys(map(self.session.view.routine, range(len(self.listing.lines))))
            if place not in names:
                known = ", ".join(filter(None, names)) or "none"
                raise CommandError(f"no code belongs to a procedure or function '{place}'; there are: {known}")
            self._add("breakpoint", CallBreakpoint(place))

    def _do_watch(self, expression: str) -> None:
        view = self.session.view
        routine = view.routine(self.session.stepper.pc)
        self._add("watchpoint", Watchpoint(expression, routine, view.value(expression)))

    def _add(self, kind: str, breakpoint: Breakpoint) -> None:
        self._last_number += 1
        self.breakpoints[self._last_number] = breakpoint
        self.say(f"{kind} {self._last_number} set: {breakpoint}")

    def _do_delete(self, number: str | None = None) -> None:
        if number is None:
            self.breakpoints.clear()
        elif not self.breakpoints or self.breakpoints.pop(_natural(number), None) is None:
            raise CommandError(f"no breakpoint {number}")

    # Looking

    def _do_print(self, *expressions: str) -> None:
        for expression in expressions:
            self._show_values({expression: self.session.view.value(expression)}, "", width=None)

    def _do_variables(self) -> None:
        self._show_values(self.session.view.variables(), "no variables")

    def _do_registers(self) -> None:
        self._show_values(self.session.view.registers(), "no registers")

    def _do_memory(self, address: str | None = None, count: str = "1") -> None:
        first = None if address is None else _natural(address)
        self._show_values(self.session.view.memory(first, min(_natural(count), MAX_ROWS)), "nothing in memory")

    def _do_cost(self) -> None:
        self.say(self._cost())

    def _do_where(self) -> None:
        calls = self.session.view.calls
        for number in [self.session.stepper.pc, *reversed(calls[-MAX_CALLS:])]:
            self.say(self._place(number))
        if len(calls) > MAX_CALLS:
            self.say(f"... and {len(calls) - MAX_CALLS} more calls")

    def _do_list(self, line: str | None = None) -> None:
        last = len(self.listing.source.text.rstrip("\n").split("\n"))
        middle = min((self.session.line or 1) if line is None else _natural(line), last)
        marked = [each.line for each in self.breakpoints.values() if isinstance(each, LineBreakpoint)]
        for number in range(max(middle - CONTEXT, 1), min(middle + CONTEXT, last) + 1):
            self._show_row(number, number in marked, number == self.session.line, self.listing.text(number))

    def _do_assembly(self, instruction: str | None = None) -> None:
        here = self.session.stepper.pc
        middle = here if instruction is None else self._instruction(instruction.lstrip("@"))
        marked = [each.instruction for each in self.breakpoints.values() if isinstance(each, InstructionBreakpoint)]
        for number in range(max(middle - CONTEXT, 0), min(middle + CONTEXT + 1, len(self.listing.lines))):
            line = self.listing.lines[number]
            text = f"{self.listing.instruction(number):24} " + (f"line {line}" if line else "")
            self._show_row(number, number in marked, number == here, text)

    def _do_help(self) -> None:
        for command in COMMANDS:
            self.say(f"{command.name + ' ' + command.operands:24}{command.short:6}{command.summary}")

    def _do_quit(self) -> None:
        self._finished = True

    def _show_place(self, by_instruction: bool = False) -> None:
        session, assembly = self.session, self.listing.assembly
        number = session.stepper.pc
        if session.failure is not None:
            self.say(describe(session.failure, self.listing.source, assembly.spans if assembly else None))
        elif session.ended:
            self.say(f"the program has ended; {self._cost()}")
        else:
            self.say(self._place(number))
            if by_instruction and assembly:
                self.say(f"@{number}: {self.listing.instruction(number)}")

    def _place(self, number: int) -> str:
        line, routine = self.listing.lines[number], self.session.view.routine(number)
        within = f" in {routine}" if routine else ""
        if self.listing.assembly is None:
            return f"@{number} (line {line}){within}: {self.listing.instruction(number)}"
        if line is None:
            return f"@{number}{within}, which belongs to no line"
        return f"line {line}{within}: {self.listing.text(line).strip()[:MAX_WIDTH]}"

    def _show_row(self, number: int, has_breakpoint: bool, is_current: bool, text: str) -> None:
        self.say(f"{'*' if has_breakpoint else ' '}{'>' if is_current else ' '}{number:4}  {text[:MAX_WIDTH]}".rstrip())

    def _show_values(self, values: dict[str, str], nothing: str, width: int | None = MAX_WIDTH) -> None:
        rows = [f"{name} = {printable_line(value)}" for name, value in values.items()]
        rows = [row if width is None or len(row) <= width else row[:width] + " ..." for row in rows]
        if len(rows) > MAX_ROWS:
            rows[MAX_ROWS:] = [f"... and {len(rows) - MAX_ROWS} more"]
        self.say("\n".join(rows) or nothing)

    def _cost(self) -> str:
        stepper = self.session.stepper
        return f"cost {stepper.cost}" + ("" if self.listing.program.machine == "typed" else f" (i/o {stepper.io_cost})")

    def _instruction(self, text: str) -> int:
        number = _natural(text)
        if number >= len(self.listing.lines):
            raise CommandError(f"the instructions are numbered from 0 to {len(self.listing.lines) - 1}")
        return number


def _natural(text: str) -> int:
    if not (is_digits(text) and len(text) <= 20):
        raise CommandError(f"'{text}' is not a number from 0 up")
    return int(text)
