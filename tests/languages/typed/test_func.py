"""Every rule of func, with what it accepts and what it rejects."""

import pytest

from compiler.languages.typed import evaluator, func
from machine import Console, Limits
from tests.support.typed_checks import analyse, assert_prints, evaluate, rejection, table

VALUES = table(r"""
    7 => 7
    -7 => -7
    007 => 7
    (1-3) => -2
    (0--1) => 1
    (-2*-3) => 6
    2147483647 => 2147483647
    -2147483648 => -2147483648
    (2147483647+1) => -2147483648
    (-2147483648-1) => 2147483647
    (65536*65537) => 65536
    (-2147483648/-1) => -2147483648
    (-2147483648%-1) => 0
    (-7/2) => -3
    (7/-2) => -3
    (-7%2) => -1
    (7%-2) => 1
    (((1<2)+(2<2))+((3>2)+(3=3))) => 3
    [-4]?(1):(2) => 1
    [0]?{1}:{2} => 2
    [(1<2)]?((3+4)):(5) => 7
    [0]?((1/0)):(5) => 5
    f(x)={g(x)}\ng(x)={(x*2)}\nf(4) => 8
    f(f)={f}\nf(3) => 3
    f(a)={1}\nf(a,b)={2}\n((f(0)*10)+f(0,0)) => 12
    f(x)={1}\nF(x)={2}\n_(X,x)={(X-x)}\n_(F(0),f(0)) => 1
    \ufefff(x)={x}\r\nf(1)\r\n\r\n => 1
    (1/0) => !division by zero
    (0*(1%0)) => !division by zero
    f(x)={1}\nf((1/0)) => !division by zero
""")

SYNTAX_ERRORS = [
    *("", "\n", "1+2", "(1)", "(-1)", "(1+2+3)", "(1+2", "+1", "--1", "-(1+2)", "f(x)={-x}\nf(1)", "1.5"),
    *("(1 +2)", "1 ", "\t1", "1\n ", "(1+\u00a02)", "\n1", "f(x)={x}\n\nf(1)", "1\n2", "(1+\n2)"),
    *("f()={1}\nf()", "f(x)={x}\nf()", "f(x)={x}", "f(x)={x}\n", "f(x)=x\nf(1)", "f(x)={x}f(1)", "1\nf(x)={x}"),
    *("f1(x)={x}\n1", "é(x)={x}\n1", "2147483648", "-2147483649", "(0-2147483648)", "9" * 5000),
    *("[1]?(1):{2}", "[1]?{1}:(2)", "[1]?1:2", "[1]?(1+2):(3)", "(1<=2)", "(1==2)"),
    *("f(x)={1}\nf(y)={2}\n1", "f(x,x)={1}\n1", "f(1)={1}\n1", "f((x+1))={1}\n1", "f(g(x))={1}\n1"),
    *("f(x)={y}\n2147483648", "f(x)={y}\nf(x)={1}\n1", "f(x)={y}\n(1"),  # it wins over an earlier unknown name
]

NAME_ERRORS = table(r"""
    x => PARAMETER NOT FOUND x:1
    f(x)={x}\ng(y)={x}\n1 => PARAMETER NOT FOUND x:2
    f(x)={f}\n1 => PARAMETER NOT FOUND f:1
    f(x)={x(1)}\n1 => FUNCTION NOT FOUND x:1
    f(x)={x}\nf(1,2) => ARGUMENT NUMBER MISMATCH f:2
    f(a)={1}\nf(a,b,c)={1}\nf(1,2) => ARGUMENT NUMBER MISMATCH f:3
    g(y) => FUNCTION NOT FOUND g:1
    f(x)={x}\nf(y,z) => ARGUMENT NUMBER MISMATCH f:2
    f(x,y)={x}\nf(a,g(1)) => PARAMETER NOT FOUND a:2
    [1]?((1/0)):(a) => PARAMETER NOT FOUND a:1
""")

RUN_ERRORS = table(r"""
    ((1/0)+(2/0)) => (1/0):1
    f(a,b)={(b/0)}\nf((1%00),(2/0)) => (1%00):2
    f(a)={([a]?{1}:{2}/a)}\n(1+f(0)) => ([a]?{1}:{2}/a):1
""")


def unescaped(text):
    return text.encode().decode("unicode_escape")


@pytest.mark.parametrize(("text", "expected"), VALUES)
def test_value(text, expected):
    assert_prints("func", unescaped(text), expected)


@pytest.mark.parametrize("text", SYNTAX_ERRORS, ids=lambda text: text[:30])
def test_syntax_error(text):
    assert func.error_line(rejection("func", text)) == "SYNTAX ERROR"


@pytest.mark.parametrize(("text", "line"), NAME_ERRORS)
def test_name_error(text, line):
    assert func.error_line(rejection("func", unescaped(text))) == line


def test_the_first_of_very_many_name_errors_is_printed():
    assert func.error_line(rejection("func", "(" * 200 + "a" + "+b)" * 200)) == "PARAMETER NOT FOUND a:1"


@pytest.mark.parametrize(("text", "place"), RUN_ERRORS)
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_run_time_error_quotes_the_expression(frugalc, text, place, level):
    status, stdout, stderr = frugalc("run", level, "a.func", files={"a.func": unescaped(text)})
    assert (status, stdout) == (3, f"RUNTIME ERROR {place}\n")
    assert "division by zero" in stderr


def test_a_rejected_program_prints_its_line_and_a_diagnostic(frugalc):
    status, stdout, stderr = frugalc("run", "a.func", files={"a.func": "(1+y)"})
    assert (status, stdout) == (1, "PARAMETER NOT FOUND y:1\n")
    assert stderr.startswith("a.func:1:4: error: ")


def test_tail_calls_use_no_stack(monkeypatch):
    monkeypatch.setattr(evaluator, "MAX_DEPTH", 2)
    text = "even(n)={[n]?(odd((n-1))):(1)}\nodd(n)={[(n=0)]?{0}:{even((n-1))}}\neven(5001)"
    assert evaluate(analyse("func", text)).output == "0\n"


def test_the_call_past_the_depth_limit_is_blamed(monkeypatch):
    monkeypatch.setattr(evaluator, "MAX_DEPTH", 50)
    with pytest.raises(evaluator.EvaluationError) as caught:
        func.evaluate(analyse("func", "f(x)={(1+f((x+1)))}\nf(0)").tree, Console.of_text(), Limits())
    assert (caught.value.excerpt, caught.value.line) == ("f((x+1))", 1)


def test_a_space_on_the_last_line_is_the_only_error():
    assert [error.span.line for error in rejection("func", "f(x)={x}\nf(1)\n ").errors] == [3]
