"""Try programs near the patterns of the passes, each on 20 inputs, against the tree evaluator and the cost at -O0.

    python -m tests.support.perturbed 0 2000              seeds 0 to 1999
    python -m tests.support.perturbed 0 20000 --jobs 2 --slow 2
    python -m tests.support.perturbed 417 1 --show        print the program of one seed

Every failing seed is listed. The first of each kind in each family of shapes is shrunk and saved. Ctrl-C ends the run
early, with its summary.
"""

import argparse
import signal
import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from time import process_time

from tests.support.optimiser import schedule
from tests.support.perturbed.programs import INPUTS, program_of
from tests.support.perturbed.trial import HANG_SECONDS, report, trial

PROGRESS_EVERY = 500


class Tally:
    def __init__(self):
        self.programs = self.runs = 0
        self.seconds = 0.0
        self.fired = Counter(dict.fromkeys(schedule("imp", "2"), 0))
        self.failures = Counter()

    def add(self, outcome, seconds):
        self.programs += 1
        self.runs += outcome.ran
        self.seconds += seconds
        self.fired.update(outcome.fired)
        if outcome.failure:
            self.failures[outcome.failure.kind] += 1

    def progress(self):
        kinds = ", ".join(f"{count} {kind}" for kind, count in self.failures.most_common())
        return (
            f"{self.failures.total()} of {self.programs} programs failed{f' ({kinds})' if kinds else ''}; "
            f"{self.runs} of {self.programs * INPUTS} inputs ran; "
            f"{1000 * self.seconds / max(self.programs, 1):.0f} ms of CPU time a program"
        )

    def summary(self):
        passes = "".join(f"{count:7} {name}\n" for name, count in self.fired.most_common())
        return f"Programs that each pass changed:\n{passes}{self.progress()}"


def try_seed(seed, seconds):
    began = process_time()
    program = program_of(seed)
    outcome = trial(program.tree, program.runs, program.options, seconds)
    return seed, outcome, process_time() - began


def results(seeds, seconds, jobs):
    """In the order of the seeds, so that a stopped run has tried all up to its last."""
    work = partial(try_seed, seconds=seconds)
    if jobs == 1:
        yield from map(work, seeds)
        return
    with Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(work, seeds, chunksize=10)


def save(program, failure, seconds, folder):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"seed_{program.seed}.imp"
    path.write_text(report(program, failure, seconds), encoding="utf-8")
    print(f"  shrunk and saved as {path}", flush=True)


def parse(words):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many programs")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--slow", type=float, default=HANG_SECONDS, help="the CPU seconds that a compile may take")
    parser.add_argument("--save", type=Path, default=Path("build/perturbed"), help="the folder for shrunk failures")
    parser.add_argument("--no-shrink", action="store_true", help="only list the failures")
    parser.add_argument("--show", action="store_true", help="only print the programs")
    arguments = parser.parse_args(words)
    if min(arguments.count, arguments.jobs, arguments.slow) <= 0:
        parser.error("the count, --jobs and --slow must be above 0")
    return arguments


def main(words=None):
    arguments = parse(words)
    seeds = range(arguments.first, arguments.first + arguments.count)
    if arguments.show:
        print("\n".join(program_of(seed).code for seed in seeds), end="")
        return 0
    tally, saved = Tally(), set()
    with suppress(KeyboardInterrupt):
        for seed, outcome, seconds in results(seeds, arguments.slow, arguments.jobs):
            tally.add(outcome, seconds)
            if failure := outcome.failure:
                program = program_of(seed)
                print(f"seed {seed} ({program.family}): {failure.kind}: {failure.detail.splitlines()[-1]}", flush=True)
                if not arguments.no_shrink and (failure.kind, program.family) not in saved:
                    saved.add((failure.kind, program.family))
                    save(program, failure, arguments.slow, arguments.save)
            if tally.programs % PROGRESS_EVERY == 0:
                print(f"up to seed {seed}: {tally.progress()}", flush=True)
    print(tally.summary())
    return 1 if tally.failures or tally.programs < len(seeds) else 0


if __name__ == "__main__":
    sys.exit(main())
