"""Compile time at -O2, side by side with an older checkout: `python -m bench.compiling [FOLDER...]`.

Both checkouts compile the same texts for their home machines, taking turns, each time in a fresh process. Time is the
CPU time of the compilations alone, after imports and parser tables, and the least of the rounds is kept. The speed-up
is the older checkout's time over this one's.
"""

from __future__ import annotations

import argparse
import io
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

import compiler
from bench.timing import ENVIRONMENT, ROOT
from compiler import pipeline
from compiler.classroom import suite
from compiler.classroom.expectations import SuiteError
from tests.support.large_programs import SHAPES

RELEASED = "95e641e"
FOLDERS = (ROOT / "programs" / "imp", ROOT / "programs" / "alpha")
LONG_SHAPES = [name for name, shape in SHAPES.items() if shape.size == 10_000]
SMALLEST_SIZE = 20


class BenchError(Exception):
    """The measurement cannot be made. The message is complete as it stands."""


class Sample(NamedTuple):
    language: str
    text: str


class Workload(NamedTuple):
    """A row of the table. `warm_up` is compiled first and is not timed."""

    name: str
    programs: list[Sample]
    warm_up: list[Sample]


def folder_workload(folder: Path) -> Workload:
    """The valid programs in a folder. The shortest of each language warms up."""
    programs = []
    for path in suite.program_paths(folder):
        source, language = pipeline.decode(str(path), path.read_bytes(), None, None)
        if all(found.severity != "error" for found in compiler.check(source.text, lang=language.name)):
            programs.append(Sample(language.name, source.text))
    if not programs:
        raise BenchError(f"there is no valid program in {folder}")
    longest_first = sorted(programs, key=lambda program: -len(program.text))
    shortest = {program.language: program for program in longest_first}
    return Workload(f"{folder.resolve().name} ({len(programs)} programs)", programs, list(shortest.values()))


def shape_workload(name: str, scale: float) -> Workload:
    shape = SHAPES[name]
    size = max(round(shape.size * scale), SMALLEST_SIZE)
    large, small = (Sample(shape.language, shape.build(each).text) for each in (size, SMALLEST_SIZE // 2))
    return Workload(f"{name} (size {size})", [large], [small])


def unpack(revision: str, folder: Path) -> None:
    command = ["git", "archive", "--format=zip", "--end-of-options", revision, "compiler", "machine"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise BenchError(f"git cannot unpack {revision}: {archive.stderr.decode(errors='replace').strip()}")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)


def time_once(checkout: Path, workload: Workload) -> list[float]:
    """The seconds that each program takes."""
    timer = subprocess.run(
        [sys.executable, ROOT / "bench" / "compile_timer.py"],
        input=json.dumps(workload._asdict()),
        env={**ENVIRONMENT, "PYTHONPATH": str(checkout)},
        capture_output=True,
        text=True,
        check=False,
    )
    if timer.returncode:
        raise BenchError(f"{checkout} fails on {workload.name}:\n{timer.stderr}")
    answer = json.loads(timer.stdout)
    if not Path(answer["package"]).samefile(checkout / "compiler"):
        raise BenchError(f"Python imported {answer['package']} in place of the compiler in {checkout}")
    return answer["seconds"]


def compare(older: Path, workload: Workload, rounds: int) -> tuple[str, float, float, float]:
    times: dict[Path, list[list[float]]] = {older: [], ROOT: []}
    for _ in range(rounds):
        for checkout, taken in times.items():
            taken.append(time_once(checkout, workload))
    before, now = (sum(map(min, zip(*taken, strict=True))) for taken in times.values())
    return workload.name, before, now, before / now


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.compiling", description=__doc__)
    add = parser.add_argument
    add("folders", metavar="FOLDER", nargs="*", type=Path, default=FOLDERS, help="default: programs/imp and alpha")
    add("--against", metavar="REVISION", default=RELEASED, help="a git revision (default: %(default)s)")
    add("--shapes", metavar="SHAPE", nargs="*", choices=SHAPES, default=LONG_SHAPES, help="default: the longest")
    add("--scale", type=float, default=1, help="multiplies the size of each shape, as in 0.1 (default: 1)")
    add("--rounds", type=int, default=2, help="default: %(default)s")
    arguments = parser.parse_args()
    if not 0 < arguments.scale <= 1 or arguments.rounds < 1:
        parser.error("--scale is above 0 and at most 1, and --rounds is at least 1")
    return arguments


def main() -> int:
    arguments = read_arguments()
    try:
        workloads = [folder_workload(folder) for folder in arguments.folders]
        workloads += [shape_workload(name, arguments.scale) for name in arguments.shapes]
        with tempfile.TemporaryDirectory() as older:
            unpack(arguments.against, Path(older))
            rows = [compare(Path(older), workload, arguments.rounds) for workload in workloads]
    except (BenchError, SuiteError, OSError, ValueError) as error:
        print(f"bench.compiling: error: {error}", file=sys.stderr)
        return 2
    headers = ["programs", f"{arguments.against}, CPU s", "now, CPU s", "speed-up"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".2f"))
    return 0


if __name__ == "__main__":
    sys.exit(main())
