import io
import os

import pytest

import machine
from machine import Console, LimitError, Limits, RunError
from machine.limits import Watch


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Trickle(io.BytesIO):
    """Gives a few bytes at a time, as a pipe may."""

    def __init__(self, data, size):
        super().__init__(data)
        self.size = size

    def read1(self, _):
        return super().read1(self.size)


def reading(data, size=1 << 16, **options):
    return Console.of_streams(io.TextIOWrapper(Trickle(data, size)), io.StringIO(), io.StringIO(), **options)


@pytest.mark.parametrize("size", [1, 2, 3, 1000])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_numbers_are_split_by_any_white_space(size, encoding):
    console = reading(f" 12\t345\r\n\r\n6\u00a07\r0008\f{'1' * 5000}".encode(encoding), size)
    assert [console.read_natural() for _ in range(6)] == [12, 345, 6, 7, 8, 10**5000 // 9]


@pytest.mark.parametrize("size", [1, 2, 3, 1000])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251"])
def test_lines_keep_their_spaces(size, encoding):
    console = reading("да  нет \r\n\r\nx\rlast".encode(encoding), size, legacy="cp1251")
    assert [console.read_line() for _ in range(6)] == ["да  нет ", "", "x", "last", None, None]


@pytest.mark.parametrize(
    ("stdin", "message"),
    [
        ("1", "read 2 failed: the input has ended"),
        ("1 -5", "read 2 failed: -5 is negative"),
        ("1 2x", "read 2 failed: '2x' is not a natural number"),
        ("1 \u22125", "typographic minus"),
    ],
)
def test_a_failed_read_says_which_and_why(stdin, message):
    for console in (Console.of_text(stdin), reading(stdin.encode())):
        assert console.read_natural() == 1
        with pytest.raises(RunError, match=message):
            console.read_natural()


def test_binary_input_is_a_run_time_error():
    with pytest.raises(RunError, match="binary"):
        reading(bytes(100)).read_natural()


def test_output_is_held_back_until_a_read_could_wait():
    stdout = io.StringIO()
    console = Console.of_streams(io.StringIO("1 2\n3\n"), stdout)
    console.read_natural()
    console.write_natural(7)
    console.read_natural()
    assert stdout.getvalue() == ""
    console.read_natural()
    assert stdout.getvalue() == "7\n"


def test_only_a_terminal_gets_a_prompt():
    for stream, expected in ((Terminal, "? 5\n"), (io.StringIO, "5\n")):
        stdout = stream()
        machine.run(machine.assemble("READ WRITE HALT"), Console.of_streams(stream("5\n"), stdout))
        assert stdout.getvalue() == expected


@pytest.mark.parametrize(("stream", "shown"), [(Terminal, "\r\x1b[Kcost so far 1,234\r\x1b[K"), (io.StringIO, "")])
def test_a_long_run_shows_its_cost_on_a_terminal_and_then_erases_it(stream, shown):
    stderr = stream()
    console = Console.of_streams(io.StringIO(), io.StringIO(), stderr)
    started = Watch(Limits(), console).started
    console.tick(started + 1.5, 1)
    assert stderr.getvalue() == ""
    console.tick(started + 2.5, 1234)
    console.flush()
    assert stderr.getvalue() == shown


def test_the_time_limit_ends_a_wait_for_input():
    read_end, write_end = os.pipe()
    with open(read_end) as stdin, open(write_end, "w"), pytest.raises(LimitError, match="time limit"):
        machine.run(
            machine.assemble("READ HALT"), Console.of_streams(stdin, io.StringIO()), limits=Limits(timeout=0.02)
        )
