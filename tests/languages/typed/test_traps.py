"""The warnings: each comes where it should, with its kind, and not for code that does what it seems to."""

import pytest

import compiler
from compiler.options import LEVELS
from machine.typed import primitives
from tests.support.paths import ROOT
from tests.support.typed_checks import table
from tests.support.typed_harness import build, run

SWAP = "let t:int = a[0]; a[0] = a[1]; a[1] = t;"
NOVA = table(f"""
    func f:void(a:int[]) {{ while (a[0] > a[1]) {{ {SWAP} }} }} => lost-change
    func f:void(a:int[]) {{ while (true) {{ if (a[0] < a[1]) {{ break; }} {SWAP} }} print("done"); }} => lost-change
    func f:void(a:int[], n:int) {{ if (n == 0) {{ return; }} {SWAP} f(a, n - 1); }} => lost-change
    func f:int(a:int[]) {{ print(a); a = append(a, 1); return 0; }} => lost-change
    func f:void(n:int) {{ n++; }} => lost-change
    func f:int[](a:int[]) {{ {SWAP} return a; }} =>
    func f:void(a:int[]) {{ {SWAP} g = a[0]; }} =>
    func f:int(a:int[]) {{ let n:int = 0; while (a[0] > a[1]) {{ {SWAP} n++; }} return n; }} =>
    func f:void(n:int) {{ while (true) {{ if (n == 0) {{ break; }} print("x"); n--; }} }} =>
    func f:void(n:int) {{ while (n-- > 0) {{ print("x"); }} }} =>
    func f:void(n:int) {{ n = abs(n); if (n > 3) {{ return; }} print("x"); }} =>
    func p:void(n:int) {{ print(n); }} func f:void(n:int) {{ n++; p(n); }} =>
    func f:void(s:str) {{ g == 2; toUpper(s); for (; g < 1; g + 1) {{ }} }} => no-effect no-effect no-effect
    func p:int[](a:int[]) {{ return append(a, 1); }} func f:void(a:int[]) {{ p(a); }} => no-effect
    func p:int() {{ return g++; }} func q:int() {{ return p(); }} func f:void() {{ q(); input(); g++ == 1; }} =>
    func stub:void() {{ }} func f:void() {{ stub(); }} =>
    func f:int(n:int) {{ if (n > 0) {{ return f(n - 1); }} return 1 + f(n); }} => endless-recursion
    func f:void() {{ while (true) {{ f(); }} }} => endless-recursion
    func f:bool(n:int) {{ return n == 0 or f(n - 1); }} =>
    func f:void(n:int) {{ for (let i:int = 0; i < n; i++) {{ f(i); }} }} =>
    func f:void() {{ while (true) {{ if (input()) {{ f(); }} }} }} =>
    let a:int[]; func f:void() {{ a[0] = 1; }} => unassigned
    let a:int[]; func f:void() {{ a[0] = 1; }} func h:void() {{ a = [0]; }} =>
""")
STARLIGHT = table("""
    ИЗЛУЧАТЬ(-g ** 2, 2 ** -3.0 ** 2); => precedence precedence
    ИЗЛУЧАТЬ((-g) ** 2, -(g ** 2), 2 ** -g, 1 - g ** 2); =>
    ФОТОН f() { СПЕКТР (g = 0; g < 1; g += 1) { } } => shared-counter
    ФОТОН f() { СПЕКТР (i = 0; i < 1; i += 1) { h(); ФОТОН h() { СПЕКТР (i = 0; ; ) { } } } } => shared-counter
    СПЕКТР (g = 0; g < 1; g += 1) { } ФОТОН f() { СПЕКТР (g: квазар = 0; g < 1; g += 1) { } } =>
    f(); СВЕТ x: квазар = 1; ФОТОН f() { h(); } ФОТОН h() { ИЗЛУЧАТЬ(x); } => early-call
    f(); СВЕТ x: квазар; КОНСТЕЛЛАЦИЯ c: квазар = 1; ФОТОН f() { ИЗЛУЧАТЬ(x, c); } =>
    ФОТОН f() { ИЗЛУЧАТЬ(x); } ФОТОН h() { } h(); СВЕТ x: квазар = 1; f(); =>
    abs(g); => no-effect
    ФОТОН f() { f(); } => endless-recursion
""")


def kinds(text, language):
    return " ".join(diagnostic.kind for diagnostic in compiler.check(text, lang=language))


@pytest.mark.parametrize(("row", "expected"), NOVA)
def test_nova(row, expected):
    assert kinds(f"let g:int = 0; {row} func main:void() {{ }}", "nova") == expected


@pytest.mark.parametrize(("row", "expected"), STARLIGHT)
def test_starlight(row, expected):
    assert kinds(f"ЗВЕЗДА СВЕТ g: квазар; {row} ЗАКРЫТАЯ_ЗВЕЗДА", "starlight") == expected


def test_func():
    assert kinds("f(x)={[x]?(f(1)):((f(2)+1))}\ng(x)={[x]?(g(0)):(1)}\ng(1)", "func") == "endless-recursion"


def test_the_warning_about_a_sign_shows_both_bracketings():
    (warning,) = compiler.check("ЗВЕЗДА ИЗЛУЧАТЬ(-3 ** 2); ЗАКРЫТАЯ_ЗВЕЗДА")
    assert "'(-3) ** 2'" in warning.message and "'-(3 ** 2)'" in warning.message


@pytest.mark.parametrize("language", ["nova", "starlight", "func"])
def test_the_examples_have_none(language):
    paths = [path for path in (ROOT / "programs" / language).iterdir() if path.suffix in (".nova", ".star", ".func")]
    assert {kinds(path.read_text("utf-8"), language) for path in paths} == {""}


@pytest.mark.parametrize("level", LEVELS)
def test_an_endless_recursion_reaches_the_limit_on_depth(level, monkeypatch):
    monkeypatch.setattr(primitives, "MAX_DEPTH", 100)
    text = "func f:int(n:int) { if (n > 0) { return f(0); } return f(1); } func main:void() { print(f(input())); }"
    assert run(build(text, "nova", level), "loop", max_cost=10_000).message == primitives.TOO_DEEP
