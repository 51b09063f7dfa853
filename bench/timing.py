"""Measure whole processes. CPU time is the figure to compare: it hardly changes when the computer is busy."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FRUGALC = (sys.executable, "-m", "compiler")
# An installed program has its bytecode cached, so a measured one must be allowed to cache it too.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Measurement(NamedTuple):
    seconds: float  # of CPU, user and system
    wall_seconds: float
    megabytes: float  # at the peak; on Linux, never less than the measuring process holds
    stdout: str
    stderr: str


def measure(command: Sequence[str | Path], stdin: str = "", repeats: int = 1) -> Measurement:
    """Run a command that must succeed, in the project's folder, and give the fastest of `repeats` runs."""
    return min(_measure_once(command, stdin) for _ in range(repeats))


def _measure_once(command: Sequence[str | Path], stdin: str) -> Measurement:
    with (
        tempfile.TemporaryFile("w+") as given,
        tempfile.TemporaryFile("w+") as out,
        tempfile.TemporaryFile("w+") as err,
    ):
        given.write(stdin)
        given.seek(0)
        began = time.perf_counter()
        process = subprocess.Popen(command, stdin=given, stdout=out, stderr=err, cwd=ROOT, env=ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} ended with {process.returncode}: {err.read()}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Measurement(usage.ru_utime + usage.ru_stime, wall_seconds, megabytes, out.read(), err.read())
