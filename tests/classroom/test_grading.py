"""`frugalc grade` and `frugalc test`, on shell scripts that stand in for students' compilers."""

import json
import os
import re
import runpy
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import compiler
from tests.support.paths import ROOT
from tests.support.submissions import GOOD, INVALID, NEXT, emits, first_case, submit, write

EXAMPLES = ROOT / "programs" / "class"


def is_running(pid):
    with suppress(ProcessLookupError):
        os.kill(pid, 0)
        return True
    return False


@pytest.mark.parametrize(
    ("script", "verdict", "reason"),
    [
        (GOOD, "right", ""),
        (f"echo a warning; {GOOD}", "right", ""),
        (emits("READ WRITE HALT"), "wrong_output", "output line 1: expected 5, got 4"),
        ("echo no such variable >&2; exit 1", "rejected_valid", "exited with code 1: no such variable"),
        ("echo bad program", "rejected_valid", "wrote no code: bad program"),
        ("kill -KILL $$", "crashed", "killed by SIGKILL"),
        ("exit 139", "crashed", "killed by SIGSEGV"),
        (f'"{sys.executable}" -Sc "1/0"', "crashed", "ZeroDivisionError"),
        ("no-such-command-here", "crashed", "not found"),
        (emits("READ INC a WRITE"), "crashed", "without HALT"),
        (emits("READ READ HALT"), "crashed", "at instruction 1: read 2 failed"),
        ("true", "malformed_code", "wrote no code"),
        ('mkfifo "$2"', "malformed_code", "wrote no code"),
        (emits("READ\nJUMP end"), "malformed_code", "line 2 of the code"),
        (emits("GET a PUT a HALT"), "malformed_code", "line 1 of the code"),
        ("printf 'a\\0\\0\\0b' > \"$2\"", "malformed_code", "binary data"),
        ("yes", "over_limit", "printed more than 8 MB"),
        ('yes > "$2"', "over_limit", "code file is larger"),
        (emits("WRITE JUMP 0"), "over_limit", "longer than expected"),
    ],
)
def test_verdicts_on_a_valid_program(grade, script, verdict, reason):
    found = first_case(grade(submit("one", script))["one"])
    assert found[0] == verdict and reason in found[1]


def test_verdicts_on_an_invalid_program(grade):
    write("suite/bad.imp", INVALID)
    scripts = {"exit": "exit 1", "says": "echo line 3", "code": GOOD, "silent": "true", "dies": "kill -KILL $$"}
    names = [submit(*item) for item in scripts.items()]
    verdicts = [first_case(one)[0] for one in map(grade(*names).get, names)]
    assert verdicts == ["right", "right", "accepted_invalid", "accepted_invalid", "crashed"]
    verdicts = [first_case(one)[0] for one in map(grade("exit", "says", "--check-lines").get, names[:2])]
    assert verdicts == ["wrong_line", "right"]


def test_limits_cost_only_their_own_cases(grade):
    hungry = f'"{sys.executable}" -Sc "import time; held = b\'x\' * 80_000_000; time.sleep(30)"'
    found = grade(submit("eats", hungry), submit("good", GOOD), "--max-memory", 40)
    assert first_case(found["eats"]) == ("over_limit", "the compiler: the memory limit of 40 MB was reached")
    assert found["good"]["right"] == 2
    endless = submit("hangs", "trap '' TERM; sleep 30"), submit("loops", emits("JUMP 0"))
    found = grade(*endless, "--timeout", 0.3, "--start", "zero")
    assert first_case(found["hangs"]) == ("over_limit", "the compiler: the time limit of 0.3 s was reached")
    assert first_case(found["loops"]) == ("over_limit", "running the code: the time limit of 0.3 s was reached")
    assert "cost limit of 150" in first_case(grade("good", "--max-cost", 150)["good"])[1]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")
def test_children_that_are_left_behind_are_ended(grade):
    script = f"sleep 30 & echo $! > child; setsid sleep 30 & echo $! > daemon; sleep 0.05; {GOOD}"
    assert grade(submit("leaves", script))["leaves"]["right"] == 2
    assert not any(is_running(int(Path("leaves", name).read_text())) for name in ("child", "daemon"))


def test_the_start_catches_code_that_is_right_by_luck(grade):
    submit("register", emits("READ INC b ADD b WRITE HALT"))
    submit("cell", emits("READ SWP b LOAD 9 INC a ADD b WRITE HALT"))
    for options, right in {("--start", "zero"): (2, 2), (): (0, 2), ("--junk",): (0, 0)}.items():
        found = grade("register", "cell", *options)
        assert (found["register"]["right"], found["cell"]["right"]) == right
    assert "register b is read before it is set, by instruction 1 (INC b)" in first_case(found["register"])[1]
    assert "cell 9 is read before it is set" in first_case(found["cell"])[1]


def test_ranking_by_cases_right_and_then_by_cost(grade):
    dear = emits("READ INC a INC a DEC a WRITE HALT")
    half = emits("RST a INC a WRITE HALT")
    found = grade(submit("half", half), submit("dear", dear), submit("b", GOOD), submit("a", GOOD))
    ranking = [(name, one["rank"], one["right"], one["mean_cost_rank"]) for name, one in found.items()]
    assert ranking == [("a", 1, 2, 1.5), ("b", 1, 2, 1.5), ("dear", 3, 2, 3.5), ("half", 4, 1, 1)]
    own = compiler.compile(NEXT)
    figures = [found["dear"]["cases"][0][key] for key in ("cost", "size", "frugalc_cost", "frugalc_size")]
    assert figures == [203, 6, compiler.run(own, "4").cost, own.size]


def test_build_runs_once_and_paths_may_hold_spaces(grade):
    write("suite/żółw {out} $x.imp", NEXT)
    write("suite/sub folder/next.IMP", NEXT)
    submit("my work", "echo built >> log; cp source 'the compiler'", "set up")
    submit("my work", f'grep -q PROGRAM "${{1#--in=}}" && {GOOD}', "source")
    submit("broken", "echo first; echo undefined symbol; exit 2", "set up")
    found = grade("my work", "broken", "--build", "'./set up'", "--compiler", "'the compiler' --in={in} {out}")
    assert (found["my work"]["right"], Path("my work/log").read_text()) == (4, "built\n")
    assert first_case(found["broken"]) == ("build_failed", "exited with code 2: undefined symbol")


def test_one_compiler_never_runs_twice_at_once_and_cannot_harm_the_suite(grade):
    for number in range(4):
        write(f"suite/{number}.imp", NEXT)
    script = f'mkdir lock || exit 1; sleep 0.03; rmdir lock; rm "$1"; {GOOD}'
    assert grade(submit("one", script), "--jobs", 4)["one"]["right"] == 8
    assert len(os.listdir("suite")) == 4


def test_nothing_is_left_over_from_the_case_before(grade):
    scripts = [f"echo noise; {GOOD}", "true", 'mkdir "$2"', GOOD, 'rm -r "$(dirname "$2")"', GOOD]
    found = grade(*(submit(str(number), script) for number, script in enumerate(scripts)), "--jobs", 1)
    nothing = ("malformed_code", "the compiler wrote no code and no message")
    assert [first_case(found[name]) for name in "012345"] == [("right", ""), nothing, nothing, ("right", "")] + [
        nothing,
        ("right", ""),
    ]


def test_a_compiler_that_cannot_start(grade):
    os.mkdir("none")
    write(Path(submit("noise", "", "k"), "k"), "no program")
    write(Path(submit("python", "", "k"), "k"), "#!/no/such/python\n")
    found = grade("none", "--compiler", "./kompilator {in} {out}") | grade(
        "noise", "python", "--compiler", "./k {in} {out}"
    )
    for name, reason in {"none": "no such file", "noise": "neither a program", "python": "interpreter"}.items():
        assert first_case(found[name])[0] == "crashed" and reason in first_case(found[name])[1]


def test_folders_of_one_name_are_told_apart(grade):
    assert list(grade(submit("a/work", GOOD), submit("b/work", GOOD), "a/work/")) == ["a/work", "b/work"]


def test_students_programs_in_any_language(grade):
    for name, text in {"next.in": "4", "next.out": "5", "next.2.in": "0", "next.2.out": "1", "two/x.out": "2"}.items():
        write(f"suite/{name}", text)
    write("suite/next.imp", "PROGRAM IS n IN READ n; n := n + 1; WRITE n; END")
    write("full/src/Next.alpha", "DECLARE n BEGIN READ n; n := n + 1; WRITE n; END")
    write("full/two.func", "(1+1)")
    write("poor/next.imp", "PROGRAM IS n IN\nWRITE m; END")
    write("loops/next.imp", "PROGRAM IS n IN READ n; WHILE n = 0 DO n := 0; ENDWHILE n := n + 1; WRITE n; END")
    write("loops/two.func", "(1/0)")
    found = grade("--programs", "full", "poor", "loops", "--max-cost", 10_000)
    assert {name: [case["verdict"] for case in one["cases"]] for name, one in found.items()} == {
        "full": ["right", "right", "right"],
        "loops": ["right", "over_limit", "crashed"],
        "poor": ["not_compiled", "not_compiled", "missing"],
    }
    assert found["poor"]["cases"][0]["messages"].startswith("next.imp:2:7: error")
    assert found["loops"]["cases"][0]["frugalc_cost"] > 200
    assert found["full"]["cases"][0]["frugalc_cost"] is None  # reg6 against acc8


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_finished_students_in_the_report(tmp_path, monkeypatch, command_environment, stop):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        write(f"suite/{name}.imp", NEXT)
    names = submit("quick", GOOD), submit("slow", "echo $$ > id; mv id started; exec sleep 30"), submit("tail", GOOD)
    command = [sys.executable, "-m", "compiler", "grade", "suite", *names, "-j", "1", "-o", "out.json"]
    with subprocess.Popen(command, env=command_environment, stderr=subprocess.PIPE, start_new_session=True) as grader:
        while not os.path.exists("slow/started") and grader.poll() is None:
            time.sleep(0.02)
        os.killpg(grader.pid, stop)
        assert b"Traceback" not in grader.communicate(timeout=20)[1]
    report = json.loads(Path("out.json").read_text())
    assert (grader.returncode, report["interrupted"]) == (130, True)
    assert [(one["right"], one["finished"]) for one in report["submissions"]] == [(6, True), (0, False), (0, False)]
    assert first_case(report["submissions"][1])[0] == "not_run"
    assert not is_running(int(Path("slow/started").read_text()))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere", "one"], "cannot read nowhere"),
        (["one", "one"], "no expectations in one"),
        (["suite", "nobody"], "there is no folder nobody"),
        (["suite", "one", "--compiler", "./k {in}"], "must hold {in} and {out}"),
        (["suite", "one", "--compiler", "./k < {in} > {out}"], "without a shell"),
        (["suite", "one", "--build", "'make"], "no closing quotation"),
        (["suite", "one", "suite", "--format", "github"], "holds one submission"),
        (["suite", "one", "-o", "suite/next.imp"], "would overwrite"),
        (["suite", "one", "-o", "no/report.csv"], "folder is missing"),
        (["suite", "one", "--programs", "--build", "make"], "not for --programs"),
        (["suite", "one", "--target", "typed"], "not for typed"),
        (["suite", "one", "--machine", "acc8", "--target", "reg6"], "does not compile the suite"),
        (["suite", "one", "--share", "."], "is for --sandbox"),
        (["suite", "one", "--format", "classroom50"], "runner sets: "),
        (["suite", "one", "--config", "none.ini"], "cannot read none.ini"),
        (["suite", "one", "--pages", "suite/next.imp"], "cannot make the folder"),
        (["suite", "one", "--jobs", "0"], "not a whole number"),
    ],
)
def test_wrong_usage_is_found_before_anything_runs(frugalc, words, message):
    write("suite/next.imp", NEXT)
    submit("one", "touch ran")
    result = frugalc("grade", *words)
    assert (result.status, message in result.stderr, os.path.exists("one/ran")) == (2, True, False)


def test_a_faulty_suite_is_pointed_out(frugalc):
    write("suite/next.imp", NEXT.replace("> 5", "> 6"))
    write("suite/bare.imp", "PROGRAM IS IN WRITE 1; END")
    result = frugalc("grade", "suite", submit("one", GOOD))
    assert "frugalc itself fails next.imp #1" in result.stderr and "skipped bare.imp" in result.stderr


def test_the_sample_class(frugalc, monkeypatch, command_environment):
    for name in ("PATH", "PYTHONPATH"):
        monkeypatch.setenv(name, command_environment[name])
    result = frugalc("grade", EXAMPLES / "suite", *(EXAMPLES / "submissions").iterdir(), "--format", "json")
    found = [(one["name"], one["right"]) for one in json.loads(result.stdout)["submissions"]]
    all_right = dict.fromkeys(["optimises", "line-by-line", "zipped", "needs-make", "in-python"], 5)
    assert found[0] == ("optimises", 5)
    assert dict(found) == {**all_right, "checks-nothing": 4, "off-by-one": 4, "half-finished": 3, "unstable": 3}
    assert os.listdir(EXAMPLES / "submissions/needs-make/compiler-project").count("kompilator") == 0
    assert (EXAMPLES / "submissions/zipped.zip").read_bytes() == runpy.run_path(EXAMPLES / "make_zip.py")["contents"]()


def test_the_test_command(frugalc):
    files = {
        "a.imp": NEXT,
        "b.imp": INVALID,
        "c.imp": INVALID.replace("! 3", "! 2"),
        "d.imp": "# ! 1\nPROGRAM IS IN WRITE 1; END",
        "e.imp": NEXT.replace("+ 1", "* 2"),
        "f.func": "(1/0)",
        "f.out": "RUNTIME ERROR (1/0):1",
        "g.func": "(1+",
        "g.out": "SYNTAX ERROR",
        "h.func": "1",
    }
    result = frugalc("test", ".", files=files)
    lines = result.stdout.splitlines()
    assert [line.split()[0] for line in lines[:-1]] == ["ok"] * 3 + ["FAIL"] * 4 + ["ok"] * 2
    assert lines[3].startswith("FAIL c.imp: wrong error line: expected the first error on line 2, got line 3")
    assert lines[5] == "FAIL e.imp #1: wrong output: output line 1: expected 5, got 8"
    assert (result.status, lines[-1]) == (1, "5 passed, 4 failed, 1 without expectations")
    assert frugalc("test", "-q", "a.imp", "-O0", "--target", "reg6")[:2] == (0, "2 passed, 0 failed\n")
    assert frugalc("test", "-q", "a.imp", "none.imp")[:2] == (2, "2 passed, 0 failed\n")


def test_checked_finds_a_bad_index(frugalc):
    files = {"a.imp": "# ? 3\n# > 1\nPROGRAM IS i, t[0:2] IN READ i;\nt[i] := 1; WRITE 1; END"}
    assert frugalc("test", "a.imp", files=files).status == 0
    assert "crashed: at line 4" in frugalc("test", "a.imp", "--checked").stdout


def test_a_progress_bar_on_a_terminal(tmp_path, monkeypatch, command_environment):
    monkeypatch.chdir(tmp_path)
    write("suite/next.imp", NEXT)
    command = [sys.executable, "-m", "compiler", "grade", "suite", submit("one", f"sleep 0.1; {GOOD}")]
    screen, terminal = os.openpty()
    subprocess.run(command, env=command_environment, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as reader:
        while chunk := reader.read(4096):
            shown += chunk
    assert b"\n\rgrading [...." in shown and b"[###" in shown and shown.endswith(b"\r\x1b[K")


def test_reports_record_the_options_and_the_version(frugalc):
    write("suite/next.imp", NEXT)
    outputs = ["-o", "a.json", "-o", "a.html", "-o", "a.xml", "-o", "a.txt", "--pages", "pages"]
    frugalc("grade", "suite", submit("a/one", GOOD), submit("b/one", GOOD), "--max-cost", 999, *outputs)
    (run,) = json.loads(Path("a.json").read_text())["runs"]
    assert (run["frugalc_version"], run["options"]["max_cost"]) == (compiler.__version__, 999)
    for name in ("a.html", "a.xml", "a.txt", "pages/a_one.html", "pages/b_one.html"):
        assert re.search(rf"frugalc {compiler.__version__} with .*--max-cost 999", Path(name).read_text("utf-8"))


def test_workers_that_are_spawned_as_on_macos_and_windows(tmp_path, monkeypatch, command_environment):
    monkeypatch.chdir(tmp_path)
    write("suite/next.imp", NEXT)
    code = "import multiprocessing as m, compiler.cli as c; m.set_start_method('spawn'); c.main()"
    command = [sys.executable, "-c", code, "grade", "suite", submit("one", GOOD), "-j", "1"]
    assert "one: 2 of 2" in subprocess.run(command, env=command_environment, capture_output=True, text=True).stdout


def test_a_compiler_that_filters_stdin_to_stdout(grade):
    submit("one", "grep -q PROGRAM && echo READ INC a WRITE HALT", "compiler")
    assert grade("one", "--compiler", r'sh -c "./compiler < \"$0\" > \"$1\"" {in} {out}')["one"]["right"] == 2


@pytest.mark.parametrize(
    "data",
    [
        NEXT.replace("\n", "\r").encode(),
        NEXT.replace("\n", "\r\n").encode("utf-16"),
        NEXT.replace(" ", "\u00a0").encode("utf-8-sig"),
        f"# Następna liczba\n{NEXT}".encode("cp1250"),
    ],
)
def test_files_as_people_save_them(frugalc, data):
    assert frugalc("test", "-q", ".", files={"ŻÓŁW 1.IMP": data})[:2] == (0, "2 passed, 0 failed\n")
