"""The python engine's algebra, on short sequences of arithmetic and tests, for all small operands.

Random programs seldom hit the boundary of a comparison, which is where a wrong rule would show.
"""

import itertools
import random

import machine
from machine.register.engines.loop import LoopEngine
from machine.register.engines.outline import Outline
from machine.register.engines.python.engine import PythonEngine
from machine.register.state import State

IDIOMS = [
    *(
        f"{operation} {register}"
        for operation in ("ADD", "SUB", "SWP", "INC", "DEC", "SHL", "SHR")
        for register in "abc"
    ),
    *["RST a,ADD b", "RST a,ADD c", "INC a", "DEC a", "SUB b", "SUB c", "JZERO", "JPOS", "JZERO", "JPOS"] * 2,
    "RST a,ADD b,SHR b,SHR b,SHL b,SHL b,SUB b,JZERO,DEC a,JZERO,DEC a",
    "RST a,ADD b,INC a,SHR a,SHL a,SUB b",
    "RST a,ADD b,SHR a,SHL a,SUB b",
    "RST a,ADD b,INC a,SUB c,JZERO,DEC a,JPOS",
    "RST a,ADD b,SUB c,JZERO,ADD c",
]


def test_folded_code_computes_what_the_instructions_do():
    rng = random.Random(0)
    operands = [number for triple in itertools.product((0, 1, 3), range(8), range(4)) for number in triple]
    for _ in range(250):
        lines = ["READ", "SWP b", "READ", "SWP c", "READ", "SWP c", "SWP b", "SWP c"]
        lines += ",".join(rng.choices(IDIOMS, k=rng.randint(3, 9))).split(",")
        lines = [
            f"{line} {min(pc + rng.randint(1, 6), len(lines))}" if line[0] == "J" else line
            for pc, line in enumerate(lines)
        ]
        text = "\n".join([*lines, "WRITE SWP b WRITE SWP c WRITE JUMP 0"])
        assert run(text, operands, translated=True) == run(text, operands, translated=False), text


def run(text, operands, translated):
    state = State(machine.assemble(text), machine.Console.of_text(" ".join(map(str, operands))), machine.Limits())
    loop = LoopEngine(state)
    try:
        if translated:
            PythonEngine(loop, Outline(state.program), hot=0).advance(60)
        while True:
            loop.advance(1000)
    except machine.RunError as error:
        return state.console.output, state.cost, error.message
