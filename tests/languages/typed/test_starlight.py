"""Every rule of StarLight, with what it accepts and what it rejects. A row is what stands between the two stars."""

import pytest

import compiler
from tests.support.typed_checks import assert_prints, assert_rejected, run, table

ACCEPTED = table(r"""
    # Text
    свет x: КВАЗАР = 1; СВЕТ X: Квазар = 2; СВЕТ _ёЁz9: вакуум = истина; Излучать(x, X, _ёЁz9); => 1 2 ИСТИНА
    { ИЗЛУЧАТЬ(1); }; ЕСЛИ (ЛОЖЬ) {}; ИЛИ_НЕТ { ИЗЛУЧАТЬ(2); }; ФОТОН f() {}; ОРБИТА (ЛОЖЬ) {}; => 1|2
    /* a /* b */ ИЗЛУЧАТЬ("// /*"); // ИЗЛУЧАТЬ(2); => // /*
    ИЗЛУЧАТЬ(0xfF, 0o17, 0b101, 010, 0x1e+1, 1.5, 1e3, 2.5E-1, 1e+2); => 255 15 5 10 31 1.5 1000 0.25 100
    ИЗЛУЧАТЬ('a"\'', "\"\\", "\u0416", длина("\n\t"), длина("\uD83D\uDE80")); => a"' "\ Ж 2 1
    СВЕТ закрытая: квазар; ИЗЛУЧАТЬ(закрытая); => 0
    # Precedence and order
    СВЕТ a: квазар; СВЕТ b: квазар; a = b += 2; ИЗЛУЧАТЬ(a, b, a *= 3); => 2 2 6
    СВЕТ x: нова = 7; x -= 1; x /= 4; x **= 2; ИЗЛУЧАТЬ(x); => 2.25
    ИЗЛУЧАТЬ(ИСТИНА || ЛОЖЬ && ЛОЖЬ, 1 < 2 == 2 < 3, !ЛОЖЬ == ИСТИНА); => ИСТИНА ИСТИНА ИСТИНА
    ИЗЛУЧАТЬ(2 + 3 * 4, 10 - 3 - 2, 7 * 3 % 4, 2 ** 3 ** 2, -3 ** 2, 2.0 ** -1, 1--1, -(+2)); => 14 5 1 512 9 0.5 2 -2
    ФОТОН t(n: квазар) { ИЗЛУЧАТЬ(n); ВЕРНУТЬ n > 0; } ИЗЛУЧАТЬ(t(0) && t(1), t(2) || t(3)); => 0|2|ЛОЖЬ ИСТИНА
    СВЕТ x: квазар = 1; ФОТОН f(): квазар { x = 100; ВЕРНУТЬ 1; } x += f(); ИЗЛУЧАТЬ(x, x + f(), x); => 2 3 100
    # Types
    ИЗЛУЧАТЬ(9223372036854775807, -9223372036854775808); => 9223372036854775807 -9223372036854775808
    ФОТОН f(x: нова): нова { ВЕРНУТЬ 3; } СВЕТ y: нова = 1; ИЗЛУЧАТЬ(f(1) / 2, y / 2, (y = 5) / 2, 1 == 1.0);
        => 1.5 0.5 2.5 ИСТИНА
    ИЗЛУЧАТЬ(-7 / 2, -7 % 2, 7 % -2, 7 / 2.0, 2 ** 62); => -3 -1 1 3.5 4611686018427387904
    ИЗЛУЧАТЬ(1); ИЗЛУЧАТЬ(9223372036854775807 + 1); => 1!overflow
    ИЗЛУЧАТЬ(2 ** -1); => !exponent
    ИЗЛУЧАТЬ(1 % 0); => !zero
    ИЗЛУЧАТЬ(1.0 / 0); => !zero
    ИЗЛУЧАТЬ(1e308 * 10); => !finite
    ИЗЛУЧАТЬ("a" + "b", "a" < "b", "a" >= "b", ЛОЖЬ != ИСТИНА); => ab ИСТИНА ЛОЖЬ ИСТИНА
    ИЗЛУЧАТЬ("a" + 1 + 2, 1 + 2 + "a", "" + ЛОЖЬ + 2.0, длина("a" + 10)); => a12 3a ЛОЖЬ2 3
    СВЕТ a: квазар; СВЕТ b: нова; СВЕТ c: вакуум; СВЕТ d: галактика; ИЗЛУЧАТЬ(a, b, d, c); => 0 0  ЛОЖЬ
    СПЕКТР (i = 0; i < 2; i += 1) { СВЕТ x: квазар; x += 5; ИЗЛУЧАТЬ(x); } => 5|5
    # Scopes
    СВЕТ x: квазар = 1; { ИЗЛУЧАТЬ(x); СВЕТ x: нова = x + 0.5; ИЗЛУЧАТЬ(x); } ИЗЛУЧАТЬ(x); => 1|1.5|1
    ИЗЛУЧАТЬ(чёт(4)); ФОТОН чёт(n: квазар) { ВЕРНУТЬ n == 0 || нечёт(n - 1); }
        ФОТОН нечёт(n: квазар) { ВЕРНУТЬ n != 0 && чёт(n - 1); } => ИСТИНА
    ФОТОН f() { ИЗЛУЧАТЬ(g, c); } f(); СВЕТ g: квазар = 5; КОНСТЕЛЛАЦИЯ c: нова = 1.5; f(); => 0 1.5|5 1.5
    { ФОТОН f() { g = 3; ИЗЛУЧАТЬ(g); } f(); } СВЕТ g: квазар; ИЗЛУЧАТЬ(g); => 3|0
    СПЕКТР (i = 1; i < 3; i += 1) { f(); СВЕТ x: квазар = i; ФОТОН f() { ИЗЛУЧАТЬ(x); } f(); } => 0|1|0|2
    ФОТОН outer(n: квазар) { СВЕТ x: квазар = n; ФОТОН inner() { ЕСЛИ (n > 1) { outer(n - 1); } x *= 10; }
        inner(); ИЗЛУЧАТЬ(x); } outer(3); => 10|20|30
    ФОТОН a() { b(); СВЕТ x: квазар = 1; ФОТОН b() { ФОТОН c() { x += 2; } c(); ИЗЛУЧАТЬ(x); } b(); } a(); a();
        => 2|3|2|3
    ИЗЛУЧАТЬ(abs(-1)); ФОТОН f(): квазар { ВЕРНУТЬ abs; } СВЕТ abs: квазар = 7; ИЗЛУЧАТЬ(f()); => 1|7
    # Results
    ФОТОН f() {} ФОТОН g(): вакуум { ВЕРНУТЬ; } ИЗЛУЧАТЬ(f(), g()); => ЛОЖЬ ЛОЖЬ
    ФОТОН f(): квазар { ОРБИТА (ИСТИНА) { СПЕКТР (;;) { ПРЕРВАТЬ; } ВЕРНУТЬ 1; } } ИЗЛУЧАТЬ(f()); => 1
    ФОТОН f(n: квазар): квазар { ЕСЛИ (n < 0) { ВЕРНУТЬ -1; } ИЛИ_НЕТ ЕСЛИ (n > 0) { ВЕРНУТЬ 1; }
        ИЛИ_НЕТ { ВЕРНУТЬ 0; } } ИЗЛУЧАТЬ(f(-5), f(0), f(5)); => -1 0 1
    # Loops
    СПЕКТР (СВЕТ i: квазар = 0; ; i += 1) { ЕСЛИ (i == 1) { ПРОДОЛЖИТЬ; } ЕСЛИ (i > 2) { ПРЕРВАТЬ; } ИЗЛУЧАТЬ(i); }
        => 0|2
    СВЕТ i: квазар = 9; СПЕКТР (i: нова = 0; i < 1; i += 0.5) { ИЗЛУЧАТЬ(i); } ИЗЛУЧАТЬ(i); => 0|0.5|9
    СВЕТ i: квазар; СПЕКТР (i = 5; i < 7; i += 1) {} ИЗЛУЧАТЬ(i); => 7
    СПЕКТР (s = "a"; длина(s) < 3; ИЗЛУЧАТЬ(s)) { s += "b"; } СПЕКТР (1 + 1; ЛОЖЬ; 2) {} => ab|abb
    # Built-ins
    ИЗЛУЧАТЬ(abs(-3) / 2, abs(-3.0) / 2, min(3, 5) / 2, min(3, 5.0) / 2, max(1), max(1, 3, 2)); => 1 1.5 1 1.5 1 3
    ИЗЛУЧАТЬ(sqrt(9) / 2, sin(0), cos(0), tan(0)); => 1.5 0 1 0
    ИЗЛУЧАТЬ(round(2.5), round(3.5) % 3, ceil(-1.5), floor(-1.5), целое(-1.9), floor(9007199254740993));
        => 2 1 -1 -2 -1 9007199254740993
    ИЗЛУЧАТЬ(вещественное(1) / 2, логическое(2), логическое(0), длина(строка(ЛОЖЬ)), строка("s"));
        => 0.5 ИСТИНА ЛОЖЬ 4 s
    ИЗЛУЧАТЬ(в_целое("-12"), в_вещественное("1.5"), в_логическое("ИСТИНА"), символ("звезда", 1)); => -12 1.5 ИСТИНА в
    round(1e19); => !overflow
    sqrt(-1); => !negative
    в_целое("x"); => !not an integer
    символ("a", 1); => !out of range
    символ("a", -1); => !out of range
    # Output
    ИЗЛУЧАТЬ("a", "b"); ИЗЛУЧАТЬ(); ИЗЛУЧАТЬ(1e16, 1e-5, -0.0, 0.1 + 0.2); => a b||1e+16 1e-05 0 0.30000000000000004
""")

REJECTED = table(r"""
    # Text
    СВЕТ x: квазар; X = 1; => 'X' is not declared
    СВЕТ сумма: квазар; cумма = 1; => letter 1 is a Latin 'c' here and a Cyrillic one there
    СВЕТ cap: квазар; cаp = 1; => letter 2 is a Cyrillic 'а' here and a Latin one there
    CВЕТ x: квазар; x = 1; => look-alike
    СВЕТ нова: квазар; => is a keyword
    СВЕТ λ: квазар; => Latin or Cyrillic letters
    {};; => found ';'
    ИЗЛУЧАТЬ(1);; => found ';'
    ИЗЛУЧАТЬ(0b12); => not a number
    ИЗЛУЧАТЬ(0x); => not a number
    ИЗЛУЧАТЬ(1.); => not a number
    ИЗЛУЧАТЬ(.5); => not a number
    ИЗЛУЧАТЬ(1e); => not a number
    ИЗЛУЧАТЬ(1e999); => too large
    ИЗЛУЧАТЬ(9223372036854775808); => does not fit in квазар
    ИЗЛУЧАТЬ(0x8000000000000000); => does not fit in квазар
    ИЗЛУЧАТЬ("\u12"); => not an escape
    ИЗЛУЧАТЬ("\uD800"); => not an escape
    ИЗЛУЧАТЬ("a'); => not closed
    # Expressions
    ИЗЛУЧАТЬ(1 < 2 < 3); => do not chain
    ИЗЛУЧАТЬ(1 == 1 == ИСТИНА); => do not chain
    ИЗЛУЧАТЬ(- -1); => one prefix operator
    ИЗЛУЧАТЬ(!!ИСТИНА); => one prefix operator
    СВЕТ i: квазар; i++; => write '+= 1'
    СВЕТ i: квазар; i %= 2; => found '='
    СВЕТ i: квазар; 1 + i = 2; => found '='
    СВЕТ b: вакуум = ИЗЛУЧАТЬ(1); => has no value
    # Types
    СВЕТ n: квазар = 1.0; => must be квазар, not нова; convert it with целое
    СВЕТ n: квазар; n += 0.5; => must be квазар, not нова
    СВЕТ b: вакуум = 1; => must be вакуум, not квазар
    СВЕТ n: число; => a type (квазар, нова, вакуум, галактика)
    ИЗЛУЧАТЬ(5.0 % 2); => not (нова, квазар)
    ИЗЛУЧАТЬ(ЛОЖЬ < ИСТИНА); => not (вакуум, вакуум)
    ИЗЛУЧАТЬ("1" == 1); => not (галактика, квазар)
    ИЗЛУЧАТЬ("a" - 1); => not (галактика, квазар)
    ИЗЛУЧАТЬ(ЛОЖЬ + 1); => not (вакуум, квазар)
    ИЗЛУЧАТЬ(!1); => takes (вакуум)
    ИЗЛУЧАТЬ(1 || ЛОЖЬ); => must be вакуум
    СВЕТ s: галактика = "a" + 1; => only in ИЗЛУЧАТЬ
    ИЗЛУЧАТЬ(1); СВЕТ s: галактика; s += 1; => only in ИЗЛУЧАТЬ
    ЕСЛИ (1) {} => a condition must be вакуум
    ОРБИТА ("a") {} => a condition must be вакуум
    СПЕКТР (; 1;) {} => a condition must be вакуум
    # Declarations and scopes
    КОНСТЕЛЛАЦИЯ c: квазар; => needs a value
    КОНСТЕЛЛАЦИЯ c: квазар = 1; c += 1; => is a constant
    СВЕТ x: квазар; КОНСТЕЛЛАЦИЯ x: нова = 1; => already declared
    СВЕТ f: квазар; ФОТОН f() {} => already declared
    ФОТОН f() {} ФОТОН f(n: квазар) {} => already declared
    ФОТОН f(a: нова, a: нова) {} => already declared
    ФОТОН f(a: нова) { СВЕТ a: нова; } => already declared
    x = 1; СВЕТ x: квазар; => not declared yet
    { СВЕТ x: квазар; } x = 1; => not declared
    { ФОТОН f() {} } f(); => not declared
    { ФОТОН f() { x = 1; } СВЕТ x: квазар; } => not declared
    # Functions
    ФОТОН f() {} ИЗЛУЧАТЬ(f); => is a function
    ФОТОН f() {} f = 1; => is a function
    СВЕТ x: квазар; x(); => not a function
    ФОТОН f(a) { ИЗЛУЧАТЬ(a); } f(1); => write 'a: квазар'
    ФОТОН f(a: квазар) { a = 1; } => is a parameter
    ФОТОН f(a: квазар) {} f(1.5); => must be квазар
    ФОТОН f(a: квазар) {} f(1, 2); => takes 1 argument, not 2
    ФОТОН f() { ВЕРНУТЬ 1; } => must be вакуум
    ФОТОН f(): нова { ВЕРНУТЬ; } => 'ВЕРНУТЬ' needs a value
    ФОТОН f(): нова { ЕСЛИ (ИСТИНА) { ВЕРНУТЬ 1; } } => can reach its end without 'ВЕРНУТЬ'
    ФОТОН f(): нова { ОРБИТА (ИСТИНА) { ПРЕРВАТЬ; } } => can reach its end
    ВЕРНУТЬ; => must stand in a function
    ПРОДОЛЖИТЬ; => 'ПРОДОЛЖИТЬ' must stand in a loop
    ОРБИТА (ЛОЖЬ) { ФОТОН f() { ПРЕРВАТЬ; } } => a loop of the same function
    # Statements
    СВЕТ x: квазар; x + 10; => only an assignment or a call
    СПЕКТР (i = 0; i < 1) {} => found ')'
    СПЕКТР (;;;) {} => found ';'
    СПЕКТР (i = 0; ЛОЖЬ;) {} i = 1; => not declared
    СПЕКТР (i += 1; ЛОЖЬ;) {} => not declared
    СПЕКТР (i = 0; ЛОЖЬ; i = 0.5) {} => must be квазар
    КОНСТЕЛЛАЦИЯ i: квазар = 0; СПЕКТР (i = 0; ЛОЖЬ;) {} => is a constant
    ЕСЛИ (ИСТИНА) ИЗЛУЧАТЬ(1); => expected a block
    ПРИЕМ_СИГНАЛА(); => takes 1 argument
    ПРИЕМ_СИГНАЛА(1); => takes a variable
    КОНСТЕЛЛАЦИЯ c: квазар = 1; ПРИЕМ_СИГНАЛА(c); => is a constant
    ФОТОН f(a: квазар) { ПРИЕМ_СИГНАЛА(a); } => is a parameter
    # Built-ins
    СВЕТ n: квазар = max(1, 2.0); => must be квазар, not нова
    СВЕТ n: квазар = sqrt(4); => must be квазар, not нова
    вещественное(1.5); => takes (квазар)
    длина(1); => takes (галактика)
    строка(); => takes 1 argument
    min("a"); => 'min' takes
""")

INPUT = [
    ("квазар", " -12 \n", "[-12]"),
    ("нова", "2,5\n", "[2.5]"),
    ("нова", "3", "[3]"),
    ("вакуум", " ИСТИНА\r\n", "[ИСТИНА]"),
    ("галактика", " a b \n", "[ a b ]"),
    ("квазар", "1.5\n", "!not an integer"),
    ("нова", "nan\n", "!not a number"),
    ("вакуум", "да\n", "!neither"),
    ("галактика", "", "!ended"),
]


def program(row):
    return f"ЗВЕЗДА\n{row}\nЗАКРЫТАЯ_ЗВЕЗДА\n"


@pytest.mark.parametrize(("row", "expected"), ACCEPTED)
def test_accepted(row, expected):
    assert_prints("starlight", program(row), expected)


@pytest.mark.parametrize(("row", "message"), REJECTED)
def test_rejected(row, message):
    assert_rejected("starlight", program(row), message)


@pytest.mark.parametrize(("type_name", "stdin", "expected"), INPUT)
def test_input_is_parsed_by_the_type_of_the_variable(type_name, stdin, expected):
    row = f'СВЕТ v: {type_name}; ПРИЁМ_СИГНАЛА(v); ИЗЛУЧАТЬ("[" + v + "]");'
    assert_prints("starlight", program(row), expected, stdin)


@pytest.mark.parametrize("ending", ["ЗАКРЫТАЯ ЗВЕЗДА", "закрытая_звезда // конец", "Закрытая\n\tзвезда"])
def test_endings(ending):
    assert run("starlight", f"звезда ИЗЛУЧАТЬ(1); {ending}").output == "1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected 'ЗВЕЗДА'"),
        ("ИЗЛУЧАТЬ(1); ЗАКРЫТАЯ_ЗВЕЗДА", "expected 'ЗВЕЗДА'"),
        ("ЗВЕЗДА ИЗЛУЧАТЬ(1);", "'ЗАКРЫТАЯ_ЗВЕЗДА'"),
        ("ЗВЕЗДА ЗАКРЫТАЯ_ЗВЕЗДА ИЗЛУЧАТЬ(1);", "expected the end of the file"),
        ("ЗВЕЗДА /* ЗАКРЫТАЯ_ЗВЕЗДА", "never closed"),
    ],
)
def test_a_program_stands_between_the_stars(text, message):
    assert_rejected("starlight", text, message)


def test_decomposed_letters_in_words_are_the_composed_ones():
    text = "ЗВЕЗДА СВЕТ мои\u0306: квазар; ПРИЕ\u0308М_СИГНАЛА(мой); ИЗЛУЧАТЬ(мой); ЗАКРЫТАЯ_ЗВЕЗДА"
    assert compiler.run(compiler.compile(text), "7").output == "7\n"
