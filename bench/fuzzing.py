"""How long `frugalc fuzz` takes to find and shrink each bug that is planted in a mock compiler, one bug at a time.

The compiler is a Python program, started anew for every program, as most students' are.
"""

from __future__ import annotations

import os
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


def _children_cpu() -> float:
    return os.times().children_user + os.times().children_system


def main() -> int:
    rows, missed = [], 0
    for bug, description in BUGS.items():
        template = shlex.join([sys.executable, "-m", "tests.support.mock_compiler", "{in}", "{out}", bug])
        with tempfile.TemporaryDirectory() as folder:
            options = ["--compiler", template, "--max-failures", "1", "--time", str(SECONDS), "-q", "-o", folder]
            started, cpu_before = perf_counter(), _children_cpu()
            fuzz = [sys.executable, "-m", "compiler", "fuzz", *options]
            ran = subprocess.run(fuzz, cwd=ROOT, capture_output=True, text=True, check=False)
            times = [f"{perf_counter() - started:.1f}", f"{_children_cpu() - cpu_before:.1f}"]
            found = list(Path(folder).glob("*.imp"))
            if ran.returncode == 1 and found and "cut short" not in ran.stdout:
                rows.append([description, found[0].stem[:-2], len(found[0].read_text().splitlines()), *times])
            else:
                rows.append([description, "not found and shrunk", "", *times])
                missed += 1
    print(tabulate(rows, ["bug", "found as", "lines", "seconds", "CPU seconds"]))
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
