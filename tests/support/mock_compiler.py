"""A plain compiler from imp and alpha to acc8, such as a student writes, in which bugs can be planted.

    python -m tests.support.mock_compiler IN OUT [BUG...]

Every variable lives in memory and every call is expanded in place. Only the front end is frugalc's.
"""

import sys
from itertools import count
from pathlib import Path

from compiler.languages import LANGUAGES
from compiler.languages.natural import tree
from compiler.source import Source
from compiler.visitor import Visitor

BUGS = {
    "constants": "constants are cut to 31 bits",
    "zero-divisor": "division does not test for 0, and so never ends",
    "for-bound": "FOR reads its last bound again in every round",
    "aliasing": "scalar arguments are copied in and out",
    "shadowing": "the compiler crashes on an iterator that has the name of a variable",
    "relation": ">= is taken for >",
    "unset-register": "% takes a register to be 0 that nothing has set",
}

# Both take b and c. The product ends in d; the quotient in d and the remainder in b.
MULTIPLY = """RST d; top: RST a; ADD c; JZERO end; SHR a; SHL a; SWP e; RST a; ADD c; SUB e; JZERO even; SWP d; ADD b;
SWP d; even: SHL b; SHR c; JUMP top; end: SWP d"""
ZERO_TEST = "RST a; ADD c; JPOS go; RST b; JUMP end; go: "
DIVIDE = """RST e; INC e; up: RST a; ADD c; SUB b; JPOS down; SHL c; SHL e; JUMP up; down: SHR c; SHR e; RST a; ADD e;
JZERO end; RST a; ADD c; SUB b; JPOS down; SWP b; SUB c; SWP b; SWP d; ADD e; SWP d; JUMP down; end: RST a"""
# With b and c, each leaves a above 0 just if the relation is false.
FALSEHOODS = {"<=": "RST a; ADD b; SUB c", ">=": "RST a; ADD c; SUB b"}
FALSEHOODS |= {"<": "INC b; " + FALSEHOODS["<="], ">": "INC c; " + FALSEHOODS[">="]}
FALSEHOODS["="] = "RST a; ADD b; SUB c; SWP c; SUB b; ADD c"
FALSEHOODS["!="] = FALSEHOODS["="] + "; SWP b; RST a; INC a; SUB b"


class Compiler(Visitor):
    def __init__(self, bugs):
        self.bugs = bugs
        self.rows, self.labels, self.numbers = [], {}, count()
        self.size = 0
        self.homes, self.free, self.names = {}, 0, []

    def code(self, program):
        self.body(program.main)
        self.emit("HALT")
        return "".join(" ".join(str(self.labels.get(word, word)) for word in row.split()) + "\n" for row in self.rows)

    def emit(self, text, scope=None):
        scope = next(self.numbers) if scope is None else scope
        for instruction in text.split(";"):
            *labels, instruction = map(str.strip, instruction.split(":"))
            self.labels.update({f"{label}.{scope}": self.size for label in labels})
            if instruction:
                self.rows.append(f"{instruction}.{scope}" if instruction[0] == "J" else instruction)
                self.size += 1

    def allocate(self, cells=1):
        self.free += cells
        return self.free - cells

    def body(self, procedure):
        outer, self.names = self.names, [each.name for each in procedure.parameters + procedure.declarations]
        for each in procedure.declarations:
            first, last = each.bounds or (0, 0)
            if each not in self.homes:
                self.homes[each] = self.allocate(last - first + 1), first
        self.commands(procedure.body)
        self.names = outer

    def commands(self, commands):
        for command in commands:
            self.rows.append(f"# {type(command).__name__.lower()}")
            self.visit(command)

    def constant(self, number):
        self.emit("RST a" + "".join("; SHL a" + "; INC a" * int(bit) for bit in f"{number:b}"))

    def address(self, element):
        base, first = self.homes[element.array.declaration]
        self.constant(first)
        self.emit("SWP h")
        self.visit(element.index)
        self.emit("SUB h; SWP h")
        self.constant(base)
        self.emit("ADD h")

    def store(self, target):
        if isinstance(target, tree.Name):
            self.emit(f"STORE {self.homes[target.declaration][0]}")
        else:
            self.emit("SWP f")
            self.address(target)
            self.emit("SWP f; RSTORE f")

    def visit_Number(self, number):
        self.constant(number.value % 2**31 if "constants" in self.bugs else number.value)

    def visit_Name(self, name):
        self.emit(f"LOAD {self.homes[name.declaration][0]}")

    def visit_Element(self, element):
        self.address(element)
        self.emit("RLOAD a")

    def visit_Binary(self, binary):
        self.visit(binary.left)
        self.emit("SWP b")
        self.visit(binary.right)
        self.emit("SWP c")
        division = "RST d; " + ZERO_TEST * ("zero-divisor" not in self.bugs) + DIVIDE
        arithmetic = {"+": "SWP b; ADD c", "-": "SWP b; SUB c", "*": MULTIPLY, "/": division + "; ADD d"}
        arithmetic["%"] = division + "; ADD b" + "; ADD g" * ("unset-register" in self.bugs)
        operator = ">" if binary.operator == ">=" and "relation" in self.bugs else binary.operator
        self.emit((arithmetic | FALSEHOODS)[operator])

    def visit_Assign(self, command):
        self.visit(command.expression)
        self.store(command.target)

    def visit_Read(self, command):
        self.emit("READ")
        self.store(command.target)

    def visit_Write(self, command):
        self.visit(command.value)
        self.emit("WRITE")

    def lay_out(self, *parts):
        """Each part is code, commands, or a value. The code shares its labels."""
        scope = next(self.numbers)
        for part in parts:
            if isinstance(part, str):
                self.emit(part, scope)
            elif isinstance(part, list):
                self.commands(part)
            else:
                self.visit(part)

    def visit_If(self, command):
        self.lay_out(command.condition, "JPOS else", command.then, "JUMP end; else:", command.otherwise, "end:")

    def visit_While(self, loop):
        self.lay_out("top:", loop.condition, "JPOS end", loop.body, "JUMP top; end:")

    def visit_Repeat(self, loop):
        self.lay_out("top:", loop.body, loop.until, "JPOS top")

    def visit_For(self, loop):
        if "shadowing" in self.bugs and loop.iterator.name in self.names:
            raise KeyError(loop.iterator.name)
        iterator, bound = self.allocate(), self.allocate()
        self.homes[loop.iterator] = iterator, 0
        last = loop.last if "for-bound" in self.bugs else f"LOAD {bound}"
        if loop.descending:
            beyond, left, step = f"LOAD {iterator}; SWP b; LOAD {bound}; SUB b", f"SWP b; LOAD {iterator}; SUB b", "DEC"
        else:
            beyond, left, step = (
                f"LOAD {bound}; SWP b; LOAD {iterator}; SUB b",
                f"SWP b; LOAD {iterator}; SWP b; SUB b",
                "INC",
            )
        start = [loop.first, f"STORE {iterator}", loop.last, f"STORE {bound}; {beyond}; JPOS end; top:"]
        again = f"{left}; JZERO end; LOAD {iterator}; {step} a; STORE {iterator}; JUMP top; end:"
        self.lay_out(*start, loop.body, last, again)

    def visit_Call(self, call):
        copies = []
        for parameter, argument in zip(call.procedure.parameters, call.arguments, strict=True):
            self.homes[parameter] = self.homes[argument.declaration]
            if "aliasing" in self.bugs and not parameter.is_array:
                copies.append((self.homes[parameter][0], self.allocate()))
                self.homes[parameter] = copies[-1][1], 0
                self.emit("LOAD {}; STORE {}".format(*copies[-1]))
        self.body(call.procedure)
        for original, copy in copies:
            self.emit(f"LOAD {copy}; STORE {original}")


def compile_text(text, language, bugs=()):
    program, _ = LANGUAGES[language].front_end.analyse(Source("program", text))
    return Compiler(bugs).code(program)


if __name__ == "__main__":
    source, product = map(Path, sys.argv[1:3])
    product.write_text(compile_text(source.read_text(), source.suffix[1:], sys.argv[3:]))
