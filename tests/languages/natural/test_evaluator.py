"""What imp and alpha programs mean, and what `--checked` reports."""

import pytest

from compiler.languages.natural import alpha, imp
from compiler.source import Source
from machine import Console, LimitError, Limits, RunError


def evaluate(text, console, checked=True, **limits):
    language = imp if "PROGRAM" in text else alpha
    language.evaluate(language.analyse(Source("test", text))[0], console, Limits(**limits), checked)
    return console.output.split()


def commands(text):
    return f"DECLARE a, b, t(5:9) BEGIN {text} END"


@pytest.mark.parametrize(
    ("expression", "value"),
    [("7 + 2", 9), ("7 - 2", 5), ("2 - 7", 0), ("7 * 2", 14), ("7 / 2", 3), ("7 % 2", 1), ("7 / 0", 0), ("7 % 0", 0)],
)
def test_arithmetic(expression, value):
    assert evaluate(commands(f"a := {expression}; WRITE a;"), Console()) == [str(value)]


@pytest.mark.parametrize(
    ("relation", "holds_for"), [("=", "2"), ("!=", "1 3"), ("<", "1"), ("<=", "1 2"), (">", "3"), (">=", "2 3")]
)
def test_comparisons(relation, holds_for):
    text = commands(f"FOR i FROM 1 TO 3 DO IF i {relation} 2 THEN WRITE i; ENDIF ENDFOR")
    assert evaluate(text, Console()) == holds_for.split()


@pytest.mark.parametrize(
    ("text", "output"),
    [
        ("a := 2; FOR i FROM a DOWNTO 0 DO a := 9; WRITE i; ENDFOR", "2 1 0"),
        ("FOR i FROM 2 TO 1 DO WRITE i; ENDFOR FOR i FROM 1 DOWNTO 2 DO WRITE i; ENDFOR", ""),
        ("a := 2; FOR a FROM 1 TO a DO WRITE a; ENDFOR WRITE a;", "1 2 2"),
        ("REPEAT WRITE 1; UNTIL 0 = 0; WHILE 0 = 1 DO WRITE 2; ENDWHILE", "1"),
        (f"WRITE {'7' * 5000};", "7" * 5000),
    ],
    ids=["down", "empty", "shadow", "tests", "long"],
)
def test_commands(text, output):
    assert evaluate(commands(text), Console()) == output.split()


def test_a_variable_passed_twice_is_one_object():
    text = "PROCEDURE p(I x, y) IS IN y := y + 1; WRITE x; END PROGRAM IS a IN a := 1; p(a, a); END"
    assert evaluate(text, Console()) == ["2"]


KEEPS_NOTHING = """PROCEDURE p(n) IS kept IN IF n = 0 THEN kept := 7; ENDIF
WRITE kept; END PROGRAM IS n IN n := 0; p(n); n := 1; p(n); END"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (commands("WRITE 7; a := 10;\nWRITE t(a);"), "index 10 is outside the bounds of 't', 5 to 9"),
        (commands("WRITE 7; t(5) := 1;\nWRITE t(6);"), "cell 6 of 't' is read before it is set"),
        (commands("WRITE 7; IF 0 = 1 THEN a := 1; ENDIF\nWRITE a;"), "the variable 'a' is read before it is set"),
        (KEEPS_NOTHING, "the variable 'kept' is read before it is set"),
        (
            "PROCEDURE p(T u) IS IN WRITE 7;\nWRITE u[0]; END PROGRAM IS t[1:2] IN p(t); END",
            "index 0 is outside the bounds of 'u', 1 to 2",
        ),
    ],
)
def test_what_is_unspecified_is_reported_when_checked_and_otherwise_zero(text, message):
    console = Console()
    with pytest.raises(RunError) as raised:
        evaluate(text, console)
    assert (raised.value.message, raised.value.line, console.output) == (message, 2, "7\n")
    assert evaluate(text, Console(), checked=False) == ["7", "0"]


def test_a_failed_read_has_its_line():
    with pytest.raises(RunError, match="read 2") as raised:
        evaluate(commands("READ a;\nREAD b;"), Console.of_text("1"))
    assert raised.value.line == 2


@pytest.mark.parametrize(
    ("body", "limits", "message"),
    [
        ("a := a + 1;", {"max_cost": 1000}, "cost"),
        ("a := a * a;", {"max_cost": 1000}, "cost"),
        ("a := a + 1;", {"timeout": 0.01}, "time"),
        ("a := a * a;", {"timeout": 0.01}, "time"),
    ],
)
def test_limits_stop_an_endless_loop(body, limits, message):
    with pytest.raises(LimitError, match=message):
        evaluate(commands(f"a := 3; WHILE a > 0 DO {body} ENDWHILE"), Console(), **limits)
