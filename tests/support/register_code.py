"""Small pieces of acc8 code, and running it on each engine."""

import importlib.util

import pytest

import machine
from machine import Console
from machine.register.engines import policy

needs_llvmlite = pytest.mark.skipif(not importlib.util.find_spec("llvmlite"), reason="needs llvmlite")
every_engine = pytest.mark.parametrize(
    "engine", ["auto", "loop", "python", pytest.param("native", marks=needs_llvmlite)]
)


def code(text):
    """acc8 code with labels, written `name:` and `@name`."""
    words, labels, size = [], {}, 0
    for word in text.split():
        if word.endswith(":"):
            labels["@" + word[:-1]] = str(size)
        else:
            words.append(word)
            size += word.isupper()
    return machine.assemble(" ".join(labels.get(word, word) for word in words), "acc8")


def run(program, stdin="", engine="auto", **options):
    console = Console.of_text(stdin)
    result = machine.run(program, console, engine, **options)
    return [int(line) for line in console.output.split()], result.cost, result.io_cost


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    """Move to the faster engines at once, so that short runs meet them."""
    stages = ("FUSING", "FORECAST", "PYTHON", "NATIVE")
    for name in (*(f"BEFORE_{stage}" for stage in stages), "TO_DECODE", "TO_ANALYSE", "TO_COMPILE"):
        monkeypatch.setattr(policy, f"SECONDS_{name}", 0)


def division(bits, slow_bit):
    """acc8 code that keeps reading a dividend and a divisor, and writes the quotient and the remainder."""
    lines = ["READ", "INC a", "SWP b", "READ", "SWP d", "RST a", "ADD b", "RST c", "RST e"]
    up = len(lines)
    lines += ["SHL d"] * (bits - 1) + ["SUB d", "SHL d", "INC c", f"JPOS {up}"]
    down = len(lines)
    for bit in range(bits):
        success = ["SWP b", "INC e"] + ["RST a"] * (bit == slow_bit)
        lines += ["SHL e", "SHR d", "RST a", "ADD b", "SUB d"]
        lines += [f"JZERO {len(lines) + 1 + len(success)}", *success]
    return [*lines, "DEC c", "RST a", "ADD c", f"JPOS {down}", "SWP e", "WRITE", "SWP b", "DEC a", "WRITE", "JUMP 0"]
