"""The typed languages beside the same algorithms in plain Python: CPU time of the whole process.

Each program in `workloads/` has a twin in Python, written as one would write it there, and both must print the same.
The target is twice the twin's time. A limit on time makes the code look at a clock, and one on cost makes it count, so
those are shown as well.
"""

from __future__ import annotations

import sys

from tabulate import tabulate

from bench.timing import FRUGALC, ROOT, measure

TARGET = 2.0
REPEATS = 3
WORKLOADS = (  # with an input that keeps plain Python busy for a second or more
    ("recursive Fibonacci", "fibonacci.nova", 36),
    ("recursive Fibonacci", "fibonacci.func", 36),
    ("sieve", "sieve.nova", 15_000_000),
    ("float simulation, structs", "orbits.nova", 300_000),
    ("float simulation, variables", "spring.star", 15_000_000),
    ("sort of structs", "records.nova", 500_000),
)


def main() -> None:
    rows = []
    for title, name, size in WORKLOADS:
        path = ROOT / "bench" / "workloads" / name
        commands = (
            [sys.executable, str(path.with_suffix(".py"))],
            [*FRUGALC, "run", str(path)],
            [*FRUGALC, "run", "--timeout", "600", str(path)],
            [*FRUGALC, "run", "--max-cost", str(10**12), str(path)],
        )
        # In turns, so that a busy spell of the computer falls on all.
        rounds = [[measure(command, f"{size}\n") for command in commands] for _ in range(REPEATS)]
        if len({run.stdout for runs in rounds for run in runs}) != 1:
            raise RuntimeError(f"{name} and its twin print different things")
        plain, *ours = (min(runs).seconds for runs in zip(*rounds, strict=True))
        rows.append(
            (title, name, plain, "yes" if ours[0] <= TARGET * plain else "NO", *(each / plain for each in ours))
        )
    headers = ("workload", "program", "Python, s", f"within {TARGET:g}x", "ratio", "with --timeout", "with --max-cost")
    print(tabulate(rows, headers, floatfmt=".2f"))


if __name__ == "__main__":
    main()
