"""The optimiser on typed programs: what it removes, and the errors and output that it must leave in order."""

import pytest

from tests.support.typed_harness import build, check, run


def main(body, declarations=""):
    return f"{declarations}\nfunc main: void() {{ let n: int = input(); {body} }}"


def mnemonics(text, language="nova"):
    return [instruction.mnemonic for instruction in build(text, language).instructions]


@pytest.mark.parametrize(
    ("text", "absent"),
    [
        (main('print(2 ** 10 + length("abc") * toInt(2.5));'), "mul_i32"),
        (main("print(n * 1 + 0);"), "add_i32"),
        (main("print(n ** 2);"), "pow_i32"),
        (main("let unused: int = n / 2;"), "div_i32"),
        (main("print(twice(n));", "func twice: int(x: int) { return x + x; }"), "call"),
        (main("if (small(n)) { print(1); }", "func small: bool(x: int) { return not (x > 5); }"), "gt"),
        (main("let p: P = {x: n, y: 2}; print(p.x + p.y);", "struct P { x: int; y: int; }"), "struct"),
        (main("print(f(n));", "const K: int = 7; func f: int(x: int) { return x < 1 ? K : f(x - 1) * K; }"), "load"),
        (main("add(); add(); print(g);", "let g: int = 0; func add: void() { g = g + 1; }"), "store"),
        (main("print(gcd(n, 6));", "func gcd: int(a: int, b: int) { return b == 0 ? a : gcd(b, a % b); }"), "call"),
    ],
)
def test_is_optimised_away(text, absent):
    assert check(text, "nova").message is None
    assert absent in [instruction.mnemonic for instruction in build(text, level="0").instructions]
    assert absent not in mnemonics(text)


def test_equal_operations_are_done_once_though_they_can_fail():
    text = main("let a: int[] = array(n, 1); print(n * n + n * n, a[n - 1] + a[n - 1]);")
    assert (mnemonics(text).count("mul_i32"), mnemonics(text).count("get")) == (1, 1)


def test_an_invariant_is_hoisted():
    loop = "let s: int = 0; for (let i: int = 0; i < 100; i++) { s = s + %s; } print(s);"
    plain, invariant = (run(build(main(loop % term)), "loop").cost for term in ("n", "max(n / 2, n % 2)"))
    assert invariant - plain == 3


@pytest.mark.parametrize(
    ("body", "output", "message"),
    [
        ("let unused: int = 1 / (n - 3); print(1);", "", "division by zero"),
        ("print(1); print(1 / 0);", "1\n", "division by zero"),
        ("print((n + 2147483647) - 2147483647);", "", "integer overflow"),
        ("print(0 * (n / (n - 3)));", "", "division by zero"),
        ("let unused: int = -2147483648 / (2 - n);", "", "integer overflow"),
        ("let a: int[] = [1]; a[n];", "", "index 3 is out of range for length 1"),
        ("for (let i: int = 0; i < 2; i++) { print(i); print(n / (n - 3)); }", "0\n", "division by zero"),
        ("for (let i: int = n; i < 2; i++) { print(n / (n - 3)); } print(7);", "7\n", None),
        ("let x: float = 2.0; while (true) { x = x * x; }", "", "the result is not a finite"),
        ("let x: float = 2.0 ** 1000.0; print(1.0 / (x * x));", "", "the result is not a finite"),
        ("let x: float = 2.0 ** 1000.0; let a: int[] = [1]; print(x * x, a[n]);", "", "the result is not a finite"),
    ],
)
def test_errors_stay_where_they_are(body, output, message):
    outcome = check(main(body), "nova")
    assert outcome.output == output
    assert outcome.message.startswith(message) if message else outcome.message is None


def test_a_global_is_not_its_constant_before_it_is_set():
    text = """ЗВЕЗДА
    ФОТОН get(n: квазар): квазар { ЕСЛИ (n > 0) { ВЕРНУТЬ get(n - 1) + 0 * get(0); } ВЕРНУТЬ k; }
    ИЗЛУЧАТЬ(get(1)); СВЕТ k: квазар = 5; ИЗЛУЧАТЬ(get(1));
    ЗАКРЫТАЯ_ЗВЕЗДА"""
    assert check(text, "starlight").output == "0\n5\n"


@pytest.mark.parametrize("read", ["length(g.inner.items)", "g.inner.size"])
def test_an_unset_global_may_be_read_ahead_of_its_test(read):
    declarations = "struct S { items: int[]; size: int; } struct T { inner: S; } let g: T;"
    setting = "if (n > 5) { g = {inner: {items: [1], size: 1}}; }"
    outcome = check(
        main(setting + f"for (let i: int = 0; i < n; i++) {{ print(i); print({read}); }}", declarations), "nova"
    )
    assert outcome[:2] == ("0\n", "'g' is read before it has a value")


def test_variables_that_change_places_in_a_loop():
    body = "let a: int = 1; let b: int = 2; let c: int = 3; while (n-- > 1) { let t: int = a; a = b; b = c; c = t; }"
    assert check(main(body + "print(a, b, c);"), "nova").output == "3 1 2\n"


def test_doubling_a_string_is_not_folded_without_end():
    text = main('let s: str = "ab"; if (n < 0) {' + "s = s + s;" * 60 + "} print(length(s));")
    assert check(text, "nova").output == "2\n"
