"""Lines in and text out, for the debugger and for the program under it.

When both read stdin they take whole lines in turn, so neither swallows what was meant for the other.
"""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

import machine
from machine.errors import InputError
from machine.support.process import SignalsHandled
from machine.support.text import DecodeError, decode

PROMPT = "(frugalc) "


class ProgramConsole(machine.Console):
    """The console of one run."""

    def __init__(self, terminal: Terminal) -> None:
        super().__init__()
        self.terminal = terminal
        self._position = 0
        self._is_silent = False

    def receive(self) -> str:
        try:
            piece = self.terminal.input_at(self._position)
        except DecodeError as error:
            raise InputError(f"read {self.reads} failed: the input is unreadable: {error}") from None
        self._position += bool(piece)
        return piece

    def write_text(self, text: str) -> None:
        if not self._is_silent:
            self.terminal.show(text)

    @contextmanager
    def replaying(self) -> Iterator[None]:
        """What has been run once is not printed again, and does not count against the limit on time."""
        assert self.watch is not None
        deadline, began = self.watch.deadline, monotonic()
        self._is_silent, self.watch.deadline = True, None
        try:
            yield
        finally:
            self._is_silent = False
            self.watch.deadline = None if deadline is None else deadline + monotonic() - began


class Terminal:
    """It remembers the program's input, so that a restart or a step back needs none of it again."""

    def __init__(self, given_input: str | None, legacy: str) -> None:
        self.console: ProgramConsole | None = None  # of the run that is being debugged
        self.is_interactive = sys.stdin.isatty() and sys.stdout.isatty()
        self._legacy = legacy
        self._reads_stdin = given_input is None
        self._received = [given_input] if given_input else []
        self._unfinished = ""  # what the program has printed since its last line end
        if self.is_interactive:
            with suppress(ImportError):
                import readline  # noqa: F401 - importing it gives `input` editing and history

    @property
    def input_so_far(self) -> str:
        return "".join(self._received)

    def input_at(self, position: int) -> str:
        """The piece of input with this number, asked for if it is new; "" at the end."""
        if position == len(self._received):
            line = self._ask_for_input() if self._reads_stdin else None
            if line is None:
                return ""
            self._received.append(line + "\n")
        return self._received[position]

    def show(self, text: str) -> None:
        """Nothing is buffered: output shows at the step that made it."""
        self._unfinished = (self._unfinished + text).rpartition("\n")[2]
        print(text, end="", flush=True)

    def say(self, text: str) -> None:
        """Print a message of the debugger, on a line of its own."""
        self.show(("\n" if self._unfinished else "") + text + "\n")

    def commands(self) -> Iterator[str]:
        """The commands on stdin."""
        while True:
            try:
                line = self._ask(PROMPT)
            except KeyboardInterrupt:
                if not self.is_interactive:
                    raise
                print()
                continue
            if line is None:
                return
            yield line

    def _ask_for_input(self) -> str | None:
        """If the program has printed a prompt of its own, that is drawn again and serves as ours."""
        prompt = "\r" + self._unfinished if self._unfinished else "? "
        with on_interrupt(_raise_interrupt):
            return self._ask(prompt)

    def _ask(self, prompt: str) -> str | None:
        began = monotonic()
        try:
            if not self.is_interactive:
                data = sys.stdin.buffer.readline()
                return decode(data, None, self._legacy).removesuffix("\n") if data else None
            self._unfinished = ""
            return input(prompt)
        except EOFError:
            print()
            return None
        finally:
            watch = self.console.watch if self.console else None
            if watch is not None and watch.deadline is not None:
                watch.deadline += monotonic() - began  # the user's thinking is not the program's time


def on_interrupt(action: Callable[[], None]) -> SignalsHandled:
    """Within the block, Ctrl-C calls `action`."""
    return SignalsHandled([signal.SIGINT], lambda number, frame: action())


def _raise_interrupt() -> None:
    raise KeyboardInterrupt
