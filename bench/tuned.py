"""The cost and size of our code at -O2, over those of assembly that was tuned for the same algorithm.

    python -m bench.tuned

Each program in `tuned_code/` has beside it the tuned code (`.mr`), an input and the output. All are model-written. Both
codes run on the reference machine, and must print that output. Costs are exact: every run gives the same.
"""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from tabulate import tabulate

import compiler
from bench import refmachine

FOLDER = Path(__file__).with_name("tuned_code")
MACHINES = {"imp": "acc8", "alpha": "reg6"}


class WrongRun(Exception):
    """Some code failed, or did not print what it should."""


class Figures(NamedTuple):
    cost: int
    size: int


def measure(code: str, program: Path, whose: str) -> Figures:
    machine = MACHINES[program.suffix[1:]]
    given, expected = (
        [int(word) for word in program.with_suffix(suffix).read_text(encoding="utf-8").split()]
        for suffix in (".in", ".out")
    )
    try:
        instructions = refmachine.parse(code, machine)
        output, cost = refmachine.run(instructions, machine, given, max_cost=10**7)
    except refmachine.Fault as fault:
        raise WrongRun(f"{program.name}: {whose} code failed: {fault}") from None
    if output != expected:
        raise WrongRun(f"{program.name}: {whose} code printed {output}, not {expected}")
    return Figures(cost, len(instructions))


def table(folder: Path, language: str) -> str:
    rows = []
    for program in sorted(folder.glob(f"*.{language}")):
        ours = measure(compiler.compile(program.read_text(encoding="utf-8"), lang=language).text, program, "our")
        tuned = measure(program.with_suffix(".mr").read_text(encoding="utf-8"), program, "the tuned")
        rows.append((program.stem, ours.cost, tuned.cost, ours.cost / tuned.cost, ours.size / tuned.size))
    mean = "geometric mean", None, None, geometric_mean(row[3] for row in rows), geometric_mean(row[4] for row in rows)
    headers = f"{language} on {MACHINES[language]}", "our cost", "tuned", "cost ratio", "size ratio"
    return str(tabulate([*rows, mean], headers, floatfmt=".2f", intfmt=","))


def main() -> None:
    try:
        print("\n\n".join(table(FOLDER, language) for language in MACHINES))
    except WrongRun as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
