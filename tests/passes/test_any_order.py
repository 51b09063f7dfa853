"""The passes that are not about loops keep a program's meaning in whatever order they run.

The programs are dense where these passes reason: few variables, small numbers, comparisons that repeat, indexes that
collide and arguments that alias. The oracle is the IR interpreter on the module as it was lowered.
"""

from random import Random

import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.ir.reader import read_module
from compiler.ir.verifier import verify
from compiler.languages.course import imp
from compiler.options import Options
from compiler.passes import PASSES
from compiler.source import Source
from machine import Console

NAMES = """apply_ranges combine_linear forward_loads inline merge_arms number_values order_instructions pair_divisions
pass_by_value promote propagate_constants prune_arguments remove_dead_code remove_dead_stores replace_by_tests rewrite
compute_maxima delay_stores exit_early rotate_loops simplify_flow sink specialise tabulate thread_jumps""".split()


class Writer:
    def __init__(self, random):
        self.random = random
        self.procedures = []
        self.iterators = []
        self.counters = 0

    def program(self):
        text = ""
        for name in ("p", "q", "r")[: self.random.choice((0, 0, 1, 2, 3))]:
            body = self.commands(self.random.randint(1, 4), 1)
            text += f"PROCEDURE {name}(a, b, c, T t, T u) IS d, m, w, ww IN d := a; m := b;\n{body} END\n"
            self.procedures.append(name)
        body = self.commands(self.random.randint(3, 8), 0)
        shown = "".join(f"WRITE {name}; " for name in self.random.sample(["a", "b", "c", "d", "t[a]", "u[1]"], 3))
        start = "".join(self.random.choice((f"READ {name}; ", f"{name} := {self.constant()}; ")) for name in "bcd")
        return f"{text}PROGRAM IS a, b, c, d, m, w, ww, t[0:999], u[0:999] IN READ m; READ a; {start}\n{body}{shown}END"

    def constant(self):
        return str(self.random.choice((0, 1, 1, 1, 2, 2, 3, 4, 5, 6, 10)))

    def scalar(self):
        return self.random.choice([*"aabbcdm", *self.iterators])

    def cell(self):
        return f"{self.random.choice('ttu')}[{self.scalar() if self.random.random() < 0.8 else self.constant()}]"

    def value(self):
        return self.random.choices((self.scalar, self.constant, self.cell), (6, 3, 2))[0]()

    def condition(self):
        return f"{self.scalar()} {self.random.choice(('=', '!=', '<', '>', '<=', '>='))} {self.value()}"

    def commands(self, count, depth):
        return "".join(self.command(depth) + "\n" for _ in range(count))

    def command(self, depth):
        random = self.random
        x, y, z = random.choice("abcd"), self.value(), random.choice(("m", self.value()))
        kind = random.random()
        if kind < 0.3 and depth < 3:
            return self.compound(depth + 1)
        if kind < 0.4 and self.procedures:
            arguments = [*random.choices("abcd", k=3), *random.choices("tu", k=2)]
            return f"{random.choice(self.procedures)}({', '.join(arguments)});"
        return random.choice(
            [
                *(f"{x} := {y} {operator} {z};" for operator in "+-/%"),
                f"{x} := {x} {random.choice('+-')} {self.constant()};",
                f"{x} := {y} * {self.constant()};",
                f"{x} := {y} * {z}; {x} := {x} % {random.choice(('m', '7', '2'))};",
                f"{x} := {x} + {y}; {x} := {x} % m;",
                f"d := {y} / {z}; d := d * {z}; {x} := {y} - d;",
                f"{x} := {y};",
                f"{self.cell()} := {y};",
                f"{self.cell()} := {y} % m;",
                f"d := {self.scalar()} {random.choice('+-')} 1; t[d] := t[{self.scalar()}] + {y};",
                f"WRITE {y};",
            ]
        )

    def compound(self, depth):
        def body():
            return self.commands(self.random.randint(1, 3), depth)

        kind = self.random.random()
        if kind < 0.25:
            return f"IF {self.condition()} THEN {body()} ENDIF"
        if kind < 0.55:
            first, last = self.random.choice([("", "")] * 2 + [(self.command(3), self.command(3))])
            return f"IF {self.condition()} THEN {first} {body()} {last} ELSE {first} {body()} {last} ENDIF"
        if kind < 0.75 and depth < 3:
            fuel = "w" * depth
            stop = f"IF {self.condition()} THEN {fuel} := 0; ENDIF"
            return f"{fuel} := {self.value()} % 5; WHILE {fuel} > 0 DO {fuel} := {fuel} - 1; {body()} {stop} ENDWHILE"
        header = f"d := {self.value()} % 6; FOR {'i' * depth} FROM {self.random.choice(('1 TO d', 'd DOWNTO 0'))}"
        self.iterators.append("i" * depth)
        text = f"{header} DO {body()} ENDFOR"
        self.iterators.pop()
        return text


def outputs(module, inputs):
    consoles = [Console.of_text(given) for given in inputs]
    for console in consoles:
        interpret(module, console)
    return [console.output for console in consoles]


def check(seed):
    random = Random(seed)
    text = Writer(random).program()
    module = imp.lower(imp.analyse(Source("random", text))[0])
    inputs = [" ".join(str(random.randrange(limit)) for _ in range(5)) for limit in (2, 3, 4, 4, 6, 6, 9, 30)]
    expected = outputs(module, inputs)
    options = Options(random.choice("22s"))
    start = ["promote", "propagate_constants", "simplify_flow", "number_values"] * (seed % 4 > 0)
    for name in [*start, *random.sample(NAMES, len(NAMES)), *start, *random.sample(NAMES, len(NAMES))]:
        before = format_module(module)
        units = [module] if PASSES[name].whole_module else list(module.functions.values())
        if sum(PASSES[name].run(unit, options) for unit in units):
            verify(module)
            assert outputs(module, inputs) == expected, f"{name} changed\n{before}\ninto\n{format_module(module)}"
    assert format_module(read_module(format_module(module))) == format_module(module)


@pytest.mark.parametrize("seed", range(60))
def test_any_order_of_passes_keeps_the_output(seed):
    check(seed)
