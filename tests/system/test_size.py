"""Large and deep programs compile and run, and past a stated limit the refusal is quick and clear.

How long the large ones take is for `bench.scaling` to say.
"""

import subprocess
import sys

import pytest

import compiler
import machine
from compiler.languages import LANGUAGES
from compiler.limits import MAX_DIGITS, MAX_NESTING, MAX_SOURCE_LENGTH
from compiler.source import Source
from tests.support.large_programs import INPUT, SHAPES, imp, nova
from tests.support.paths import ROOT

LONG = ("mixed_lines", "lines_in_procedures", "straight_lines", "nova_lines", "live_variables")
DEEP = [name for name in SHAPES if name not in LONG]


@pytest.mark.parametrize("name", DEEP)
def test_a_deep_program_is_checked_lowered_and_evaluated(name):
    language, size, build = SHAPES[name]
    front_end, sample = LANGUAGES[language].front_end, build(size)
    tree, _ = front_end.analyse(Source(name, sample.text))
    assert front_end.lower(tree).main.blocks
    console = machine.Console.of_text(str(INPUT))
    front_end.evaluate(tree, console, machine.Limits(), checked=True)
    assert console.output == f"{sample.output}\n"


@pytest.fixture
def little_stack():
    """Leave room for 100 more calls, so that a small program shows any recursion over its blocks or its calls."""
    ordinary = sys.getrecursionlimit()
    frame, depth = sys._getframe(), 0
    while frame:
        frame, depth = frame.f_back, depth + 1
    yield lambda: sys.setrecursionlimit(depth + 100)
    sys.setrecursionlimit(ordinary)


@pytest.mark.parametrize("name", SHAPES)
def test_the_back_end_does_not_recurse_over_the_program(name, little_stack):
    language, size, build = SHAPES[name]
    compiler.run(compiler.compile(build(3).text, lang=language), str(INPUT))  # imports go deep too
    sample = build(min(size, 30 if name in (*LONG, "doubling_calls") else 110))
    little_stack()
    code = compiler.compile(sample.text, lang=language)
    assert compiler.run(code, str(INPUT)).output == f"{sample.output}\n"


def test_the_longest_constant_compiles():
    constant = "1234567890" * (MAX_DIGITS // 10)
    assert compiler.run(compiler.compile(f"BEGIN WRITE {constant}; END", level="0")).output == constant + "\n"


TOO_DEEP = MAX_NESTING + 1
PAST_A_LIMIT = {
    "long.imp": lambda: imp("s := n;\n" * (MAX_SOURCE_LENGTH // 8)),
    "deep.imp": lambda: imp("REPEAT " * TOO_DEEP + "s := n;" + "UNTIL 0 = 0;" * TOO_DEEP),
    "constant.alpha": lambda: f"BEGIN WRITE {'9' * 1_000_000}; END",
    "deep.nova": lambda: nova("{" * TOO_DEEP + "}" * TOO_DEEP),
    "deep.func": lambda: "(1+" * TOO_DEEP + "1" + ")" * TOO_DEEP,
    "sum.star": lambda: f"ЗВЕЗДА ИЗЛУЧАТЬ(1{'+1' * TOO_DEEP}); ЗАКРЫТАЯ_ЗВЕЗДА",
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_past_a_limit_the_refusal_needs_little_time_and_memory(name, tmp_path):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    path = tmp_path / name
    path.write_text(PAST_A_LIMIT[name](), "utf-8")
    command = [sys.executable, "-m", "compiler", "build", path]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, preexec_fn=cap)
    assert result.returncode == 1, result.stderr
    assert "limit" in result.stderr.split("\n")[0].partition(": error: ")[2]
    assert len(result.stderr) < 1000
    assert list(tmp_path.iterdir()) == [path]
