"""`maszyna-wirtualna`: the course machines' command line, byte for byte, since scripts scrape it."""

from __future__ import annotations

import os
import sys

import machine
from machine.console import StreamConsole
from machine.errors import CodeError, InputError, JumpError, LimitError, RunError
from machine.register import assembler
from machine.support.numbers import format_integer
from machine.support.text import DecodeError, decode

BLUE, RED, PLAIN = "\x1b[34m", "\x1b[31m", "\x1b[0m"
FAILED = 255
INTERRUPTED = 130
MOST_CODE_BYTES = 1 << 28


class _Failure(Exception):
    """Carries a message in the course machine's words."""


def main(argv: list[str] | None = None) -> int:
    console = StreamConsole(sys.stdin, sys.stdout, sys.stderr)
    console.read_prompt, console.write_prefix = "? ", "> "
    try:
        try:
            _run(sys.argv[1:] if argv is None else argv, console)
        finally:
            console.flush()
    except _Failure as failure:
        return _fail(str(failure))
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        # Python would try the unwritten output again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED if isinstance(error, BrokenPipeError) else _fail(f"Błąd: Nie można pisać: {error.strerror}")
    return 0


def _run(arguments: list[str], console: StreamConsole) -> None:
    if len(arguments) != 1:
        raise _Failure("Sposób użycia programu: interpreter kod")
    try:
        with open(arguments[0], "rb") as file:
            data = file.read(MOST_CODE_BYTES + 1)
    except OSError:
        raise _Failure(f"Błąd: Nie można otworzyć pliku {arguments[0]}") from None
    if len(data) > MOST_CODE_BYTES:
        raise _Failure(f"Błąd: Plik {arguments[0]} jest za duży")

    console.write_text(f"{BLUE}Czytanie kodu.{PLAIN}\n")
    program = _assemble(data)
    console.write_text(f"{BLUE}Skończono czytanie kodu (liczba rozkazów: {len(program.instructions)}).{PLAIN}\n")
    console.write_text(f"{BLUE}Uruchamianie programu.{PLAIN}\n")
    result = _execute(program, console)
    total = f"{RED}{result.cost}{BLUE}" if program.machine == "acc8" else result.cost
    console.write_text(f"{BLUE}Skończono program (koszt: {total}; w tym i/o: {result.io_cost}).{PLAIN}\n")


def _assemble(data: bytes) -> machine.Program:
    try:
        return assembler.assemble(decode(data))
    except DecodeError:
        raise _Failure("Linia 1: Nierozpoznany symbol") from None
    except CodeError as error:
        raise _Failure(f"Linia {error.line}: {'Nierozpoznany symbol' if error.lexical else 'syntax error'}") from None


def _execute(program: machine.Program, console: StreamConsole) -> machine.Result:
    try:
        return machine.run(program, console)
    except JumpError as error:
        raise _Failure(f"Błąd: Wywołanie nieistniejącej instrukcji nr {format_integer(error.target)}.") from None
    except InputError as error:
        raise _Failure(
            f"Błąd: Brak liczby naturalnej na wejściu (odczyt nr {console.reads}, instrukcja nr {error.instruction})."
        ) from None
    except RunError as error:
        raise _Failure(f"Błąd: Adres większy niż 2^62 (instrukcja nr {error.instruction}).") from None
    except LimitError:
        raise _Failure("Błąd: Brak pamięci.") from None


def _fail(message: str) -> int:
    # Surrogate escapes give back the bytes of a file name that is not UTF-8.
    sys.stderr.buffer.write(f"{RED}{message}{PLAIN}\n".encode("utf-8", "surrogateescape"))
    sys.stderr.flush()
    return FAILED


if __name__ == "__main__":
    sys.exit(main())
