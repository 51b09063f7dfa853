"""Run random typed programs, random code and mutated code files on all three engines, and list the seeds that differ.

python -m tests.support.typed_engines 0 10000 --jobs 2     seeds 0 to 9999
python -m tests.support.typed_engines 417 1 --show         print the code of one seed
"""

import argparse
import faulthandler
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from time import process_time

from tests.support.typed_engines.trial import case_of, compare

BATCH = 20
HANG_SECONDS = 120


def try_seeds(seeds):
    """A crash or a hang ends the process, with a traceback."""
    faulthandler.enable()
    began, outcomes = process_time(), []
    for seed in seeds:
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        try:
            outcomes.append(compare(seed))
        except Exception as error:
            print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
            outcomes.append(("any", "FAILED"))
    faulthandler.cancel_dump_traceback_later()
    return outcomes, process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--show", action="store_true")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    if arguments.show:
        print(*(case_of(seed)[1].text for seed in seeds), sep="\n\n")
        return 0
    tally, seconds = Counter(), 0.0
    with ProcessPoolExecutor(arguments.jobs) as pool:
        try:
            for outcomes, spent in pool.map(try_seeds, [seeds[at : at + BATCH] for at in range(0, len(seeds), BATCH)]):
                tally.update(outcomes)
                seconds += spent
        except BrokenProcessPool:
            print(f"a process crashed or hung, in one of the next batches of {BATCH} from seed {seeds[tally.total()]}")
            tally["any", "FAILED"] += 1
        finally:
            pool.shutdown(cancel_futures=True)
            for (kind, summary), count in sorted(tally.items()):
                print(f"{count:7} {kind}: {summary}")
            done, failed = tally.total(), tally["any", "FAILED"]
            print(f"{failed} of {done} seeds failed; {1000 * seconds / max(done, 1):.0f} ms of CPU each")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
