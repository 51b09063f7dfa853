"""How long `frugalc fuzz` takes to find and shrink each bug that is planted in a mock compiler, one bug at a time.

The compiler is a Python program, started anew for every program, as most students' are.
"""

from __future__ import annotations

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from tabulate import tabulate

from tests.support.mock_compiler import BUGS
from tests.support.paths import ROOT

SECONDS = 60


def main() -> int:
    rows, missed = [], 0
    for bug, description in BUGS.items():
        template = shlex.join([sys.executable, "-m", "tests.support.mock_compiler", "{in}", "{out}", bug])
        with tempfile.TemporaryDirectory() as folder:
            options = ["--compiler", template, "--max-failures", "1", "--time", str(SECONDS), "-q", "-o", folder]
            started = perf_counter()
            fuzz = [sys.executable, "-m", "compiler", "fuzz", *options]
            ran = subprocess.run(fuzz, cwd=ROOT, capture_output=True, text=True, check=False)
            seconds = perf_counter() - started
            found = list(Path(folder).glob("*.imp"))
            if ran.returncode == 1 and found and "cut short" not in ran.stdout:
                rows.append([description, found[0].stem[:-2], len(found[0].read_text().splitlines()), f"{seconds:.1f}"])
            else:
                rows.append([description, "not found and shrunk", "", f"{seconds:.1f}"])
                missed += 1
    print(tabulate(rows, ["bug", "found as", "lines", "seconds"]))
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
