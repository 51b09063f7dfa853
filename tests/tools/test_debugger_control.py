"""The debugger's conditions, `set`, trace, and going back."""

import pytest

from tests.tools.test_debugger import debug  # noqa: F401 - a fixture

# ruff: noqa: F811

# In each language: a place that is passed four times, and a variable there with its values.
PASSES = [
    ("a.imp", "add", "k", [1, 2, 3, 4]),
    ("a.alpha", "8", "t(i)", [1, 4, 9, 16]),
    ("a.func", "square", "k", [4, 3, 2, 1]),
    ("a.nova", "square", "k", [1, 2, 3, 4]),
    ("a.star", "квадрат", "к", [1, 2, 3, 4]),
    ("a.mr", "@12", "[5]", [4, 3, 2, 1]),
]
each_language = pytest.mark.parametrize(("name", "place", "what", "values"), PASSES, ids=[each[0] for each in PASSES])


@each_language
def test_a_breakpoint_strikes_only_while_its_condition_holds(debug, name, place, what, values):
    script = f"b {place} if {what} % 2 = 0 and {what} >= 2 or {what} < -1; c; p {what}; c; p {what}; c"
    answers = debug(name, script)
    assert answers[2:5:2] == [f"{what} = {value}" for value in values if value % 2 == 0]
    assert "the program has ended" in answers[-1]


def test_a_condition_can_be_changed_and_a_faulty_one_stops(debug):
    answers = debug("a.alpha", "w sum if sum>5; c; condition 1 nothing > 0; c; condition 1")
    assert answers[1].startswith("watchpoint 1, sum if sum>5: 5 -> 14")
    assert "14 -> 30\nits condition cannot be tested: no variable 'nothing'" in answers[3]
    assert answers[4] == "1: sum"


@pytest.mark.parametrize(
    ("name", "script", "printed"),
    [
        ("a.imp", "b 5; c; set total := total + 70", "100"),
        ("a.alpha", "b 8; c; set t(i) = 11", "40"),
        ("a.func", "b square; c; set k=5", "39"),
        ("a.nova", "b 10; c; set SUM = -7", "-7"),
        ("a.star", "b 11; c; set сумма = 2 * число", "8"),
        ("a.mr", "b @12; c; set $b = 1; set [5] = 8; set a = [5]", "8"),
        ("structs.nova", 'b 6; c; set points[i].y = 9; set name = "a; #b"', "9a; #b"),
    ],
)
def test_set_changes_what_the_program_prints(debug, name, script, printed):
    assert debug(name, f"{script}; d; c")[-1].split("\n")[:-1] == [printed]


def test_set_refuses_what_the_machine_cannot_hold(debug):
    script = (
        "b 6; c; set i = 1.5; set i = 2147483648; set name = 1; set points = 1; set name[0] = 'x'; set i = 1 / 0; c"
    )
    *errors, last = debug("structs.nova", script, status=2)[2:]
    assert [error for error in errors if not error.startswith("error: ")] == []
    assert last.startswith("4two")
    assert debug("a.mr", "set a = -1", status=2) == ["error: this machine holds no negative numbers"]


@pytest.mark.parametrize("name", [each[0] for each in PASSES])
@pytest.mark.parametrize(("forth", "back"), [("stepi", "backi"), ("step", "back")])
def test_going_back_retraces_the_steps(debug, name, forth, back):
    # In the typed languages `step` also stops in the middle of a line, when a call returns.
    count = 3 if forth == "step" and name in ("a.func", "a.nova", "a.star") else 9
    look = "cost; regs; mem; bt;"
    answers = debug(name, f"{forth}; {look}" * count + f"{back}; {look}" * (count - 1))
    states = [answers[start + 1 : start + 5] for start in range(0, len(answers), 5)]
    assert states[count:] == states[count - 2 :: -1]
    assert len(set(map(tuple, states))) == count


@each_language
def test_reverse_finds_earlier_breakpoints_without_printing_again(debug, name, place, what, values):
    answers = debug(name, f"c; b {place}; rc; p {what}; reverse-continue 2; p {what}; rc 2; d; c")
    assert answers[3:6:2] == [f"{what} = {values[3]}", f"{what} = {values[1]}"]
    assert answers[2].startswith("breakpoint 1") and answers[6].startswith("back at the start")
    assert answers[-1] == answers[0]


def test_previous_goes_over_calls_and_a_failure_can_be_left_backwards(debug):
    assert debug("a.imp", "b 15; c; rn 2; p i sum")[2:] == ["line 13 in main: add(i, sum);", "i = 4\nsum = 14"]
    assert debug("a.imp", "c; back", stdin="x")[1] == "back at the start\nline 10 in main: READ n;"


def test_a_set_is_replayed_until_it_is_passed_backwards(debug):
    answers = debug("a.alpha", "s 2; set sum = 100; c; back 2; p sum; w sum; rc; d; back 99; c")
    assert answers[4] == "sum = 130"
    assert answers[6].startswith("watchpoint 1, sum: 114 -> 130")
    assert answers[-1].startswith("30\n")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("a.imp", ["call of add(k = 2, total = 1)", "line 5 in add: total := total + square; total = 5"]),
        ("a.alpha", ["line 5 in main: sum := 0;", "line 7 in main: t(i) := i * i; t[3] = 9"]),
        ("a.func", ["call of square(k = 3)"]),
        ("a.nova", ["line 8 in main: sum = sum + square(i); sum = 14"]),
        ("a.star", ["call of квадрат(к = 4)"]),
        ("a.mr", ["@1: SWP b $a = 0, $b = 4", "@11: STORE 5 [5] = 3", "@7: HALT"]),
    ],
)
def test_the_trace_shows_what_ran_and_what_it_changed(debug, name, rows):
    answers = debug(name, "trace; c; restart; trace off; c")
    traced = [" ".join(row.split()[1:]) for row in answers[1].split("\n") if row.startswith("| ")]
    assert [row for row in rows if row not in traced] == []
    assert "| " not in answers[-1]


def test_history_shows_the_last_lines(debug):
    assert debug("a.imp", "b 5; c; history 2")[2] == "line 13 in main: add(i, sum);\nline 4 in add: square := k * k;"


def test_the_start_can_be_chosen(debug):
    assert debug("a.mr", "p $h [3]") == ["$h = 0\n[3] = 0"]
    register, cell = debug("a.mr", "p $h; p [3]", "--start", "course")
    assert (register != "$h = 0", cell) == (True, "[3] = 0")
