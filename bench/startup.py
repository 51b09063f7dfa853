"""Start-up: a tiny program from start to finish, against `python -c pass`.

The commands take turns, so that a busy moment affects them alike, and the least CPU time of each is kept. Each starts
as an installed command does: from a script that imports `re`, as pip's do, with its byte code cached.
"""

from __future__ import annotations

import compileall
import sys
import tempfile
from pathlib import Path

from tabulate import tabulate

from bench.compiling import RELEASED, BenchError, unpack
from bench.timing import ROOT, measure

ROUNDS = 25
EXEC_TARGET, RUN_TARGET = 5, 12
RELEASED_TARGET = 1.3
PROGRAMS = {
    "tiny.mr": "READ\nSHL a\nWRITE\nHALT\n",
    "tiny.imp": "PROGRAM IS n IN READ n; n := n * 2; WRITE n; END\n",
    "tiny.alpha": "DECLARE n BEGIN READ n; n := n * 2; WRITE n; END\n",
    "tiny.func": "f(n)={(n*2)}\nf(21)\n",
    "tiny.nova": "func main:void() { let n:int = input(); print(n * 2); }\n",
    "tiny.star": "ЗВЕЗДА СВЕТ n: квазар; ПРИЕМ_СИГНАЛА(n); ИЗЛУЧАТЬ(n * 2); ЗАКРЫТАЯ_ЗВЕЗДА\n",
}


def script(module: str) -> list[str]:
    return [sys.executable, "-c", f"import re, sys; from {module} import main; sys.exit(main())"]


def main() -> None:
    for package in ("compiler", "machine"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: str(Path(folder, name)) for name in (*PROGRAMS, "typed.mr")}
        for name, text in PROGRAMS.items():
            Path(paths[name]).write_text(text, "utf-8")
        frugalc = script("compiler.cli")
        measure([*frugalc, "build", paths["tiny.nova"], "-o", paths["typed.mr"]])
        cases = {"maszyna-wirtualna tiny.mr": ([*script("machine.register.drop_in"), paths["tiny.mr"]], EXEC_TARGET)}
        for name, path in paths.items():
            command, target = ("exec", EXEC_TARGET) if name.endswith(".mr") else ("run", RUN_TARGET)
            cases[f"frugalc {command} {name}"] = [*frugalc, command, path], target
        bare, best = float("inf"), dict.fromkeys(cases, float("inf"))
        for _ in range(ROUNDS):
            bare = min(bare, measure([sys.executable, "-c", "pass"]).seconds)
            for name, (words, _) in cases.items():
                measured = measure(words, "21\n")
                if "42" not in measured.stdout:
                    raise RuntimeError(f"{name} printed {measured.stdout!r}")
                best[name] = min(best[name], measured.seconds)
    rows = [["python -c pass", bare * 1000, 1.0, ""]]
    for name, (_, target) in cases.items():
        ratio = best[name] / bare
        rows.append([name, best[name] * 1000, ratio, f"at most {target}: {'met' if ratio <= target else 'MISSED'}"])
    print(tabulate(rows, ["command", "CPU ms", "ratio", "target"], tablefmt="github", floatfmt=".1f"))
    against_released()


def against_released() -> None:
    """`exec` beside that of the released commit, which git unpacks."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            unpack(RELEASED, Path(folder))
        except BenchError as error:
            print(f"against {RELEASED}: skipped, since {error}")
            return
        compileall.compile_dir(folder, quiet=1)
        path = Path(folder, "tiny.mr")
        path.write_text(PROGRAMS["tiny.mr"])
        start = "import re, sys; sys.path.insert(0, sys.argv.pop(1)); from compiler.cli import main; sys.exit(main())"
        commands = [[sys.executable, "-c", start, str(root), "exec", str(path)] for root in (folder, ROOT)]
        turns = [[measure(command, "21\n").seconds for command in commands] for _ in range(ROUNDS)]
    before, now = map(min, zip(*turns, strict=True))
    verdict = "met" if now <= RELEASED_TARGET * before else "MISSED"
    print(
        f"\nfrugalc exec takes {now / before:.2f} times as long as in {RELEASED}; at most {RELEASED_TARGET}: {verdict}"
    )


if __name__ == "__main__":
    main()
