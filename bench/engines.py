"""The engines beside a C interpreter and a plain Python one: whole processes, in CPU time.

Each workload is one of our programs, compiled at -O0 and -O2. Its input is scaled until the yardstick takes a given
time, within a tenth either way, so the ratios keep their meaning when the compiler improves or the computer changes.
Every run must give the yardstick's output and cost. The tables are those of docs/internals/engines.md, ready to paste.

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
from collections.abc import Callable, Iterator, Sequence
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
    edits: tuple[tuple[str, str], ...] = ()  # to the source: each a text, and what replaces it


class Timing(NamedTuple):
    """The seconds that one code file took."""

    yardstick: float
    ours: float


TOLERANCE = 0.1  # by which the yardstick may miss its time
MOST_TRIES = 12
LEVELS = "02"
# One more queen makes the search five times as long, so it is scaled by repeating it.
REPEATED = (
    ("  READ n;", "  READ taken; READ n; FOR again FROM 1 TO taken DO"),
    ("WRITE solutions;", "WRITE solutions; ENDFOR"),
)
WORKLOADS = [
    Workload("imp/collatz.imp", "{}", 500, 1.1),
    Workload("imp/queens.imp", "{} 8", 1, 1, REPEATED),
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
        "memory": memory,  # first, since a child's peak starts at the size of this process, which the others swell
        "auto": auto_engine,
        "awkward": awkward_programs,
        "years": other_years,
        "python": python_engine,
        "loop": loop_engine,
        "big": big_numbers,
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
    timings = _compare(folder, "auto", _baseline, 2 * scale)
    _report("auto: speed against C (target: at least 7 on average)", timings, "C", is_speed=True)


def awkward_programs(folder: Path, scale: float) -> None:
    rng = random.Random(0)
    thousand = "".join(f"{rng.randrange(10 ** rng.randint(1, 9))}\n" for _ in range(1000))
    cases: list[tuple[str, str, Callable[[int], str]]] = [
        (
            "sums its input, and does nothing else",
            register_code.SUM_OF_INPUT,
            lambda size: f"{size}000\n{thousand * size}",
        ),
        ("one loop of 54,000 instructions, all equally hot", register_code.long_loop(54_000), str),
    ]
    path, rows = folder / "awkward.mr", []
    for name, text, stdin_of in cases:
        path.write_text(text)
        stdin, theirs = _scaled([str(folder / "baseline"), "acc8", str(path)], stdin_of, 500, 1, 2 * scale)
        ours = measure(_exec(path, "auto"), stdin)
        _check_same(name, theirs, ours)
        rows.append((name, theirs.seconds, ours.seconds, ours.seconds / theirs.seconds))
    title = "auto, where compiling helps least (targets: at most 1.5 and 3)"
    _print_table(title, ["program", "C, s", "`auto`, s", "time against C"], rows)


def other_years(folder: Path, scale: float) -> None:
    """One program, spelled for each machine, runs for 10^9 instructions. A short run shows how many its cost means."""
    each_instruction = {}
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
        each_instruction[name] = run.seconds / instructions
    ratios = [seconds / each_instruction["acc8"] for seconds in each_instruction.values()]
    _print_table("auto: time for an instruction against acc8 (target: at most 2)", list(each_instruction), [ratios])


def python_engine(folder: Path, scale: float) -> None:
    timings = _compare(folder, "python", _baseline, 0.4 * scale)
    _report("python: time against C (target: at most 4)", timings, "C", is_speed=False)


def loop_engine(folder: Path, scale: float) -> None:
    timings = _compare(folder, "loop", _plain_python, 2 * scale)
    _report("loop: speed against plain Python (target: at least 2.5)", timings, "plain Python", is_speed=True)


def big_numbers(folder: Path, scale: float) -> None:
    cases = [("have thousands of bits", BIG_NUMBERS, str(math.ceil(2000 * scale)))]
    cases += [
        (f"cross 2^64 at intervals of {gap:,}", CROSSING, f"{math.ceil(16e6 * scale / (gap + 8))} {gap}")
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
        rows.append((name, auto.seconds / python.seconds))
    _print_table("auto on big numbers (target: at most 1.2)", ["the numbers", "time against `python`"], rows)


def memory(folder: Path, scale: float) -> None:
    path, rows = folder / "fill.mr", []
    path.write_text(FILL)
    for name, first, stride, cells in [
        ("from address 0", 0, 1, 10**7),
        ("from address 2^61", 2**61, 1, 10**7),
        ("each 2^40 from the last", 0, 2**40, 10**5),
    ]:
        cells = math.ceil(cells * scale)
        runs = [measure(_exec(path, engine), f"{first} {stride} {cells}") for engine in ("native", "auto")]
        rows.append((f"{cells:,}, {name}", *(round(run.megabytes) for run in runs)))
    title = "peak memory (target: ten million cells under 300 MB on native)"
    _print_table(title, ["cells", "`native`, MB", "`auto`, MB"], rows)


def _compare(
    folder: Path, engine: str, yardstick: Callable[[str, Path], list[str]], seconds: float
) -> dict[tuple[str, str], list[Timing]]:
    """For each program and its machine, a timing at each level, on an input that takes the yardstick `seconds`."""
    timings: dict[tuple[str, str], list[Timing]] = {}
    for workload, machine_name, path in _compile_workloads(folder):
        command = yardstick(machine_name, path)
        stdin, theirs = _scaled(command, workload.stdin.format, workload.size, workload.growth, seconds)
        ours = measure(_exec(path, engine), stdin)
        _check_same(path.stem, theirs, ours)
        timings.setdefault((Path(workload.program).stem, machine_name), []).append(Timing(theirs.seconds, ours.seconds))
    return timings


def _scaled(
    command: list[str], stdin_of: Callable[[int], str], size: int, growth: float, seconds: float
) -> tuple[str, Measurement]:
    """An input on which the command takes about `seconds`, and that run; or else the nearest of a few tries.

    Too long a run would flatter us, since our start-up would weigh less.
    """
    runs: dict[int, Measurement] = {}
    while size not in runs and len(runs) < MOST_TRIES:
        runs[size] = measure(command, stdin_of(size))
        factor = seconds / max(runs[size].seconds, 1e-3)
        if abs(1 / factor - 1) <= TOLERANCE:
            break
        size = max(round(size * min(factor, 12) ** (1 / growth)), 1)
    size = min(runs, key=lambda size: abs(runs[size].seconds - seconds))
    return stdin_of(size), runs[size]


def _compile_workloads(folder: Path) -> Iterator[tuple[Workload, str, Path]]:
    """Each workload at each level: its machine, and its code file."""
    for workload in WORKLOADS:
        source = ROOT / "programs" / workload.program
        # The C interpreter has only 2^24 cells.
        text = source.read_text(encoding="utf-8").replace("100000000]", "4000000]")
        for old, new in workload.edits:
            if text.count(old) != 1:
                sys.exit(f"{workload.program} must hold {old!r} once")
            text = text.replace(old, new)
        for level in LEVELS:
            assembly = compiler.compile(text, name=source.name, level=level)
            path = folder / f"{source.stem}{level}.mr"
            path.write_text(assembly.text)
            yield workload, assembly.machine, path


def _baseline(machine_name: str, path: Path) -> list[str]:
    return [str(path.parent / "baseline"), machine_name, str(path)]


def _plain_python(machine_name: str, path: Path) -> list[str]:
    return [sys.executable, "-m", "bench.refmachine", str(path)]


def _exec(path: Path, engine: str) -> list[str]:
    return [*FRUGALC, "exec", str(path), "--engine", engine]


def _check_same(name: str, first: Measurement, second: Measurement) -> None:
    outcomes = [(run.stdout.split(), run.stderr.split()[1]) for run in (first, second)]
    if outcomes[0] != outcomes[1]:
        sys.exit(f"{name}: the output or the cost differs: {outcomes}")


def _report(title: str, timings: dict[tuple[str, str], list[Timing]], yardstick: str, is_speed: bool) -> None:
    """A speed is the yardstick's time over ours; otherwise the ratio is the other way round."""
    ratios = {
        name: [each.yardstick / each.ours if is_speed else each.ours / each.yardstick for each in levels]
        for name, levels in timings.items()
    }
    rows: list[Sequence[object]] = [(*name, *levels) for name, levels in ratios.items()]
    rows.append(("geometric mean", "", *map(geometric_mean, zip(*ratios.values(), strict=True))))
    _print_table(title, ["program", "machine", *(f"`-O{level}`" for level in LEVELS)], rows, digits=1)
    mean = geometric_mean(ratio for levels in ratios.values() for ratio in levels)
    seconds = [each.yardstick for levels in timings.values() for each in levels]
    print(f"\nThe mean of all is {mean:.1f}. The runs took {yardstick} {min(seconds):.2f} to {max(seconds):.2f} s.")


def _print_table(title: str, headers: list[str], rows: Sequence[Sequence[object]], digits: int = 2) -> None:
    print(f"\n{title}\n")
    print(tabulate(rows, headers, tablefmt="github", floatfmt=f".{digits}f"), flush=True)


if __name__ == "__main__":
    main()
