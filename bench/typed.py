"""The typed languages beside line-for-line twins in Python and C: CPU time of the whole process, compilation included.

    python -m bench.typed                            everything, at full size: about seven minutes
    python -m bench.typed --scale 0.1 python c       two parts, at a tenth of the work
    python -m bench.typed c --only sieve,trees       some of the programs in `workloads/`

At scale 1 each workload keeps CPython busy for about ten seconds. Averages are geometric means.
"""

from __future__ import annotations

import argparse
import math
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from tabulate import tabulate

from bench.timing import FRUGALC, ROOT, Measurement, measure

FOLDER = ROOT / "bench" / "workloads"
PARTS = ("python", "c", "limits", "lengths", "memory")
LENGTHS = (0.0003, 0.003, 0.01, 0.02, 0.03, 0.045, 0.07, 0.1)  # scales around those at which `auto` changes engine
ENOUGH_SECONDS = 0.8  # a command that has run for so long is not repeated
LANGUAGES = {".func": "func", ".nova": "nova", ".star": "StarLight"}
# `auto` as it is without llvmlite: the loop engine, and then the python engine.
_HIDE_LLVMLITE = "import sys; sys.modules['llvmlite'] = None; from compiler.cli import main; sys.exit(main())"
WITHOUT_NATIVE = (sys.executable, "-c", _HIDE_LLVMLITE)


class TypedWorkload(NamedTuple):
    title: str
    file: str
    size: Callable[[float], float]  # the input that makes so many times the work of scale 1

    @property
    def name(self) -> str:
        return Path(self.file).stem


def power(size: int, exponent: float = 1) -> Callable[[float], float]:
    return lambda scale: size * scale ** (1 / exponent)


def exponential(size: int, base: float) -> Callable[[float], float]:
    return lambda scale: size + math.log(scale, base)


WORKLOADS = (
    TypedWorkload("recursive Fibonacci", "fibonacci.nova", exponential(39, 1.618)),
    TypedWorkload("tail calls and division", "divisors.func", power(7000, 2.1)),
    TypedWorkload("n-body", "orbits.nova", power(2_200_000)),
    TypedWorkload("float variables", "spring.star", power(75_000_000)),
    TypedWorkload("matrix product", "matrix.nova", power(510, 3)),
    TypedWorkload("fannkuch", "fannkuch.nova", exponential(10, 12)),
    TypedWorkload("sieve", "sieve.nova", power(55)),
    TypedWorkload("sort of structs", "records.nova", power(2_300_000, 1.1)),
    TypedWorkload("structs as values", "particles.nova", power(90_000)),
    TypedWorkload("binary trees", "trees.nova", power(800)),
    TypedWorkload("string building", "runs.star", power(2400)),
)


class TypedBench:
    """Each part adds columns to one table, which has a row for each workload."""

    def __init__(self, workloads: Sequence[TypedWorkload], scale: float, repeats: int, folder: Path) -> None:
        self.workloads = workloads
        self.scale = scale
        self.repeats = repeats
        self.folder = folder
        self.columns: dict[str, list[str]] = {}  # each ends with its cell in the row of means
        self.notes: list[str] = []
        self.verdicts: list[tuple[str, str, str, str]] = []
        self._runs: dict[tuple[str | Path | int, ...], list[Measurement]] = {}  # by input and command

    def python(self) -> None:
        pairs = []
        for workload in self.workloads:
            size, program = self._program(workload, self.scale)
            twin = [sys.executable, FOLDER / f"{workload.name}.py"]
            pairs.append(self._in_turns(size, twin, [*FRUGALC, "run", program]))
        self.columns["CPython"] = [*(f"{twin:.1f} s" for twin, _ in pairs), ""]
        self.columns["frugalc"] = [*(f"{ours:.2f} s" for _, ours in pairs), ""]
        ratios = self._ratios("speed against CPython", [twin / ours for twin, ours in pairs], digits=1)
        self._at_least("speed against CPython, on average", geometric_mean(ratios), 12)
        self._at_least("speed against CPython, at worst", min(ratios), 3)

    def c(self) -> None:
        compiler = shutil.which("gcc") or shutil.which("cc")
        if compiler is None:
            self.notes.append("There is no C compiler, so the twins in C are left out.")
            return
        ratios = []
        for workload in self.workloads:
            size, program = self._program(workload, 10 * self.scale)
            source, built = FOLDER / f"{workload.name}.c", self.folder / workload.name
            subprocess.run([compiler, "-O2", "-ffp-contract=off", "-o", built, source, "-lm"], check=True)
            twin, ours = self._in_turns(size, [built], [*FRUGALC, "run", program])
            ratios.append(ours / twin)
        self._ratios("time against `gcc -O2`", ratios, digits=1)
        self._at_most("time against gcc -O2, on average", geometric_mean(ratios), 3)

    def limits(self) -> None:
        options = ([], ["--timeout", "600"], ["--max-cost", str(10**15)])
        rows = []
        for workload in self.workloads:
            size, program = self._program(workload, 3 * self.scale)
            rows.append(self._in_turns(size, *([*FRUGALC, "run", *each, program] for each in options)))
        for position, target in ((1, 1.2), (2, 2)):
            flag = options[position][0]
            ratios = self._ratios(f"with `{flag}`", [row[position] / row[0] for row in rows])
            self._at_most(f"with {flag}, at worst", max(ratios), target)

    def lengths(self, baseline: Sequence[str]) -> None:
        """These runs are short already, so they keep their sizes at any scale."""
        shortest, worst = [], []
        for workload in self.workloads:
            ratios: dict[int, float] = {}
            for scale in LENGTHS:
                size, program = self._program(workload, scale)
                before, ours = self._in_turns(size, [*baseline, "run", program], [*FRUGALC, "run", program])
                ratios[size] = ours / before
            shortest.append(ratios[min(ratios)])
            worst.append(max((ratio, size) for size, ratio in ratios.items()))
        self._ratios("shortest run against the baseline", shortest)
        self.columns["worst run against it"] = [*(f"{ratio:.2f} at {size:,}" for ratio, size in worst), ""]
        self._at_most("a run of any length against the baseline, at worst", max(worst)[0], 1.3)

    def memory(self) -> None:
        few, many = (max(round(count * self.scale), 10**6) for count in (10**7, 10**8))
        command = [*FRUGALC, "run", "--engine", "native", FOLDER / "garbage.nova"]
        low, high = (measure(command, f"{count}\n").megabytes for count in (few, many))
        self.notes.append(
            f"A process that makes and drops {many:,} objects peaks at {high:.0f} MB, "
            f"and one that makes {few:,} at {low:.0f} MB."
        )
        self._at_most("memory for ten times as many dropped objects", high / low, 1.05)

    def report(self) -> str:
        """In Markdown, as the manual has it."""
        titles = [f"{each.title}, {LANGUAGES[Path(each.file).suffix]}" for each in self.workloads]
        rows = zip([*titles, "geometric mean"], *self.columns.values(), strict=True)
        tables = [_markdown(["workload", *self.columns], *rows)] if self.columns else []
        return "\n\n".join([*tables, *self.notes, _markdown(("", "measured", "target", "met"), *self.verdicts)])

    def _program(self, workload: TypedWorkload, scale: float) -> tuple[int, Path]:
        """func has no input, so there the size takes the place of the last number in the program."""
        size, path = max(round(workload.size(scale)), 1), FOLDER / workload.file
        if path.suffix == ".func":
            text = re.sub(r"\d+(?=\D*\Z)", str(size), path.read_text())
            path = self.folder / workload.file
            path.write_text(text)
        return size, path

    def _in_turns(self, size: int, *commands: Sequence[str | Path]) -> list[float]:
        """The best time of each command. They take turns, so that a busy spell of the computer falls on all."""
        known = [self._runs.setdefault((size, *command), []) for command in commands]
        for _ in range(self.repeats):
            for command, runs in zip(commands, known, strict=True):
                if len(runs) < self.repeats and sum(run.seconds for run in runs) < ENOUGH_SECONDS:
                    runs.append(measure(command, f"{size}\n"))
        _check_outputs(*(run for runs in known for run in runs))
        return [min(runs).seconds for runs in known]

    def _ratios(self, heading: str, ratios: list[float], digits: int = 2) -> list[float]:
        self.columns[heading] = [f"{ratio:.{digits}f}" for ratio in (*ratios, geometric_mean(ratios))]
        return ratios

    def _at_least(self, what: str, ratio: float, target: float) -> None:
        self.verdicts.append((what, f"{ratio:.2f}x", f"at least {target:g}x", "yes" if ratio >= target else "NO"))

    def _at_most(self, what: str, ratio: float, target: float) -> None:
        self.verdicts.append((what, f"{ratio:.2f}x", f"at most {target:g}x", "yes" if ratio <= target else "NO"))


def _check_outputs(*runs: Measurement) -> None:
    if len({tuple(map(float, run.stdout.split())) for run in runs}) != 1:
        raise RuntimeError(f"twins print different numbers: {sorted({run.stdout for run in runs})}")


def _markdown(headers: Sequence[str], *rows: Sequence[str]) -> str:
    return tabulate(rows, headers, tablefmt="github", disable_numparse=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; the default is all")
    parser.add_argument("--scale", type=float, default=1.0, help="of the work")
    parser.add_argument("--repeats", type=int, default=2, help="the best of so many short runs counts")
    parser.add_argument("--only", default="", metavar="NAME,...", help="workloads, by the names of their files")
    parser.add_argument(
        "--baseline", metavar="COMMAND", help="for `lengths`, another frugalc; else this one without llvmlite"
    )
    arguments = parser.parse_args()
    names = [name for name in arguments.only.split(",") if name]
    for word in {*arguments.parts} - {*PARTS} | {*names} - {workload.name for workload in WORKLOADS}:
        parser.error(f"there is no part or workload named {word}")
    workloads = [workload for workload in WORKLOADS if workload.name in names or not names]
    with tempfile.TemporaryDirectory() as folder:
        bench = TypedBench(workloads, arguments.scale, arguments.repeats, Path(folder))
        for part in arguments.parts or PARTS:
            print(f"measuring {part}", file=sys.stderr)
            if part == "lengths":
                bench.lengths([arguments.baseline] if arguments.baseline else WITHOUT_NATIVE)
            else:
                getattr(bench, part)()
    print(bench.report())


if __name__ == "__main__":
    main()
