"""`maszyna-wirtualna`: the course machines' command line, byte for byte, since scripts scrape it."""

from __future__ import annotations

import os
import sys

import machine
from machine.console import StreamConsole
from machine.errors import AddressError, CodeError, DescriptionError, InputError, JumpError, LimitError, RunError
from machine.register import assembler
from machine.register.descriptions import catalogue
from machine.support.numbers import format_integer
from machine.support.text import DecodeError, decode_verbatim

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from machine.errors import CodeWarning
    from machine.register.program import RegisterProgram

BLUE, RED, PLAIN = "\x1b[34m", "\x1b[31m", "\x1b[0m"
FAILED = 255
INTERRUPTED = 130
MOST_CODE_BYTES = 1 << 28
USAGE = "Sposób użycia programu: interpreter kod"


class _Failure(Exception):
    """Carries a message in the course machine's words, and perhaps a note of ours."""

    note = ""


class _Request:
    """The command line. The course's machine has no options; ours are read by hand, since argparse is slow to load."""

    def __init__(self, words: list[str]) -> None:
        values, paths, rest = {"--machine": "", "--start": "course"}, [], iter(words)
        for word in rest:
            option, equals, value = word.partition("=")
            if option in values:
                values[option] = value if equals else next(rest, "")
                if not values[option]:
                    raise _Failure(USAGE)
            elif word != "--strict":
                paths.append(word)
        self.machine, self.start, self.is_strict = values["--machine"], values["--start"], "--strict" in words
        if len(paths) != 1 or self.start not in machine.STARTS:
            raise _Failure(USAGE)
        self.path = paths[0]


def main(argv: list[str] | None = None) -> int:
    console = StreamConsole(sys.stdin, sys.stdout, sys.stderr)
    console.read_prompt, console.write_prefix, console.takes_plus, console.recorded = "? ", "> ", True, ""
    try:
        try:
            _run(_Request(sys.argv[1:] if argv is None else argv), console)
        finally:
            console.flush()
    except _Failure as failure:
        return _fail(str(failure), failure.note)
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        # Python would try the unwritten output again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED if isinstance(error, BrokenPipeError) else _fail(f"Błąd: Nie można pisać: {error.strerror}")
    return 0


def _run(request: _Request, console: StreamConsole) -> None:
    try:
        with open(request.path, "rb") as file:
            data = file.read(MOST_CODE_BYTES + 1)
    except OSError:
        raise _Failure(f"Błąd: Nie można otworzyć pliku {request.path}") from None
    if len(data) > MOST_CODE_BYTES:
        raise _Failure(f"Błąd: Plik {request.path} jest za duży")

    console.write_text(f"{BLUE}Czytanie kodu.{PLAIN}\n")
    program = _assemble(data, request)
    _warn(program.warnings, request, console)
    console.write_text(f"{BLUE}Skończono czytanie kodu (liczba rozkazów: {len(program.instructions)}).{PLAIN}\n")
    console.write_text(f"{BLUE}Uruchamianie programu.{PLAIN}\n")
    result = _execute(program, request, console)
    total = result.cost if program.machine == "reg6" else f"{RED}{result.cost}{BLUE}"
    console.write_text(f"{BLUE}Skończono program (koszt: {total}; w tym i/o: {result.io_cost}).{PLAIN}\n")
    _warn(result.warnings, request, console)


def _assemble(data: bytes, request: _Request) -> RegisterProgram:
    try:
        instruction_set = catalogue.load(request.machine) if request.machine else None
        return assembler.assemble(decode_verbatim(data), instruction_set, request.is_strict)
    except DescriptionError as error:
        raise _Failure(f"Błąd: Nie można wczytać maszyny: {error}") from None
    except DecodeError:
        raise _Failure("Linia 1: Nierozpoznany symbol") from None
    except CodeError as error:
        raise _Failure(f"Linia {error.line}: {'Nierozpoznany symbol' if error.lexical else 'syntax error'}") from None


def _execute(program: RegisterProgram, request: _Request, console: StreamConsole) -> machine.Result:
    try:
        return machine.run(program, console, start=request.start, lenient=not request.is_strict)
    except LimitError:
        raise _Failure("Błąd: Brak pamięci.") from None
    except RunError as error:
        _warn(error.warnings, request, console)
        failure = _Failure(_in_polish(error, program, console.reads))
        if unset := machine.find_unset_read(program, console.recorded or "", request.start, heeds_output=False):
            failure.note = f"{request.path}:{unset.line}:1: note: {unset}\n"
        raise failure from None


def _in_polish(error: RunError, program: RegisterProgram, reads: int) -> str:
    if isinstance(error, JumpError):
        return f"Błąd: Wywołanie nieistniejącej instrukcji nr {format_integer(error.target)}."
    if isinstance(error, InputError):
        kind = "całkowitej" if program.instruction_set.is_signed else "naturalnej"
        return f"Błąd: Brak liczby {kind} na wejściu (odczyt nr {reads}, instrukcja nr {error.instruction})."
    fault = "Ujemny adres" if isinstance(error, AddressError) and error.address < 0 else "Adres większy niż 2^62"
    return f"Błąd: {fault} (instrukcja nr {error.instruction})."


def _warn(warnings: Iterable[CodeWarning], request: _Request, console: StreamConsole) -> None:
    for warning in warnings:
        console.flush()
        _say(f"{request.path}:{warning.line}:{warning.column}: warning: {warning.message}\n")


def _fail(message: str, note: str = "") -> int:
    _say(f"{RED}{message}{PLAIN}\n{note}")
    return FAILED


def _say(text: str) -> None:
    # Surrogate escapes give back the bytes of a file name that is not UTF-8.
    sys.stderr.buffer.write(text.encode("utf-8", "surrogateescape"))
    sys.stderr.flush()


if __name__ == "__main__":
    sys.exit(main())
