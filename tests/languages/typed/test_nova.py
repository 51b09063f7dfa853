"""Every rule of nova, with what it accepts and what it rejects.

A row is the body of `main`. What comes before a `@` stands above `main`; `P` is a struct of two ints, `x` and `y`.
"""

import pytest

from tests.support.typed_checks import analyse, assert_prints, assert_rejected, rejection, run, table

ACCEPTED = table(r"""
    # Arrays that grow and shrink, and the built-ins for text
    let a:int[] = []; a = append(a, 1); let b:int[] = append(a, 2); print(a, b, b + a + b);
        => [1] [1, 2] [1, 2, 1, 1, 2]
    let a:P[] = []; a = append(a, { x: 1, y: 2 }); a = a + a; a[0].x = 5; print(a); => [{x: 5, y: 2}, {x: 1, y: 2}]
    let a:int[] = [1, 2, 3]; print(slice(a, 1, 2), slice(a, 3, 0), a); a = slice(a, 1, 1); print(a);
        => [2, 3] [] [1, 2, 3]|[2]
    let a:int[] = [1]; a = slice(a, 0, 2); => !an array of length 1 has no 2 elements from index 0
    print(slice([1], -1, 1)); => !no 1 elements from index -1
    print(join(["a", "b"], "--"), join([], "x"), "."); => a--b.
    print(charCode("я"), fromCharCode(128512), toFixed(2.5, 0), " ", toFixed(-0.125, 2)); => 1103😀2 -0.12
    print(charCode("ab")); => !only one character has a code
    print(fromCharCode(55296)); => !no character has the code 55296
    print(toFixed(1.0, -1)); => !cannot have -1 decimals
    print(exp(0.0), log(1.0), sin(0.0), cos(0.0), tan(0.0)); print(log(0.0)); => 1 0 0 1 0!logarithm
    print(exp(1000.0)); => !not a finite
    write(1, 2); write(); write("a", 3); print(hasInput()); => 1 2a3false
    func write:int(log:int) { return log; } let append:int = 2; @ print(write(append)); => 2
    # Text
    LET Abc:INT = 1; Print(aBC, TRUE, PI == pi); => 1 true true
    let p:p = P { X: 1, Y: 2 }; print(P.x, p); => 1 {x: 1, y: 2}
    let _a1:int = 007; print(_a1); => 7
    /* a /* b */ print(7 // 2); => 3
    print("a\tb\\\"" == "a	b" + "\\" + "\"", length("\n"), "/* é */"); => true 1/* é */
    # Precedence and order
    let a:int; let b:int; print(a = b = 2 + 1, a, b); => 3 3 3
    print(false ? 1 : true ? 2 : 3, true or false and false, 1 < 2 == 2 < 3); => 2 true true
    print(2 + 3 * 4, 10 - 3 - 2, 100 / 10 / 5, 7 * 3 % 4, not true == false); => 14 5 2 1 true
    print(-2 ** 10, 2 ** 3 ** 2, 2.0 ** -1.0, - -1, +1, not not true); => -1024 512 0.5 1 1 true
    let i:int = 1; print(i++, i, ++i, i--, --i, -i++ ** 2); => 1 2 3 3 1 -1
    let i:int = 1; print(i + i++ + i, i + (i = 10)); => 4 12
    func t:bool(n:int) { print(n); return n > 0; } @ print(t(0) and t(1), t(2) or t(3)); => 0|2|false true
    let a:int[] = [5, 6]; let i:int = 0; a[i++]++; a[i] = i = 0; print(a, i); => [6, 0] 0
    let a:int[] = [1]; func f:int() { a[0] = 9; return 0; } @ print(a[f()], a); => 1 [9]
    let a:int[] = [1]; func f:int() { a = [2, 3]; return 7; } @ a[1] = f(); print(a); => [2, 7]
    { print(1); } P { x: 1, y: 2 }.x; [1][0]; 1 + 2; ; => 1
    let a:int[] = [1]; (a)[0] = 2; (a[0])++; print(a); => [3]
    # Numbers
    print(-7 / 2, -7 // 2, -7 % 2, 7 % -2, -2147483648, 0 ** 0); => -3 -4 -1 1 -2147483648 1
    print(-7.5 // 2.0, -7.5 % 2.0, 1.0 / 4.0); => -4 -1.5 0.25
    print(1); print(2147483647 + 1); => 1!overflow
    print(-2147483648 / -1); => !overflow
    print(-(-2147483648)); => !overflow
    let i:int = 2147483647; i++; => !overflow
    print(2 ** 31); => !overflow
    print(2 ** -1); => !exponent
    1 // 0; => !zero
    1.0 % 0.0; => !zero
    print(10.0 ** 400.0); => !finite
    print((-8.0) ** 0.5); => !finite
    print(toInt(3000000000.0)); => !overflow
    # Strings and booleans
    print("a" + "b", "a" < "b", "b" <= "a", "b" > "a", "a" >= "a", "a" != "a", true != false);
        => abtrue false true true false true
    # Structs and arrays are values
    let a:P = { y: 2, x: 1 }; let b:P = a; b.x = 9; print(a, b); => {x: 1, y: 2} {x: 9, y: 2}
    let i:int = 0; print(P { y: i++, x: i++ }); => {x: 1, y: 0}
    func f:int[](a:int[]) { a[0] = 9; return a; } @ const a:int[] = [1]; print(f(a), a); => [9] [1]
    let a:int[][] = array(2, [0]); a[0][0] = 1; let b:int[] = a[0]; b[0]++; print(a, b); => [[1], [0]] [2]
    struct T { k: T[]; } @ let t:T = { k: [] }; t.k = [t, t]; t.k[0].k = [t.k[1]]; print(t);
        => {k: [{k: [{k: []}]}, {k: []}]}
    struct E {} @ let e:E = {}; print(e, E {}); => {} {}
    let p:P = { x: 1.0, y: -2.0 }; print(p); => {x: 1, y: -2}
    print([1][1]); => !out of range
    let a:int[] = [1]; a[-1] = 0; => !out of range
    # Contexts that give a type
    func f:P(p:P, a:P[]) { return length(a) > 0 ? a[0] : { x: p.y, y: p.x }; } @ print(f({ x: 1, y: 2 }, []));
        => {x: 2, y: 1}
    let a:P[][] = [[], [({ x: 1, y: 2 })]]; a[0] = array(1, { x: 3, y: 4 }); print(a[0]); => [{x: 3, y: 4}]
    # Assignment before use
    let x:int; if (true) { x = 1; } elif (false) { return; } else { x = 2; } print(x); => 1
    let x:int; while (true) { x = 1; break; } print(x); => 1
    let x:int; for (;; print(x)) { x = 1; break; } print(x); => 1
    let x:int; switch (1) { case 1: default: x = 2; } print(x); => 2
    let x:int; if (1 < 2 and (x = 3) > 0) { print(x); } => 3
    let g:int; @ g = 1; print(g); => 1
    let g:int; @ print(g); => !before it has a value
    let g:P; @ g.x = 1; => !before it has a value
    func f:int(); let a:int = f(); let b:int = 1; func f:int() { return b; } @ => !before it has a value
    # Functions
    func odd:bool(n:int); func even:bool(n:int) { return n == 0 or odd(n - 1); }
        func odd:bool(m:int) { return m != 0 and even(m - 1); } @ print(even(10)); => true
    func f:void(n:int) { n = n + 1; print(n); return; } @ let n:int = 1; f(n); print(n); => 2|1
    func f:int() { for (;;) { while (true) { break; } return 1; } } @ print(f()); => 1
    func f:int() { while (true) { switch (1) { default: break; } return 1; } } @ print(f()); => 1
    func f:int(n:int) { switch (n) { case 1: return 1; default: return 2; } } @ print(f(3)); => 2
    print(1); return; print(2); => 1
    # Scopes
    let x:int = 1; @ let x:int = x + 1; { let x:str = "s"; print(x); } print(x); => s|2
    func abs:int(n:int) { return 7; } @ let Pi:int = 3; let main:int = 1; print(abs(1), pi, main); => 7 3 1
    # Loops and switch
    for (let i:int = 0; i < 4; i++;) { if (i == 1) { continue; } if (i == 3) { break; } print(i); } => 0|2
    let i:int; for (i = 0; i < 2; ;) { let i2:int = i++; print(i2); } => 0|1
    for (let i:int = 0; i < 1; i++) { let i:str = "inner"; print(i); } => inner
    switch (2) { case 1: print(1); case 2: print(2); case 3: print(3); break; default: print(4); } => 2|3
    switch ("b") { case "a": print(1); } switch (true) { case false: print(2); default: print(3); } => 3
    const K:int = 2; @ const L:int = K * 2; switch (5) { case -K: case L + 1: print(1); case K > 1 ? 0 : 1: } => 1
    switch (1) { case 1: let x:int = 4; case 2: x = 5; print(x); } switch (1) {} => 5
    for (let i:int = 0; i < 3; i++) { switch (i) { case 0: continue; case 1: break; } print(i); } => 1|2
    # Built-ins
    print(Pi, Euler); => 3.14159265358 2.71828182846
    print(abs(-2), abs(-2.5), min(3), min(3, 1, 2), max(1.5, 2.5), pow(2, 5), pow(4.0, 0.5)); => 2 2.5 3 1 2.5 32 2
    print(round(2.5), round(3.5), ceil(-1.5), floor(-1.5), sqrt(2.25), isFloat(round(1.0))); => 2 4 -1 -2 1.5 true
    print(toInt(-2.9), toInt(" 12 "), toInt(true), toFloat(3) / 2.0, toFloat("1.5"), toBool("true"), toBool(0));
        => -2 12 1 1.5 1.5 true false
    print(toString(1.0) + toString(true) + toString([1, 2]) + toString("s")); => 1true[1, 2]s
    let i:int = 0; print(isInt(i++), isFloat(1), isBool(true), isStr("1"), isInt("1"), i);
        => true false true true false 1
    print(length("añb"), indexOf("abab", "b"), lastIndexOf("abab", "b"), indexOf("a", "z")); => 3 1 3 -1
    print(contains("abc", "bc"), startsWith("abc", "b"), endsWith("abc", "c")); => true false true
    print(toLower("AБ"), toUpper("aб"), trim("  x "), replace("aXaX", "X", "-"), substring("abcd", 1, 2));
        => aбAБxa-a-bc
    print(split("a,,b", ","), length(array(3, 0.5)), array(0, 1)); => [a, , b] 3 []
    toInt("1.5"); => !not an integer
    toBool("yes"); => !neither
    sqrt(-1.0); => !negative
    substring("abc", 2, 2); => !length 3
    array(-1, 0); => !-1 elements
    # Output
    print(1, 2, "a", 3, "b", "c", [1], true); print(); print(0); => 1 2a3bc[1] true||0
    print(1.0, 0.1 + 0.2, 10.0 ** 16.0, 0.00001, -0.0, [2.0]); => 1 0.30000000000000004 1e+16 1e-05 0 [2]
    func f:int() { print("first"); return 1; } @ print("second", f()); => first|second1
""")

REJECTED = table(r"""
    # Messages that say what to write
    func add(a:int):int { return a; } @ print(add(1)); => write 'func add:int(a:int)'
    int twice(int a) { return a; } @ => write 'func twice:int(name:type, ...)'
    def f() { } @ f(); => write 'func f:void()'
    let x = 1.5; print(x); => write 'let x:float = 1.5;'
    int x = 1; print(x); => write 'let x:int = 1;'
    struct Q { int x; } @ => write 'x:int;'
    var x; x = 1; => there is no 'var'; write 'let x:int;'
    print(2 * Pi); => write '2.0'
    let n:int = 2; print(sqrt(n)); => write 'toFloat(n)'
    print("n=" + 1); => write 'toString(1)'
    for (i = 0; i < 3; i++) { print(i); } => 'i' is not declared; declare it first, as in 'let i:int = 0;'
    let a:int[]; a[0] = 1; => 'a = array(length, value);'
    let a:int[] = []; a = a + 1; => write 'append(a, 1)'
    print([1] + [1.0]); => two arrays of one type
    print(append([1], 1.0)); => the new element must be int
    print(slice("abc", 0, 1)); => use substring
    print(write(1)); => void
    switch (true) { case hasInput(): } => not known until the program runs
    # Text
    let a:int = 1; let A:int = 2; => already declared
    func f:void() {} let F:int; @ => already declared
    let While:int; => is a keyword
    let имя:int; => only ASCII letters
    /* a /* b */ c */ => found '/'
    // a remark => '///'
    print(1e5); => not a number
    print(1.); => expected a name
    print(.5); => found '.'
    print("\q"); => not an escape
    print('a'); => double quotes
    print(“a); => typographic quote
    print(true && true); => write 'and'
    let x:int = 1; x += 1; => there is no '+='
    # Operators
    print(2147483648); => does not fit in int
    print(-2147483649); => does not fit in int
    print(-(2147483648)); => does not fit in int
    print(1 + 2.0); => not (int, float)
    print(2.0 ** 2); => not (float, int)
    print("a" + 1); => not (str, int)
    print("a" * "b"); => '*' takes
    print(true < false); => '<' takes
    print(1 == true); => '==' takes
    print(1 < 2 < 3); => not (bool, int)
    print([1] == [1]); => not (int[], int[])
    let p:P = { x: 1, y: 2 }; print(p != p); => not (P, P)
    print(not 1); => 'not' takes (bool)
    print(-"a"); => '-' takes
    print(1 and true); => must be bool, not int
    print(true ? 1 : 2.0); => one type
    print(1 ? 1 : 2); => a condition must be bool
    [1] = [2]; => not a variable
    let x:int = 1; +x = 2; => not a variable
    let x:int = 1; min(x)++; => not a variable
    let p:P = { x: min(1.0), y: 2 }; => must be int, not float
    1++; => not a variable
    let x:float = 1.0; x++; => takes an int
    let x:int = 1; x++ = 2; => not a variable
    func f:P() { return { x: 1, y: 2 }; } @ f().x = 1; => not a variable
    # Types
    let x:float = 1; => must be float, not int
    let n:int = 1.0; => must be int, not float
    let p:P = { x: 1.5, y: 2 }; => must be int, not float
    let p:P = { x: 1.0 + 1.0, y: 2 }; => must be int, not float
    struct F { f: float; } @ let f:F = { f: 1 }; => must be float, not int
    let a:int[] = [1.0]; => must be int, not float
    print([1, "a"]); => must be int, not str
    let q:Q; => no type 'Q'
    let v:void; => can be void
    func f:void[]() { return; } @ => can be void
    func f:int(v:void) { return 1; } @ => can be void
    struct S { v: void; } @ => can be void
    func f:void() {} @ print(f()); => is void
    func f:void() {} @ true ? f() : 1; => is void
    let x:int = print(1); => is void
    # Constants
    const c:int; => needs a value
    const c:int = 1; c = 2; => is a constant
    const c:int = 1; c++; => is a constant
    const a:P[] = [{ x: 1, y: 2 }]; a[0].x = 2; => is a constant
    Pi = 3.0; => cannot be changed
    # Structs and arrays
    let p:P = { x: 1 }; => lacks 'y'
    let p:P = { x: 1, y: 2, X: 3 }; => given twice
    let p:P = { x: 1, z: 2 }; => no field 'z'
    let p:P = { x: 1, y: 2 }; print(p.z); => no field 'z'
    struct Q { x: int; y: int; } @ let p:P = Q { x: 1, y: 2 }; => must be P, not Q
    struct S { a: int; A: int; } @ => already has a field
    struct p { a: int; } @ => already a struct
    struct S { s: S; } @ => only through an array
    struct S { t: T[]; } struct T { a: int; } @ => no type 'T'
    struct S { a: int; } => only at the top level
    print({ x: 1, y: 2 }); => nothing here gives
    print([]); => nothing here gives
    print(length([])); => nothing here gives
    let n:int = { x: 1 }; => int is needed
    let n:int = []; => int is needed
    print("abc"[0]); => only an array
    print([1][1.0]); => an index must be int
    print([1].length); => use length
    # An operand has no context
    let n:int = input() + 1; => not (str, int)
    let n:int = -input(); => not (str)
    let b:bool = not input(); => not (str)
    let a:int[] = input(); => must be int[], not str
    input(1); => a prompt must be str
    input("a", "b"); => a prompt or nothing
    # Assignment before use
    let x:int; print(x); => not assigned on every path
    let x:int; if (true) { x = 1; } print(x); => not assigned on every path
    let x:int; while (1 < 2) { x = 1; break; } print(x); => not assigned on every path
    let x:int; while (true) { if (false) { break; } x = 1; } print(x); => not assigned on every path
    let x:int; for (;; print(x)) { if (true) { continue; } x = 1; } => not assigned on every path
    let x:int; switch (1) { case 1: x = 1; } print(x); => not assigned on every path
    switch (1) { case 1: let x:int = 1; case 2: print(x); } => not assigned on every path
    let x:int; false and (x = 1) > 0; print(x); => not assigned on every path
    let x:int; true ? x = 1 : 2; print(x); => not assigned on every path
    let x:int; x++; => not assigned on every path
    let p:P; p.x = 1; => 'p = { x: ..., y: ... };'
    # Functions
    func f:void() { g(); } func g:void() {} @ => not declared yet
    func f:void(); @ => no body
    func f:int(a:int); func f:int(a:str) { return 1; } @ => differs from its prototype
    func f:int(); func f:void() {} @ => differs from its prototype
    func f:void() {} func f:void(a:int) {} @ => already declared
    func f:void(a:int, A:int) {} @ => already declared
    func f:void(a:int) { let a:int; } @ => already declared
    func f:void(a:int) {} @ f(); => takes 1 argument, not 0
    func f:void(a:float) {} @ f(1); => argument 'a' of 'f' must be float
    func f:void() {} @ print(f); => is a function
    let f:int = 1; f(); => not a function
    [1](); => only the name of a function
    main(); => cannot be called
    return 1; => returns no value
    func f:int() { return; } @ => needs a value
    func f:int() { return "a"; } @ => the result of 'f' must be int
    func f:int() { if (true) { return 1; } } @ => can reach its end
    func f:int() { while (1 < 2) { return 1; } } @ => can reach its end
    func f:int() { for (;;) { break; } } @ => can reach its end
    func f:int() { switch (true) { case true: return 1; case false: return 0; } } @ => can reach its end
    func f:int() { switch (1) { case 1: break; default: return 0; } } @ => can reach its end
    # Scopes
    { let x:int = 1; } print(x); => 'x' is not declared
    let x:int = x; => 'x' is not declared
    for (let i:int = 0; false;) {} print(i); => 'i' is not declared
    let count:int = 1; print(cont); => did you mean 'count'
    print(1); @ => expected a declaration
    # Control
    if (1) {} => a condition must be bool
    while ("a") {} => a condition must be bool
    for (; 1;) {} => a condition must be bool
    if (true) print(1); => expected '{'
    if (true) {} else if (false) {} else {} => write 'elif'
    for (const i:int = 0; false;) {} => found 'const'
    break; => a loop or a switch
    switch (1) { case 1: continue; } => in a loop
    switch (1.0) { case 1.0: } => not float
    switch (1) { case "a": } => must be int, not str
    switch (1) { case 2: case 1 + 1: } => same value
    let n:int = 1; switch (1) { case n: } => 'n' is a variable
    const n:int = input(); switch (1) { case n: } => not known until
    switch (1) { case 1 / 0: } => division by zero
    switch (1) { default: case 1: } => 'default' is the last
    switch (1) { case 1: let x:int; case 2: let x:int; } => already declared
    # Built-ins
    min(); => 'min' takes
    max(1, 2.0); => not (int, float)
    pow(2, 2.0); => not (int, float)
    sqrt(4); => takes (float), not (int)
    round(1); => takes (float), not (int)
    length(1); => a str or an array
    toInt([1]); => not (int[])
    array(1); => takes 2 arguments
    array(1.0, 1); => must be int
    substring("a", 0); => takes 3 arguments
""")

WITH_INPUT = [
    ("let n:int = input(); let x:float; x = input(); print(n, x, input());", " -4 \n2.5\n a ", "-4 2.5 a "),
    ("if (input()) { print(1); } print(input() ? 2 : 3);", "true\nfalse\n", "1|3"),
    ("let p:P[] = [{ x: input(), y: true ? (input()) : 0 }]; print(p);", "1\n2\n", "[{x: 1, y: 2}]"),
    ("func f:int(n:int) { return n > 0 ? input() : 0; } @ print(f(input()) + 1);", "1\n2\n", "3"),
    ('print(input("name: ") + input());', "a\nb\n", "name: ab"),
    ("let n:int = input();", "1.5\n", "!not an integer"),
    ("let n:int = input();", "2147483648\n", "!does not fit"),
    ("input(); input();", "a\n", "!ended"),
]

WRONG_MAIN = table("""
    /* nothing */ => no 'func main:void()'
    func f:void() {} => no 'func main:void()'
    func main:void() {} func main:void() {} => already declared
    func main:void() {} let late:int; => comes last
    func main:int() { return 0; } => takes nothing and returns nothing
    func main:void(n:int) {} => takes nothing and returns nothing
    func main:void(); func main:void() {} => cannot have a prototype
""")


def program(row):
    above, _, body = row.rpartition("@")
    return f"struct P {{ x: int; y: int; }}\n{above}\nfunc main:void()\n{{\n{body}\n}}\n"


@pytest.mark.parametrize(("row", "expected"), ACCEPTED)
def test_accepted(row, expected):
    assert_prints("nova", program(row), expected)


@pytest.mark.parametrize(("row", "message"), REJECTED)
def test_rejected(row, message):
    assert_rejected("nova", program(row), message)


@pytest.mark.parametrize(("row", "stdin", "expected"), WITH_INPUT)
def test_input(row, stdin, expected):
    assert_prints("nova", program(row), expected, stdin)


@pytest.mark.parametrize(("text", "message"), WRONG_MAIN)
def test_wrong_main(text, message):
    assert_rejected("nova", text, message)


def test_main_ignores_case_and_a_comment_ends_with_its_line():
    assert run("nova", "/// print(0);\nFUNC Main:VOID() { print(1); } /// end").output == "1\n"


def test_a_whole_float_for_an_int_field_warns():
    warnings = analyse("nova", program("let p:P = { x: 1.0, y: 2 };")).warnings
    assert [warning.message for warning in warnings] == ["field 'x' is an int; write 1"]


def test_a_label_cannot_fill_the_memory():
    doubling = "".join(f"const s{n + 1}:str = s{n} + s{n};" for n in range(60))
    error = rejection("nova", program(f'const s0:str = "a"; {doubling} switch ("") {{ case s60: }}'))
    assert "too large" in error.errors[0].message


def test_main_as_other_languages_write_it():
    assert_rejected("nova", "func main() { print(1); }", "write 'func main:void()'")


def test_reading_to_the_end():
    row = "let a:int[] = []; while (hasInput() and hasInput()) { a = append(a, input()); } print(a, hasInput());"
    assert_prints("nova", program(row), "[1, 2] false", "1\n2")
    assert_prints("nova", program(row), "!put each number on a line of its own", "3 4\n")
    assert_prints("nova", program('print(hasInput()); print(input() == "", hasInput());'), "true|true false", "\n")
