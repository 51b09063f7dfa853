"""What grading adds to the compilers and runs that it has to do anyway: 100 submissions of 30 small cases.

Alone means one plain loop that starts each compiler, assembles its code and runs it, with no limits, verdicts or
report. The compiler is `cp` behind a shell script, which is quicker than any real one, so nothing hides the grader's
own time. `python -m bench.grading 30` takes only 30 submissions.
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from tabulate import tabulate

import compiler
from bench.timing import FRUGALC, measure
from compiler.classroom.running.workers import core_count

SUBMISSIONS, CASES = 100, 30
TARGET = 1.5
PROGRAM = """\
PROGRAM IS n, digit, sum IN
  READ n;
  sum := 0;
  WHILE n > 0 DO digit := n % 10; sum := sum + digit; n := n / 10; ENDWHILE
  WRITE sum;
END
"""


def make_class(root: Path, submissions: int) -> tuple[dict[Path, int], list[Path]]:
    """The programs with their inputs, and the submissions."""
    (root / "suite").mkdir()
    programs = {root / "suite" / f"{number}.imp": 123457 * (number + 1) for number in range(CASES)}
    for path, given in programs.items():
        path.write_text(f"# ? {given}\n# > {sum(map(int, str(given)))}\n{PROGRAM}")
    folders = [root / f"submission-{number}" for number in range(submissions)]
    code = compiler.compile(PROGRAM, level="0").text
    for folder in folders:
        folder.mkdir()
        (folder / "code.mr").write_text(code)
        (folder / "kompilator").write_text('#!/bin/sh\nexec cp code.mr "$2"\n')
        (folder / "kompilator").chmod(0o755)
    return programs, folders


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def alone(programs: dict[Path, int], folders: list[Path], code: Path) -> tuple[float, float]:
    cpu, wall = cpu_seconds(), perf_counter()
    for folder in folders:
        for path, given in programs.items():
            subprocess.run(["./kompilator", path, code], cwd=folder, check=True)
            compiler.run(code.read_text(), str(given))
            code.unlink()
    return cpu_seconds() - cpu, perf_counter() - wall


def main(submissions: int = SUBMISSIONS) -> None:
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        programs, folders = make_class(root, submissions)
        cpu, wall = alone(programs, folders, root / "out.mr")
        rows = [("compilers and runs alone", cpu, 1.0, wall, 1.0)]
        for jobs in dict.fromkeys((1, core_count())):
            graded = measure([*FRUGALC, "grade", root / "suite", *folders, "--jobs", str(jobs), "--format", "json"])
            if any(submission["right"] != CASES for submission in json.loads(graded.stdout)["submissions"]):
                raise RuntimeError("a right submission lost a case")
            figures = graded.seconds, graded.seconds / cpu, graded.wall_seconds, graded.wall_seconds / wall
            rows.append((f"frugalc grade --jobs {jobs}", *figures))
    print(f"{submissions} submissions of {CASES} cases; the target is a ratio of at most {TARGET}")
    print(tabulate(rows, ("", "CPU s", "ratio", "wall s", "ratio"), floatfmt=".2f"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
