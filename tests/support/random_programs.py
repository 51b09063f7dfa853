"""Hunt for miscompilations: compile random programs every way, and compare each with the tree evaluator.

    python -m tests.support.random_programs 0 5000             seeds 0 to 4999; even seeds are imp, odd ones alpha
    python -m tests.support.random_programs 0 500 --mutants    the files of programs/, each with a few random changes
    python -m tests.support.random_programs 0 300 --passes     how many of the programs each pass changes

A failing program is shrunk, by deleting and simplifying lines for as long as it stays valid and fails in the same way.
Then the passes are run one more at a time, to name the first after which the IR interpreter or the machine gives a
wrong answer.
"""

import argparse
import re
import sys
import traceback
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import machine
from compiler.classroom import suite
from compiler.classroom.expectations import ExpectedRun, lines_of
from compiler.classroom.fuzzing import shrinking
from compiler.classroom.fuzzing.lines import layout, plain_lines
from compiler.classroom.fuzzing.specimen import on_input
from compiler.classroom.generator import DEFAULT_SIZE, RandomProgram, generate
from compiler.classroom.generator.features import NO_RESTRICTIONS
from compiler.diagnostics import CompileError
from compiler.ir.interpreter import interpret
from compiler.languages import LANGUAGES
from compiler.options import LEVELS, Options
from compiler.passes.table import SUMMARIES
from compiler.source import Source
from compiler.targets import back_end
from tests.support.optimiser import optimise, schedule, turns
from tests.support.paths import ROOT

TARGETS = ("acc8", "reg6")
MACHINE_LIMITS = machine.Limits(max_cost=30_000_000, timeout=20)
EVALUATOR_LIMITS = machine.Limits(max_cost=30_000)
MUTANT_LIMITS = machine.Limits(max_cost=4_000)


class Failure(NamedTuple):
    """`kind` is what a shrunk program must keep: a wrong run, or the place of an exception."""

    options: Options
    kind: str
    detail: str
    input: str


def program_of(seed, size=DEFAULT_SIZE):
    return generate(("imp", "alpha")[seed % 2], seed, size, NO_RESTRICTIONS)


def mutant_of(seed):
    """A real algorithm, slightly wrong. It nearly fits the idioms that passes look for, and so tests their guards."""
    random = Random(seed)
    task = random.choice(examples())
    language = task.program.language.name
    code = re.sub(r"#.*" if language == "imp" else r"\[[^\]]*\]", "", task.program.source.text)
    lines = plain_lines(re.sub(r"(;|THEN|ELSE|DO\b)", r"\1\n", code))
    inputs = [run.input for run in task.expectations.runs]
    inputs += [" ".join(str(min(int(word), random.randint(2, 12))) for word in given.split()) for given in inputs]
    while True:
        changed = lines
        for _ in range(random.randint(1, 3)):
            changed = mutated(changed, random)
        runs = []
        with suppress(CompileError):
            tree = analyse(language, "\n".join(changed))
            for given in inputs:
                with suppress(machine.MachineError):
                    runs.append(expected_run(language, tree, given, MUTANT_LIMITS))
        if runs and changed != lines and all(len(line) < 100 for run in runs for line in run.output):
            return RandomProgram(language, seed, layout(changed), tuple(runs))


@cache
def examples():
    folders = (ROOT / "programs" / language for language in ("imp", "alpha"))
    return [task for folder in folders for task in suite.tasks_to_compile(folder) if task.expectations.runs]


def mutated(lines, random):
    """Change one word, or drop, copy or move one command, or print a variable somewhere."""
    commands = [number for number, line in enumerate(lines) if line.endswith((";", "THEN", "DO"))]
    place = random.choice(commands)
    near = [number for number in commands if abs(number - place) < 6]
    names = re.findall(r"\b[a-z_]+\b(?![\[(])", " ".join(lines[number] for number in near)) or ["1"]
    line, other = lines[place], lines[random.choice(near)]
    words = list(re.finditer(r"\b(?:[a-z_]+\b(?![\[(])|[0-9]+)|(?<= )(?:[-+*/%]|[<>!]?=|[<>])(?= )", line))
    if words and random.random() < 0.7:
        word = random.choice(words)
        kinds = ([*"+-*/%"], ["=", "!=", "<", "<=", ">", ">="])
        choices = next((kind for kind in kinds if word[0] in kind), [*names, *"0123"] if word[0] in names else "012347")
        edit = [line[: word.start()] + random.choice(choices) + line[word.end() :]]
    else:
        edit = random.choice(([], [line, other], [other, line], [line, f"WRITE {random.choice(names)};"]))
    return [*lines[:place], *edit, *lines[place + 1 :]]


def analyse(language, code):
    return LANGUAGES[language].front_end.analyse(Source("random", code))[0]


def lower(language, tree):
    return LANGUAGES[language].front_end.lower(tree)


def ways_to_compile(seed, levels=LEVELS, targets=TARGETS):
    """Every level on every target, and once more with some passes left out: one pass often hides another's work."""
    ways = [Options(level, target, verify=True) for level in levels for target in targets]
    random = Random(seed)
    left_out = frozenset(name for name in sorted(SUMMARIES) if random.random() < (0.7 if name == "inline" else 0.2))
    return [*ways, random.choice(ways[len(ways) // 2 :])._replace(disabled=left_out)]


def find_failure(program, levels=LEVELS, targets=TARGETS):
    tree = analyse(program.language, program.code)
    for options in ways_to_compile(program.seed, levels, targets):
        if failure := attempt(program.language, tree, program.runs, options):
            return failure
    return None


def attempt(language, tree, runs, options):
    try:
        module = lower(language, tree)
        optimise(module, options)
        return run_on_machine(module, runs, options)
    except Exception as error:
        return crash(error, options, runs[0].input)


def crash(error, options, given):
    cause = error.__cause__ or error
    place = traceback.extract_tb(cause.__traceback__)[-1]
    kind = f"{type(cause).__name__} in {Path(place.filename).name}:{place.name}"
    return Failure(options, kind, "".join(traceback.format_exception(error, limit=-4)), given)


def assembled(module, options):
    target = back_end(options.target)
    return machine.assemble(target.generate(module, options).text, options.target)


def wrong_output(run, console):
    unread = len(run.input.split()) - console.reads
    return run.difference(console.output) or (f"{unread} numbers were not read" if unread else None)


def run_on_machine(module, runs, options):
    program = assembled(module, options)
    for run in runs:
        console = machine.Console.of_text(run.input)
        try:
            machine.run(program, console, "auto", MACHINE_LIMITS, junk=True)
        except machine.MachineError as error:
            return Failure(options, "wrong run", str(error), run.input)
        if difference := wrong_output(run, console):
            return Failure(options, "wrong run", difference, run.input)
    return None


def expected_run(language, tree, given, limits=EVALUATOR_LIMITS):
    console = machine.Console.of_text(given)
    LANGUAGES[language].front_end.evaluate(tree, console, limits, checked=True)
    used = "".join(f"{number}\n" for number in given.split()[: console.reads])
    return ExpectedRun("1", used, tuple(lines_of(console.output)))


def shrink(language, code, failure, attempt=attempt):
    """A smaller program that fails like `code` under `attempt`, and its failure."""

    def fails(specimen):
        found = attempt(language, specimen.tree, [specimen.run], failure.options)
        return found if found and found.kind == failure.kind else None

    smallest = code, failure
    for specimen, found in shrinking.shrink(on_input(language, code, failure.input), fails):
        smallest = specimen.code, found
    return smallest


def culprit(language, code, failure):
    """The first pass after which the IR means something else; failing that, the code generator."""
    tree = analyse(language, code)
    run, options = expected_run(language, tree, failure.input), failure.options
    module = lower(language, tree)
    number = 0
    try:
        for number, turn in enumerate(turns(module, options._replace(verify=True)), start=1):
            if turn.changed and (wrong := run.difference(interpreted(module, run.input))):
                return f"the pass {turn.name} (step {number} of -O{options.level}): {wrong}"
    except Exception as error:
        return f"step {number} of -O{options.level}, or the next: {error!r}"
    return f"the {options.target} target"


def interpreted(module, given):
    console = machine.Console.of_text(given)
    interpret(module, console, max_blocks=200_000)
    return console.output


def passes_that_fire(program):
    """The passes that change this program, at -O2 or with some passes left out."""
    tree, fired = analyse(program.language, program.code), set()
    for options in ways_to_compile(program.seed, "2", TARGETS[:1]):
        module = lower(program.language, tree)
        fired |= optimise(module, options)
    return fired


def report(program, failure):
    code, failure = shrink(program.language, program.code, failure)
    options = failure.options
    left_out = f" with --disable {','.join(sorted(options.disabled))}" if options.disabled else ""
    return (
        f"{program.language} at -O{options.level} on {options.target}{left_out}\n"
        f"blame: {culprit(program.language, code, failure)}\n{failure.detail}\n"
        f"input: {' '.join(failure.input.split())}\n{code}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, help="the seed after the last")
    parser.add_argument("--size", type=int, default=DEFAULT_SIZE)
    parser.add_argument("--levels", default="".join(LEVELS), help="such as 2s")
    parser.add_argument("--target", choices=TARGETS)
    parser.add_argument("--mutants", action="store_true", help="change the examples instead of generating programs")
    parser.add_argument("--passes", action="store_true", help="only count the programs that each pass changes")
    parser.add_argument("--max-failures", type=int, default=5)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.end)
    programs = (mutant_of(seed) if arguments.mutants else program_of(seed, arguments.size) for seed in seeds)
    if arguments.passes:
        counts = Counter(dict.fromkeys(schedule("imp", "2"), 0))
        for program in programs:
            counts.update(passes_that_fire(program))
        print("\n".join(f"{count:6} {name}" for name, count in counts.most_common()))
        return 0
    targets = [arguments.target] if arguments.target else TARGETS
    return hunt(programs, arguments.levels, targets, arguments.max_failures)


def hunt(programs, levels, targets, max_failures):
    """Report each failure as it is found. Ctrl-C ends the hunt early."""
    tried, kinds = 0, []
    with suppress(KeyboardInterrupt):
        for program in programs:
            if failure := find_failure(program, levels, targets):
                print(f"seed {program.seed}: {failure.kind}", flush=True)
                kinds.append(failure.kind)
                if kinds.count(failure.kind) == 1 or failure.kind == "wrong run":  # one crash has one cause
                    print(report(program, failure), flush=True)
            tried += 1
            if len(kinds) == max_failures:
                break
    print(f"{len(kinds)} of {tried} programs failed")
    return 1 if kinds else 0


if __name__ == "__main__":
    sys.exit(main())
