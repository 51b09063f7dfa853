"""Run the tests against each mutant, in forks of the process in which pytest collected them."""

import gc
import os
import pickle
import resource
import signal
import time
from collections import Counter, defaultdict
from typing import NamedTuple

import pytest

from tests.support.mutation.conditions import Mutant

MEMORY = 4 << 30  # bytes; a mutant may loop while it allocates
LONGEST = 3600  # seconds for one test, however large the budget
SLOWDOWN, GRACE = 5, 0.2  # a test hangs if it takes this many times its own CPU time, and these seconds more


class Verdict(NamedTuple):
    mutant: Mutant
    killer: str | None
    tried: int
    relevant: int  # tests in which the condition took the other value


class Trials:
    """A pytest plugin that takes over the running of the tests. `report` is called with each verdict."""

    def __init__(self, probes, mutants, budget, killers, report):
        self.probes = probes
        self.mutants = mutants  # each with a name that outlasts edits to its file
        self.budget = budget
        self.killers = killers  # by that name, from earlier runs
        self.report = report
        self.broken = []  # tests that fail without any mutant
        self.too_slow = set()  # and those that no mutant could afford
        self._has_failed = False
        self._is_surveying = True
        self._running = None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        if not self._is_surveying:
            return (yield)
        self._running = item.nodeid
        signal.setitimer(signal.ITIMER_PROF, min(2 * self.budget + GRACE, LONGEST))
        try:
            return (yield)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        """Describing a failure takes far longer than most tests, so it is only noted."""
        if call.excinfo is not None and not call.excinfo.errisinstance(pytest.skip.Exception):
            self._has_failed |= item.get_closest_marker("xfail") is None
        outcome = "passed" if call.excinfo is None else "failed"
        return pytest.TestReport(item.nodeid, item.location, {}, outcome, None, call.when)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        if session.testsfailed:
            raise session.Interrupted("the tests could not be collected")
        items = {item.nodeid: item for item in session.items}
        seconds, relevant, reach = self._survey(items)
        self.probes.clear_caches()
        gc.collect()
        gc.freeze()  # or else each fork's collector would copy every page
        kills = defaultdict(Counter)
        for mutant, key in self.mutants.items():
            condition = self.probes.conditions[mutant.number]
            nearby = kills[condition.path]
            order = _promising_first(relevant[mutant], seconds, condition.path.stem, nearby, reach[condition.path])
            chosen = _affordable(order, seconds, self.budget, condition.path.stem, self.killers.get(key))
            passed = len(_forked(self._try, mutant, [(items[name], seconds[name]) for name in chosen])) if chosen else 0
            killer = chosen[passed] if passed < len(chosen) else None
            if killer:
                nearby[killer] += 1
                self.killers[key] = killer
            self.report(Verdict(mutant, killer, passed, len(order)))
        return True

    def _passes(self, item):
        self._has_failed = False
        item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
        return not self._has_failed

    def _survey(self, items):
        """Run each test unmutated, which also warms this process.

        Gives their times, the tests for each mutant, and how many of each file's mutants each test reaches.
        """
        seconds, relevant, reach = {}, defaultdict(list), defaultdict(Counter)
        signal.signal(signal.SIGPROF, self._give_up)
        for name, item in items.items():
            self.probes.seen.clear()
            start = time.process_time()
            if self._passes(item):
                seconds[name] = time.process_time() - start
                for number, value in self.probes.seen:
                    relevant[Mutant(number, not value)].append(name)
                    reach[self.probes.conditions[number].path][name] += 1
            elif name not in self.too_slow:
                self.broken.append(name)
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        self._is_surveying = False
        return seconds, relevant, reach

    def _give_up(self, *_):
        self.too_slow.add(self._running)
        pytest.fail("too slow for the budget")

    def _try(self, mutant, tests):
        """Yields once for each test that passes. The timer's signal ends the process, whatever it is doing."""
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, resource.getrlimit(resource.RLIMIT_DATA)[1]))
        self.probes.activate(mutant)
        for item, seconds in tests:
            signal.setitimer(signal.ITIMER_PROF, SLOWDOWN * seconds + GRACE)
            if not self._passes(item):
                return
            yield


def _is_about(test, stem):
    return f"[{stem}:" in test or f"test_{stem}.py" in test


def _promising_first(tests, seconds, stem, kills, reach):
    """The file's own tests, then the rest. A test promises more if it reaches much of the file, or has killed in it."""

    def price(test):
        return seconds[test] / (1 + kills[test]) / reach[test] ** 2

    return sorted(tests, key=lambda test: (not _is_about(test, stem), price(test)))


def _affordable(tests, seconds, budget, stem, last_killer):
    """The last killer, the file's own quick tests, and as many others as the budget pays for: at least one."""
    chosen = [last_killer] if last_killer in tests else []
    remaining = budget
    for test in tests:
        if test == last_killer:
            continue
        if _is_about(test, stem) and seconds[test] <= 2 * budget:
            chosen.append(test)
        elif seconds[test] <= remaining:
            chosen.append(test)
            remaining -= seconds[test]
    return chosen or tests[:1]


def _forked(generate, *arguments):
    """What a generator yields in a fork of this process, until it ends or the fork dies."""
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            with open(writing, "wb") as pipe:
                for result in generate(*arguments):
                    pickle.dump(result, pipe)
                    pipe.flush()
        finally:
            os._exit(0)
    os.close(writing)
    results = []
    with open(reading, "rb") as pipe:
        while pipe.peek(1):
            results.append(pickle.load(pipe))
    os.waitpid(child, 0)
    return results
