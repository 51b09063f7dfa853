"""Random imp programs in which many values are alive at once, to test register allocation.

    python -m tests.support.crowded_programs 0 500      seeds 0 to 499, at every level on both machines

Every variable is set at the start and written at the end. The numbers are small, so that compared operands are often
equal and differences often saturate.
"""

import sys
from contextlib import suppress
from random import Random

import machine
from compiler.classroom.generator import RandomProgram
from compiler.options import LEVELS
from tests.support.random_programs import TARGETS, analyse, expected_run, hunt

CELLS = 8
RELATIONS = ("<", ">", "<=", ">=", "<", ">", "=", "!=")


class CrowdedWriter:
    """Writes the commands of one procedure, which may assign to `names` and call `procedures`."""

    def __init__(self, random, names, procedures):
        self.random, self.names, self.procedures = random, names, procedures
        self.iterators = []
        self.depth = 0

    def scalar(self):
        return self.random.choice([*self.names, *self.iterators, "base", "near"])

    def value(self):
        kind = self.random.random()
        if kind < 0.15:
            return str(self.random.choice((0, 1, 2, 3, 4, 5, 9, 37, 100)))
        return self.cell() if kind < 0.25 else self.scalar()

    def cell(self):
        return f"t[{self.random.choice([*self.iterators, self.random.randrange(CELLS)])}]"

    def commands(self, most):
        return "".join(self.command() + "\n" for _ in range(self.random.randint(1, most)))

    def command(self):
        random = self.random
        (x, y, z), value, other = random.sample(self.names, 3), self.value(), self.scalar()
        relation, kind = random.choice(RELATIONS), random.random()
        if kind < 0.4 - 0.12 * self.depth:
            return self.compound()
        if kind > 0.88 and self.procedures:
            return f"{random.choice(self.procedures)}(t, {', '.join(random.choices(self.names, k=5))});"
        return random.choice(
            [
                f"{x} := {x} + {value};",
                f"{x} := {other} + {value};",
                f"{x} := {other} - {value};",
                f"{x} := {other} {random.choice('/%')} {value};",
                f"{x} := {other} * {value}; {x} := {x} % 1024;",
                f"{z} := {x} + {y}; {x} := {y}; {y} := {z};",
                f"{z} := {x}; {x} := {y}; {y} := {z};",
                f"{x} := {y} + {z}; IF {x} {relation} {value} THEN {y} := {x}; ENDIF {x} := {other};",
                f"IF {x} {relation} {value} THEN {y} := {y} + {x}; ELSE {x} := {other}; ENDIF",
                f"{self.cell()} := {other};",
                f"{x} := {self.cell()};",
                f"WRITE {value};",
                f"READ {x};",
                f"{x} := {x} + base; {y} := {y} - base; {z} := {z} + near;",
                f"{random.choice((x, y, 'base'))} := base + 1;",
            ]
        )

    def compound(self):
        random, letter = self.random, "abcd"[self.depth]
        kind, bound = random.random(), self.scalar()
        self.depth += 1
        if kind < 0.3:
            otherwise = random.choice(("", f"ELSE {self.commands(2)}"))
            text = f"IF {bound} {random.choice(RELATIONS)} {self.value()} THEN\n{self.commands(3)}{otherwise}ENDIF"
        elif kind < 0.7:
            self.iterators.append(f"i{letter}")
            way = random.choice((f"1 TO k{letter}", f"k{letter} DOWNTO 1"))
            text = f"k{letter} := {bound} % 4; FOR i{letter} FROM {way} DO\n{self.commands(4)}ENDFOR"
            self.iterators.pop()
        else:
            loop = random.choice(("WHILE k{0} > 0 DO\n{1}ENDWHILE", "REPEAT\n{1}UNTIL k{0} = 0;"))
            body = f"{self.commands(4)}k{letter} := k{letter} / 2;\n"
            text = f"k{letter} := {bound} % 8; {loop.format(letter, body)}"
        self.depth -= 1
        return text

    def body(self):
        """`near` may be worth computing again from `base`, unless that has changed."""
        random = self.random
        start = f"READ base; near := base {random.choice('+-')} {random.choice(('1', '3', *self.names[:1]))};\n"
        middle = "".join(self.compound() + "\n" for _ in range(random.randint(1, 2)))
        return start + middle + self.commands(2) + random.choice(("", "WRITE base;\n"))


def crowded_code(random):
    text, procedures, helpers = "", [], "base, near, ka, kb, kc, kd"
    for name in ("p", "q")[: random.choice((0, 0, 0, 1, 2))]:
        body = CrowdedWriter(random, [*"abcde"], procedures.copy()).body()
        text += f"PROCEDURE {name}(T t, a, b, c, d, e) IS {helpers} IN\n{body}END\n"
        procedures.append(name)
    count = random.choice((3, 3, 4, 4, 5, 5, 6, 7, 8, 10, 14, 30))
    names = [first + second for first in "uv" for second in "abcdefghijklmno"][:count]
    start = "".join(f"READ {name};\n" for name in names) + f"FOR i FROM 0 TO {CELLS - 1} DO READ t[i]; ENDFOR\n"
    end = "".join(f"{name} := {name} + {names[0]}; WRITE {name};\n" for name in names)
    body = CrowdedWriter(random, names, procedures).body()
    return f"{text}PROGRAM IS {', '.join(names)}, {helpers}, t[0:{CELLS - 1}] IN\n{start}{body}{end}END"


def crowded_program(seed):
    random = Random(seed)
    while True:
        code = crowded_code(random)
        tree, runs = analyse("imp", code), []
        for largest in (3, 7, 7, 120):
            given = " ".join(str(random.randint(0, largest)) for _ in range(300))
            with suppress(machine.MachineError):  # too long a run
                runs.append(expected_run("imp", tree, given))
        if runs:
            return RandomProgram("imp", seed, code, tuple(runs))


if __name__ == "__main__":
    sys.exit(hunt(map(crowded_program, range(*map(int, sys.argv[1:]))), LEVELS, TARGETS, max_failures=5))
