"""Random programs that are nothing but loops, run by the tree evaluator and, once optimised, by the IR interpreter.

The general generator seldom writes a loop that a loop pass can take. These have few variables and small steps, so
that most loops are near misses of some pass, if not hits. For a longer hunt, give a range of seeds:

    python -m tests.passes.test_random_loops 0 5000
"""

import random
import sys

import pytest

from compiler.ir.interpreter import interpret
from compiler.languages import LANGUAGES
from compiler.options import Options
from compiler.source import Source
from machine import Console, Limits
from machine.errors import LimitError, MachineError
from tests.support.optimiser import optimise

IMP = LANGUAGES["imp"].front_end
VARIABLES = "abcde"

# X, Y and Z are distinct variables, V and W any values, K a small constant, J an iterator or variable, S a statement.
STATEMENTS = [
    *["X := X + V;", "X := X + J;", "X := X - V;", "X := X + K;", "X := X - K;", "X := V;", "X := V + W;"],
    *["X := V - W;", "X := J * J; Y := Y + X;", "X := J * V; Y := Y + X;", "X := J % V; Y := Y + X;"],
    *["X := J / V; Y := Y + X;", "X := J % 7; Z := J / 7; Y := X + Z; WRITE Y;", "X := V / J; Y := Y + X;", "WRITE V;"],
    *["X := V % J; IF X = 0 THEN S ENDIF", "X := X / 2;", "X := J * 3; X := X + V; X := X % W; WRITE X;"],
    *["t[J] := V;", "X := t[J];", "t[J] := t[J] + V;", "t[K] := t[K] + V;", "X := J - 1; t[J] := t[X] + V;"],
    *[
        "X := J + V; Y := t[X]; t[X] := Y + 1;",
        "X := V - J; WRITE X;",
        "X := J + 1; IF t[J] > t[X] THEN Y := t[J]; t[J] := t[X]; t[X] := Y; ENDIF",
        "IF C THEN S ENDIF",
    ],
    "IF C THEN S ELSE S ENDIF",
]
# I is a new iterator, and B a body.
LOOPS = [
    *["FOR I FROM V TO W DO B ENDFOR", "FOR I FROM K TO V DO B ENDFOR", "FOR I FROM V DOWNTO W DO B ENDFOR"] * 2,
    *["FOR I FROM K TO 4 DO B IF C THEN S ENDIF ENDFOR", "X := 0; REPEAT X := X + K; B UNTIL X > 3;"],
    *["WHILE X < V DO B X := X + K; ENDWHILE", "WHILE X <= V DO B X := X + W; ENDWHILE"],
    *["WHILE X > V DO X := X - K; B ENDWHILE", "WHILE X >= V DO B X := X - W; ENDWHILE"],
    *["WHILE X != V DO B X := X + 1; ENDWHILE", "WHILE X != V DO X := X - 1; B ENDWHILE"],
    *["REPEAT B X := X - K; UNTIL X <= V;", "REPEAT X := X + K; B UNTIL X > V;", "REPEAT B X := X - 1; UNTIL X = 0;"],
    *["WHILE X > 0 DO B X := X / 3; ENDWHILE", "WHILE X >= Y DO X := X - Y; Z := Z + K; ENDWHILE"],
    "WHILE X != Y DO IF X > Y THEN X := X - Y; ELSE Y := Y - X; ENDIF ENDWHILE",
    "WHILE X != Y DO IF X > Y THEN X := X - Y; ELSE Y := Y - X; ENDIF Z := Z + V; ENDWHILE",
    "WHILE X > 0 DO Z := Z - K; IF X >= Y THEN X := X - Y; ELSE Y := Y - X; ENDIF IF Y = 0 THEN X := 0; ENDIF ENDWHILE",
    "WHILE X > Y DO Z := Z + 1; IF Y > 0 THEN X := X - Y; ELSE Y := Y + 2; ENDIF ENDWHILE",
    "WHILE Y > 0 DO IF X >= Y THEN X := X - Y; ELSE Z := X; X := Y; Y := Z; ENDIF ENDWHILE",
    "REPEAT X := X - Y; Z := Z + K; UNTIL X < Y;",
    "REPEAT IF X > Y THEN X := X - Y; ELSE Y := Y - X; ENDIF Z := Z + V; UNTIL X = Y;",
    "WHILE X != Y DO IF X > Y THEN X := X - Y; Z := Z + K; ENDIF IF Y > X THEN Y := Y - X; ENDIF ENDWHILE",
    "WHILE X > K DO Z := X - V; IF Z > K THEN X := Z; ELSE X := X - 1; ENDIF ENDWHILE",
    "IF X < V THEN REPEAT B X := X + K; UNTIL X >= V; ENDIF",
    "REPEAT IF C THEN Y := K; ENDIF X := X + K; UNTIL X > V;",
    "Y := 0; FOR I FROM K TO V DO IF C THEN Y := Y + K; ENDIF ENDFOR IF Y > K THEN S ENDIF Y := 0;",
    "REPEAT X := X + K; Z := Y % X; IF Z = 0 THEN S ENDIF UNTIL X > V;",
    "Z := X * X; WHILE Z <= V DO B X := X + K; Z := X * X; ENDWHILE",
    "X := K; WHILE X <= Y DO Z := Y % X; IF Z = 0 THEN Y := Y / X; S ELSE X := X + 1; ENDIF ENDWHILE",
    "X := 1; WHILE X > 0 DO B IF C THEN X := 0; ENDIF Y := Y + 1; IF Y > 9 THEN X := 0; ENDIF ENDWHILE",
]


def expand(template, chance, iterators):
    named = dict(zip("XYZ", chance.sample(VARIABLES, 3), strict=True))
    named["J"] = chance.choice(iterators or VARIABLES)
    named["I"] = "ijkl"[len(iterators)]
    named["K"] = chance.choice("1112230")

    def value():
        return chance.choice([*VARIABLES, *iterators, "0", "1", "2", "5", "12"])

    named["V"], named["W"] = value(), value()

    def word(text):
        if text == "C":
            return f"{value()} {chance.choice(['<', '<=', '=', '!='])} {value()}"
        if text == "S":
            return expand(chance.choice(STATEMENTS), chance, iterators)
        if text == "B":
            inner = [*iterators, named["I"]] if " I " in template else iterators
            kinds = (
                LOOPS if chance.random() < 0.25 and len(inner) < 3 else STATEMENTS for _ in range(chance.randint(1, 2))
            )
            return " ".join(expand(chance.choice(kind), chance, inner) for kind in kinds)
        return named.get(text, text)

    return " ".join(map(word, template.replace(";", " ;").replace("[", " [ ").replace("]", " ]").split()))


def program(chance):
    start = [f"READ {name};" if chance.random() < 0.7 else f"{name} := {chance.randrange(9)};" for name in VARIABLES]
    loops = [expand(chance.choice(LOOPS), chance, []) for _ in range(chance.randint(1, 2))]
    end = [f"WRITE {name};" for name in [*VARIABLES, "t[a]", "t[1]", "t[2]"] if chance.random() < 0.6]
    return "\n".join(["PROGRAM IS a, b, c, d, e, t[0:1000000000000000] IN", *start, *loops, *end, "END"])


def check(seed):
    chance = random.Random(seed)
    code = program(chance)
    tree = IMP.analyse(Source("loops", code))[0]
    module = IMP.lower(tree)
    optimise(module, Options(chance.choice("22221s"), chance.choice(["acc8", "reg6"]), verify=True))
    for limit in (2, 4, 9, 9, 30):
        numbers = " ".join(str(chance.randrange(limit)) for _ in VARIABLES)
        expected, found = Console(numbers), Console(numbers)
        try:
            IMP.evaluate(tree, expected, Limits(max_cost=3_000))
        except MachineError:
            continue
        if any(len(word) > 14 for word in expected.output.split()):
            continue  # such a number may have served as an index
        try:
            interpret(module, found, 50_000)
        except LimitError:
            found.write_text("and no end")
        assert found.output == expected.output, f"seed {seed}, input {numbers}:\n{code}"


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_optimised_loops_agree_with_the_evaluator(first):
    for seed in range(first, first + 40):
        check(seed)


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        try:
            check(seed)
        except Exception as error:
            print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
