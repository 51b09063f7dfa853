import os
import re
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from compiler.classroom.expectations import parse_expectations
from compiler.classroom.fuzzing.specimen import on_input
from compiler.classroom.generator import generate, shapes
from compiler.classroom.generator.features import FEATURES, NO_RESTRICTIONS, FeatureFinder, Restrictions
from compiler.classroom.generator.writer import Writer
from machine import LimitError
from tests.support.random_programs import analyse, expected_run, program_of


@pytest.fixture(scope="module")
def programs():
    return [program_of(seed) for seed in range(40)]


def test_the_comment_holds_what_the_checked_evaluator_prints(programs):
    for program in programs:
        tree = analyse(program.language, program.text)
        runs = parse_expectations(program.text, program.language).runs
        assert runs == program.runs
        for run in runs:
            assert expected_run(program.language, tree, run.input)[1:] == run[1:]


@pytest.mark.parametrize("shape", [shape for family in (*shapes.FAMILIES, shapes.CORNERS) for shape in family])
def test_a_shape_is_valid_and_does_nothing_unspecified(shape):
    ended = 0
    for seed in range(3):
        random = Random(seed)
        writer = Writer(random, "alpha", 2)
        writer.array_count, writer.favourites = 2, [shape]
        given = "".join(f"{random.randint(0, 12)}\n" for _ in range(500))
        try:
            expected_run("alpha", analyse("alpha", writer.program()), given)
            ended += 1
        except LimitError:  # a shape nested in itself may run long
            pass
    assert ended


@pytest.mark.parametrize(
    "trap",
    [r"p_\w\(.*\b(\w+), .*\b\1\b", r"[/%] 0;", r"\b1844674407370955161\d", r"[\[(]\d{13,}:", r"\n {6}FOR", r"\bO \w"],
    ids=["aliased arguments", "zero divisor", "huge constant", "far bounds", "nested loops", "O parameter"],
)
def test_programs_hold_the_usual_traps(programs, trap):
    assert any(re.search(trap, program.code) for program in programs)


def test_a_seed_gives_one_program_whatever_the_hash_seed(command_environment):
    command = [sys.executable, "-m", "compiler", "generate", "--lang", "imp", "--seed", "7"]
    environment = {**command_environment, "PYTHONHASHSEED": str(os.getpid())}
    assert subprocess.check_output(command, env=environment, text=True) == generate("imp", 7).text
    assert generate("imp", 8).code != generate("imp", 7).code


def test_generated_files_pass_their_own_tests(frugalc):
    assert frugalc("generate", "--lang", "alpha", "--seed", 3, "--size", 3, "--count", 2, "-o", "new").status == 0
    assert sorted(os.listdir("new")) == ["random-3.alpha", "random-4.alpha"]
    result = frugalc("test", "new", "--junk", "--checked")
    assert (result.status, result.stdout.endswith(" passed, 0 failed\n")) == (0, True)


@pytest.mark.parametrize(
    "words",
    [
        ["--count", "2"],
        ["--size", "0"],
        ["--size", "9999"],
        ["--lang", "nova"],
        ["--without", "goto"],
        ["--max-constant", "9"],
        ["--max-input", "2^"],
    ],
)
def test_wrong_usage(frugalc, words):
    result = frugalc("generate", *words)
    assert (result.status, result.stdout) == (2, "")
    assert words[0] in result.stderr


def features_of(program):
    return {each for run in program.runs for each in on_input(program.language, program.code, run.input).features}


def test_every_feature_occurs_unless_it_is_left_out(programs):
    assert set().union(*map(features_of, programs)) >= set(FEATURES) - {"early-reads"}
    for seed, feature in enumerate(FEATURES):
        restrictions = Restrictions(frozenset({feature}))
        # The writer avoids it by itself, without programs being drawn again.
        assert (
            feature not in FeatureFinder(analyse("imp", Writer(Random(seed), "imp", 14, restrictions).program())).found
        )
        assert feature not in features_of(generate("imp", seed, 8, restrictions))
    assert features_of(generate("imp", 1, 8, Restrictions(frozenset(FEATURES)))) == set()


def test_a_read_above_the_first_assignment_is_made_only_on_request():
    (shape,) = [shape for shape in shapes.FOR_LOOPS if "$x + $u; ENDIF $u :=" in shape]
    assert "early-reads" in features_of(generate("alpha", 1, 1, NO_RESTRICTIONS, [shape]))
    assert "early-reads" not in features_of(generate("alpha", 1, 1, featured=[shape]))


@pytest.mark.parametrize(("bound", "most"), [("10", 10), ("2^31-1", 2**31 - 1)])
def test_constants_and_input_can_be_bounded(frugalc, bound, most):
    frugalc(
        "generate",
        "--seed",
        0,
        "--count",
        8,
        "--max-constant",
        bound,
        "--max-input",
        5,
        "--without",
        "while",
        "-o",
        "new",
    )
    text = "".join(path.read_text() for path in Path("new").iterdir())
    code = re.sub("#.*", "", text)
    assert max(map(int, re.findall(r"\d+", code))) == most
    assert max(map(int, re.findall(r"\? (\d+)", text))) == 5
    assert "WHILE" not in code
