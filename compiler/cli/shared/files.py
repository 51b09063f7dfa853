"""Reading and writing the files named on the command line. The name `-` stands for stdin or stdout.

An output file appears whole or not at all: it is written beside its place and then renamed.
"""

from __future__ import annotations

import os
import stat
import sys
from contextlib import suppress

from compiler.cli.shared.errors import UsageError

STANDARD = "-"


def display_name(path: str) -> str:
    """Under a C locale Python keeps the bytes of a non-ASCII name as surrogates, which no output can hold."""
    return "<stdin>" if path == STANDARD else path.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def read_bytes(path: str, limit: int) -> bytes:
    """Read a file of at most `limit` bytes. The limit is what makes an endless file, such as /dev/zero, harmless."""
    try:
        if path == STANDARD:
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise UsageError(f"cannot read {display_name(path)}: {_reason(path, error)}") from None
    if len(data) > limit:
        raise UsageError(f"cannot read {display_name(path)}: it is larger than the limit of {limit:,} bytes")
    return data


def refuse_overwriting(output: str, *inputs: str) -> None:
    """Raise if `output` is one of the inputs under any name: another spelling, a link, or a redirected stdin."""
    if output == STANDARD:
        return
    for path in inputs:
        with suppress(OSError):  # what does not exist cannot be lost
            source = os.fstat(sys.stdin.fileno()) if path == STANDARD else os.stat(path)
            if stat.S_ISREG(source.st_mode) and os.path.samestat(source, os.stat(output)):
                raise UsageError(f"the output {display_name(output)} would overwrite the input; name another file")


def write_output(path: str, text: str) -> None:
    """Write `text` as UTF-8 with LF line ends. If that fails, a file that was there stays as it was."""
    if path == STANDARD:
        sys.stdout.write(text)
        return
    write_file(path, text.encode("utf-8", "backslashreplace"))


def write_file(path: str, data: bytes) -> None:
    """If writing fails, a file that was there stays as it was."""
    try:
        if _can_be_replaced(path):
            _replace(os.path.realpath(path), data)
        else:
            with open(path, "wb") as file:
                file.write(data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot write {display_name(path)}: {_reason(path, error)}") from None


def _can_be_replaced(path: str) -> bool:
    """Renaming would destroy a device or a pipe, and get round the protection of a read-only file."""
    if not os.path.basename(path) or os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/")):
        return False
    if not os.path.exists(path):
        return True
    folder = os.path.dirname(os.path.realpath(path))
    return os.path.isfile(path) and os.access(path, os.W_OK) and os.access(folder, os.W_OK)


def _replace(path: str, data: bytes) -> None:
    temporary = os.path.join(os.path.dirname(path), f".frugalc-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _reason(path: str, error: OSError) -> str:
    if os.path.isdir(path):
        return "it is a folder, not a file"
    return (error.strerror or str(error)).lower()
