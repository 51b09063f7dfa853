"""Every engine against a model written from the machines' description, on random machine code.

The code jumps anywhere, returns to computed places, works on values around 2^63 and 2^64, and runs under a cost limit
that mostly strikes inside a block. The translating engines are set to translate at once, since the runs are short.
For a longer search, set FRUGALC_SEEDS.
"""

import os
import random

import pytest

import machine
from machine.errors import AddressError, InputError, JumpError, LimitError, MachineError
from machine.register.state import JUNK, State
from tests.support.register_engines import on_loop, on_native, on_python

SEEDS = int(os.environ.get("FRUGALC_SEEDS", "0"))
EDGES = [2**power + step for power in (32, 62, 63, 64) for step in (-2, -1, 0, 1)] + [2**200]
ADDRESSES = [0, 1, 2, 3, 4095, 4096, 2**24 - 1, 2**24, 2**24 + 17, 2**40, 2**62]
COSTS = {"READ": 100, "WRITE": 100, "GET": 100, "PUT": 100, "ADD": 5, "SUB": 5, "SWP": 5, "HALT": 0}


def constant(name, register, value):
    code = [("RST" if name == "acc8" else "RESET", register)]
    for bit in bin(value)[2:]:
        code += [("SHL", register)] + [("INC", register)] * int(bit)
    return code


def fragment(name, rng, registers):
    """A few instructions. A jump's target is None for now."""
    x, y, z = (rng.choice(registers) for _ in range(3))
    choices = [(12, [(rng.choice(["INC", "INC", "DEC", "SHL", "SHR"]), x)]), (1, [("JUMP", None)])]
    choices += [(2, constant(name, x, rng.randrange(20))), (0.1, [("HALT",)])]
    choices += [(0.3, constant(name, x, rng.choice(EDGES[:-1] + ADDRESSES)))]
    if name == "acc8":
        address = rng.choice(ADDRESSES + [0, 1, 2] * 5 + [2**62 + 1] * (rng.random() < 0.1))
        copy, branch = [("RST", "a"), ("ADD", x)], (rng.choice(["JPOS", "JZERO"]), None)
        choices += [(10, [(rng.choice(["ADD", "SUB", "SWP"]), x)]), (3, copy), (4, [branch])]
        choices += [(4, [(rng.choice(["LOAD", "STORE"]), address)]), (2, [(rng.choice(["RLOAD", "RSTORE"]), x)])]
        choices += [(2, [("READ",)]), (3, [*copy[: rng.choice([0, 2])], ("WRITE",)])]
        choices += [(2, [*copy, *[("INC", "a")] * rng.randrange(3), ("SUB", y), branch])]
        choices += [(1, [*copy, ("SUB", y), ("SWP", z), ("RST", "a"), ("ADD", y), ("SUB", x), ("ADD", z), branch])]
        choices += [
            (1, [*copy, ("SHR", x), ("SHL", x), ("SUB", x)]),
            (1, [*copy, ("SHR", "a"), ("SHL", "a"), ("SUB", x)]),
        ]
        choices += [(1, [("CALL", None)]), (0.5, [("STORE", 7)]), (0.5, [("LOAD", 7), ("RTRN",)]), (0.3, [("RTRN",)])]
        choices += [(0.5, [("SWP", "h"), ("INC", x), ("SWP", "h"), ("RTRN",)])]
    else:
        copy, near = [("RESET", x), ("ADD", x, y)], constant(name, y, rng.randrange(4)) * rng.randrange(2)
        choices += [(8, [(rng.choice(["ADD", "SUB"]), x, y)]), (3, copy)]
        choices += [(5, [(rng.choice(["JZERO", "JODD"]), x, None)]), (2, [*copy, ("SUB", x, z), ("JZERO", x, None)])]
        choices += [(5, [*near, (rng.choice(["LOAD", "STORE"]), x, y)]), (1, [*near, ("PUT", y)])]
        choices += [(2, [*near, ("GET", y), ("LOAD", x, y)]), (3, [*constant(name, y, 5), ("STORE", x, y), ("PUT", y)])]
    weights, fragments = zip(*choices, strict=True)
    return rng.choices(fragments, weights)[0]


def random_code(name, rng):
    registers = ("abcdefgh" if name == "acc8" else "abcdef")[: rng.choice([3, 4, 8])]
    code = [row for _ in range(rng.choice([8, 20, 40, 80])) for row in fragment(name, rng, registers)]
    code += [("JUMP", None)] * (rng.random() < 0.95)
    for pc, row in enumerate(code):
        if row[-1] is None:
            target = rng.choice([rng.randrange(len(code)), pc + rng.randint(2, 12), pc + rng.randint(-12, 12)])
            target = rng.randrange(4) if pc == len(code) - 1 else target % (len(code) + 1)
            code[pc] = (*row[:-1], target if name == "acc8" else (target - pc or -3))
    return code


def model(name, code, numbers, max_cost, junk):
    """The output, the kind of error, the last instruction and the cost."""
    r = {letter: (JUNK + 2 * number) * junk for number, letter in enumerate("abcdefgh")}
    memory, numbers, output, cost, pc = {}, numbers[::-1], [], 0, 0
    while True:
        op, x, y = (*code[pc], None, None)[:3]
        uses_memory = op.endswith(("LOAD", "STORE"))
        price = COSTS.get(op, 1) if not uses_memory else 50 if name == "acc8" else 20
        if cost + price > max_cost:
            return output, LimitError, pc, cost
        if op in ("READ", "GET") and not numbers:
            return output, InputError, pc, cost
        left, right = ("a", x) if name == "acc8" else (x, y)
        address = r[x] if op in ("GET", "PUT") else r.get(right, right) if uses_memory else 0
        if address > 2**62:
            return output, AddressError, pc, cost
        following = pc + 1
        if op == "HALT":
            return output, None, pc, cost
        if op.endswith("LOAD"):
            r[left] = memory.get(address, JUNK * junk)
        elif uses_memory or op == "GET":
            memory[address] = r[left] if uses_memory else numbers.pop()
        elif op in ("WRITE", "PUT"):
            output.append(r["a"] if op == "WRITE" else memory.get(address, JUNK * junk))
        elif op == "READ":
            r["a"] = numbers.pop()
        elif op in ("ADD", "SUB"):
            r[left] = r[left] + r[right] if op == "ADD" else max(r[left] - r[right], 0)
        elif op == "SWP":
            r["a"], r[x] = r[x], r["a"]
        elif op in ("CALL", "RTRN"):
            r["a"], following = (following, x) if op == "CALL" else (r["a"], r["a"])
        elif op.startswith("J"):
            if op == "JUMP" or {"JZERO": r[left] == 0, "JPOS": r[left] > 0, "JODD": r[left] % 2}[op]:
                following = code[pc][-1] + (pc if name == "reg6" else 0)
        else:
            r[x] = {"INC": r[x] + 1, "DEC": max(r[x] - 1, 0), "SHL": r[x] * 2, "SHR": r[x] // 2}.get(op, 0)
        if not 0 <= following < len(code):
            return output, JumpError, pc, cost
        pc, cost = following, cost + price


def outcome(engine, program, numbers, max_cost, junk, rng):
    console = machine.Console.of_text(" ".join(map(str, numbers)))
    state, kind = State(program, console, machine.Limits(max_cost), "junk" if junk else "zero"), None
    try:
        engine(state, rng)
    except MachineError as error:
        kind = type(error)
    output = [int(line) for line in console.output.split()]
    if kind in (None, LimitError):
        assert state.io_cost == 100 * (len(output) + console.reads)
    return output, kind, state.pc, state.cost


@pytest.mark.parametrize("name", ["acc8", "reg6"])
@pytest.mark.parametrize(("engine", "seeds"), [(on_loop, 60), (on_python, 100), (on_native, 40)])
def test_engine_agrees_with_the_model(name, engine, seeds, interpreted):
    if engine is on_native:
        pytest.importorskip("llvmlite")
    endings, total = set(), 0
    for seed in range(SEEDS or seeds):
        rng = random.Random(seed)
        code, big_share = random_code(name, rng), rng.choice([0, 0.02, 0.3])
        numbers = [
            rng.choice(EDGES + ADDRESSES) if rng.random() < big_share else rng.randrange(40)
            for _ in range(rng.choice([3, 300, 300]))
        ]
        max_cost, junk = rng.randrange(30_000), rng.random() < 0.2
        program = machine.assemble("\n".join(" ".join(map(str, row)) for row in code), name)
        expected = model(name, code, numbers, max_cost, junk)
        assert outcome(engine, program, numbers, max_cost, junk, rng) == expected, f"seed {seed}"
        endings.add(expected[1])
        total += expected[3]
    assert {LimitError, AddressError, InputError} <= endings
    assert engine is on_loop or sum(interpreted) < total / 2, "most of the work should be done by translated code"
