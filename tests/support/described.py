"""Random machine descriptions, random code for them, and a model that runs it.

The model shares nothing with the product: it reads each effect with Python's own parser, and walks that tree.
"""

import ast
import operator
from typing import NamedTuple

EDGES = [2**power + step for power in (31, 62, 63, 64) for step in (-1, 0, 1)] + [2**100]
CELLS = [0, 0, 0, 1, 1, 2, 3, 4, 4095, 4096, 2**24, 2**40, 2**62]
MOST_STEPS, MOST_BITS = 3000, 5000


class Sheet(NamedTuple):
    """`rows` has, by mnemonic, the operands, the cost and the effect."""

    is_signed: bool
    has_negative_cells: bool
    registers: list[str]
    rows: dict[str, tuple[str, int, str]]

    @property
    def text(self):
        lines = ["frugalc machine 1", f"numbers {'integer' if self.is_signed else 'natural'}"]
        lines += [f"registers {' '.join(self.registers)}"] + ["addresses signed"] * self.has_negative_cells
        lines += [
            f"{name} {' '.join(letters)} | {cost} | {effect}" for name, (letters, cost, effect) in self.rows.items()
        ]
        return "\n".join(lines)


class _Inventor:
    def __init__(self, rng):
        self.rng = rng
        self.is_signed = rng.random() < 0.5
        self.registers = [f"r{number}" for number in range(rng.choice([0, 1, 3, 4, 11]))]
        self.named = self.registers[:2] + ["p[0]", "p[1]"][: rng.randrange(0 if self.registers else 1, 3)]
        self.letters = []

    def operand(self, *letters):
        letter = self.rng.choice(letters)
        self.letters += [letter] * (letter not in self.letters)
        return letter

    def place(self):
        kind = self.rng.choices(["named", "operand", "cell", "pointer"], [4, 5 * bool(self.registers), 2, 1])[0]
        if kind in ("named", "operand"):
            return self.rng.choice(self.named) if kind == "named" else self.operand("x", "y")
        if kind == "cell":
            return f"p[{self.operand('n')}]"
        return self.rng.choices(["p[{} % 6]", "p[{}]", "p[{} % 9 + 4090]", "p[{} - 1]"], [8, 1, 2, 0.5])[0].format(
            self.place()
        )

    def expression(self, depth):
        rng = self.rng
        if depth == 0:
            kind = rng.choices(["place", "number", "operand", "k"], [10, 3, 2, 0.3])[0]
            if kind == "number":
                return str(rng.choice([0, 1, 1, 2, 2, 3, 8, 10, -1, -2]))
            return self.place() if kind == "place" else self.operand("n", "j") if kind == "operand" else "k"
        left, right = self.expression(depth - 1), self.expression(rng.randrange(depth))
        forms = ["({} + {})", "({} - {})", "max({}, {})", "({} * {} % 1009)", "({} // {})", "({} % {})"]
        forms += [
            "shift({}, {} % 7 - 3)",
            "({} * {})",
            "shift({}, {})",
            "({0} // 2)",
            "({0} * 2)",
            "({0} - {0} // 2 * 2)",
        ]
        return rng.choices(forms, [6, 6, 2, 1, 2, 2, 2, 0.5, 0.3, 2, 1, 1])[0].format(left, right)

    def value(self):
        text = self.expression(self.rng.choice([0, 1, 1, 1, 2]))
        return text if self.is_signed or not ("-" in text or "j" in text) else f"max({text}, 0)"

    def target(self):
        if self.rng.random() < 0.15:
            return self.rng.choices(["{} % 12", "k + {} % 3 + 1", "{}", "k - {} % 4"], [5, 5, 1, 1])[0].format(
                self.place()
            )
        return self.operand("n") if self.rng.random() < 0.5 else f"k + {self.operand('j')}"

    def effect(self, kind):
        rng = self.rng
        if kind == "read":
            odd = ["input + " + self.place(), "input + input", "input * 2", "input"]
            return f"{self.place()} = {'input' if rng.random() < 0.8 else rng.choice(odd)}"
        if kind == "write":
            return f"output = {self.value()}"
        if kind == "jump":
            return f"k = {self.target()}"
        if kind == "branch":
            left, right = self.expression(rng.randrange(2)), rng.choice(["0", "0", "1", self.place()])
            return f"if {left} {rng.choice(['==', '!=', '<', '<=', '>', '>='])} {right}: k = {self.target()}"
        first, second = self.place(), rng.choice([self.place(), self.place(), "output", "k"])
        if kind == "pair" and first != second:
            if second == "k":
                return f"{first}, k = k + 1, {self.target()}"
            return f"{first}, {second} = {self.value()}, {self.value()}"
        return f"{first} = {self.value()}"


def random_sheet(rng):
    inventor, rows = _Inventor(rng), {"HALT": ("", rng.choice([0, 0, 3]), "halt")}
    costs = rng.choice([[1, 1, 5, 20], [0, 1, 7]])
    for number, kind in enumerate(["read", "write", "write", "jump", *["branch"] * 3, "pair", "pair", *["set"] * 9]):
        inventor.letters = []
        effect = inventor.effect(kind)
        rows[f"{kind.upper()}{number}"] = ("".join(inventor.letters), rng.choice(costs), effect)
    rows["AGAIN"] = ("", 1, "k = 0")
    return Sheet(inventor.is_signed, inventor.is_signed and rng.random() < 0.5, inventor.registers, rows)


def random_code(sheet, rng):
    """Each instruction is a mnemonic and its operands by letter."""
    size, names, code = rng.choice([12, 25, 50]), [*sheet.rows][1:-1], []
    for pc in range(size):
        name = "HALT" if rng.random() < 0.005 else rng.choice(names)
        letters, _, effect = sheet.rows[name]
        operands = {letter: rng.choice(sheet.registers[-3:] or [None]) for letter in "xy"}
        target = rng.choice([min(pc + rng.randint(1, 5), size)] * 4 + [rng.randrange(size)])
        operands["n"] = target if effect.endswith(("k = n", ", n")) else rng.choice(CELLS)
        operands["j"] = target - pc if effect.endswith("k + j") else rng.randint(-3, 5)
        code.append((name, {letter: operands[letter] for letter in letters}))
    return [*code, ("AGAIN", {})]


def spell(code):
    return "\n".join(" ".join([name, *map(str, operands.values())]) for name, operands in code)


def random_input(sheet, rng):
    share = rng.choice([0, 0.02, 0.3])
    numbers = [
        rng.choice(EDGES) if rng.random() < share else rng.randrange(30) for _ in range(rng.choice([5, 400, 400]))
    ]
    return [number * rng.choice([1, 1, -1]) for number in numbers] if sheet.is_signed else numbers


class _Stop(Exception):
    pass


OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: lambda a, b: b and a // b,
    ast.Mod: lambda a, b: b and a % b,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class Model:
    """`ending` is "halt", "limit", "input", "address" or "jump"; or "long" for a run or a number that is too long."""

    def __init__(self, sheet, code, numbers, max_cost, registers, blank):
        self.sheet, self.numbers, self.blank = sheet, numbers[::-1], blank
        self.places = dict(zip(sheet.registers, registers, strict=True))
        self.output, self.pc, self.cost, self.io_cost = [], 0, 0, 0
        trees = {name: ast.parse(effect).body[0] for name, (_, _, effect) in sheet.rows.items()}
        try:
            for _ in range(MOST_STEPS):
                name, self.operands = code[self.pc]
                _, price, effect = sheet.rows[name]
                if self.cost + price > max_cost:
                    raise _Stop("limit")
                if effect == "halt":
                    self.cost += price
                    raise _Stop("halt")
                following = self.execute(trees[name])
                if not 0 <= following < len(code):
                    raise _Stop("jump")
                self.pc, self.cost = following, self.cost + price
                self.io_cost += price * ("put" in effect)
            raise _Stop("long")
        except _Stop as stop:
            self.ending = str(stop)

    def execute(self, tree):
        if isinstance(tree, ast.If):
            return self.execute(tree.body[0]) if self.value(tree.test) else self.pc + 1
        places, values = (getattr(side, "elts", [side]) for side in (tree.targets[0], tree.value))
        values = [self.value(value) for value in values]
        changes = dict(zip([self.key(place) for place in places], values, strict=True))
        if "output" in changes:
            self.output.append(changes.pop("output"))
        following = changes.pop("k", self.pc + 1)
        self.places.update(changes)
        return following

    def key(self, tree):
        if isinstance(tree, ast.Name):
            return self.operands.get(tree.id, tree.id)
        address = self.value(tree.slice)
        if not (-(2**62) if self.sheet.has_negative_cells else 0) <= address <= 2**62:
            raise _Stop("address")
        return address

    def value(self, tree):
        match tree:
            case ast.Constant(number):
                return number
            case ast.UnaryOp(_, operand):
                return -self.value(operand)
            case ast.Name("k"):
                return self.pc
            case ast.Name("n" | "j" as letter):
                return self.operands[letter]
            case ast.Name("input"):
                if not self.numbers:
                    raise _Stop("input")
                return self.numbers.pop()
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                result = OPERATORS[type(sign)](self.value(left), self.value(right))
            case ast.Call(ast.Name("max"), [left, right]):
                return max(self.value(left), self.value(right))
            case ast.Call(_, [left, right]):
                number, bits = self.value(left), self.value(right)
                if bits > MOST_BITS:
                    raise _Stop("long")
                result = number * 2**bits if bits >= 0 else number // 2 ** min(-bits, 2 * MOST_BITS)
            case _:
                return self.places.get(self.key(tree), self.blank)
        if result.bit_length() > MOST_BITS:
            raise _Stop("long")
        return result
