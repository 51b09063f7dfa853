"""Mutate the example programs and their code: the only outcomes are a result or a diagnostic.

The tests make a short seeded run. For a long one: `python -m tests.system.test_fuzz FIRST_SEED LAST_SEED [SUBJECT...]`.
"""

import random
import re
import sys
import traceback
from contextlib import suppress
from functools import cache, partial

import pytest

import compiler
import machine
from compiler.ir.verifier import verify
from compiler.languages import LANGUAGES
from compiler.source import Source
from tests.support.paths import ROOT
from tests.support.typed_harness import generate

PROGRAMS = ROOT / "programs"
WORD = re.compile(r"[^\W\d]+|\d+|\s+|[:<>=!]=|.", re.DOTALL)
ODDITIES = [
    *"()[]{};:,.#\"'\\-=?@$_\n\t\0\x1b\u00a0\u2013\u201c\u2028\ufeff\ud800²٣éЖ",
    *("/*", "*/", "//", "0", "00", "0x", "1e999", "1.", "2147483648", str(2**63), str(2**64), "9" * 5000, "x" * 500),
]
INPUT = "3\n2\n5\n1\n4\n" * 20
LIMITS = machine.Limits(max_cost=2000, timeout=5, max_memory=500)
SOURCE_OF_CODE = {"acc8": "imp", "reg6": "alpha", "typed": "nova"}


@cache
def examples(language):
    paths = sorted(path for path in (PROGRAMS / language).rglob("*") if path.suffix in LANGUAGES[language].extensions)
    texts = [path.read_text("utf-8") for path in paths]
    if language in ("nova", "starlight"):  # these have every form of the language, such as both kinds of block
        texts += [generate(language, seed) for seed in range(8)]
    return texts


@cache
def example_code(target):
    language = SOURCE_OF_CODE[target]
    valid = [text for text in examples(language) if not compiler.check(text, lang=language)]
    return [compiler.compile(text, lang=language, target=target, level="0").text for text in valid[:6]]


def mutate(text, generator):
    words = WORD.findall(text)
    for _ in range(generator.choice([1, 1, 1, 2, 3, 12])):
        place, other = generator.randrange(len(words) + 1), generator.randrange(len(words) + 1)
        stretch = generator.choice([1, 1, 2, 5, 30])
        match generator.randrange(12):
            case 0 | 1:
                del words[place : place + stretch]
            case 2 | 3:
                words[place:place] = words[other : other + stretch]
            case 4 | 5:
                words[place : place + generator.randrange(2)] = [generator.choice(ODDITIES)]
            case 6:
                del words[place:]
            case 7:
                words[place : place + 1] = [word.swapcase() for word in words[place : place + 1]]
            case _:  # a word of the same kind often parses, and so reaches the checker and beyond
                alike = [index for index, word in enumerate(words) if word.strip()]
                if alike:
                    place = generator.choice(alike)
                    words[place] = generator.choice([word for word in words if kind(word) == kind(words[place])])
    return "".join(words)


def kind(word):
    return word.isdigit(), word.islower(), word.isupper(), word.isspace(), word in "+-*/%<=>="


def fuzz_language(language, seed):
    """Whether the mutant was accepted."""
    generator = random.Random(seed)
    source = Source("mutant", mutate(generator.choice(examples(language)), generator))
    front_end = LANGUAGES[language].front_end
    try:
        tree, _ = front_end.analyse(source)
    except compiler.CompileError as error:
        assert error.errors
        for diagnostic in error.diagnostics:
            assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(source.text)
            assert diagnostic.span == source.span(diagnostic.span.start, diagnostic.span.end)
            assert len(diagnostic.message) < 400 and diagnostic.message.isprintable(), ascii(diagnostic.message)
        assert str(error).startswith("mutant:")
        return False
    verify(front_end.lower(tree))
    with suppress(machine.MachineError):
        front_end.evaluate(tree, machine.Console.of_text(INPUT), LIMITS, checked=True)
    return True


def fuzz_assembler(target, seed):
    generator = random.Random(seed)
    text = mutate(generator.choice(example_code(target)), generator)
    try:
        program = machine.assemble(text)
    except machine.CodeError as error:
        assert 1 <= error.line <= text.count("\n") + 1 and error.column >= 1
        assert len(error.message) < 400
        return False
    with suppress(machine.MachineError):
        machine.run(program, machine.Console.of_text(INPUT), generator.choice(["loop", "python"]), LIMITS)
    return True


SUBJECTS = {
    **{language: partial(fuzz_language, language) for language in LANGUAGES},
    **{target: partial(fuzz_assembler, target) for target in SOURCE_OF_CODE},
}


@pytest.mark.parametrize("subject", SUBJECTS)
def test_a_mutant_gives_a_result_or_a_diagnostic(subject):
    assert {SUBJECTS[subject](seed) for seed in range(60)} == {True, False}


def main(first, last, *subjects):
    failures = {}
    for subject in subjects or SUBJECTS:
        accepted = 0
        for seed in range(int(first), int(last)):
            try:
                accepted += SUBJECTS[subject](seed)
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                if failures.setdefault((place.filename, place.lineno), seed) == seed:
                    print(f"{subject}, seed {seed}: {place.filename}:{place.lineno}: {error!r:.200}")
        print(f"{subject}: {accepted} of {int(last) - int(first)} mutants accepted", flush=True)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
