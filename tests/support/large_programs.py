"""Programs of any size, each stretching the compiler in one way. The size tests run them too.

A shape takes a size and gives a program and what it prints for the input `INPUT`. They all depend on their input, so
that the optimiser cannot fold them away.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

INPUT = 3


class Sample(NamedTuple):
    text: str
    output: int


class Shape(NamedTuple):
    language: str
    size: int  # the size that has to work
    build: Callable[[int], Sample]


SHAPES: dict[str, Shape] = {}


def shape(language: str, size: int) -> Callable[[Callable[[int], Sample]], None]:
    def register(build: Callable[[int], Sample]) -> None:
        SHAPES[build.__name__] = Shape(language, size, build)

    return register


def name(number: int) -> str:
    """The course languages allow no digits in names."""
    return "v" + "".join(chr(ord("a") + int(digit)) for digit in str(number))


def imp(commands: str, procedures: str = "", declarations: str = "") -> str:
    opening = f"PROGRAM IS n, s, r, t[0:15]{declarations} IN\nREAD n;\ns := n;\n"
    return f"{procedures}{opening}{commands}WRITE s;\nEND\n"


def nova(statements: str, functions: str = "") -> str:
    return f"{functions}func main:void() {{\nlet n:int = input();\nlet s:int = n;\n{statements}print(s);\n}}\n"


def mixed_command(step: int) -> str:
    """Ten lines of what programs usually hold: a loop, a branch, an array and some arithmetic."""
    return (
        f"FOR i FROM 0 TO n DO\nr := s + i;\nt[i] := r % {step % 13 + 2};\nENDFOR\n"
        f"IF t[n] > {step % 3} THEN\nr := t[n] * n;\ns := s + r;\nELSE\ns := s + {step % 7};\nENDIF\n"
    )


def mixed_result(steps: int) -> int:
    total = INPUT
    for step in range(steps):
        cell = (total + INPUT) % (step % 13 + 2)
        total += cell * INPUT if cell > step % 3 else step % 7
    return total


@shape("imp", 10_000)
def mixed_lines(size: int) -> Sample:
    return Sample(imp("".join(map(mixed_command, range(size // 10)))), mixed_result(size // 10))


@shape("imp", 10_000)
def lines_in_procedures(size: int) -> Sample:
    steps = range(size // 12)
    procedures = [f"PROCEDURE {name(step)}(T t, I n, s) IS r IN\n{mixed_command(step)}END " for step in steps]
    calls = [f"{name(step)}(t, n, s);\n" for step in steps]
    return Sample(imp("".join(calls), "\n".join(procedures)), mixed_result(len(steps)))


@shape("imp", 10_000)
def straight_lines(size: int) -> Sample:
    total = INPUT
    for step in range(size // 2):
        total += total % (step % 9 + 2) + INPUT
    commands = [f"r := s % {step % 9 + 2}; r := r + n;\ns := s + r;\n" for step in range(size // 2)]
    return Sample(imp("".join(commands)), total)


@shape("imp", 1000)
def loops_in_a_row(size: int) -> Sample:
    total = INPUT
    for step in range(size):
        total += step + 9
        while total > 5:
            total //= 2
    loops = [f"s := s + {step + 9};\nWHILE s > 5 DO s := s / 2; ENDWHILE\n" for step in range(size)]
    return Sample(imp("".join(loops)), total)


@shape("imp", 1000)
def nested_ifs(size: int) -> Sample:
    openings = [f"IF s > {step} THEN s := s + n;\n" for step in range(size)]
    return Sample(imp("".join(openings) + "ENDIF\n" * size), INPUT * (size + 1))


@shape("imp", 1000)
def nested_loops(size: int) -> Sample:
    return Sample(imp("FOR i FROM n TO 3 DO s := s + i;\n" * size + "ENDFOR\n" * size), INPUT * (size + 1))


@shape("imp", 1000)
def nested_whiles(size: int) -> Sample:
    openings = [f"WHILE s < {INPUT * (size + 1)} DO s := s + n;\n"] * size
    return Sample(imp("".join(openings) + "ENDWHILE\n" * size), INPUT * (size + 1))


@shape("imp", 1000)
def chain_of_procedures(size: int) -> Sample:
    bodies = ["", *(f"{name(step)}(n, s); " for step in range(size - 1))]
    procedures = [f"PROCEDURE {name(k)}(I n, s) IS IN {body}s := s + n; END\n" for k, body in enumerate(bodies)]
    return Sample(imp(f"{name(size - 1)}(n, s);\n", "".join(procedures)), INPUT * (size + 1))


@shape("imp", 300)
def doubling_calls(size: int) -> Sample:
    """Inlining everything would make 2^size copies. The input stops the calls early."""
    procedures = [f"PROCEDURE {name(0)}(I n, s) IS IN s := s + n; END\n"]
    for step in range(1, size):
        call = f"{name(step - 1)}(n, s);"
        procedures.append(f"PROCEDURE {name(step)}(I n, s) IS IN IF s < 30 THEN {call} {call} ENDIF END\n")
    return Sample(imp(f"{name(size - 1)}(n, s);\n", "".join(procedures)), min(33, INPUT + INPUT * 2 ** (size - 1)))


@shape("imp", 100)
def squarings(size: int) -> Sample:
    """Folding them all would make a number of 2^size bits."""
    return Sample(imp("IF n = 0 THEN s := 3;\n" + "s := s * s;\n" * size + "ENDIF\n"), INPUT)


@shape("imp", 1000)
def live_variables(size: int) -> Sample:
    names = [name(step) for step in range(size)]
    sets = [f"IF s > {step} THEN {each} := n; ELSE {each} := 1; ENDIF\n" for step, each in enumerate(names)]
    uses = [f"s := s + {each};\n" for each in names]
    text = imp("".join(sets + uses), declarations="".join(f", {each}" for each in names))
    return Sample(text, INPUT + sum(INPUT if step < INPUT else 1 for step in range(size)))


@shape("nova", 10_000)
def nova_lines(size: int) -> Sample:
    statements = [
        f"for (let i:int = 0; i <= n; i++) {{\nr = s + i;\nt[i] = r % {step % 13 + 2};\n}}\n"
        f"if (t[n] > {step % 3}) {{\nr = t[n] * n;\ns = s + r;\n}} else {{\ns = s + {step % 7};\n}}\n"
        for step in range(size // 10)
    ]
    opening = "let r:int = 0;\nlet t:int[] = array(16, 0);\n"
    return Sample(nova(opening + "".join(statements)), mixed_result(size // 10))


@shape("nova", 1000)
def elif_arms(size: int) -> Sample:
    arms = [f"if (n == {size - step}) {{ s = {step}; }}\n" for step in range(size)]
    return Sample(nova("el".join(arms)), size - INPUT)


@shape("nova", 1000)
def nested_blocks(size: int) -> Sample:
    openings = [f"if (s > {step}) {{ s = s + n;\n" for step in range(size)]
    return Sample(nova("".join(openings) + "}\n" * size), INPUT * (size + 1))


@shape("nova", 1000)
def nested_nova_loops(size: int) -> Sample:
    openings = [f"while (s < {INPUT * (size + 1)}) {{ s = s + n;\n"] * size
    return Sample(nova("".join(openings) + "}\n" * size), INPUT * (size + 1))


@shape("nova", 1000)
def chain_of_functions(size: int) -> Sample:
    results = ["n", *(f"f{step}(n) + n" for step in range(size - 1))]
    functions = [f"func f{step}:int(n:int) {{ return {result}; }}\n" for step, result in enumerate(results)]
    return Sample(nova(f"s = f{size - 1}(n);\n", "".join(functions)), INPUT * size)


@shape("nova", 1000)
def functions_and_globals(size: int) -> Sample:
    """Each function writes an array of its own, and through its calls those of all the earlier ones."""
    arrays = [f"let g{step}:int[] = [0, {step}];\n" for step in range(size)]
    results = ["0", *(f"f{step}(n)" for step in range(size - 1))]
    functions = [
        f"func f{step}:int(n:int) {{ g{step}[0] = n; return {result} + g{step}[n % 3]; }}\n"
        for step, result in enumerate(results)
    ]
    return Sample(nova(f"s = f{size - 1}(n);\n", "".join(arrays + functions)), INPUT * size)


@shape("nova", 10_000)
def long_sum(size: int) -> Sample:
    return Sample(nova(f"s = {' + '.join('n' * size)};\n"), INPUT * size)


@shape("nova", 10_000)
def long_condition(size: int) -> Sample:
    tests = [f"n != {INPUT + 1 + step}" for step in range(size)]
    return Sample(nova(f"if ({' and '.join(tests)}) {{ s = 1; }}\n"), 1)


@shape("starlight", 1000)
def nested_parentheses(size: int) -> Sample:
    sum_of_all = "(n + " * size + "n" + ")" * size
    text = f"ЗВЕЗДА\nСВЕТ n: квазар;\nПРИЕМ_СИГНАЛА(n);\nИЗЛУЧАТЬ({sum_of_all});\nЗАКРЫТАЯ_ЗВЕЗДА\n"
    return Sample(text, INPUT * (size + 1))


@shape("func", 10_000)
def func_sum(size: int) -> Sample:
    return Sample(f"f(n)={{{'(' * (size - 1)}n{'+n)' * (size - 1)}}}\nf({INPUT})\n", INPUT * size)


@shape("func", 1000)
def func_conditions(size: int) -> Sample:
    choices = "".join(f"[(n={size - step})]?({step}):(" for step in range(size))
    return Sample(f"f(n)={{{choices}0{')' * size}}}\nf({INPUT})\n", size - INPUT)
