"""How the time and memory of a compilation at -O2 grow with the program: `python -m bench.scaling [SHAPE...]`.

Each shape is compiled at its full size and at a tenth of it, each time in a fresh process, and the code is run to see
that it is right. Time is the CPU time of the compilation alone, after a small one has paid for imports and parser
tables. Memory is the peak of the whole process.
"""

from __future__ import annotations

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import compiler
from compiler.languages import LANGUAGES
from tests.support.large_programs import INPUT, SHAPES

MOST_GROWTH = 15
MOST_SECONDS = 30
GIVE_UP_SECONDS = 120


def measure(name: str, target: str, size: int, repeats: int) -> tuple[float, float]:
    """Seconds and megabytes."""
    resource.setrlimit(resource.RLIMIT_CPU, (GIVE_UP_SECONDS, GIVE_UP_SECONDS))
    shape = SHAPES[name]
    compiler.compile(shape.build(3).text, lang=shape.language, target=target)
    sample = shape.build(size)
    times = []
    for _ in range(repeats):
        began = time.process_time()
        code = compiler.compile(sample.text, lang=shape.language, target=target)
        times.append(time.process_time() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if (output := compiler.run(code, str(INPUT), engine="loop").output) != f"{sample.output}\n":
        raise ValueError(f"printed {output.strip()}, not {sample.output}")
    return sum(times) / repeats, peak


def measure_apart(name: str, target: str, size: int, repeats: int = 1) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, name, target, size, repeats).result()


def row(name: str, target: str) -> list[object]:
    size = SHAPES[name].size
    try:
        small_seconds, small_memory = measure_apart(name, target, size // 10, repeats=3)
        seconds, memory = measure_apart(name, target, size)
    except Exception as error:  # one shape's failure should not hide the others' figures
        return [name, target, size, None, None, None, None, f"failed: {error!r:.60}"]
    time_growth, memory_growth = seconds / small_seconds, memory / small_memory
    is_linear = max(time_growth, memory_growth) <= MOST_GROWTH
    verdict = "met" if is_linear and seconds <= MOST_SECONDS else "MISSED"
    return [name, target, size, seconds, time_growth, memory, memory_growth, verdict]


def main() -> int:
    from tabulate import tabulate

    names = sys.argv[1:] or list(SHAPES)
    if unknown := [name for name in names if name not in SHAPES]:
        print(f"no shape named {unknown[0]}; there are: {', '.join(SHAPES)}", file=sys.stderr)
        return 2
    rows = [row(name, target) for name in names for target in LANGUAGES[SHAPES[name].language].targets]
    headers = ["shape", "machine", "size", "seconds", "x a tenth", "MB", "x a tenth", "targets"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".1f"))
    return int(any(str(cells[-1]).startswith("failed") for cells in rows))


if __name__ == "__main__":
    sys.exit(main())
