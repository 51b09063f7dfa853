"""Ways to a false pass or a false fail."""

import json
import os
from pathlib import Path

import pytest

from compiler.classroom.blanking import without_expectations
from compiler.classroom.expectations import parse_expectations
from compiler.classroom.judging.named_lines import names_line
from compiler.classroom.suite import read_program
from tests.support.submissions import GOOD, INVALID, NEXT, emits, first_case, submit, write

ONE = "PROGRAM IS IN WRITE 1; END\n"


def verdicts(frugalc, *words):
    result = frugalc("grade", "suite", *words, "--format", "json")
    assert result.status == 0, result.stderr
    report = json.loads(result.stdout)
    return {one["name"]: [case["verdict"] for case in one["cases"]] for one in report["submissions"]}


@pytest.mark.parametrize(
    ("language", "text"),
    [("imp", "# ? 6 ? 7 > 1 2\n# >3 and > 4\n"), ("alpha", "[ 1. ? 6 ?7 > 1 | 2. > 9\n > 2 > 3 ]")],
)
def test_every_mark_of_a_line_is_read(language, text):
    assert parse_expectations(text, language).runs[0][1:] == ("6\n7\n", ("1", "2", "3"))


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"a.imp": ONE + "# > 1\n"}, "line 2 is not read: expectations must stand before"),
        ({"a.imp": "# > 1\n# 2 3\n" + ONE}, "line 2 is not read: numbers need"),
        ({"a.imp": "# > 1 then > 2\n" + ONE}, "line 1 is not read in full"),
        ({"a.imp": "# > 1 -> 2\n" + ONE}, "line 1 is not read in full"),
        ({"a.imp": "# > 1 ! 2\n" + ONE}, "line 1 is not read in full"),
        ({"a.imp": "# > 1\n## > 2\n" + ONE}, "line 2 is not read in full"),
        ({"a.imp": "# > 1\n# Then: > 2\n" + ONE}, "line 2 is not read in full"),
        ({"a.imp": "# ! 2 undeclared\n" + ONE}, "line 1 is not read: `!` and its number must stand alone"),
        ({"a.imp": "# > 1, 2, 3\n" + ONE}, "line 1 is not read in full"),
        ({"a.imp": "# > 1\n" + ONE, "a.2.in": "1"}, "a.2.in is not read"),
        ({"a.imp": INVALID, "a.1.out": "1", "a.2.out": "1"}, ".out files are not read"),
    ],
)
def test_what_is_not_read_is_pointed_out(frugalc, files, warning):
    assert warning in frugalc("test", "a.imp", files=files).stderr


def test_prose_and_long_numbers_get_no_warning():
    assert not parse_expectations("# For n > 0.\n# > 12\\\n# 34\nPROGRAM # 5\n# > or less", "imp").notes


def test_too_little_input_is_the_fault_of_the_case(frugalc):
    write("suite/next.imp", NEXT.replace("? 4", "   "))
    for options in ([], ["--checked"]):
        assert "#1: faulty case: the case gives too little input" in frugalc("test", "suite", *options).stdout
    found = verdicts(frugalc, submit("good", GOOD), submit("greedy", emits("READ READ HALT")))
    assert found == {"good": ["bad_case", "right"], "greedy": ["bad_case", "crashed"]}


@pytest.mark.parametrize(
    ("command", "own", "wraps"),
    [
        ("kompilator {in} {out}", "right", "right"),
        ("env kompilator {in} {out}", "missing", "missing"),
        ("""sh -c 'PATH=.:$PATH; kompilator "$0" "$1"' {in} {out}""", "right", "missing"),
        ("python -m compiler build {in} -o {out}", "missing", "missing"),
    ],
)
def test_nobody_is_graded_on_frugalc_by_accident(frugalc, monkeypatch, command_environment, command, own, wraps):
    for name in ("PATH", "PYTHONPATH"):
        monkeypatch.setenv(name, command_environment[name])
    write("suite/next.imp", NEXT)
    os.mkdir("empty")
    names = "empty", submit("own", GOOD), submit("wraps", 'exec frugalc build "$1" -o "$2"')
    found = verdicts(frugalc, *names, "--compiler", command)
    assert found == {"empty": ["missing"] * 2, "own": [own] * 2, "wraps": [wraps] * 2}


def test_a_script_does_not_reach_our_kompilator_by_its_bare_name(frugalc, monkeypatch, command_environment):
    for name in ("PATH", "PYTHONPATH"):
        monkeypatch.setenv(name, command_environment[name])
    write("suite/bad.imp", INVALID)
    write("suite/next.imp", NEXT)
    submit("own", GOOD, "bin/kompilator")
    scripts = {"bare": 'kompilator "$@"', "tidy": 'kompilator "$@"; true', "own": 'PATH=bin:$PATH; kompilator "$@"'}
    found = verdicts(frugalc, *(submit(*item) for item in scripts.items()))
    assert found == {"bare": ["missing"] * 3, "tidy": ["missing"] * 3, "own": ["accepted_invalid", "right", "right"]}


def test_leading_zeros_do_not_change_an_expected_number(frugalc):
    program = "PROGRAM IS n IN READ n; WRITE n; WRITE 0; END\n"
    files = {"a.imp": "# ? 010 > 0010 > 00\n" + program, "a.in": "7", "a.out": "07 0"}
    assert "2 passed, 0 failed" in frugalc("test", "a.imp", files=files).stdout
    assert "expected 1, got 10" in frugalc("test", "b.imp", files={"b.imp": "# ? 10 > 01 > 0\n" + program}).stdout


@pytest.mark.parametrize(
    "message",
    [
        "a.imp:3:7: error",
        "a.imp:3.7-9: syntax error",
        "3:7-3:9 error",
        "a.imp(3,7): error",
        "error at [3, 7]",
        "line 3, column 7",
        "col. 7 of line 3",
        "Ln 3, Col 7",
        "line:col 3:7",
        "line 3, characters 7-9",
        "Błąd w linii 3, w kolumnie 7",
        "linia 3, znak 7",
        "error at position 3",
        "error at position 3:7",
        "L3: undeclared",
        "L3:7 undeclared",
        "error2:3: undeclared",
        "003: undeclared",
        "line 3: undeclared\n7 errors",
        "in 'n := m + 7;' on line 3.",
    ],
)
def test_only_the_line_of_a_place_counts(tmp_path, message):
    write(tmp_path / "a.imp", "PROGRAM IS n IN\n\nn := m + 7;\nEND\n")
    program = read_program(tmp_path / "a.imp")
    assert [line for line in range(1, 12) if names_line(message, program, line)] == [3]


def test_a_long_listing_names_no_line(frugalc):
    write("suite/bad.imp", INVALID.replace("END", "".join(f"n := {n}00;\n" for n in range(300)) + "END"))
    names = submit("lists", 'cat -n "$1"'), submit("says", 'cat -n "$1"; echo "error in line 3"')
    assert verdicts(frugalc, *names, "--check-lines") == {"lists": ["wrong_line"], "says": ["right"]}


def test_a_rejection_counts_only_from_a_compiler_that_compiles(frugalc):
    write("suite/bad.imp", INVALID)
    write("suite/next.imp", NEXT)
    found = verdicts(frugalc, submit("fails", "exit 1"), submit("poor", f'grep -q READ "$1" && {emits("HALT")}'))
    assert (found["fails"][0], found["poor"][0]) == ("rejects_all", "right")


def test_quoting_the_program_names_no_line(frugalc):
    write("suite/bad-4.imp", "# Wrong in line 4.\n# ! 4\nPROGRAM IS n IN\nn := m + 4;\nEND\n")
    scripts = {"cat": 'cat "$1"', "lists": 'cat -n "$1"', "name": 'echo "$1"', "says": "echo '4 | n := m + 4;'"}
    found = verdicts(frugalc, *(submit(*item) for item in scripts.items()), "--check-lines")
    assert found == {"cat": ["wrong_line"], "lists": ["wrong_line"], "name": ["wrong_line"], "says": ["right"]}


def test_the_compiler_gets_no_answers(frugalc):
    write("suite/next.imp", NEXT)
    verdicts(frugalc, submit("one", 'cp "$1" seen'))
    assert [line.strip() for line in Path("one/seen").read_text().splitlines()] == ["#", "#", NEXT.splitlines()[2]]


@pytest.mark.parametrize(("codec", "end"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("cp1250", "\r")])
@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("a.imp", ["#", " > 1\\", "\n#", " 2 ok", "\n# żółw\nPROGRAM #", " ! 4", "\n"]),
        ("a.alpha", ["[", " 1. ? 1 | 2. ? 2", "\n", " | > 3 ", "][ żółw ] BEGIN"]),
        ("a.nova", ["///", " ? a", "\n/*\n *", " > b ", '*/ let s = "/// > c";']),
        ("a.star", ["//", " ! 2", "\n/*", " > b", "*/ x"]),
    ],
)
def test_blanking_changes_nothing_else(tmp_path, name, parts, codec, end):
    blanked = [" " * len(part) if index % 2 else part for index, part in enumerate(parts)]
    before, after = ("".join(text).replace("\n", end).encode(codec) for text in (parts, blanked))
    (tmp_path / name).write_bytes(before)
    assert without_expectations(read_program(tmp_path / name)) == after


def test_every_output_is_written(frugalc):
    write("suite/next.imp", NEXT)
    result = frugalc("grade", "suite", submit("one", GOOD), "-o", "a.csv", "-o", "a.json", "-o", "a.html", "-o", "-")
    assert [Path(f"a.{kind}").read_text()[0] for kind in ("csv", "json", "html")] == ['"', "{", "<"]
    assert result.stdout.startswith("one: 2 of 2 right")
    assert frugalc("grade", "suite", "one", "-o", "suite/next.imp", "-o", "b.csv").status == 2


PYTHON_STACK = 'Traceback (most recent call last):\n  File "c.py", line 3, in <module>\n    check(tree[3])\n'
JAVA_STACK = "\n    at Main.main(Main.java:3)\n    ... 3 more"


@pytest.mark.parametrize(
    ("message", "verdict"),
    [
        (PYTHON_STACK + "Exception: undeclared m in line 3", "right"),
        (PYTHON_STACK + "Exception: undeclared m", "crashed"),
        (PYTHON_STACK + "KeyError: 3", "crashed"),
        (PYTHON_STACK * 40 + "TypeError: no", "crashed"),
        ('Exception in thread "main" Error: line 3' + JAVA_STACK, "right"),
        ('Exception in thread "main" java.lang.NullPointerException' + JAVA_STACK, "crashed"),
        ("thread 'main' panicked at src/main.rs:9:5:\nundeclared at line 3", "right"),
        ("thread 'main' (3) panicked at src/main.rs:3:5:\nunwrap on None", "crashed"),
        ("terminate called after throwing an instance of 'E'\n  what():  line 3", "right"),
    ],
)
def test_an_exception_that_names_the_line(grade, message, verdict):
    write("suite/bad.imp", INVALID)
    write(
        Path(submit("one", "cat message; exit 134" if "what" in message else "cat message; exit 1"), "message"), message
    )
    assert first_case(grade("one", "--accept-exceptions")["one"])[0] == verdict
    if verdict == "right":
        assert first_case(grade("one")["one"])[0] == "crashed"


@pytest.mark.parametrize(
    "code",
    [
        "READ INC a WRITE HALT\\r\\n",
        "\\357\\273\\277READ INC a WRITE HALT\\n",
        "READ INC a WRITE HALT # the end",
        "READ INC a STORE 9223372036854775807 WRITE HALT\\n",
    ],
)
def test_what_the_courses_machine_forbids_is_a_warning_or_with_strict_a_failure(grade, frugalc, code):
    found = grade(submit("one", f"printf '{code}' > \"$2\""))["one"]
    (warning,) = found["cases"][0]["warnings"]
    assert found["right"] == 2 and grade("one", "--strict")["one"]["right"] == 0
    assert f"warning: {warning}" in frugalc("grade", "suite", "one").stdout
