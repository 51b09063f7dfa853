"""How the time of typed programs grows: ten times n may take at most 15 times the time.

Each program in `growing/` reads n and does work in proportion to n, or n log n, if no copy is hidden in it. It runs at
-O2, with and without limits, on the engines that the default ends up on: `python` without llvmlite, `native` with it.
A time is CPU time from the reading of n to the end, so neither starting up nor compiling flatters the ratio.

    python -m bench.growth [PROGRAM...] [--scale 10] [--repeats 1]
"""

from __future__ import annotations

import argparse
import gc
import time
from importlib.util import find_spec
from pathlib import Path

from tabulate import tabulate

import machine
from bench.timing import ROOT
from compiler import api
from machine.program import Program

MOST = 15.0
SIZE = 20_000  # for `python`; well past the lengths at which that engine changes how it holds strings and arrays
NATIVE_SIZE = 200_000
SIZES = {"bst_fun.nova": 20_000, "partition.nova": 20_000, "avl_versions.nova": 2_000}  # n log n; for both engines
LIMITS = {"": machine.Limits(), ", limits": machine.Limits(timeout=120, max_memory=4000, max_cost=10**12)}


class Stopwatch(machine.Console):
    """Starts when the program first reads."""

    def __init__(self, size: int) -> None:
        super().__init__(f"{size}\n")
        self.started = 0.0

    def read_line(self) -> str | None:
        self.started = self.started or time.process_time()
        return super().read_line()


def seconds(program: Program, engine: str, limits: machine.Limits, size: int) -> float:
    gc.collect()
    console = Stopwatch(size)
    machine.run(program, console, engine, limits, metered=False)
    if not console.started:
        raise SystemExit("the program must read n first")
    return time.process_time() - console.started


def growth(program: Program, engine: str, limits: machine.Limits, size: int, repeats: int) -> tuple[float, float]:
    """The time for ten times the size, and its ratio to the time for the size."""
    small, large = (min(seconds(program, engine, limits, n) for _ in range(repeats)) for n in (size, 10 * size))
    return large, large / small


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", nargs="*", type=Path, default=sorted((ROOT / "bench" / "growing").iterdir()))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every n")
    parser.add_argument("--repeats", type=int, default=2, help="the fastest of so many runs counts")
    arguments = parser.parse_args()
    engines = {"python": SIZE, "native": NATIVE_SIZE} if find_spec("llvmlite") else {"python": SIZE}
    rows, worst = [], 0.0
    for path in arguments.programs:
        program = machine.assemble(api.compile(path.read_text("utf-8"), name=path.name).text)
        sizes = {engine: round(SIZES.get(path.name, usual) * arguments.scale) for engine, usual in engines.items()}
        results = [
            growth(program, engine, limits, size, arguments.repeats)
            for engine, size in sizes.items()
            for limits in LIMITS.values()
        ]
        worst = max(worst, *(ratio for _, ratio in results))
        rows.append(
            [
                path.name,
                ", ".join(map(str, sizes.values())),
                *(f"{ratio:.1f} ({large:.3f} s)" for large, ratio in results),
            ]
        )
    print(tabulate(rows, ["program", "n", *(engine + suffix for engine in engines for suffix in LIMITS)]))
    print("\nin brackets, the time for ten times n")
    print(f"the worst ratio is {worst:.1f}: {'within' if worst <= MOST else 'NOT within'} {MOST:g}")


if __name__ == "__main__":
    main()
