"""`frugalc debug`, by script and at a terminal."""

import re

import pytest

import compiler
from compiler.tools.debugger.commands import COMMANDS
from tests.support.paths import ROOT
from tests.support.samples import COUNTDOWN, ENDLESS, IMP, INPUT, PROGRAMS
from tests.support.terminal import OnTerminal

each_target = pytest.mark.parametrize("target", ["acc8", "reg6"])
ARRAYS = """\
PROCEDURE set(T cells, I at) IS IN
  cells[at] := at;
END
PROCEDURE pass(T row, I at) IS IN
  set(row, at);
END
PROGRAM IS i, t[5:7], far[1000000000000:1000000000099] IN
  i := 9;
  FOR i FROM 5 TO 7 DO
    pass(t, i);
  ENDFOR
  far[1000000000001] := i;
  WRITE i;
END
"""
STRUCTS = """\
struct Point { x:int; y:int; }
func main:void() {
  let Points:Point[] = [{x: 1, y: 2}, {x: 3, y: 4}];
  let i:int = 1;
  let name:str = "two";
  print(Points[i].y, name);
}
"""
LONG_ARRAY = """\
PROCEDURE mark(T row) IS IN
  row[70] := 2;
END
PROGRAM IS t[1:99], x IN
  t[50] := 0;
  t[50] := 1;
  x := 5;
  mark(t);
  WRITE x;
END
"""
FILES = {**PROGRAMS, "long.imp": LONG_ARRAY, "a.mr": COUNTDOWN, "arrays.imp": ARRAYS, "structs.nova": STRUCTS}


@pytest.fixture
def debug(frugalc):
    """Obey a script, and give the answer to each command."""

    def run(name, script, *options, stdin=INPUT, status=0):
        result = frugalc("debug", name, "-c", script, *options, stdin=stdin, files=FILES)
        assert (result.status, result.stderr) == (status, ""), result.stdout
        return [answer.strip() for answer in re.split(r"\(frugalc\) .*\n", result.stdout)[1:]]

    return run


def lines(answers):
    return [int(re.search(r"^line (\d+) in", answer, re.MULTILINE)[1]) for answer in answers]


@each_target
def test_step_goes_into_calls_and_next_over_them(debug, target):
    assert lines(debug("a.imp", "b 13; c; s; s; finish", "--target", target)[1:4]) == [13, 4, 5]
    assert lines(debug("a.imp", "n; n; n; n; n", "--target", target, stdin="2")) == [11, 12, 13, 12, 13]


@each_target
def test_variables_and_references(debug, target):
    answers = debug("a.imp", "b 5; c 3; vars; where; finish; p i sum n", "--target", target)
    assert answers[2] == "k = 3\ntotal = 5\nsquare = 9"
    assert answers[3] == "line 5 in add: total := total + square;\nline 13 in main: add(i, sum);"
    assert answers[5] == "i = 3\nsum = 14\nn = 4"


@each_target
def test_arrays_also_behind_parameters_and_shadowing(debug, target):
    script = "b 2; c 3; p cells cells[6] cells[at]; d; b 13; c; p i t far[1000000000001] far"
    answers = debug("arrays.imp", script, "--target", target)
    assert answers[2] == "cells = [5:7] 5 6 0\ncells[6] = 6\ncells[at] = 0"
    assert answers[6].startswith(
        "i = 9\nt = [5:7] 5 6 7\nfar[1000000000001] = 9\nfar = [1000000000000:1000000000099] 0 9"
    )
    assert answers[6].endswith(" 0 ...")


@pytest.mark.parametrize(
    ("name", "place", "what", "values"),
    [
        ("a.imp", "add", "k", [1, 2, 3, 4]),
        ("a.alpha", "8", "t(i)", [1, 4, 9, 16]),
        ("a.func", "square", "k", [4, 3, 2, 1]),
        ("a.nova", "8", "sum", [0, 1, 5, 14]),
        ("a.star", "квадрат", "к", [1, 2, 3, 4]),
    ],
)
def test_a_breakpoint_strikes_once_each_time_in_every_language(debug, name, place, what, values):
    answers = debug(name, f"b {place};" + f"c; p {what};" * 4 + "c")
    assert answers[2::2] == [f"{what} = {value}" for value in values]
    cost = compiler.run(compiler.compile(PROGRAMS[name], level=0), INPUT).cost
    assert answers[-1].startswith(f"30\nthe program has ended; cost {cost}")


def test_numbers_of_any_length_are_shown(frugalc):
    huge = "9" * 5000
    files = {"b.alpha": f"DECLARE t({huge}:{huge}) BEGIN READ t({huge}); END"}
    shown = frugalc("debug", "b.alpha", "-c", "c; p t; p t(1)", stdin=huge, files=files).stdout
    assert f"t = [{huge}:{huge}] {huge}\n" in shown
    assert shown.endswith(f"error: 't' has the indexes [{huge}:{huge}]\n")


def test_recursion_on_one_line(debug):
    answers = debug("a.func", "b 2; c 3; p n; bt")
    assert answers[2] == "n = 2"
    assert answers[3].count("line 2 in sum") == 3


def test_parts_of_typed_values(debug):
    answers = debug("structs.nova", "b 6; c; p points[i].Y points[0] name; p points[2]; p i.x", status=2)
    assert answers[2] == "points[i].Y = 4\npoints[0] = {x: 1, y: 2}\nname = 'two'"
    assert answers[3:] == ["error: 'points' has no element 2; its length is 2", "error: 'i' has no field 'x'"]


def test_a_code_file(debug):
    answers = debug("a.mr", "si 2; next; cost; s 4; s; bt; b @12; c; p b $a [5]; mem; mem 4 2; finish; regs")
    assert answers[:3] == ["@2 (line 4): CALL 8", "4\n@3 (line 5): DEC b", "cost 273 (i/o 200)"]
    assert answers[5] == "@8 (line 10): SWP c\n@2 (line 4): CALL 8"
    assert answers[8:12] == ["b = 3\n$a = 3\n[5] = 3", "[5] = 3", "[4] = 0\n[5] = 3", "3\n@3 (line 5): DEC b"]
    assert answers[12].startswith("a = 3\nb = 3\nc = 3\nd = 0")


def test_a_relative_jump_shows_its_target(frugalc):
    shown = frugalc("debug", "b.mr", "-c", "asm", files={"b.mr": "INC a\nJODD a -1\nHALT"}).stdout
    assert re.search(r"^ +1  JODD a -1 \(to 0\) +line 2$", shown, re.MULTILINE)


def test_a_typed_code_file_keeps_its_names(debug, frugalc):
    frugalc("build", "a.nova", "-O0", "-o", "typed.mr", files=FILES)
    assert debug("typed.mr", "b square; c 2; p k")[2] == "k = 2"


def test_watch_and_restart(debug):
    answers = debug("a.alpha", "watch sum; c; c; restart; c; d 1; c")
    assert [answer.split("\n")[0] for answer in answers[1:3]] == [
        "watchpoint 1, sum: 0 -> 1",
        "watchpoint 1, sum: 1 -> 5",
    ]
    assert answers[4] == answers[1]
    assert answers[6].startswith("30\n")


@each_target
def test_watching_an_array_covers_the_elements_that_are_not_shown(debug, target):
    answers = debug("long.imp", "watch t; c; c; c; reverse 2", "--target", target)
    first, second = "watchpoint 1, t: at index 50, 0 -> 1", "watchpoint 1, t: at index 70, 0 -> 2"
    assert [answer.split("\n")[0] for answer in answers[1:]] == [first, second, "5", first]


def test_print_works_out_a_term(debug):
    assert debug("long.imp", "n 3; p x+1; p t[50] * 2 < x; p x t[50]")[1:] == [
        "x+1 = 6",
        "t[50] * 2 < x = true",
        "x = 5\nt[50] = 1",
    ]
    assert debug("structs.nova", 'n 3; p name + "s"')[1] == "name + \"s\" = 'twos'"


def test_a_breakpoint_on_the_first_line_is_not_missed(debug):
    assert debug("a.imp", "b 10; c")[1].startswith("breakpoint 1, line 10")


def test_a_failure_can_be_inspected(debug):
    answers = debug("a.imp", "c; p n; s", stdin="x", status=3)
    assert answers[0].startswith("a.imp:10:3: error: read 1 failed")
    assert answers[1:] == ["n = 0", "error: the program has ended; `restart` runs it again"]


def test_optimised_code_can_be_stepped_but_has_no_names(debug):
    answers = debug("a.imp", "s; p n; c", "-O2", status=2)
    assert "-O0" in answers[1]
    assert answers[2].startswith("30\n")


@pytest.mark.parametrize("name", ["arrays.imp", "a.mr", "structs.nova"])
def test_a_wrong_command_is_answered_and_the_session_goes_on(debug, name):
    more = "back;set;set x;set t = 1 +;set nothing = 1;b 1 x;b 1 if;b 1 if <;condition 9;trace x;history x"
    wrong = "jump;p;p nothing;p t[4];p t[;p [[[;p $z;s x;s ²;b 99;b nowhere;b @9999;b @;d 7;finish;mem 1 2 3;cost 1"
    script = f"{more};{wrong};mem {10**19};w nothing;p {'[' * 2000}0{']' * 1999};cost"
    *errors, last = debug(name, script, status=2)
    assert [error for error in errors if not error.startswith("error: ")] == []
    assert last.startswith("cost 0")


def test_commands_and_input_come_from_stdin_or_from_files(frugalc):
    shared = frugalc("debug", "a.imp", stdin="next\n4\n\np n  # the input\nquit\ncost\n", files=FILES)
    assert shared.stdout.endswith("(frugalc) p n\nn = 4\n(frugalc) quit\n")
    files = {"script": "next\r\np n\r\nquit", "input": "4"}
    assert frugalc("debug", "a.imp", "--script", "script", "--input", "input", files=files) == shared


def test_help_and_the_manual_name_every_command(debug):
    (shown,) = debug("a.mr", "help")
    manual = (ROOT / "docs/guides/tools.md").read_text("utf-8")
    assert [row.split()[0] for row in shown.split("\n")] == [command.name for command in COMMANDS]
    assert [command.name for command in COMMANDS if f"| `{command.name}" not in manual] == []


def test_at_a_terminal(tmp_path, command_environment):
    (tmp_path / "a.imp").write_text(IMP)
    with OnTerminal(["frugalc", "debug", "a.imp"], tmp_path, command_environment) as terminal:
        for prompt, keys in [("(frugalc) ", "next\n"), ("? ", "4\n"), ("(frugalc) ", "\n")]:
            terminal.until(prompt)
            terminal.type(keys)
        assert "line 12 in main" in terminal.until("(frugalc) ")
        terminal.type("\x04")
        assert terminal.process.wait(60) == 0


def test_ctrl_c_pauses_the_program(tmp_path, command_environment):
    (tmp_path / "a.imp").write_text(ENDLESS)
    with OnTerminal(["frugalc", "debug", "a.imp"], tmp_path, command_environment) as terminal:
        terminal.until("(frugalc) ")
        terminal.type("continue\n")
        terminal.until("1\r\n")
        terminal.type("\x03")
        assert "interrupted\r\nline " in terminal.until("(frugalc) ")
        terminal.type("quit\n")
        assert terminal.process.wait(60) == 0


def test_habits_from_other_debuggers(debug):
    answers = debug("a.imp", "run; b 5; c 3; p k, total,square; exit; p k", status=2)
    assert answers[0] == "error: unknown command 'run'; `continue` runs the program"
    assert answers[3:] == ["k = 3\ntotal = 5\nsquare = 9", ""]
