"""How the time of typed programs grows: ten times n may take at most 15 times the time.

Each program in `growing/` reads n and does work in proportion to n, or n log n, if no copy is hidden in it. It runs at
-O2 on the default engine, with and without llvmlite, and with and without limits. A time is the CPU time of
`frugalc exec`, less that for n = 1, so that starting up does not flatter the ratio. With llvmlite the run for n = 1
never reaches the compiler, whose time then stays in both figures; n is larger there, to keep that small.

    python -m bench.growth [PROGRAM...] [--scale 0.1] [--repeats 1]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from tabulate import tabulate

from bench.timing import FRUGALC, ROOT, measure

MOST = 15.0
SIZE = 100_000
SIZES = {"bst_fun.nova": 20_000, "partition.nova": 20_000, "avl_versions.nova": 4_000}  # these do more for each of n
NATIVE_FACTOR = 4
LIMITS = ("--timeout", "120", "--max-memory", "4000", "--max-cost", str(10**12))
_HIDE_LLVMLITE = "import runpy, sys; sys.modules['llvmlite'] = None; runpy.run_module('compiler', run_name='__main__')"
WITHOUT_LLVMLITE = (sys.executable, "-c", _HIDE_LLVMLITE)


def growth(command: list[str], size: int, repeats: int) -> tuple[float, float]:
    """The time for ten times the size, and its ratio to the time for the size."""
    start, small, large = (measure(command, f"{n}\n", repeats).seconds for n in (1, size, 10 * size))
    return large - start, (large - start) / max(small - start, 0.01)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", nargs="*", type=Path, default=sorted((ROOT / "bench" / "growing").iterdir()))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every n")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of so many runs counts")
    arguments = parser.parse_args()
    setups: dict[str, tuple[tuple[str, ...], int]] = {"no llvmlite": (WITHOUT_LLVMLITE, 1)}
    if find_spec("llvmlite"):
        setups["llvmlite"] = FRUGALC, NATIVE_FACTOR
    rows, worst = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        code = str(Path(folder) / "code.mr")
        for path in arguments.programs:
            measure([*FRUGALC, "build", "-O2", path.resolve(), "-o", code])
            size = round(SIZES.get(path.name, SIZE) * arguments.scale)
            results = [
                growth([*frugalc, "exec", *limits, code], size * factor, arguments.repeats)
                for frugalc, factor in setups.values()
                for limits in ((), LIMITS)
            ]
            worst = max(worst, *(ratio for _, ratio in results))
            rows.append([path.name, size, *(f"{ratio:.1f} ({seconds:.2f} s)" for seconds, ratio in results)])
    print(tabulate(rows, ["program", "n", *(name + suffix for name in setups for suffix in ("", ", limits"))]))
    print(f"\nwith llvmlite, n is {NATIVE_FACTOR} times as large; in brackets, the time for ten times n")
    print(f"the worst ratio is {worst:.1f}: {'within' if worst <= MOST else 'NOT within'} {MOST:g}")


if __name__ == "__main__":
    main()
