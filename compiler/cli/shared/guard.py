"""The outermost layer of every command: it prepares the standard streams, and turns whatever goes wrong into one
message and an exit code.
"""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable

from compiler.cli.shared import errors
from compiler.cli.shared.errors import UsageError
from machine.support.process import CpuTimer, skip_collection_at_exit

TRACEBACK_VARIABLE = "FRUGALC_TRACEBACK"


def guarded(name: str, command: Callable[[], int]) -> int:
    """Run `command` and return its exit code. Nothing is raised."""
    _prepare_streams()
    skip_collection_at_exit()
    CpuTimer.is_allowed = True
    try:
        try:
            status = command()
        except SystemExit as stop:  # argparse has already printed its help or its complaint
            status = stop.code if isinstance(stop.code, int) else errors.DONE
        sys.stdout.flush()
        sys.stderr.flush()
    except UsageError as error:
        return _fail(f"{name}: error: {error}\n", errors.WRONG_USAGE)
    except KeyboardInterrupt:
        return _fail(f"{name}: interrupted\n", errors.INTERRUPTED)
    except BrokenPipeError:
        return _fail("", errors.CLOSED_PIPE)  # the reader has all that it wants, as with `| head`
    except OSError as error:
        place = "cannot write the output" if error.filename is None else error.filename
        return _fail(f"{name}: error: {place}: {error.strerror or error}\n", errors.WRONG_USAGE)
    except MemoryError:
        return _fail(f"{name}: error: out of memory\n", errors.OVER_LIMIT)
    except Exception as error:
        if os.environ.get(TRACEBACK_VARIABLE):
            raise
        return _fail(
            f"{name}: internal error: {type(error).__name__}: {error}\n"
            f"This is a bug in frugalc, not in your program. Set {TRACEBACK_VARIABLE}=1 for the details to report.\n",
            errors.INTERNAL_ERROR,
        )
    return status


def _prepare_streams() -> None:
    """Make closed streams harmless, and make output UTF-8 except on a terminal that asks for something else."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115 - lives as long as the process
    if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        # Under `python -u` nothing retries a write that the system cuts short, so a full disk could go unnoticed.
        sys.stdout = open(sys.stdout.fileno(), "w", 1, sys.stdout.encoding, closefd=False)  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keep = stream.isatty() and stream.encoding.lower() not in ("ascii", "ansi_x3.4-1968", "us-ascii")
            stream.reconfigure(encoding=stream.encoding if keep else "utf-8", errors="backslashreplace")


def _fail(message: str, status: int) -> int:
    for stream, text in ((sys.stdout, ""), (sys.stderr, message)):
        try:
            stream.write(text)
            stream.flush()
        except (OSError, KeyboardInterrupt):
            # Python flushes again as it exits, and would complain at length. Let that flush succeed.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status
