"""Machine code for the engines' benchmarks that no compiler of ours would write."""

from __future__ import annotations

import random

# Reads a count, and sums that many numbers.
SUM_OF_INPUT = "READ SWP b READ ADD c SWP c DEC b RST a ADD b JPOS 2 SWP c WRITE HALT"

# Counts the Collatz steps of 1 to n, and keeps the running totals in a table. `name:` is a label.
COLLATZ = """
    read n; outer: zero? n end; copy x n
    inner: copy t x; dec t; zero? t next; inc s
    copy h x; half h; copy t x; sub t h; sub t h; zero? t even
    copy t x; add x t; add x t; inc x; jump inner
    even: copy x h; jump inner
    next: copy t n; add t t; inc t; inc t; inc t; inc t; inc t; inc t; store s t; dec n; jump outer
    end: write s; halt"""
VARIABLES = "nxths"

_IN_CELLS = {
    "copy": "LOAD {1},STORE {0}",
    "add": "LOAD {0},ADD {1},STORE {0}",
    "sub": "LOAD {0},SUB {1},STORE {0}",
    "inc": "LOAD {0},INC,STORE {0}",
    "dec": "LOAD {0},DEC,STORE {0}",
    "half": "LOAD {0},HALF,STORE {0}",
    "zero?": "LOAD {0},JZERO {1}",
    "store": "LOAD {0},STOREI {1}",
    "read": "GET,STORE {0}",
    "write": "LOAD {0},PUT",
}
_WITH_SET = _IN_CELLS | {
    "inc": "LOAD {0},ADD 6,STORE {0}",
    "dec": "LOAD {0},SUB 6,STORE {0}",
    "read": "SET 1,STORE 6,GET {0}",
    "write": "PUT {0}",
}
_WITH_SWAP = {
    "copy": "RST a,ADD {1},SWP {0}",
    "add": "RST a,ADD {0},ADD {1},SWP {0}",
    "sub": "SWP {0},SUB {1},SWP {0}",
    "half": "SHR {0}",
    "zero?": "RST a,ADD {0},JZERO {1}",
    "store": "RST a,ADD {0},RSTORE {1}",
    "read": "READ,SWP {0}",
    "write": "SWP {0},WRITE",
}
# For each machine, the places of the variables and the instructions of each operation, where it has none of that name.
SPELLINGS = {
    "acc8": ("bcdef", _WITH_SWAP),
    "jftt2017": ("12345", _IN_CELLS | {"half": "LOAD {0},SHR,STORE {0}"}),
    "jftt2018": (
        "BCDEF",
        {"zero?": "JZERO {0} {1}", "store": "COPY A {1},STORE {0}", "read": "GET {0}", "write": "PUT {0}"},
    ),
    "jftt2019": ("12345", _IN_CELLS | {"half": "LOAD {0},SHIFT 6,STORE {0}", "read": "DEC,STORE 6,GET,STORE {0}"}),
    "reg6": (
        "bcdef",
        {
            "copy": "RESET {0},ADD {0} {1}",
            "half": "SHR {0}",
            "zero?": "JZERO {0} {1}",
            "read": "GET a,LOAD {0} a",
            "write": "STORE {0} a,PUT a",
        },
    ),
    "jftt2021": (
        "bcdef",
        {
            name: text.replace("RSTORE", "STORE").replace("RST", "RESET").replace("SWP", "SWAP")
            for name, text in _WITH_SWAP.items()
        }
        | {"half": "SWAP {0},SHIFT h,SWAP {0}", "read": "DEC h,GET,SWAP {0}", "write": "SWAP {0},PUT"},
    ),
    "jftt2022": ("12345", _WITH_SET),
    "jftt2023": (
        "bcdef",
        {
            "copy": "GET {1},PUT {0}",
            "add": "GET {0},ADD {1},PUT {0}",
            "sub": "GET {0},SUB {1},PUT {0}",
            "half": "SHR {0}",
            "zero?": "GET {0},JZERO {1}",
            "store": "GET {0},STORE {1}",
            "read": "READ,PUT {0}",
            "write": "GET {0},WRITE",
        },
    ),
    "jftt2024": ("12345", _WITH_SET),
}
RELATIVE = ("reg6", "jftt2021", "jftt2024")


def collatz(machine: str) -> str:
    """The same program, spelled for any year's machine."""
    places, spellings = SPELLINGS[machine]
    names = dict(zip(VARIABLES, places, strict=True))
    code: list[list[str]] = []
    labels = {}
    for statement in COLLATZ.strip().replace("\n", ";").split(";"):
        words = statement.split()
        if words[0].endswith(":"):
            labels[words.pop(0)[:-1]] = len(code)
        operands = [names.get(word, word) for word in words[1:]]
        text = spellings.get(words[0], " ".join([words[0].upper(), *operands]))
        code += [instruction.split() for instruction in text.format(*operands).split(",")]
    for number, words in enumerate(code):
        if words[-1] in labels:
            words[-1] = str(labels[words[-1]] - (number if machine in RELATIVE else 0))
    return "".join(" ".join(words) + "\n" for words in code)


def long_loop(size: int) -> str:
    """acc8 code that reads a count, and goes that often round one loop of `size` instructions, all equally hot."""
    rng, code = random.Random(0), ["READ", "SWP h"]
    while len(code) < size:
        first, second, register = rng.randrange(500), rng.randrange(500), rng.choice("bcdefg")
        code += [f"LOAD {first}", rng.choice([f"ADD {register}", "ADD h"]), "SHR a", "INC a", f"STORE {second}"]
        code += rng.choice([[f"SWP {register}"], [f"SUB {register}", f"JZERO {len(code) + 3}", f"SWP {register}"]])
    return "\n".join([*code, "DEC h", "RST a", "ADD h", "JPOS 2", "LOAD 1", "WRITE", "HALT", ""])
