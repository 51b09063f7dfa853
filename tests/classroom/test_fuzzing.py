"""`frugalc fuzz` on a mock compiler with planted bugs, and the shrinker."""

import os
import re
from pathlib import Path

import pytest

import machine
from compiler.classroom.fuzzing import trial
from compiler.classroom.fuzzing.campaign import Campaign, FuzzPlan
from compiler.classroom.fuzzing.shrinking import shrink
from compiler.classroom.fuzzing.specimen import on_input
from compiler.classroom.generator import generate
from compiler.classroom.generator.features import Restrictions
from compiler.classroom.judging.code import Settings
from compiler.classroom.results import CaseOutcome, Verdict
from tests.support.mock_compiler import compile_text
from tests.support.random_programs import analyse, expected_run
from tests.support.submissions import submit
from tests.support.terminal import OnTerminal

SETTINGS = Settings(machine.Limits(timeout=10), engine="loop", start="course", machine="acc8")


@pytest.fixture
def hunt(monkeypatch):
    """A campaign in this process. Gives its findings, and the number of compilations."""

    def run(bugs, programs, failures=None, language="imp"):
        compiled = []

        def run_compiler(folder, task, *_):
            compiled.append(task)
            try:
                return compile_text(task.program.source.text, language, bugs)
            except KeyError as error:
                return CaseOutcome(Verdict.CRASHED, repr(error), repr(error))

        monkeypatch.setattr(trial, "run_compiler", run_compiler)
        plan = FuzzPlan(language, 0, 14, Restrictions(), programs, None, failures)
        campaign = Campaign(plan, trial.Examiner(Path(), None, SETTINGS, ""))
        list(campaign.events())
        return campaign.findings, len(compiled)

    return run


@pytest.fixture
def fuzz(frugalc):
    """The command, on a compiler that is a shell script."""

    def run(script, *options):
        return frugalc("fuzz", "--compiler", "sh mock.sh {in} {out}", *options, files={"mock.sh": script})

    return run


@pytest.mark.parametrize("language", ["imp", "alpha"])
def test_a_right_compiler_has_no_failures(hunt, language):
    assert hunt([], 6, language=language) == ([], 6)


@pytest.mark.parametrize(
    ("bug", "title", "feature"),
    [
        ("constants", "wrong output", "large-constants"),
        ("zero-divisor", "endless or slow code", "zero-divisors"),
        ("for-bound", "wrong output", "for"),
        ("aliasing", "wrong output", "aliasing"),
        ("shadowing", "compiler crashed", "shadowing"),
        ("unset-register", "unset read", "modulo"),
    ],
)
def test_a_planted_bug_is_found_and_shrunk_in_few_compilations(hunt, bug, title, feature):
    (finding,), compilations = hunt([bug], 100, failures=1)
    assert (finding.mishap.title, finding.is_shrunk) == (title, True)
    assert feature in finding.features and "early-reads" not in finding.features
    assert len(finding.program.splitlines()) <= 15 and compilations < 200
    assert expected_run("imp", analyse("imp", finding.program), finding.input).output == tuple(finding.expected.split())
    if bug == "unset-register":
        assert re.search(r"register g is read before it is set, by instruction \d+ \(ADD g\)", finding.heading())
    if bug == "constants":
        assert finding.ways_round() == ["--max-constant 2147483647"]


def test_one_wrong_output_does_not_hide_another(hunt):
    findings, _ = hunt(["constants", "aliasing"], 30, failures=2)
    needs = [finding.features & {"large-constants", "aliasing"} for finding in findings]
    assert sorted(map(sorted, needs)) == [["aliasing"], ["large-constants"]]


def test_a_faulty_relation_is_one_failure_whichever_command_tests_it(hunt):
    findings, _ = hunt(["relation"], 24)
    assert [finding.ways_round() for finding in findings] == [["--without at-least"]]


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_shrinker_tries_only_fair_programs_and_adds_no_feature(seed):
    program = generate(("imp", "alpha")[seed % 2], seed, 4)
    first = on_input(program.language, program.code, program.runs[-1].input)
    wanted = max(first.run.output, key=int)

    def fails(specimen):
        assert (
            expected_run(program.language, analyse(program.language, specimen.code), specimen.run.input) == specimen.run
        )
        assert specimen.features <= first.features | {"if"}
        return wanted in specimen.run.output or None

    *_, (last, _) = shrink(first, fails)
    assert wanted in last.run.output and len(last.code.splitlines()) < len(first.code.splitlines()) / 2


def test_the_saved_files_are_a_case_that_fails_again(frugalc, fuzz):
    result = fuzz('echo "RST a INC a WRITE HALT" > "$2"', "--max-failures", 1, "-o", "found")
    saved = {path.suffix: path.read_text() for path in Path("found").glob("wrong-output-1.*")}
    assert (result.status, sorted(saved)) == (1, [".actual", ".imp", ".in", ".mr", ".out", ".txt"])
    assert saved[".imp"] in result.stdout and saved[".imp"] in saved[".txt"]
    assert frugalc("exec", "found/wrong-output-1.mr", stdin=saved[".in"]).stdout == saved[".actual"] != saved[".out"]
    assert frugalc("test", "found", "--checked").stdout.endswith("1 passed, 0 failed\n")


def test_failures_of_one_kind_give_one_program_and_earlier_ones_are_kept(fuzz):
    rejects = 'test $(grep -c ";" "$1") -gt 1 && exit 1; exit 2'
    for _ in range(2):
        result = fuzz("echo no such thing as $$; exit 1", "--count", 5)
    assert (result.status, result.stdout.splitlines()[-1][-19:]) == (1, "5 failed, of 1 kind")
    assert len(list(Path("fuzz-failures").glob("*.imp"))) == 1
    fuzz(rejects, "--count", 1)
    assert Path("fuzz-failures/rejected-a-valid-program-2.imp").read_text().count(";") == 2


def test_code_that_the_course_refuses_is_a_warning_or_with_strict_a_failure(fuzz):
    Path("right.mr").write_bytes(compile_text(first_program(), "imp").replace("\n", "\r\n").encode())
    lenient = fuzz('cp right.mr "$2"', "--count", 1)
    assert (lenient.status, "warning" in lenient.stderr, Path("fuzz-failures").exists()) == (0, True, False)
    strict = fuzz('cp right.mr "$2"', "--count", 1, "--strict")
    assert (strict.status, "malformed-code-1.imp" in strict.stdout) == (1, True)


def test_a_compiler_for_a_described_machine(fuzz):
    """2024's machine has signed numbers, no registers, and its accumulator in cell 0."""
    result = fuzz('echo "SET -7 PUT 0 HALT" > "$2"', "--count", 1, "--machine", "jftt2024")
    assert (result.status, Path("fuzz-failures/wrong-output-1.actual").read_text()) == (1, "-7\n")


def first_program():
    tried = []

    class Spy:
        warnings = {}

        def first_failure(self, specimens):
            tried.append(specimens[0].code)

    list(Campaign(FuzzPlan("imp", 0, 14, Restrictions(), 1), Spy()).events())
    return tried[0]


def test_the_time_budget_ends_shrinking_and_keeps_the_failure(fuzz):
    result = fuzz("sleep 0.4; exit 1", "--time", 1)
    assert (result.status, "shrinking was cut short" in result.stdout) == (1, True)
    assert len(list(Path("fuzz-failures").glob("*.imp"))) == 1


def test_a_terminal_shows_progress_and_ctrl_c_saves(tmp_path, command_environment):
    (tmp_path / "mock.sh").write_text("sleep 0.3; exit 1")
    command = ["frugalc", "fuzz", "--compiler", "sh mock.sh {in} {out}"]
    with OnTerminal(command, tmp_path, command_environment) as terminal:
        terminal.until("shrinking one")
        terminal.type("\x03")
        terminal.until("1 failed, of 1 kind\r\n")
        assert terminal.process.wait(60) == 130
    assert len(list(tmp_path.glob("fuzz-failures/*.imp"))) == 1


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "no compiler in this folder"),
        (["--compiler", "./absent {in} {out}"], "cannot start ./absent"),
        (["--compiler", "true"], "{in}"),
        (["--compiler", "true {in} {out}", "-o", "file/below"], "cannot write into"),
        (["--compiler", "true {in} {out}", "--machine", "typed"], "register machine"),
    ],
)
def test_wrong_usage(frugalc, words, complaint):
    result = frugalc("fuzz", *words, files={"file": ""})
    assert (result.status, result.stdout, complaint in result.stderr) == (2, "", True)


@pytest.mark.parametrize("has_own", [False, True])
def test_fuzzing_our_own_kompilator_earns_a_warning(frugalc, monkeypatch, has_own):
    submit("bin", "# from compiler.cli import kompilator")
    monkeypatch.setenv("PATH", os.path.abspath("bin"), prepend=os.pathsep)
    if has_own:
        submit(".", "exit 1")
    result = frugalc("fuzz", "--compiler", "kompilator {in} {out}", "--count", "1", "--size", "1")
    assert ("frugalc's own kompilator" in result.stderr) != has_own
