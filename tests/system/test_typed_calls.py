"""Deep recursion, tail calls, nested functions, and what an error says of the calls that led to it."""

import pytest

from compiler.options import LEVELS
from machine.typed import primitives
from machine.typed.engines.python import translator
from tests.support.typed_harness import build, check, run

DEPTH = {
    "func": "f(n)={[n]?((f((n-1))+1)):(0)}\nf(%d)",
    "nova": "func f: int(n: int) { return n == 0 ? 0 : f(n - 1) + 1; } func main: void() { print(f(%d)); }",
    "starlight": "ЗВЕЗДА ФОТОН f(n: квазар): квазар { ЕСЛИ (n == 0) { ВЕРНУТЬ 0; } ВЕРНУТЬ f(n - 1) + 1; }"
    " ИЗЛУЧАТЬ(f(%d)); ЗАКРЫТАЯ_ЗВЕЗДА",
}


@pytest.fixture
def shallow(monkeypatch):
    """A limit of 100 calls, of which Python makes the first 30."""
    monkeypatch.setattr(primitives, "MAX_DEPTH", 100)
    monkeypatch.setattr(translator, "PYTHON_DEPTH", 30)


@pytest.mark.parametrize("language", DEPTH)
def test_a_million_calls_deep(language):
    assert run(build(DEPTH[language] % 10**6, language), metered=False).output == "1000000\n"


@pytest.mark.parametrize("language", DEPTH)
def test_the_engines_meet_the_limit_at_the_same_call(language, shallow):
    deepest, too_deep = (build(DEPTH[language] % depth, language, "0") for depth in (99, 100))
    assert run(deepest, "python") == run(deepest, "loop")
    assert run(deepest, "python").output == "99\n"
    assert run(too_deep, "python") == run(too_deep, "loop")
    assert run(too_deep, "python").message == primitives.TOO_DEEP


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", ["loop", "python"])
def test_tail_calls_of_func_use_no_stack(level, name, shallow):
    text = (
        "even(n)={[n]?(odd((n-1),1)):(1)}\nodd(n,x)={[(n=0)]?(0):([x]?(via((n-1))):(odd(n,1)))}\nvia(n)={even(n)}\n"
        "sum(n,s)={[n]?(sum((n-1),(s+n))):(s)}\n((even(5000)+even(5001))+sum(1000,0))"
    )
    assert run(build(text, "func", level), name).output == "500501\n"


def test_nested_functions_see_the_latest_call_of_their_owner():
    text = """ЗВЕЗДА
    ФОТОН outer(n: квазар): квазар {
        СВЕТ total: квазар = n * 100;
        ФОТОН add() { total += n; ЕСЛИ (n > 0) { total += outer(n - 1); } total += n; }
        add();
        ВЕРНУТЬ total;
    }
    ИЗЛУЧАТЬ(outer(3));
    ЗАКРЫТАЯ_ЗВЕЗДА"""
    assert check(text, "starlight").output == "612\n"


def test_an_unset_global_is_an_error_only_when_read():
    text = (
        "let g: int;\nfunc get: int() { return g; }\nfunc main: void() { print(1); if (%s) { g = 5; } print(get()); }"
    )
    assert check(text % "true", "nova").output == "1\n5\n"
    assert check(text % "false", "nova")[:3] == ("1\n", "'g' is read before it has a value", (2, 26))


FAILING = """func share: int(n: int) {
    return n == 0 ? 100 / n : share(n - 1) + 1;
}
func main: void() { print("start"); print(share(2)); }
"""
REPORT = """p.nova:2:21: error: division by zero
        return n == 0 ? 100 / n : share(n - 1) + 1;
                        ^~~~~~~
  in the call of share at p.nova:2:31 (2 times)
  in the call of share at p.nova:4:43
"""


def test_a_code_file_reports_an_error_as_its_source_does(frugalc, tmp_path):
    assert frugalc("run", "-O0", "p.nova", files={"p.nova": FAILING}) == (3, "start\n", REPORT)
    frugalc("build", "-O0", "p.nova", "-o", "p.mr")
    (tmp_path / "p.nova").unlink()
    assert frugalc("exec", "p.mr") == (3, "start\n", REPORT)


def test_only_the_innermost_calls_are_listed(frugalc):
    finished = frugalc("run", "-O0", "p.nova", files={"p.nova": FAILING.replace("share(2)", "share(2000)")})
    assert finished.stderr.endswith("p.nova:2:31 (10 times)\n  and 1,991 more, further out\n")


def test_a_code_file_of_func_prints_its_error_line(frugalc):
    frugalc("build", "p.func", "-o", "p.mr", files={"p.func": "f(a,b)={(1+(a/b))}\nf(1,0)"})
    assert frugalc("exec", "p.mr")[:2] == (3, "RUNTIME ERROR (a/b):1\n")
