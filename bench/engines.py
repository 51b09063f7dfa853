"""The engines beside a C interpreter and a plain Python one: whole processes, in CPU time.

Each workload is one of our programs, compiled at -O0 and -O2. Its input is scaled until the yardstick takes long
enough, so the ratios keep their meaning when the compiler improves or the computer changes. Every run must give the
yardstick's output and cost.

    python -m bench.engines [--scale FRACTION] [auto] [awkward] [years] [python] [loop] [big] [memory]

`--scale 0.2` makes the runs a fifth as long. Start-up and compiling then weigh more, so the ratios are worse.
"""

from __future__ import annotations

import argparse
import math
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from tabulate import tabulate

import compiler
import machine
from bench import register_code
from bench.timing import FRUGALC, ROOT, Measurement, measure


class Workload(NamedTuple):
    program: str
    stdin: str  # with {} for the size
    size: int  # a small one to start from
    growth: float  # time grows about as this power of the size


class Code(NamedTuple):
    name: str
    machine: str
    path: Path
    workload: Workload


WORKLOADS = [
    Workload("imp/collatz.imp", "{}", 500, 1.1),
    Workload("imp/queens.imp", "{}", 6, 20),
    Workload("imp/totients.imp", "{}", 1000, 1.2),
    Workload("imp/digit_sums.imp", "{}", 1000, 1.2),
    Workload("alpha/divisor_sums.alpha", "{}", 100, 1.7),
    Workload("alpha/palindromes.alpha", "{} 10", 1000, 1.2),
    Workload("alpha/catalan.alpha", "{} 1000003", 20, 2),
    Workload("alpha/josephus.alpha", "{} 1000", 1000, 1),
]

# Both read a count of rounds. The first keeps a number of thousands of bits; the second goes past 2^64 and comes back
# after every `gap` rounds.
BIG_NUMBERS = """
PROGRAM IS n, a, b, c IN
  READ n;
  FOR round FROM 1 TO n DO
    a := round; b := 1;
    FOR i FROM 1 TO 5000 DO c := a + b; a := b; b := c; ENDFOR
    c := c % 2; WRITE c;
  ENDFOR
END
"""
CROSSING = """
PROGRAM IS n, gap, x, sum IN
  READ n; READ gap; sum := 0;
  FOR round FROM 1 TO n DO
    FOR i FROM 1 TO gap DO x := sum / 2; sum := x + i; ENDFOR
    x := sum + 18446744073709551615; x := x + round; x := x / 1024; sum := x / 1099511627776;
  ENDFOR
  WRITE sum;
END
"""
# Reads an address, a stride and a count; fills that many cells.
FILL = "READ SWP b READ SWP c READ SWP d RST a ADD d JZERO 15 RSTORE b SWP b ADD c SWP b DEC d JUMP 6 HALT"


def main() -> None:
    parts: dict[str, Callable[[Path, float], None]] = {
        "auto": auto_engine,
        "awkward": awkward_programs,
        "years": other_years,
        "python": python_engine,
        "loop": loop_engine,
        "big": big_numbers,
        "memory": memory,
    }
    parser = argparse.ArgumentParser(prog="python -m bench.engines")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--scale", type=float, default=1.0, metavar="FRACTION", help="of the full length of each run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if cc := shutil.which("cc"):
            subprocess.run([cc, "-O2", "-o", folder / "baseline", ROOT / "bench" / "baseline.c"], check=True)
        for part in arguments.parts or parts:
            if part not in parts:
                sys.exit(f"no part named {part}; there are: {', '.join(parts)}")
            if part in ("auto", "awkward", "python") and not cc:
                print(f"{part}: skipped, since there is no C compiler for the baseline")
            else:
                parts[part](folder, arguments.scale)


def auto_engine(folder: Path, scale: float) -> None:
    rows = [(name, base, ours, base / ours) for name, base, ours in _compare(folder, "auto", _baseline, 2 * scale)]
    _report("auto: speed against C (target: at least 7 on average)", "C", rows)


def awkward_programs(folder: Path, scale: float) -> None:
    rng = random.Random(0)
    thousand = "".join(f"{rng.randrange(10 ** rng.randint(1, 9))}\n" for _ in range(1000))
    cases: list[tuple[str, str, Callable[[int], str]]] = [
        (
            "mostly reads (target: at most 1.5)",
            register_code.SUM_OF_INPUT,
            lambda size: f"{size}000\n{thousand * size}",
        ),
        ("54,000 equally hot (target: at most 3)", register_code.long_loop(54_000), str),
    ]
    path, rows = folder / "awkward.mr", []
    for name, text, stdin_of in cases:
        path.write_text(text)
        stdin, theirs = _long_enough([str(folder / "baseline"), "acc8", str(path)], stdin_of, 500, 1, 2 * scale)
        ours = measure(_exec(path, "auto"), stdin)
        _check_same(name, theirs, ours)
        rows.append((name, theirs.seconds, ours.seconds, ours.seconds / theirs.seconds))
    _report("auto: time against C, where compiling helps least", "C", rows)


def other_years(folder: Path, scale: float) -> None:
    """One program, spelled for each machine, runs for 10^9 instructions. A short run shows how many its cost means."""
    rows: list[tuple[str, float, float, float, float]] = []
    path, sample = folder / "year.mr", 300
    for name in register_code.SPELLINGS:
        path.write_text(text := register_code.collatz(name))
        program, console = machine.assemble(text, name), machine.Console.of_text(str(sample))
        counts = machine.count(program, console)
        if console.output != "14167\n":
            sys.exit(f"{name}: the program printed {console.output!r}")
        mean_cost = sum(map(math.prod, zip(counts, (each.cost for each in program.instructions), strict=True))) / sum(
            counts
        )
        size = round(sample * 1e9 * scale / sum(counts) / 2.5)  # the ways to 1 are that much longer there
        run = measure([*_exec(path, "auto"), "--machine", name], str(size), repeats=2)
        instructions = int(run.stderr.split()[1]) / mean_cost
        each = run.seconds / instructions * 1e9
        rows.append((name, instructions / 1e9, run.seconds, each, each / rows[0][3] if rows else 1.0))
    print("\nauto: time for an instruction against acc8 (target: at most 2)")
    print(tabulate(rows, ["machine", "10^9 instructions", "s", "ns each", "ratio"], floatfmt=".2f"), flush=True)


def python_engine(folder: Path, scale: float) -> None:
    rows = [(name, base, ours, ours / base) for name, base, ours in _compare(folder, "python", _baseline, 0.4 * scale)]
    _report("python: time against C (target: at most 4)", "C", rows)


def loop_engine(folder: Path, scale: float) -> None:
    rows = [(name, base, ours, base / ours) for name, base, ours in _compare(folder, "loop", _plain_python, 2 * scale)]
    _report("loop: speed against plain Python (target: at least 2.5)", "plain", rows)


def big_numbers(folder: Path, scale: float) -> None:
    cases = [("big numbers", BIG_NUMBERS, str(math.ceil(2000 * scale)))]
    cases += [
        (f"crosses 2^64 every {gap}", CROSSING, f"{math.ceil(16e6 * scale / (gap + 8))} {gap}")
        for gap in (1, 100, 3000, 100_000)
    ]
    rows = []
    for name, source, stdin in cases:
        path = folder / "big.mr"
        path.write_text(compiler.compile(source, lang="imp").text)
        # The two are close, so they take turns, and each keeps its best time.
        turns = [[measure(_exec(path, engine), stdin) for engine in ("python", "auto")] for _ in range(4)]
        python, auto = map(min, zip(*turns, strict=True))
        _check_same(name, python, auto)
        rows.append((name, python.seconds, auto.seconds, auto.seconds / python.seconds))
    _report("auto: time against the python engine (target: at most 1.2)", "python", rows)


def memory(folder: Path, scale: float) -> None:
    path, rows = folder / "fill.mr", []
    path.write_text(FILL)
    for first, stride, cells in [(0, 1, 10**7), (2**61, 1, 10**7), (0, 2**40, 10**5)]:
        cells = math.ceil(cells * scale)
        runs = [measure(_exec(path, engine), f"{first} {stride} {cells}") for engine in ("native", "auto")]
        rows.append((f"{cells:,}", f"{first:,}", f"{stride:,}", *(run.megabytes for run in runs)))
    print("\npeak memory (target: ten million cells under 300 MB on native)")
    print(tabulate(rows, ["cells", "from address", "stride", "native MB", "auto MB"], floatfmt=".0f"))


def _compare(
    folder: Path, engine: str, yardstick: Callable[[Code], list[str]], seconds: float
) -> Iterator[tuple[str, float, float]]:
    """For each code file: its name, the yardstick's time, which is at least `seconds`, and the engine's."""
    for code in _compile_workloads(folder):
        workload = code.workload
        stdin, theirs = _long_enough(yardstick(code), workload.stdin.format, workload.size, workload.growth, seconds)
        ours = measure(_exec(code.path, engine), stdin)
        _check_same(code.name, theirs, ours)
        yield code.name, theirs.seconds, ours.seconds


def _long_enough(
    command: list[str], stdin_of: Callable[[int], str], size: int, growth: float, seconds: float
) -> tuple[str, Measurement]:
    """An input on which the command takes at least `seconds`, and that run."""
    while (run := measure(command, stdin := stdin_of(size))).seconds < seconds:
        factor = min(1.15 * seconds / max(run.seconds, 1e-3), 12)
        size = math.ceil(size * factor ** (1 / growth))
    return stdin, run


def _compile_workloads(folder: Path) -> Iterator[Code]:
    for workload in WORKLOADS:
        source = ROOT / "programs" / workload.program
        # The C interpreter has only 2^24 cells.
        text = source.read_text(encoding="utf-8").replace("100000000]", "4000000]")
        for level in "02":
            assembly = compiler.compile(text, name=source.name, level=level)
            path = folder / f"{source.stem}{level}.mr"
            path.write_text(assembly.text)
            yield Code(f"{source.stem} {assembly.machine} -O{level}", assembly.machine, path, workload)


def _baseline(code: Code) -> list[str]:
    return [str(code.path.parent / "baseline"), code.machine, str(code.path)]


def _plain_python(code: Code) -> list[str]:
    return [sys.executable, "-m", "bench.refmachine", str(code.path)]


def _exec(path: Path, engine: str) -> list[str]:
    return [*FRUGALC, "exec", str(path), "--engine", engine]


def _check_same(name: str, first: Measurement, second: Measurement) -> None:
    outcomes = [(run.stdout.split(), run.stderr.split()[1]) for run in (first, second)]
    if outcomes[0] != outcomes[1]:
        sys.exit(f"{name}: the output or the cost differs: {outcomes}")


def _report(title: str, yardstick: str, rows: list[tuple[str, float, float, float]]) -> None:
    mean = ("geometric mean", None, None, geometric_mean(row[3] for row in rows))
    print(f"\n{title}")
    print(tabulate([*rows, mean], ["program", f"{yardstick} s", "ours s", "ratio"], floatfmt=".2f"), flush=True)


if __name__ == "__main__":
    main()
