"""The debugger's commands: a table of them, and a method for each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from itertools import islice
from typing import NamedTuple

import machine
from compiler.tools.debugger.breakpoints import (
    Breakpoint,
    CallBreakpoint,
    InstructionBreakpoint,
    LineBreakpoint,
    Watchpoint,
)
from compiler.tools.debugger.expressions import QUOTED, Formula, is_computed, parse_formula
from compiler.tools.debugger.history import Rewinder
from compiler.tools.debugger.session import Session
from compiler.tools.debugger.terminal import PROMPT, ProgramConsole, Terminal, on_interrupt
from compiler.tools.debugger.tracing import TracePrinter
from compiler.tools.debugger.views.base import MAX_WIDTH, CommandError
from compiler.tools.failures import describe
from compiler.tools.listing import Listing, printable_line
from machine.support.numbers import is_digits

CONTEXT = 5  # lines or instructions shown on each side
MAX_ROWS = 200
MAX_CALLS = 20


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
    Command("back", "rs", "[N]", "go back to the line before, going into calls"),
    Command("previous", "rn", "[N]", "go back to the line before, going over calls"),
    Command("backi", "rsi", "[N]", "go back one instruction"),
    Command("reverse", "rc", "[N]", "go back to the last breakpoint"),
    Command("break", "b", "[PLACE] [if TEST...]", "stop at a LINE, a NAME or instruction @N; alone, list the stops"),
    Command("watch", "w", "WHAT [if TEST...]", "stop when a variable, register or cell changes"),
    Command("condition", "", "N [TEST...]", "give a breakpoint a test such as x > 3, or take it away"),
    Command("delete", "d", "[N]", "remove one breakpoint or watchpoint, or all"),
    Command("print", "p", "WHAT...", "show variables (x, t[i], p.x), registers ($a), cells ([7]) or a term (x + 1)"),
    Command("set", "", "WHAT = VALUE...", "change a variable, a register or a cell"),
    Command("trace", "t", "[lines|instructions|off]", "show all that runs from now on, and what it changes"),
    Command("history", "", "[N]", "show the last lines that ran"),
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
_BY_NAME |= {f"reverse-{name}": _BY_NAME[f"r{_BY_NAME[name].short}"] for name in ("step", "next", "stepi", "continue")}
_BY_NAME["exit"] = _BY_NAME["quit"]
_REPEATED = ("step", "next", "stepi", "continue", "back", "previous", "backi", "reverse")  # by an empty line
_WORD = re.compile(rf"#.*|(?:{QUOTED}|[^\s#])+")
_ASSIGNMENT = re.compile(r"([^\s:=]+) ?:?= ?(.+)")


def split_commands(text: str) -> list[str]:
    """The commands between semicolons. One in a quoted string separates nothing."""
    return re.findall(rf"(?:{QUOTED}|[^;])+", text)


class Debugger:
    """`tree` is the checked tree of the listing's source, or None for a code file."""

    def __init__(
        self, listing: Listing, tree: object, terminal: Terminal, limits: machine.Limits, start: str = "zero"
    ) -> None:
        self.listing = listing
        self.terminal = terminal
        self.say = terminal.say
        self._new_session: Callable[[], Session] = lambda: Session(
            listing, tree, ProgramConsole(terminal), limits, start
        )
        self.breakpoints: dict[int, Breakpoint] = {}  # by their numbers
        self._adopt(self._new_session())
        self._tracing = "off"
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
            words = [word for word in _WORD.findall(line) if word[0] != "#"] or again.split()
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
            advice = "`continue` runs the program" if name in ("run", "r") else "`help` lists them"
            raise CommandError(f"unknown command '{name}'; {advice}")
        expected = re.findall(r"\[.*?\]|\S+", command.operands)
        has_too_many = len(operands) > len(expected) and "..." not in command.operands
        if has_too_many or (not operands and expected and not expected[0].startswith("[")):
            raise _usage(name)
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
        self._adopt(self._new_session())
        self._show_place()

    def _adopt(self, session: Session) -> None:
        self.session, self.terminal.console = session, session.console
        session.refresh(self.breakpoints)

    def _move(self, times: str, arrived: Callable[[int], bool] | None, by_instruction: bool = False) -> None:
        """Advance so many times. `arrived` is asked after each instruction, with the depth of calls at the start."""
        session, reason = self.session, None
        tracer = None if self._tracing == "off" else TracePrinter(session, self._tracing == "instructions", self.say)
        try:
            with on_interrupt(session.interrupt) if self._at_prompt else nullcontext():
                for _ in range(_natural(times)):
                    reason = session.advance(arrived, self.breakpoints, tracer.stepped if tracer else None)
                    if session.ended or session.interrupted or (reason and arrived):
                        break
        except KeyboardInterrupt:  # while the program waited for input
            if not self._at_prompt:
                raise
            reason = "\ninterrupted"
        if tracer:
            tracer.close()
        if reason:
            self.say(reason)
        self._show_place(by_instruction)

    def _has_line(self) -> bool:
        return self.session.view.lines[self.session.stepper.pc] is not None

    # Going back

    def _do_back(self, times: str = "1") -> None:
        self._go_back(times, lambda rewinder, count: (rewinder.to_line(count, over_calls=False), ""))

    def _do_previous(self, times: str = "1") -> None:
        self._go_back(times, lambda rewinder, count: (rewinder.to_line(count, over_calls=True), ""))

    def _do_backi(self, times: str = "1") -> None:
        self._go_back(times, lambda rewinder, count: (rewinder.to_instruction(count), ""), by_instruction=True)

    def _do_reverse(self, times: str = "1") -> None:
        self._go_back(times, lambda rewinder, count: rewinder.to_breakpoint(count, self.breakpoints))

    def _go_back(
        self, times: str, rewind: Callable[[Rewinder, int], tuple[Session, str]], by_instruction: bool = False
    ) -> None:
        if not self.session.steps:
            raise CommandError("the program is at its start")
        try:
            session, reason = self.session, ""
            if count := _natural(times):
                session, reason = rewind(Rewinder(self.session, self._new_session), count)
        except KeyboardInterrupt:
            if not self._at_prompt:
                raise
            reason = "\ninterrupted"
        self._adopt(session)
        session.has_stopped = bool(reason)
        if reason or not session.steps:
            self.say(reason or "back at the start")
        self._show_place(by_instruction)

    # Stopping

    def _do_break(self, place: str | None = None, *rest: str) -> None:
        condition = _condition("break", rest)
        if place is None:
            self.say("\n".join(f"{number}: {each}" for number, each in self.breakpoints.items()) or "no breakpoints")
        elif place[0] in "@*":
            self._add("breakpoint", InstructionBreakpoint(self._instruction(place[1:]), condition=condition))
        elif place[0].isdigit():
            wanted = _natural(place)
            line = min((line for line in self.session.view.lines if line is not None and line >= wanted), default=None)
            if line is None:
                raise CommandError(f"there is no code on line {wanted} or after it")
            self._add("breakpoint", LineBreakpoint(line, condition=condition))
        else:
            names = dict.fromkeys(map(self.session.view.routine, range(len(self.listing.lines))))
            if place not in names:
                known = ", ".join(filter(None, names)) or "none"
                raise CommandError(f"no code belongs to a procedure or function '{place}'; there are: {known}")
            self._add("breakpoint", CallBreakpoint(place, condition=condition))

    def _do_watch(self, expression: str, *rest: str) -> None:
        view, condition = self.session.view, _condition("watch", rest)
        routine = view.routine(self.session.stepper.pc)
        self._add("watchpoint", Watchpoint(expression, routine, view.value(expression), condition=condition))
        self.session.refresh(self.breakpoints)

    def _do_condition(self, number: str, *test: str) -> None:
        breakpoint = self.breakpoints.get(_natural(number))
        if breakpoint is None:
            raise CommandError(f"no breakpoint {number}")
        breakpoint.condition = parse_formula(" ".join(test).removeprefix("if ")) if test else None
        self.say(f"{number}: {breakpoint}")

    def _add(self, kind: str, breakpoint: Breakpoint) -> None:
        self._last_number += 1
        self.breakpoints[self._last_number] = breakpoint
        self.say(printable_line(f"{kind} {self._last_number} set: {breakpoint}"))

    def _do_delete(self, number: str | None = None) -> None:
        if number is None:
            self.breakpoints.clear()
        elif not self.breakpoints or self.breakpoints.pop(_natural(number), None) is None:
            raise CommandError(f"no breakpoint {number}")

    # Changing

    def _do_set(self, *words: str) -> None:
        assignment = _ASSIGNMENT.fullmatch(" ".join(words))
        if assignment is None:
            raise _usage("set")
        if self.session.ended:
            raise CommandError("the program has ended; go `back` first")
        self.session.assign(assignment[1], parse_formula(assignment[2]).evaluate(self.session.view))
        self.session.refresh(self.breakpoints)
        self._do_print(assignment[1])

    # Looking

    def _do_trace(self, what: str = "on") -> None:
        if what not in ("on", "lines", "instructions", "off"):
            raise _usage("trace")
        if what in ("on", "lines"):
            what = "lines" if self.listing.assembly else "instructions"
        self._tracing = what
        self.say("the trace is off" if what == "off" else f"tracing {what}")

    def _do_history(self, count: str = "10") -> None:
        entries = list(islice(self.session.journal.before(self.session.steps), min(_natural(count), MAX_ROWS)))
        places = [self.session.view.place(entry.instruction) for entry in reversed(entries)]
        self.say("\n".join(places) or "nothing has run")

    def _do_print(self, *expressions: str) -> None:
        view, text = self.session.view, " ".join(expressions)
        if is_computed(text):
            self._show_values({text: view.show(parse_formula(text).evaluate(view))}, "", width=None)
            return
        for expression in text.replace(",", " ").split() or expressions:
            self._show_values({expression: view.value(expression)}, "", width=None)

    def _do_variables(self) -> None:
        self._show_values(self.session.view.variables(), "no variables")

    def _do_registers(self) -> None:
        self._show_values(self.session.view.registers(), "no registers")

    def _do_memory(self, address: str | None = None, count: str = "1") -> None:
        first = None if address is None else _natural(address.removeprefix("-")) * (-1 if address[0] == "-" else 1)
        self._show_values(self.session.view.memory(first, min(_natural(count), MAX_ROWS)), "nothing in memory")

    def _do_cost(self) -> None:
        self.say(self._cost())

    def _do_where(self) -> None:
        calls = self.session.view.calls
        for number in [self.session.stepper.pc, *reversed(calls[-MAX_CALLS:])]:
            self.say(self.session.view.place(number))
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
            self.say(f"{command.name + ' ' + command.operands:32}{command.short:6}{command.summary}")

    def _do_quit(self) -> None:
        self._finished = True

    def _show_place(self, by_instruction: bool = False) -> None:
        session, assembly = self.session, self.listing.assembly
        number = session.stepper.pc
        if session.failure is not None:
            self.say(describe(session.failure, self.listing.source, assembly.spans if assembly else None))
            if unset := session.unset_read():
                self.say(f"note: {unset}")
        elif session.ended:
            self.say(f"the program has ended; {self._cost()}")
        else:
            self.say(session.view.place(number))
            if by_instruction and assembly:
                self.say(session.view.instruction(number))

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


def _usage(name: str) -> CommandError:
    command = _BY_NAME[name]
    return CommandError(f"usage: {command.name} {command.operands}".rstrip())


def _condition(command: str, words: tuple[str, ...]) -> Formula | None:
    """What follows the place of a breakpoint."""
    if words and (words[0] != "if" or len(words) == 1):
        raise _usage(command)
    return parse_formula(" ".join(words[1:])) if words else None


def _natural(text: str) -> int:
    if not (is_digits(text) and len(text) <= 20):
        raise CommandError(f"'{text}' is not a number from 0 up")
    return int(text)
