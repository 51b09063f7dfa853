"""Mistakes that other compilers of such languages have made.

Each program runs at every level on both machines, whose registers and memory start as junk. The expected output is
worked out here, apart from the compiler, and the evaluator must give it too. Values come from the input wherever the
mistake allows, so that folding cannot hide the generated code.
"""

from typing import NamedTuple

import pytest

import compiler
import machine
from compiler.languages import recognise
from compiler.options import LEVELS
from compiler.source import Source


class Mistake(NamedTuple):
    text: str
    runs: dict  # the numbers read -> the numbers written


def around_powers_of_two(exponents):
    return sorted({number for k in exponents for number in (2**k - 1, 2**k, 2**k + 1) if number < 2**64})


def with_constants(constants):
    """Every operation and a comparison, with each constant on either side."""
    commands = [
        f"r := x {operator} {constant}; WRITE r; r := {constant} {operator} x; WRITE r;"
        for constant in constants
        for operator in "+-*/%"
    ]
    commands += [f"IF x >= {constant} THEN WRITE 1; ELSE WRITE 0; ENDIF" for constant in constants]
    runs = {}
    for x in (0, 1, constants[1], constants[-1] - 1, 3**50):
        pairs = [((x, constant), (constant, x)) for constant in constants]
        results = [operate(*operands) for both in pairs for operate in OPERATIONS for operands in both]
        runs[x,] = results + [int(x >= constant) for constant in constants]
    return Mistake(f"PROGRAM IS x, r IN READ x; {' '.join(commands)} END", runs)


OPERATIONS = (
    lambda a, b: a + b,
    lambda a, b: max(a - b, 0),
    lambda a, b: a * b,
    lambda a, b: b and a // b,
    lambda a, b: b and a % b,
)
LITERALS = around_powers_of_two(range(65))
TOP = 2**64 - 1

MISTAKES = {
    "one variable as two arguments": Mistake(
        """PROCEDURE mix(a, b) IS IN a := a + 1; b := b * 2; a := a + b; END
        PROCEDURE relay(a, b) IS IN mix(b, a); END
        PROGRAM IS x, y IN READ x; y := x; mix(x, y); WRITE x; WRITE y;
        mix(y, y); WRITE y; relay(x, x); WRITE x; END""",
        {(5,): [16, 10, 44, 68]},
    ),
    "an I parameter changed through its alias": Mistake(
        """PROCEDURE bump(I a, O b) IS IN b := a + 1; WRITE a; FOR i FROM 1 TO 3 DO b := a + a; ENDFOR END
        PROGRAM IS x IN READ x; bump(x, x); WRITE x; END""",
        {(4,): [5, 40]},
    ),
    "one array as two arguments": Mistake(
        """PROCEDURE shift(T a, T b, I n) IS j IN FOR i FROM 1 TO n DO j := i + 1; b[j] := a[i] + 1; ENDFOR END
        PROGRAM IS t[1:4], n IN READ n; t[1] := 10; t[2] := 0; t[3] := 0; shift(t, t, n); WRITE t[4]; END""",
        {(3,): [13]},
    ),
    "an index that is a reference parameter": Mistake(
        """PROCEDURE put(T t, i, v) IS IN t[i] := v; v := v + 1; t[i] := t[i] + 100; i := t[i]; END
        PROGRAM IS t[3:5], i, v IN READ i; t[3] := 0; t[4] := 7; t[5] := 0; v := 20;
        put(t, i, v); WRITE i; WRITE v; READ i; put(t, i, i); WRITE i; WRITE t[3]; WRITE t[4]; WRITE t[5]; END""",
        {(5, 3): [120, 21, 107, 3, 107, 120]},
    ),
    "a procedure called twice with different arguments": Mistake(
        """PROCEDURE total(T t, I first, I last, O s) IS IN
          s := 0; FOR i FROM first TO last DO s := s + t[i]; ENDFOR END
        PROGRAM IS u[0:1], v[100:101], a, b, c, d IN READ u[0]; READ u[1]; READ v[100]; READ v[101];
        a := 0; b := 1; total(u, a, b, c); a := 100; b := 101; total(v, a, b, d); WRITE c; WRITE d; END""",
        {(1, 2, 30, 40): [3, 70]},
    ),
    "an array local to a procedure": Mistake(
        """PROCEDURE fill(T t, I n) IS own[2:4] IN
          FOR i FROM 2 TO 4 DO own[i] := n * i; ENDFOR FOR i FROM 2 TO 4 DO t[i] := own[i] + 1; ENDFOR END
        PROCEDURE pick(n, I k) IS own[2:4], other[2:4] IN fill(own, n); fill(other, k); n := own[k] + other[2]; END
        PROGRAM IS own[2:4], n, k IN READ n; READ k; own[k] := 9; pick(n, k); WRITE n; pick(n, k); WRITE n;
        WRITE own[k]; END""",
        {(10, 3): [38, 122, 9]},
    ),
    "the ends of arrays beside their neighbours": Mistake(
        """DECLARE a, t(0:2), b, u(3:3), v(1:3), c, z, k BEGIN READ z; READ k; a := z + 1; b := z + 2; c := z + 3;
        FOR i FROM z TO 2 DO t(i) := 10 + i; ENDFOR u(k) := 20; FOR i FROM 1 TO k DO v(i) := 30 + i; ENDFOR
        WRITE a; WRITE b; WRITE c; WRITE u(3);
        FOR i FROM z TO 2 DO WRITE t(i); ENDFOR FOR i FROM 1 TO k DO WRITE v(i); ENDFOR END""",
        {(0, 3): [1, 2, 3, 20, 10, 11, 12, 31, 32, 33]},
    ),
    "huge and far arrays": Mistake(
        f"""PROCEDURE put(T t, I i) IS IN t[i] := i; END
        PROGRAM IS big[5:1000000000000], far[{TOP - 5}:{TOP}], near[0:1], i, j, k IN READ i; READ j; READ k;
        put(big, i); put(far, j); put(near, k); far[{TOP - 5}] := 1; big[5] := 2; near[0] := 3;
        WRITE big[1000000000000]; WRITE far[{TOP}]; WRITE near[k]; j := j - 5; WRITE far[j]; WRITE big[5]; END""",
        {(10**12, TOP, 1): [10**12, TOP, 1, 1, 2]},
    ),
    "constants around every power of two": Mistake(
        f"PROGRAM IS IN {' '.join(f'WRITE {number};' for number in LITERALS)} END", {(): LITERALS}
    ),
    "arithmetic around small powers of two": with_constants(around_powers_of_two([0, 2, 5])),
    "arithmetic around large powers of two": with_constants(around_powers_of_two([32, 63, 64])),
    "a FOR body that changes its bounds": Mistake(
        """DECLARE a, t(0:0) BEGIN READ a; READ t(0);
        FOR i FROM a TO t(0) DO t(0) := t(0) + 1; a := 0; WRITE i; ENDFOR
        a := 4; FOR i FROM t(0) DOWNTO a DO a := a - 1; t(0) := 99; WRITE i; ENDFOR END""",
        {(2, 3): [2, 3, 5, 4]},
    ),
    "DOWNTO 0": Mistake(
        """DECLARE n, z BEGIN READ n; READ z; FOR i FROM n DOWNTO 0 DO WRITE i; ENDFOR
        FOR i FROM n DOWNTO z DO WRITE 7; ENDFOR FOR i FROM 0 DOWNTO 0 DO WRITE i; ENDFOR END""",
        {(2, 0): [2, 1, 0, 7, 7, 7, 0], (0, 0): [0, 7, 0], (0, 1): [0, 0]},
    ),
    "a FOR that ends at the largest constant": Mistake(
        f"PROGRAM IS n IN READ n; FOR i FROM n TO {TOP} DO WRITE i; ENDFOR END",
        {(TOP - 1,): [TOP - 1, TOP], (TOP + 1,): []},
    ),
    "a variable first set inside REPEAT": Mistake(
        "DECLARE a, b BEGIN REPEAT READ a; b := a % 5; UNTIL b = 0; WRITE a; END",
        {(3, 7, 10): [10], (0,): [0]},
    ),
    "multiplying by 0 and by 1": Mistake(
        """DECLARE a, b, r BEGIN READ a; READ b; r := a * 0; WRITE r; r := 0 * a; WRITE r; r := a * 1; WRITE r;
        r := 1 * a; WRITE r; r := a * b; WRITE r; r := b * a; WRITE r; END""",
        {(a, b): [0, 0, a, a, a * b, a * b] for a in (0, 1, 2**70) for b in (0, 1)},
    ),
    "a value divided by itself": Mistake(
        """PROCEDURE divide(I a, I b, O r) IS IN r := a / b; END
        PROGRAM IS a, r IN READ a; r := a / a; WRITE r; r := a % a; WRITE r; divide(a, a, r); WRITE r; END""",
        {(0,): [0, 0, 0], (9,): [1, 0, 1]},
    ),
    "a division by zero": Mistake(
        """DECLARE z, r BEGIN r := 7 / 0; WRITE r; r := 7 % 0; WRITE r; r := 0 / 0; WRITE r;
        READ z; r := 7 / z; WRITE r; r := 7 % z; WRITE r; END""",
        {(0,): [0, 0, 0, 0, 0], (2,): [0, 0, 0, 3, 1]},
    ),
    "a subtraction that stops at zero": Mistake(
        "DECLARE a, b, r BEGIN READ a; READ b; r := a - b; r := r + b; WRITE r; r := a - 3; r := r + 3; WRITE r; END",
        {(1, 5): [5, 3], (8, 5): [8, 8]},
    ),
}


def console_with(numbers):
    return machine.Console.of_text(" ".join(map(str, numbers)))


@pytest.mark.parametrize("name", MISTAKES)
def test_evaluated(name):
    text, runs = MISTAKES[name]
    front_end = recognise("test.imp", text).front_end
    tree, _ = front_end.analyse(Source("test.imp", text))
    for numbers, expected in runs.items():
        console = console_with(numbers)
        front_end.evaluate(tree, console, machine.Limits(), checked=True)
        assert list(map(int, console.output.split())) == expected, numbers


@pytest.mark.parametrize("target", ["acc8", "reg6"])
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", MISTAKES)
def test_compiled(name, level, target):
    text, runs = MISTAKES[name]
    program = machine.assemble(compiler.compile(text, target=target, level=level).text, target)
    for numbers, expected in runs.items():
        console = console_with(numbers)
        machine.run(program, console, "loop", machine.Limits(max_cost=10**7), junk=True)
        assert list(map(int, console.output.split())) == expected, numbers
