"""The public API."""

import gc
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import compiler
import machine
from compiler.limits import deep
from tests.support.paths import ROOT
from tests.support.samples import COUNTDOWN, ENDLESS, IMP, INPUT, OUTPUT, PROGRAMS


@pytest.mark.parametrize("name", PROGRAMS)
def test_compile_and_run(name):
    code = compiler.compile(PROGRAMS[name])
    outcome = compiler.run(code, INPUT)
    assert outcome.output == OUTPUT
    assert outcome.cost > outcome.io_cost
    assert compiler.run(code.text, INPUT, engine="python") == outcome
    assert compiler.check(PROGRAMS[name]) == []


def test_text_is_cleaned_as_a_file_is():
    assert compiler.compile("\ufeff" + IMP.replace("\n", "\r\n").replace(" ", "\xa0")) == compiler.compile(IMP)


def test_anyone_s_code_runs():
    assert compiler.run(COUNTDOWN, "2") == ("2\n1\n", 457, 300)
    with pytest.raises(compiler.CodeError) as caught:
        compiler.run("READ\nSWP z")
    assert (caught.value.line, caught.value.column) == (2, 5)


def test_a_rejected_program_raises_what_check_returns():
    text = "PROGRAM IS IN WRITE x; END"
    with pytest.raises(compiler.CompileError, match=r"^task\.imp:1:21: error: ") as caught:
        compiler.compile(text, name="task.imp")
    assert caught.value.diagnostics == compiler.check(text)


def test_a_failed_run_has_its_output_and_source_line():
    with pytest.raises(compiler.LimitError) as caught:
        compiler.run(compiler.compile(ENDLESS, level=0), max_cost=5000)
    assert (caught.value.output, caught.value.line) == ("1\n", 4)
    with pytest.raises(compiler.RunError) as caught:
        compiler.run(compiler.compile(IMP))
    assert (caught.value.output, caught.value.line) == ("", 10)


@pytest.mark.parametrize("choice", [{"lang": "cobol"}, {"target": "typed"}, {"level": "3"}, {"disabled": ["none"]}])
def test_a_choice_that_does_not_exist(choice):
    with pytest.raises(ValueError, match="cobol|typed|'3'|none"):
        compiler.compile(IMP, **choice)


def test_threads_do_not_disturb_each_other():
    texts = [*PROGRAMS.values()] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(compiler.compile, texts)) == list(map(compiler.compile, texts))


def test_a_deep_run_outlives_a_compilation_that_began_before_it():
    code = compiler.compile("""
        func down:int(n:int) { if (n == 0) { return 0; } return down(n - 1) % 1000003 + 1; }
        func main:void() { print("begun"); print(down(300000)); }""")
    compiling, running = threading.Event(), threading.Event()

    @deep
    def compilation():
        compiling.set()
        running.wait(60)

    class EndsTheCompilation(machine.Console):
        def write_text(self, text):
            running.set()
            other.join()
            super().write_text(text)

    settings = sys.getrecursionlimit(), gc.get_threshold(), gc.isenabled()
    other, console = threading.Thread(target=compilation), EndsTheCompilation()
    other.start()
    compiling.wait(60)
    machine.run(machine.assemble(code.text), console, "python")
    assert console.output == "begun\n300000\n"
    assert (sys.getrecursionlimit(), gc.get_threshold(), gc.isenabled()) == settings


FIRST_CALLS = """
import importlib.util, sys
from concurrent.futures import ThreadPoolExecutor
import compiler
from tests.support.samples import INPUT, PROGRAMS

def work(text):
    code = compiler.compile(text)
    has_native = importlib.util.find_spec("llvmlite")
    return code, compiler.run(code, INPUT, engine="native" if has_native else "python"), compiler.check(text[:-9])

sys.setswitchinterval(1e-5)
texts, limit = [*PROGRAMS.values()] * 2, sys.getrecursionlimit()
with ThreadPoolExecutor(len(texts)) as pool:
    assert list(pool.map(work, texts)) == list(map(work, texts))
assert sys.getrecursionlimit() == limit
"""


def test_threads_may_race_to_import_modules_build_tables_and_load_llvm():
    subprocess.run([sys.executable, "-c", FIRST_CALLS], cwd=ROOT, check=True, timeout=120)


def test_the_manual_lists_the_whole_api():
    manual = (ROOT / "docs/reference/api.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)", manual.split("\n## ")[1], re.MULTILINE)
    assert sorted(listed) == sorted(compiler.__all__)
    assert all(callable(getattr(compiler, name)) for name in compiler.__all__)
    assert not hasattr(compiler, "nothing")
