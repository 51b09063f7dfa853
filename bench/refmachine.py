"""A slow, plain, strict model of the acc8 and reg6 machines: the yardstick for the loop engine.

Usage: refmachine.py CODE.mr < numbers

Registers and memory start as huge junk,
so code that relies on their first contents gives a wrong answer here.
"""

import re
import sys
from collections.abc import Iterable

if hasattr(sys, "set_int_max_str_digits"):
    sys.set_int_max_str_digits(0)

JUNK = 0xBAD5EED5BAD5EED5BAD
LAST_ADDRESS = 2**62
# mnemonic: (operand kinds, cost); r is a register, n a natural, j a signed offset
ACC8 = {
    "READ": ("", 100),
    "WRITE": ("", 100),
    "LOAD": ("n", 50),
    "STORE": ("n", 50),
    "RLOAD": ("r", 50),
    "RSTORE": ("r", 50),
    "ADD": ("r", 5),
    "SUB": ("r", 5),
    "SWP": ("r", 5),
    "RST": ("r", 1),
    "INC": ("r", 1),
    "DEC": ("r", 1),
    "SHL": ("r", 1),
    "SHR": ("r", 1),
    "JUMP": ("n", 1),
    "JPOS": ("n", 1),
    "JZERO": ("n", 1),
    "CALL": ("n", 1),
    "RTRN": ("", 1),
    "HALT": ("", 0),
}
REG6 = {
    "GET": ("r", 100),
    "PUT": ("r", 100),
    "LOAD": ("rr", 20),
    "STORE": ("rr", 20),
    "ADD": ("rr", 5),
    "SUB": ("rr", 5),
    "RESET": ("r", 1),
    "INC": ("r", 1),
    "DEC": ("r", 1),
    "SHR": ("r", 1),
    "SHL": ("r", 1),
    "JUMP": ("j", 1),
    "JZERO": ("rj", 1),
    "JODD": ("rj", 1),
    "HALT": ("", 0),
}

Code = list[tuple[str, int, int, int]]


class Fault(Exception):
    """The code is malformed or did something that the machine forbids."""


def parse(text: str, machine: str) -> Code:
    """Return (mnemonic, cost, operand, operand) rows; accept only what the course machines accept."""
    table, comment, last = (ACC8, r"#.*\n", "h") if machine == "acc8" else (REG6, r"\([^)]*\)", "f")
    patterns = {"r": f"[a-{last}]", "n": r"\d+", "j": r"-?[1-9]\d*"}
    words, code = iter(re.split(r"[ \t\n]+", re.sub(comment, " ", text).strip(" \t\n"))), []
    for word in words:
        if word not in table:
            raise Fault(f"{word!r} is no {machine} instruction")
        kinds, cost = table[word]
        operands = [0, 0]
        for place, kind in enumerate(kinds):
            operand = next(words, "")
            if not re.fullmatch(patterns[kind], operand):
                raise Fault(f"bad operand {operand!r} of instruction {len(code)}, {word}")
            operands[place] = ord(operand) - ord("a") if kind == "r" else int(operand)
        code.append((word, cost, operands[0], operands[1]))
    return code


def run(code: Code, machine: str, stdin: Iterable[int], max_cost: int = 10**10) -> tuple[list[int], int]:
    """Return the numbers written and the total cost, I/O included."""
    r, memory, inputs = [JUNK + 2 * n for n in range(8)], dict[int, int](), iter(stdin)
    written, total, pc, acc8 = [], 0, 0, machine == "acc8"

    def at(address: int) -> int:
        if address > LAST_ADDRESS:
            raise Fault(f"address {address} is past 2^62")
        return address

    def read() -> int:
        for number in inputs:
            return number
        raise Fault("read past the end of the input")

    while True:
        if not 0 <= pc < len(code):
            raise Fault(f"no instruction {pc}")
        op, cost, x, y = code[pc]
        total += cost
        pc += 1
        if total > max_cost:
            raise Fault(f"cost above {max_cost}")
        if op == "SHL":
            r[x] <<= 1
        elif op == "SHR":
            r[x] >>= 1
        elif op == "INC":
            r[x] += 1
        elif op == "DEC":
            r[x] = max(r[x] - 1, 0)
        elif op in ("RST", "RESET"):
            r[x] = 0
        elif op == "HALT":
            return written, total
        elif acc8:
            if op == "SWP":
                r[0], r[x] = r[x], r[0]
            elif op == "ADD":
                r[0] += r[x]
            elif op == "SUB":
                r[0] = max(r[0] - r[x], 0)
            elif op == "JZERO":
                pc = pc if r[0] else x
            elif op == "JPOS":
                pc = x if r[0] else pc
            elif op == "JUMP":
                pc = x
            elif op == "LOAD":
                r[0] = memory.get(at(x), JUNK)
            elif op == "STORE":
                memory[at(x)] = r[0]
            elif op == "RLOAD":
                r[0] = memory.get(at(r[x]), JUNK)
            elif op == "RSTORE":
                memory[at(r[x])] = r[0]
            elif op == "CALL":
                r[0], pc = pc, x
            elif op == "RTRN":
                pc = r[0]
            elif op == "READ":
                r[0] = read()
            else:
                written.append(r[0])
        elif op == "ADD":
            r[x] += r[y]
        elif op == "SUB":
            r[x] = max(r[x] - r[y], 0)
        elif op == "JZERO":
            pc = pc if r[x] else pc - 1 + y
        elif op == "JODD":
            pc = pc - 1 + y if r[x] & 1 else pc
        elif op == "JUMP":
            pc += x - 1
        elif op == "LOAD":
            r[x] = memory.get(at(r[y]), JUNK)
        elif op == "STORE":
            memory[at(r[y])] = r[x]
        elif op == "GET":
            memory[at(r[x])] = read()
        else:
            written.append(memory.get(at(r[x]), JUNK))


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        source = file.read()
    kind = "reg6" if re.search(r"^\s*(RESET|GET|PUT)\b", source, re.MULTILINE) else "acc8"
    try:
        output, spent = run(parse(source, kind), kind, map(int, sys.stdin.read().split()))
    except Fault as fault:
        sys.exit(f"{kind}: {fault}")
    print(*output, sep="\n")
    print(f"cost {spent}", file=sys.stderr)
