"""run, build, exec and check: their output, options and exit codes."""

import json
import re
from pathlib import Path

import pytest

import compiler
import machine
from compiler import cli
from compiler.cli.shared import flags
from compiler.options import LEVELS
from tests.support.paths import ROOT
from tests.support.samples import ALPHA, COUNTDOWN, ENDLESS, IMP, INPUT, OUTPUT, PROGRAMS

each_program = pytest.mark.parametrize("name", PROGRAMS)
COST_LINE = r"cost \d+ \(i/o 200\), \d+ instructions\n"
UNDECLARED = "PROGRAM IS n IN\n  READ m;\n  WRITE k;\nEND\n"


@each_program
@pytest.mark.parametrize("level", LEVELS)
def test_run_prints_only_the_output(frugalc, name, level):
    status, stdout, stderr = frugalc("run", name, f"-O{level}", stdin=INPUT, files=PROGRAMS)
    assert (status, stdout) == (0, OUTPUT)
    assert re.fullmatch(COST_LINE if name in ("a.imp", "a.alpha") else "", stderr)


@each_program
def test_build_then_exec_is_run(frugalc, name):
    assert frugalc("build", name, files=PROGRAMS) == (0, "", "")
    assert frugalc("exec", "a.mr", stdin=INPUT) == frugalc("run", name, stdin=INPUT)
    assert frugalc("build", name, "-o", "-").stdout == Path("a.mr").read_text("utf-8")


@each_program
def test_the_language_is_told_from_the_text(frugalc, name):
    expected = frugalc("build", name, "-o", "-", files=PROGRAMS).stdout
    assert frugalc("build", "-", stdin=PROGRAMS[name]).stdout == expected.replace(name, "<stdin>")
    assert frugalc("run", "a.txt", stdin=INPUT, files={"a.txt": PROGRAMS[name]}).stdout == OUTPUT


@each_program
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_files_as_people_save_them(frugalc, name, encoding):
    data = PROGRAMS[name].rstrip().replace("\n", "\r\n").encode(encoding)
    for path in (f"zadanie żółte {name.upper()}", "no extension"):
        assert frugalc("run", path, "-O0", stdin=INPUT, files={path: data})[:2] == (0, OUTPUT)


def test_encoding_settles_what_is_ambiguous(frugalc):
    files = {"a.nova": 'func main:void() { print("żółć"); }'.encode("cp1250")}
    assert frugalc("run", "a.nova", "--encoding", "cp1250", files=files).stdout == "żółć\n"
    assert frugalc("run", "a.nova", "--encoding", "utf-8").status == 2


@pytest.mark.parametrize("command", ["run a.nova", "exec a.mr"])
def test_input_in_an_old_code_page(frugalc, command):
    frugalc("build", "a.nova", files={"a.nova": "func main:void() { print(input()); }"})
    assert frugalc(*command.split(), stdin="звезда".encode("cp1251")).stdout == "звезда\n"
    for encoding in ("cp1250", "utf-8"):
        assert frugalc(*command.split(), "--encoding", "cp1250", stdin="żółć".encode(encoding)).stdout == "żółć\n"


@pytest.mark.parametrize(("text", "home"), [(IMP, "acc8"), (ALPHA, "reg6")])
def test_kompilator_compiles_for_the_home_machine(frugalc, text, home):
    assert frugalc("in.imp", "out", files={"in.imp": text}, entry=cli.kompilator) == (0, "", "")
    assert machine.assemble(Path("out").read_text()).machine == home


def test_target_chooses_the_machine(frugalc):
    assert machine.assemble(frugalc("build", "-", "--target", "reg6", stdin=IMP).stdout).machine == "reg6"
    assert machine.assemble(frugalc("build", "-", "--target", "acc8", stdin=ALPHA).stdout).machine == "acc8"


def test_exec_shows_the_cost_unless_quiet(frugalc):
    assert frugalc("exec", "a.mr", stdin="2", files={"a.mr": COUNTDOWN}) == (
        0,
        "2\n1\n",
        "cost 457 (i/o 300), 15 instructions\n",
    )
    assert frugalc("exec", "-q", "a.mr", "--engine", "python", stdin="2") == (0, "2\n1\n", "")
    assert frugalc("exec", "a.mr", "--machine", "reg6").status == 1


def test_a_code_file_in_an_old_code_page(frugalc):
    code = frugalc("build", "-", stdin='func main:void() { print("Сумма"); }').stdout
    assert frugalc("exec", "a.mr", files={"a.mr": code.encode("cp1251")}).stdout == "Сумма\n"


def test_malformed_code_is_shown_with_a_caret(frugalc):
    status, _, stderr = frugalc("exec", "a.mr", files={"a.mr": "READ\nSWP z\nHALT\n"})
    assert status == 1
    assert re.fullmatch(r"a\.mr:2:5: error: .*\n    SWP z\n        \^\n", stderr)


@pytest.mark.parametrize("command", ["run", "build", "check", "dump", "profile", "debug"])
def test_a_rejected_program_gets_every_error_and_no_file(frugalc, command):
    status, stdout, stderr = frugalc(command, "a.imp", files={"a.imp": UNDECLARED})
    assert (status, stdout) == (1, "")
    assert re.findall(r"^(\S+) error: ", stderr, re.MULTILINE) == ["a.imp:2:8:", "a.imp:3:9:"]
    assert [path.name for path in Path().iterdir()] == ["a.imp"]


def test_check_goes_through_every_file(frugalc):
    assert frugalc("check", *PROGRAMS, files=PROGRAMS) == (0, "", "")
    status, _, stderr = frugalc("check", "missing.imp", "b.imp", "a.imp", files={"b.imp": UNDECLARED})
    assert status == 2
    assert "missing.imp" in stderr and "b.imp:2:8" in stderr


def test_check_writes_json_for_editors(frugalc):
    status, stdout, stderr = frugalc("check", "--format", "json", "a.imp", files={"a.imp": UNDECLARED})
    report = json.loads(stdout)
    assert (status, stderr, report["version"], len(report["diagnostics"])) == (1, "", 1, 2)
    first = report["diagnostics"][0]
    assert "'m'" in first.pop("message")
    place = {"file": "a.imp", "line": 2, "column": 8, "end_line": 2, "end_column": 9}
    assert first == {**place, "severity": "error", "kind": "undeclared"}


@pytest.mark.parametrize("options", [["-O0"], ["-O2"], ["--target", "reg6"], ["--checked"]])
def test_a_failed_read_names_its_line_and_keeps_the_output(frugalc, options):
    files = {"a.imp": "PROGRAM IS n IN\n  WRITE 7;\n  READ n;\nEND"}
    status, stdout, stderr = frugalc("run", "a.imp", *options, stdin="-3", files=files)
    assert (status, stdout) == (3, "7\n")
    assert re.match(r"a\.imp:3:3: error: read 1 failed: -3 is negative\n      READ n;\n", stderr)


def test_checked_reports_a_bad_index(frugalc):
    assert frugalc("run", "a.alpha", "--checked", stdin=INPUT, files=PROGRAMS) == (0, OUTPUT, "")
    status, _, stderr = frugalc("run", "a.alpha", "--checked", stdin="10")
    assert status == 3
    assert stderr.startswith("a.alpha:7:5: error: ")
    assert stderr.endswith("\n        ^~~~\n")


@pytest.mark.parametrize("extra", [[], ["--checked"]])
@pytest.mark.parametrize(("limit", "word"), [(["--max-cost", "5_000"], "cost"), (["--timeout", "0.05"], "time")])
def test_a_limit_stops_the_run_and_keeps_the_output(frugalc, limit, word, extra):
    status, stdout, stderr = frugalc("run", "a.imp", "--engine", "loop", *limit, *extra, files={"a.imp": ENDLESS})
    assert (status, stdout) == (4, "1\n")
    assert f"the {word} limit" in stderr


@pytest.mark.parametrize(
    ("text", "line", "status"),
    [
        ("(1 +2)", "SYNTAX ERROR", 1),
        ("", "SYNTAX ERROR", 1),
        ("f(x)={y}\nf(1)", "PARAMETER NOT FOUND y:1", 1),
        ("f(1)", "FUNCTION NOT FOUND f:1", 1),
        ("g(x)={x}\ng(1,2)", "ARGUMENT NUMBER MISMATCH g:2", 1),
        ("f(a,b)={(a/b)}\nf(1,0)", "RUNTIME ERROR (a/b):1", 3),
    ],
)
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_func_always_prints_one_line(frugalc, text, line, status, level):
    result = frugalc("run", "a.func", level, files={"a.func": text})
    assert result[:2] == (status, line + "\n")
    assert re.match(r"a\.func:\d+:\d+: error: ", result.stderr)


FAILING = {
    "a.func": "f(a)={(1/a)}\ng(a)={(f(a)+1)}\n(g(0)+1)",
    "a.nova": "func f:int(a:int) {\n  return 1 / a;\n}\nfunc main:void() {\n  print(f(0));\n}",
}


@pytest.mark.parametrize("name", FAILING)
def test_a_typed_code_file_fails_as_its_source_does(frugalc, name):
    frugalc("build", name, "-O0", files=FAILING)
    ran = frugalc("run", name, "-O0")
    assert ran.status == 3
    assert frugalc("exec", "a.mr") == ran


def test_a_typed_error_lists_the_calls(frugalc):
    stderr = frugalc("run", "a.func", "-O0", files=FAILING).stderr
    assert stderr.startswith("a.func:1:7: error: ")
    assert re.findall(r"in the call of (\w+) at a.func:(\d)", stderr) == [("f", "2"), ("g", "3")]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("", "usage: frugalc COMMAND"),
        ("biuld a.imp", "did you mean 'build'"),
        ("a.imp", "frugalc run a.imp"),
        ("run", "FILE"),
        ("run a.imp -O3", "invalid choice"),
        ("run a.imp --max-cost -1", "--max-cost"),
        ("run a.imp --timeout nan", "--timeout"),
        ("run a.imp --max-memory 0", "--max-memory"),
        ("run a.imp --encoding hex", "unknown encoding"),
        ("run a.imp --disable nothing", "unknown pass 'nothing'"),
        ("run a.imp --target typed", "imp compiles for acc8 or reg6"),
        ("run a.nova --target acc8", "nova compiles for typed"),
        ("run notes.txt", "--lang"),
        ("run a.mr", "frugalc exec"),
        ("exec a.imp", "frugalc run"),
    ],
)
def test_wrong_usage(frugalc, words, complaint):
    status, stdout, stderr = frugalc(*words.split(), files={**PROGRAMS, "notes.txt": "milk, eggs", "a.mr": COUNTDOWN})
    assert (status, stdout) == (2, "")
    assert complaint in stderr


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_every_command_has_help_and_is_in_the_manual(frugalc, command):
    status, stdout, _ = frugalc("help", command)
    assert status == 0
    assert stdout.startswith(f"usage: frugalc {command}")
    assert command in frugalc("--help").stdout
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*/*.md"))
    assert [option for option in re.findall(r"--[a-z-]+", stdout) if option not in manual] == []


@pytest.mark.parametrize("command", ["run", "profile", "dump"])
def test_code_too_long_for_the_machine_is_refused(frugalc, monkeypatch, command):
    monkeypatch.setattr("machine.register.assembler.MOST_INSTRUCTIONS", 5)
    status, _, stderr = frugalc(command, "a.imp", "-O0", files=PROGRAMS)
    assert (status, stderr) == (1, "a.imp: error: the code is longer than the limit of 5 instructions\n")


def test_version(frugalc):
    assert frugalc("--version") == (0, f"frugalc {compiler.__version__}\n", "")


def test_the_choices_are_those_of_the_tables():
    assert (flags.LEVELS, flags.MACHINES, flags.ENGINES) == (LEVELS, machine.MACHINES, machine.ENGINES)


def test_a_bug_of_ours_is_one_message(frugalc, monkeypatch):
    monkeypatch.delenv("FRUGALC_TRACEBACK")
    monkeypatch.setattr("compiler.pipeline.generate", lambda *_: [][0])
    status, _, stderr = frugalc("build", "a.imp", files=PROGRAMS)
    assert status == 70
    assert stderr.startswith("frugalc: internal error: IndexError")
