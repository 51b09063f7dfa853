"""Random typed code that no compiler would write, and small changes to a code file.

Random code draws on the whole table of instructions, with operands at the edges of their ranges. It keeps to one shape
for each object register, but shares objects, makes cycles and reads registers that were never set.
"""

import re

from machine.typed.instructions import OPCODES
from machine.typed.primitives import PRIMITIVES
from machine.typed.syntax import quoted, split

FLOATS = (
    "0.0",
    "-0.0",
    "1.0",
    "-1.0",
    "0.5",
    "2.5",
    "-7.25",
    "0.1",
    "3.0",
    "1e16",
    "1e-05",
    "5e-324",
    "1e308",
    "-1e200",
)
EDGE_FLOATS = ("2147483647.5", "-2147483648.5", "2147483648.0", "-9223372036854775808.0", "9223372036854775808.0")
TEXTS = (
    *("", "a", "b", "ab", "abab", "a,b,,c", ",", " 12 ", "-7", "+3", "1.5", "1,5e2", "1e999", "e", "true", "ЛОЖЬ"),
    *("Ёж ß İ ΟΔΟΣ", "\u2003x\x1c\xa0", "\U0001f600\0", "2147483648", "-2147483648", "-9223372036854775808", "Az@[`{"),
    "ab" * 12,
    "ab" * 300 + "c",
)
# The shapes of object registers: an array's element, or a struct's names and fields. A digit is another of these.
SHAPES = ("i", "s", ("x y on", "fsb"), "2", ("key kids", "i5"), "4", "b", "f")
_OBJECT_PRIMITIVES = {name for name, row in PRIMITIVES.items() if "o" in row.parameters + row.result}


class RandomCode:
    def __init__(self, chance):
        self.chance, self.pick = chance, chance.choice
        self.language = self.pick(("nova", "starlight"))
        self.bits = 64 if self.language == "starlight" else 32
        self.boldness = self.pick(
            (0.005, 0.02, 0.1, 0.3)
        )  # how often an operand is likely to make its instruction fail
        self.primitives = [
            row
            for name, row in PRIMITIVES.items()
            if name not in _OBJECT_PRIMITIVES and name[-2:] != str(96 - self.bits)
        ]
        self.result = self.pick("ifbs45")
        self.signatures = [chance.choices("ifbs02345", k=self.pick((0, 1, 2, 3, 12))) for _ in range(2)]

    def text(self):
        lines = [
            "frugalc typed 2",
            f"language {self.language}",
            *(f"global ${self.register(kind, 0)}" for kind in "ifbs05"),
        ]
        lines += ['function "<main>"', *self.body(40, None)]
        for number, kinds in enumerate(self.signatures):
            parameters = [self.register(kind, index) for index, kind in enumerate(kinds)]
            result = {"i": "int", "f": "float", "b": "bool", "s": "string"}.get(self.result, "object")
            lines += [f'function "f{number}" {" ".join(parameters)} -> {result}', *self.body(8, number)]
        return "\n".join(lines)

    def is_bold(self):
        return self.chance.random() < self.boldness

    def register(self, kind, index=None):
        index = self.chance.randrange(2) if index is None else index
        return f"o{kind}{index:02}" if kind.isdigit() else f"{kind}{index}"

    def value(self, kind):
        if kind.isdigit():
            return "none" if self.is_bold() and self.is_bold() else self.register(kind)
        return self.register(kind) if self.chance.random() < 0.4 else self.constant(kind)

    def constant(self, kind):
        if kind == "i":
            most = 2 ** (self.bits - 1) - 1
            return str(
                self.pick((0, -1, most, -most - 1, 46341, 0xD800, 63) if self.is_bold() else (1, 2, 3, 7, -5, 97))
            )
        if kind == "f":
            return self.pick(FLOATS + EDGE_FLOATS if self.is_bold() else FLOATS[2:9])
        return self.pick(("true", "false")) if kind == "b" else quoted(self.pick(TEXTS))

    def index(self):
        return self.value("i") if self.is_bold() else self.pick("001")

    def count(self):
        return self.pick((0, 1, 5, -1)) if self.is_bold() else 2

    def body(self, length, function):
        lines = [f"{kind}{index} = move {self.constant(kind)}" for kind in "ifs" for index in range(2)]
        lines += [self.new_object(str(shape), index) for shape in (0, 1, 2, 3, 6, 7) for index in range(2)]
        lines += ["o500 = array", 'o400 = struct "key kids" 1 o500', 'o401 = struct "key kids" 2 o500']
        lines += ["o500 = array o400 o401", "o501 = array o400 o401 o400"]
        if function is not None:
            taken = {self.register(kind, index) for index, kind in enumerate(self.signatures[function])}
            lines = [line for line in lines if line.split()[0] not in taken and not self.is_bold()]
        for number in range(length):
            lines += [f"L{number}:", *self.statement(number, length, function).split("\n")]
        lines.append(f"L{length}:")
        if function is None:
            return [*lines, *(line for kind in "ifbs01236" for line in self.printing(kind).split("\n")), "return"]
        if self.chance.random() < 0.3:
            lines += ["i9 = load $i0", f"i9 = add_i{self.bits} i9 1", "store $i0 i9", "jlt 20 i9 E"]
            lines += [self.call("tail_call", self.pick((0, 1))), "E:"]
        return [*lines, f"return {self.value(self.result)}"]

    def statement(self, number, length, function):
        draw, kind = self.chance.random(), self.pick("ifbs")
        if draw < 0.4:
            return self.primitive()
        if draw < 0.7:
            return self.on_object(self.pick("01234567"))
        if draw < 0.77:
            return self.printing(self.pick("ifbs012345"))
        if draw < 0.84:
            target = self.chance.randint(0 if self.is_bold() else number + 1, min(number + 4, length))
            return f"{self.pick(('jeq', 'jne', 'jlt', 'jle'))} {self.value(kind)} {self.value(kind)} L{target}"
        if draw < 0.87 and function is None:
            counter, start = f"i{100 + number}", self.chance.randint(0, number)
            return f"{counter} = add_i{self.bits} {counter} 1\njlt {counter} {self.pick((3, 20))} L{start}"
        if draw < 0.92 and (function != 1 or self.is_bold()):
            return f"{self.register(self.result)} = {self.call('call', 1 if function == 0 else self.pick((0, 1)))}"
        kind = self.pick("fbs05")
        home = self.register(kind, 0)
        return self.pick(
            (
                f"store ${home} {self.value(kind)}\n{self.register(kind)} = load ${home}",
                f"{self.register(kind)} = {f'load ${home}' if self.is_bold() else f'move {self.value(kind)}'}",
                f'require "x" {self.value("b") if self.is_bold() else "true"}',
                "b0 = has_input\ns0 = read_line" if self.chance.random() < 0.3 else "b0 = has_input",
                f"jump L{number + 1}",
            )
        )

    def call(self, mnemonic, function):
        return f'{mnemonic} "f{function}" {" ".join(map(self.value, self.signatures[function]))}'

    def printing(self, kind):
        return f"s9 = {self.pick(('show', 'show_ru'))} {self.register(kind)}\nwrite_text s9"

    def primitive(self):
        row = self.pick(self.primitives)
        while row.can_fail and "s" in row.parameters and self.chance.random() > 2 * self.boldness:
            row = self.pick(self.primitives)
        kinds = row.parameters.replace("a", self.pick("ifbs"))
        result = self.register(row.result)
        line = f"{result} = {row.name} {' '.join(map(self.value, kinds))}"
        return f"{line}\ns9 = show {result}\nwrite_text s9" if self.chance.random() < 0.5 else line

    def new_object(self, kind, index=None):
        shape, result = SHAPES[int(kind)], self.register(kind, index)
        if isinstance(shape, tuple):
            return f'{result} = struct "{shape[0]}" {" ".join(map(self.value, shape[1]))}'
        if self.chance.random() < 0.3:
            return f"{result} = {self.pick(('fill', 'fill_shared'))} {self.pick((3, 4, 70))} {self.value(shape)}"
        return f"{result} = array {' '.join(self.value(shape) for _ in range(self.pick((3, 4, 5, 18))))}"

    def on_object(self, kind):
        shape, whole, result = SHAPES[int(kind)], self.value(kind), self.register(kind)
        choices = [self.new_object(kind), f"freeze {whole}"]
        choices += [f"{result} = {mnemonic} {whole}" for mnemonic in ("copy", "deep_copy", "thaw")]
        if isinstance(shape, tuple):
            position = self.chance.randrange(len(shape[1]))
            part, get, put, thaw = shape[1][position], "get_field", "set_field", "thaw_field"
        else:
            position, part, get, put, thaw = self.index(), shape, "get", "set", "thaw_item"
            choices += [
                f"i0 = length {whole}",
                f"{result} = {self.pick(('fill', 'fill_shared'))} {self.count()} {self.value(part)}",
                *[f"{result} = append {whole} {self.value(part)}"] * 2,
                f"{result} = extend {whole} {self.value(kind)}",
                f"{result} = {self.pick(('slice', 'shrink'))} {whole} {self.index()} {self.count()}",
            ]
        if kind == "1":
            choices += [
                f"{result} = split {self.value('s')} {self.value('s')}",
                f"s0 = join {whole} {self.value('s')}",
            ] * 2
        if part.isdigit():
            choices += [f"{self.register(part)} = {thaw} {whole} {position}"] * 2
        choices += [
            f"{self.register(part)} = {get} {whole} {position}",
            f"{put} {whole} {position} {self.value(part)}",
        ] * 2
        return self.pick(choices)


def mutate(text, chance):
    """The text with one small change to an instruction, which the assembler may well refuse."""
    lines = text.split("\n")
    numbers = [number for number, line in enumerate(lines) if line.startswith("    ")]
    number, other = chance.choice(numbers), chance.choice(numbers)
    words = [word.text for word in split(lines[number])]
    position = chance.randrange(len(words))
    word, draw = words[position], chance.random()
    if draw < 0.1:
        del lines[number]
    elif draw < 0.2:
        lines.insert(number, lines[number if draw < 0.15 else other])
    elif draw < 0.25:
        lines[number], lines[other] = lines[other], lines[number]
    else:
        if word in OPCODES:
            alike = [name for name, row in OPCODES.items() if row.operands == OPCODES[word].operands]
            words[position] = chance.choice(alike)
        elif re.fullmatch(r"[ifbso]\d+", word):
            letter = chance.choice((word[0], word[0], word[0], "[ifbso]"))
            words[position] = chance.choice([*re.findall(rf"\b{letter}\d+\b", text), *["none"] * (word[0] == "o")])
        elif re.fullmatch(r"-?\d+", word):
            words[position] = str(chance.choice((int(word) + 1, int(word) - 1, 0, -1, 2**31 - 1, -(2**31))))
        elif re.fullmatch(r"L[\d_]+", word):
            words[position] = chance.choice(re.findall(r"\bL[\d_]+\b", text))
        lines[number] = "    " + " ".join(words)
    return "\n".join(lines)
