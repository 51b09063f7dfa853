"""Random imp programs that are dense where the optimiser reasons.

They have few variables, small numbers, comparisons that repeat, indexes that collide and arguments that alias. They
read cells that were never set, so they are for the IR interpreter, where those hold 0, and not for the machines.
"""

from compiler.languages.natural import imp
from compiler.source import Source


class Writer:
    def __init__(self, random):
        self.random = random
        self.procedures = []
        self.iterators = []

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
        if kind < 0.12 and depth == 0:
            return self.idiom()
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

    def idiom(self):
        """A loop that some pass looks for, now and then spoilt by a stray command."""
        random = self.random

        def stray():
            return self.command(3) if random.random() < 0.25 else ""

        def flag():
            return f"IF {self.condition()} THEN c := {random.choice('000001b')}; ENDIF"

        kind = random.randrange(7)
        if kind > 4:
            modulus = random.choice(("m", "7", "b"))
            term = random.choice(("", f"d := d % {modulus};"))
            step = f"d := {self.value()} * j; {term} c := c + d; " + random.choice(("", *[f"c := c % {modulus};"] * 3))
            step = random.choice((step, step, f"IF {self.condition()} THEN {step} ENDIF"))
            loop = f"FOR j FROM 1 TO w DO {step} {stray()} ENDFOR"
            loop = random.choice((loop, f"FOR k FROM w TO 4 DO {loop} ENDFOR"))
            end = random.choice(("", f"c := c % {modulus};"))
            return f"c := {random.choice('0001c')}; w := a % 5; {loop} {end} d := 0; WRITE c;"
        if kind == 0:
            return (
                f"c := 1; d := 0; w := a % 7; WHILE d < w DO {flag()} {stray() and flag()} d := d + 1; ENDWHILE d := 0;"
            )
        if kind == 1:
            swap = random.choice(("c := t[w]; t[w] := t[ww]; t[ww] := c;", "c := t[ww]; t[ww] := t[w]; t[w] := c;"))
            step = f"IF t[ww] {random.choice(('<', '>=', '!='))} t[w] THEN {swap} {stray()} w := ww; ELSE w := 0; ENDIF"
            parent = random.choice(("w - 1", "w / 2"))
            return f"w := a % 5; t[w] := b; WHILE w > 0 DO ww := {parent}; {step} {stray()} ENDWHILE"
        if kind == 2:
            cube = f"d := w % 10; c := d * d; c := c * d; {stray()} b := b + c;"
            return f"FOR j FROM 9 TO 11 DO w := a % 50; w := w + j; REPEAT {cube} w := w / 10; UNTIL w = 0; ENDFOR"
        if kind == 3:
            relation = random.choice((">", ">=", "<"))
            return f"d := {self.value()} + {self.value()}; IF d {relation} c THEN c := d; ENDIF d := 0;"
        return "w := a % 6; FOR j FROM 1 TO w DO d := j - 1; c := t[d] + t[j]; t[j] := c % m; " + stray() + " ENDFOR"


def lowered(random):
    return imp.lower(imp.analyse(Source("random", Writer(random).program()))[0])


def small_inputs(random):
    return [" ".join(str(random.randrange(limit)) for _ in range(5)) for limit in (2, 3, 4, 4, 6, 6, 9, 30)]
