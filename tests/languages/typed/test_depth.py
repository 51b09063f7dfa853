"""Long and deep programs, and deep recursion, in the checker and the evaluator."""

import pytest

from compiler.languages.typed import evaluator
from machine import Console, LimitError, Limits
from tests.support.typed_checks import analyse, evaluate

DEEP, LONG = 1_000, 10_000


def nova(body, above=""):
    return "nova", f"{above} func main:void() {{ let n:int = 1; {body} }}"


def starlight(body):
    return "starlight", f"ЗВЕЗДА СВЕТ n: квазар = 1; {body} ЗАКРЫТАЯ_ЗВЕЗДА"


def arms(chain, output):
    return "".join(f"{chain} (n == {DEEP - k}) {{ {output}({k}); }}" for k in range(DEEP))


SHAPES = {
    "func sum": (("func", "(" * LONG + "0" + "+1)" * LONG), LONG),
    "func nesting": (("func", "[0]?(0):(" * DEEP + "7" + ")" * DEEP), 7),
    "nova sum": (nova(f"print(0{' + n' * LONG});"), LONG),
    "nova conjunction": (nova(f"print(true{' and n > 0' * DEEP} ? 7 : 0);"), 7),
    "nova elif": (nova("if (false) {}" + arms("elif", "print")), DEEP - 1),
    "nova nesting": (nova("while (true) { if (n++ > 0) {" * (DEEP // 2) + "print(n); return;" + "}" * DEEP), 501),
    "nova arrays": (nova(f"let a:int{'[]' * DEEP} = {'[' * DEEP}7{']' * DEEP}; print(a{'[0]' * DEEP});"), 7),
    "starlight sum": (starlight(f"ИЗЛУЧАТЬ(0{' + n' * LONG});"), LONG),
    "starlight chain": (starlight("ЕСЛИ (ЛОЖЬ) {}" + arms("ИЛИ_НЕТ ЕСЛИ", "ИЗЛУЧАТЬ")), DEEP - 1),
    "starlight functions": (starlight("ФОТОН f() { n += 1;" * DEEP + "} f();" * DEEP + "ИЗЛУЧАТЬ(n);"), DEEP + 1),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shape(shape):
    program, expected = SHAPES[shape]
    assert evaluate(analyse(*program)) == (f"{expected}\n", None)


def test_recursion_needs_no_python_stack():
    checked = analyse(*nova("print(f(30000));", "func f:int(n:int) { return n == 0 ? 0 : 1 + f(n - 1); }"))
    assert evaluate(checked) == ("30000\n", None)


def test_the_depth_limit_is_a_run_time_error(monkeypatch):
    monkeypatch.setattr(evaluator, "MAX_DEPTH", 100)
    assert "calls are in progress" in evaluate(analyse(*starlight("ФОТОН f() { f(); } f();"))).error


@pytest.mark.parametrize("limits", [Limits(max_cost=1000), Limits(timeout=0.01)])
def test_limits_stop_the_evaluator(limits):
    checked = analyse(*nova("print(n); while (true) {}"))
    console = Console.of_text()
    with pytest.raises(LimitError):
        checked.language.front_end.evaluate(checked.tree, console, limits)
    assert console.output == "1\n"
