"""Compile one program, run it from a junk start, and say what is wrong; shrink and describe what fails."""

import signal
from contextlib import contextmanager
from time import process_time
from typing import NamedTuple

import machine
from compiler.options import Options
from tests.support.optimiser import optimise
from tests.support.random_programs import (
    Failure,
    analyse,
    assembled,
    crash,
    culprit,
    expected_run,
    lower,
    shrink,
    wrong_output,
)

COST_RATIO = 3
COST_RATIO_FOR_SIZE = 10  # the shortest loops for arithmetic are several times slower than those of -O0
HANG_SECONDS = 60.0

_MOST_COST = 240_000
_IO_COST = 100  # of one READ or WRITE, on both machines
_SHRINKING_SECONDS = 30


class Outcome(NamedTuple):
    """`ran` counts the inputs that were run to their end and found right."""

    failure: Failure | None
    fired: set[str]
    ran: int


class _SlowCompile(BaseException):
    """Not an `Exception`, which the compiler might catch."""


def trial(tree, runs, options, seconds=HANG_SECONDS):
    """A compile that takes more than `seconds` of CPU time is stopped, and is a failure."""
    fired, ran = set(), 0
    try:
        with _time_limit(seconds):
            module = lower("imp", tree)
            fired = optimise(module, options)
            program = assembled(module, options)
        baseline = _Baseline(tree, options.target)
        ratio = COST_RATIO_FOR_SIZE if options.for_size else COST_RATIO
        for run in runs:
            console = machine.Console.of_text(run.input)
            try:
                cost = _cost(program, console, _MOST_COST)
            except machine.MachineError as error:
                return Outcome(Failure(options, "fault", str(error), run.input), fired, ran)
            if cost is not None and (difference := wrong_output(run, console)):
                return Outcome(Failure(options, "wrong output", difference, run.input), fired, ran)
            if plain := baseline.cost_below(run, (cost or _MOST_COST) / ratio):
                detail = f"costs {cost or f'over {_MOST_COST}'}, against {plain} at -O0"
                return Outcome(Failure(options, "dear run", detail, run.input), fired, ran)
            ran += cost is not None
    except _SlowCompile:
        failure = Failure(options, "slow compile", f"stopped after {seconds} s of CPU time", runs[0].input)
        return Outcome(failure, fired, ran)
    except Exception as error:
        return Outcome(crash(error, options, runs[0].input), fired, ran)
    return Outcome(None, fired, ran)


class _Baseline:
    """The program at -O0, which is compiled only if it is needed."""

    def __init__(self, tree, target):
        self.tree = tree
        self.options = Options("0", target)
        self.program = None

    def cost_below(self, run, limit):
        """The cost of this run if it is below `limit`, and otherwise None."""
        if _IO_COST * (len(run.input.split()) + len(run.output)) >= limit:
            return None
        if self.program is None:
            self.program = assembled(lower("imp", self.tree), self.options)
        cost = _cost(self.program, machine.Console.of_text(run.input), int(limit))
        return cost if cost is not None and cost < limit else None


def _cost(program, console, most):
    """None if the run would cost more than `most`."""
    try:
        return machine.run(program, console, "loop", machine.Limits(max_cost=most), junk=True).cost
    except machine.LimitError:
        return None


@contextmanager
def _time_limit(seconds):
    def stop(*_):
        raise _SlowCompile

    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return
    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def report(program, failure, seconds=HANG_SECONDS):
    """The shrunk program, below a comment that says what is wrong. `frugalc test` reads its input and output."""
    deadline = process_time() + _SHRINKING_SECONDS

    def attempt(language, tree, runs, options):
        return trial(tree, runs, options, seconds).failure if process_time() < deadline else None

    code, failure = shrink("imp", program.code, failure, attempt)
    options, tree = failure.options, analyse("imp", code)
    run = expected_run("imp", tree, failure.input)
    flags = [f"-O{options.level}", f"--target {options.target}", *(f"--disable {name}" for name in options.disabled)]
    notes = [f"Seed {program.seed} ({program.family}), with {' '.join(flags)}: {failure.kind}"]
    notes += failure.detail.splitlines()
    if failure.kind in ("wrong output", "fault"):
        notes.append(f"Blame: {culprit('imp', code, failure)}")
    if failure.kind != "slow compile":
        notes.append(f"Passes without which it goes away: {', '.join(_cures(tree, run, options, seconds)) or 'none'}")
    notes += [f"? {number}" for number in run.input.split()] + [f"> {line}" for line in run.output]
    return "".join(f"# {note}\n" for note in notes) + code


def _cures(tree, run, options, seconds):
    """The IR interpreter sees neither cost nor junk, so it cannot blame every failure."""
    for name in sorted(trial(tree, [run], options, seconds).fired):
        if not trial(tree, [run], options._replace(disabled=options.disabled | {name}), seconds).failure:
            yield name
