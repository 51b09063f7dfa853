"""A running program's input and output.

`Console` buffers output and cuts input into lines and numbers. By itself it reads a string and collects what is
written. `StreamConsole` connects it to real streams: there output is flushed before a read that could wait, and a
terminal gets a prompt and, during a long run, the cost so far.
"""

from __future__ import annotations

import re
import sys
from time import monotonic

from machine.errors import InputError
from machine.limits import Listener, Watch
from machine.support.numbers import abbreviate, format_integer, is_digits, parse_natural
from machine.support.text import TYPOGRAPHIC, DecodeError, decode, is_wide, normalise, wide_encoding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TextIO

BUFFER_SIZE = 1 << 16
FLUSH_SECONDS = 0.1
PROGRESS_AFTER_SECONDS = 2.0
MOST_RECORDED = 1 << 22  # characters
_WORD = re.compile(r"\s*(\S+)")


class Console(Listener):
    """Subclasses override `receive` and `send`."""

    read_prompt = ""  # written before each number that is read
    write_prefix = ""  # and before each that is written
    takes_plus = False  # whether +5 is read as 5, as the course's machine reads it

    def __init__(self, stdin: str = "") -> None:
        self.reads = 0
        self.waited = 0.0  # seconds, for input
        self.watch: Watch | None = None
        self.recorded: str | None = None  # set this to "", and it collects the start of the input as that arrives
        self._input = normalise(stdin)  # what has arrived; it is unread from `_position` on
        self._position = 0
        self._after_number = False
        self._buffer: list[str] = []
        self._buffered = 0
        self._sent: list[str] = []

    @staticmethod
    def of_text(stdin: str = "") -> Console:
        """A console that reads `stdin` and collects into `output`."""
        return Console(stdin)

    @staticmethod
    def of_streams(
        stdin: TextIO | None = None,
        stdout: TextIO | None = None,
        stderr: TextIO | None = None,
        *,
        encoding: str | None = None,
        legacy: str = "cp1250",
        progress: bool = True,
    ) -> Console:
        """A console on streams, by default the standard ones. `encoding` and `legacy` concern the input."""
        progress_stream = (stderr or sys.stderr) if progress else None
        return StreamConsole(stdin or sys.stdin, stdout or sys.stdout, progress_stream, encoding, legacy)

    @property
    def output(self) -> str:
        """All that was written to a console made by `of_text`."""
        self.flush()
        return "".join(self._sent)

    def read_natural(self) -> int:
        """The next number. Any white space separates numbers."""
        word = self._next_word()
        try:
            return parse_natural(word.removeprefix("+") if self.takes_plus else word, self._check_limits)
        except ValueError:
            raise InputError(f"read {self.reads} failed: {_why_no_number(word, 'a natural number')}") from None

    def read_integer(self) -> int:
        """The next number, which may have a sign."""
        word = self._next_word()
        try:
            value = parse_natural(word[1:] if word[0] in "+-" else word, self._check_limits)
        except ValueError:
            raise InputError(f"read {self.reads} failed: {_why_no_number(word, 'an integer')}") from None
        return -value if word[0] == "-" else value

    def peek_text(self, most: int) -> str:
        """The start of the unread input, as far as it has arrived, for a caller that parses numbers itself."""
        return self._input[self._position : self._position + most]

    def skip_text(self, length: int, numbers: int) -> None:
        """Count as read so many characters of what was peeked at, which held so many numbers."""
        self._position += length
        self.reads += numbers

    def read_line(self) -> str | None:
        """The next line without its end, or None when the input has ended."""
        self.reads += 1
        line = self._rest_of_line()
        if self._after_number:
            self._after_number = False
            line = line.lstrip() or self._rest_of_line()
        return line.removesuffix("\n") if line else None

    def read_lines(self) -> str:
        """The next line, and all whole lines after it that have arrived, each with an end; "" when input has ended."""
        first = self.read_line()
        if first is None:
            return ""
        start = self._position
        self._position = max(self._input.rfind("\n", start) + 1, start)
        others = self._input[start : self._position]
        self.reads += others.count("\n")
        return f"{first}\n{others}"

    def write_natural(self, value: int) -> None:
        self.write_text(f"{self.write_prefix}{format_integer(value, self._check_limits)}\n")

    def write_text(self, text: str) -> None:
        self._buffer.append(text)
        self._buffered += len(text)
        if self._buffered > BUFFER_SIZE:
            self.flush()

    def flush(self) -> None:
        if self._buffer:
            text = "".join(self._buffer)
            self._buffer.clear()
            self._buffered = 0
            self.send(text)

    def receive(self) -> str:
        """More input, ending in white space unless it is the last; "" at the end."""
        return ""

    def send(self, text: str) -> None:
        self._sent.append(text)

    def begin_run(self, watch: Watch) -> None:
        self.watch, self.waited = watch, 0.0

    def _check_limits(self) -> None:
        if self.watch is not None:
            self.watch.check()

    def _next_word(self) -> str:
        self.reads += 1
        if self.read_prompt:
            self.write_text(self.read_prompt)
        while not (found := _WORD.match(self._input, self._position)):
            if not self._receive_more():
                raise InputError(f"read {self.reads} failed: the input has ended")
        self._position, self._after_number = found.end(), True
        return found[1]

    def _rest_of_line(self) -> str:
        """With its end, if it has one."""
        line = ""
        while not (end := self._input.find("\n", self._position) + 1):
            line += self._input[self._position :]
            if not self._receive_more():
                return line
        line += self._input[self._position : end]
        self._position = end
        return line

    def _receive_more(self) -> bool:
        """Replace the input that has been read. False at its end."""
        self._position = len(self._input)
        self._input, self._position = self.receive(), 0
        if self.recorded is not None and len(self.recorded) < MOST_RECORDED:
            self.recorded += self._input
        return bool(self._input)


class StreamConsole(Console):
    """Output is UTF-8 whatever the locale; input is decoded like a file."""

    def __init__(
        self,
        stdin: TextIO | None,
        stdout: TextIO | None,
        stderr: TextIO | None,
        encoding: str | None = None,
        legacy: str = "cp1250",
    ) -> None:
        super().__init__()
        self.stdin, self.stdout = stdin, stdout
        self.stderr = stderr if _is_terminal(stderr) else None  # for the progress line, which only a terminal gets
        self.encoding, self.legacy = encoding, legacy
        if _is_terminal(stdin) and _is_terminal(stdout):
            self.read_prompt = "? "
        self._shares_screen = _is_terminal(stdout)
        self._undecoded = b""
        self._at_start = self._at_line_start = True
        self._ended = self._after_return = self._progress_shown = False
        self._last_tick = monotonic()

    def tick(self, now: float, cost: int | None) -> None:
        if now - self._last_tick < FLUSH_SECONDS:
            return
        self._last_tick = now
        self.flush()
        # The progress line would overwrite an unfinished line of output.
        has_room = self._at_line_start or not self._shares_screen
        is_long = self.watch is not None and now - self.watch.started - self.waited > PROGRESS_AFTER_SECONDS
        if self.stderr and cost is not None and has_room and is_long:
            self._progress_shown = True
            self._show(f"cost so far {cost:,}")

    def flush(self) -> None:
        if self._progress_shown:
            self._progress_shown = False
            self._show("")
        super().flush()

    def send(self, text: str) -> None:
        if self.stdout is None:
            return
        self._at_line_start = text.endswith("\n")
        if hasattr(self.stdout, "buffer"):
            self.stdout.flush()
            self.stdout.buffer.write(text.encode("utf-8", "replace"))
        else:
            self.stdout.write(text)
        self.stdout.flush()

    def receive(self) -> str:
        if self.stdin is None or self._ended:
            return ""
        self.flush()
        began = monotonic()
        try:
            return self._receive_bytes() if hasattr(self.stdin, "buffer") else normalise(self.stdin.readline())
        except (DecodeError, OSError) as error:
            raise InputError(f"read {self.reads} failed: the input is unreadable: {error}") from None
        finally:
            self.waited += monotonic() - began
            self._at_line_start |= _is_terminal(self.stdin)  # the user's Enter ended the line

    def _receive_bytes(self) -> str:
        """Read up to some white space, so that neither a number nor a character is cut in two."""
        chunks, self._undecoded = [self._undecoded], b""
        while chunk := self._read_chunk():
            if self._at_start:
                self._at_start = False
                if chunk in (b"\xff", b"\xfe"):  # half of a byte-order mark
                    chunk += self._read_chunk()
                if wide_encoding(chunk) or is_wide(self.encoding or ""):
                    chunks += [chunk, *iter(self._read_chunk, b"")]  # nobody types UTF-16, so this will not wait
                    break
            if self._after_return:
                chunk = chunk.removeprefix(b"\n")
            self._after_return = chunk.endswith(b"\r")
            end = max(map(chunk.rfind, b" \t\r\n")) + 1
            if end:
                chunks.append(chunk[:end])
                self._undecoded = chunk[end:]
                break
            if b"\0" in chunk:
                raise DecodeError("binary data, not text")
            chunks.append(chunk)
        return decode(b"".join(chunks), self.encoding, self.legacy)

    def _read_chunk(self) -> bytes:
        assert self.stdin is not None
        if self.watch is not None:
            self.watch.check()
            if self.watch.deadline is not None and not _becomes_readable(self.stdin, self.watch.deadline):
                raise self.watch.limits.time_error()
        chunk: bytes = self.stdin.buffer.read1(BUFFER_SIZE)  # type: ignore[attr-defined]
        self._ended = not chunk
        return chunk

    def _show(self, status: str) -> None:
        assert self.stderr is not None
        self.stderr.write(f"\r\x1b[K{status}")
        self.stderr.flush()


def _why_no_number(word: str, wanted: str) -> str:
    if word[0] == "-" and is_digits(word[1:]):
        return f"{abbreviate(word)} is negative"
    named = [TYPOGRAPHIC[character] for character in word if character in TYPOGRAPHIC]
    return f"{abbreviate(word)!r} is not {wanted}" + (f" (it holds {named[0]})" if named else "")


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and not stream.closed and stream.isatty()


def _becomes_readable(stream: TextIO, deadline: float) -> bool:
    import select

    try:
        return bool(select.select([stream], [], [], max(deadline - monotonic(), 0))[0])
    except (OSError, ValueError, OverflowError):  # not a stream that can be waited for
        return True
