"""Seeded random programs in func, nova and StarLight.

Every program is valid and ends, but many end in a run-time error, which is part of what must not change. Loops have
their own counters, and a function that may recurse takes a `depth` that each call lowers.
"""

import re

INPUT = "".join(f"{number}\n" for number in (3, -7, 0, 12, 1, 2147483647, 5, 2, 9, -1, 4, 6))


class Func:
    def __init__(self, chance):
        self.chance = chance
        self.arities = {name: chance.randint(0, 3) for name in "fghk"[: chance.randint(1, 4)]}

    def program(self):
        lines = []
        for name, arity in self.arities.items():
            names = ["n", *"abc"[:arity]]
            body = f"[(n<1)]?{{{self.expression(names, 2, None)}}}:{{{self.expression(names, 3, '(n-1)')}}}"
            lines.append(f"{name}({','.join(names)})={{{body}}}")
        return "\n".join([*lines, f"({self.call([], 2, '4')}+{self.expression([], 2, '3')})"])

    def call(self, names, size, depth):
        name = self.chance.choice(list(self.arities))
        arguments = [self.expression(names, size - 2, depth) for _ in range(self.arities[name])]
        return f"{name}({','.join([depth, *arguments])})"

    def expression(self, names, size, depth):
        pick, roll = self.chance.choice, self.chance.random()
        if size <= 0 or roll < 0.1:
            return pick([*names * 5, *map(str, (1, 2, 3, 7, -1, -5, 0, 10, 65536, 2**31 - 1, -(2**31)))])
        if roll < 0.4 and depth:
            return self.call(names, size, depth)
        left, right, third = (self.expression(names, size - 1, depth) for _ in range(3))
        return f"[{third}]?({left}):({right})" if roll < 0.55 else f"({left}{pick('+++---***/%<>=')}{right})"


class Imperative:
    """What nova and StarLight share. Types are named as in nova."""

    def __init__(self, chance):
        self.chance = chance
        self.daring = chance.random() < 0.3  # whether to court overflow, zero divisors and bad indexes
        self.variables = []  # in scope: name, type, and whether it may be assigned
        self.functions = []  # name, result, types of the parameters after `depth`
        self.results = []  # of the functions being written
        self.in_loop = False
        self.count = 0

    def name(self, prefix):
        self.count += 1
        return f"{prefix}{self.count}"

    def rarely(self, odds=0.1):
        return self.daring and self.chance.random() < odds

    def weighted(self, choices):
        return self.chance.choices(list(choices), list(choices.values()))[0]

    def places(self, type, writable=False):
        return [name for name, kind, may_write in self.variables if kind == type and (may_write or not writable)]

    # Expressions

    def expression(self, type, size=2):
        roll, places = self.chance.random(), self.places(type)
        if size <= 0 or roll < 0.25:
            return self.chance.choice(places) if places and self.chance.random() < 0.8 else self.literal(type, size)
        if roll < 0.4 and (call := self.call(type, size)):
            return call
        if roll < 0.44 and (targets := self.places(type, writable=True)):
            return f"({self.chance.choice(targets)} = {self.expression(type, size - 1)})"
        return self.operation(type, size - 1)

    def literal(self, type, size):
        pick = self.chance.choice
        if type == "int":
            return pick(self.LARGE) if self.rarely(0.2) else pick(["0", "1", "2", "3", "5", "8", "13", "(-1)", "(-6)"])
        if type == "float":
            return self.HUGE if self.rarely(0.3) else pick(["0.0", "1.0", "0.5", "2.25", "(-1.5)", "10.0", "0.1"])
        return pick(self.BOOLEANS) if type == "bool" else pick(['""', '"a"', '"ab c"', '"12"', '"я\\"#\\t"'])

    def operation(self, type, size):
        """Fill in a pattern: `{int}` is any int, and `{divisor}` is seldom zero."""
        return self.chance.choice(self.OPERATIONS[type]).format_map(_Holes(self, size))

    def hole(self, name, size):
        if name == "divisor":
            return self.expression("int", size) if self.rarely(0.5) else self.chance.choice(["2", "3", "7", "(-4)"])
        if name == "relation":
            return self.chance.choice(["==", "!=", "<", "<=", ">", ">="])
        return self.expression(name, size)

    def call(self, type, size, arguments=()):
        functions = [function for function in self.functions if type in (None, function[1])]
        if not functions:
            return None
        name, _, parameters = self.chance.choice(functions)
        given = dict(arguments)
        values = [given.pop(kind) if kind in given else self.expression(kind, size - 1) for kind in parameters]
        return f"{name}({', '.join(['depth - 1' if self.results else '2', *values])})"

    # Statements

    def block(self, size, most=4, closing=()):
        variables, functions = len(self.variables), len(self.functions)
        lines = [line for _ in range(self.chance.randint(1, most)) for line in self.statement(size)]
        lines += [line for make in closing for line in make()]
        del self.variables[variables:], self.functions[functions:]
        return [f"    {line}" for line in lines]

    def statement(self, size):
        choices = {self.declare: 3, self.assign: 6, self.print: 3, self.call_statement: 1, self.read: 0.1}
        if size > 0:
            choices |= {self.if_: 1.5, self.loop: 1.5, self.leave: 0.7, self.special: 1}
        return self.weighted(choices)(size - 1)

    def declare(self, size=0):
        type, name = self.weighted(self.types), self.name("v")
        line = f"{self.LET} {name}: {self.spell(type)} = {self.expression(type)};"
        self.variables.append((name, type, True))
        return [line]

    def assign(self, size):
        type = self.weighted(self.types)
        targets = self.places(type, writable=True)
        return [f"{self.chance.choice(targets)} = {self.expression(type)};"] if targets else self.declare()

    def print(self, size=0):
        return [f"{self.PRINT}({', '.join(self.expression(self.weighted(self.types), 1) for _ in range(2))});"]

    def print_some(self):
        """Not all: which variables are dead decides which copies are left out."""
        return [f"{self.PRINT}({name});" for name, _, _ in self.variables if self.chance.random() < 0.4]

    def call_statement(self, size):
        call = self.call(None, 2)
        return [f"{call};"] if call else []

    def if_(self, size):
        lines = [f"{self.IF} ({self.expression('bool')}) {{", *self.block(size)]
        while self.chance.random() < 0.25:
            lines += [f"}} {self.ELIF} ({self.expression('bool')}) {{", *self.block(size)]
        if self.chance.random() < 0.5:
            lines += [f"}} {self.ELSE} {{", *self.block(size)]
        return [*lines, "}"]

    def loop(self, size):
        name, pick = self.name("i"), self.chance.choice
        start, test, step = pick(
            [("0", "< 3", "+ 1"), ("2", ">= 0", "- 1"), ("-1", "<= 2", "+ 2"), ("0", "!= 2", "+ 1")]
        )
        self.variables.append((name, "int", False))
        test = f"{name} {test}" + (f" {self.AND} {self.expression('bool', 1)}" if self.chance.random() < 0.15 else "")
        was_in_loop, self.in_loop = self.in_loop, True
        body = self.block(size)
        self.in_loop = was_in_loop
        self.variables.pop()
        return [
            f"{self.FOR} ({self.LET} {name}: {self.spell('int')} = {start}; {test}; {name} = {name} {step}) {{",
            *body,
            "}",
        ]

    def leave(self, size):
        ways = [self.BREAK, self.CONTINUE] * self.in_loop + [self.return_()[0][:-1] for _ in self.results[-1:]]
        return [f"{self.IF} ({self.expression('bool')}) {{ {self.chance.choice(ways)}; }}"] if ways else []

    def return_(self):
        type = self.results[-1]
        return [f"{self.RETURN} {self.chance.random() < 0.25 and self.call(type, 2) or self.expression(type, 1)};"]

    def function(self, size):
        name, result = self.name("f"), self.weighted(self.types)
        types = [self.weighted(self.types) for _ in range(self.chance.randint(0, 2))] + [result] * self.chance.randint(
            0, 1
        )
        parameters = [("depth", "int", False), *((self.name("p"), type, self.WRITES_PARAMETERS) for type in types)]
        outer, was_in_loop, self.in_loop = self.variables, self.in_loop, False
        self.variables = [*outer, *parameters]
        functions, self.functions = self.functions, []
        base = self.expression(result, 0)
        is_recursive = self.chance.random() < 0.4
        self.functions = [*functions, *[(name, result, types)] * is_recursive]
        self.results.append(result)
        body = self.block(size, closing=[self.return_])
        self.results.pop()
        self.variables, self.functions, self.in_loop = outer, [*functions, (name, result, types)], was_in_loop
        guard = [f"    {self.IF} (depth < 0) {{ {self.RETURN} {base}; }}"] * is_recursive
        declared = ", ".join(f"{parameter}: {self.spell(type)}" for parameter, type, _ in parameters)
        return [
            self.FUNCTION.format(name=name, result=self.spell(result), parameters=declared) + " {",
            *guard,
            *body,
            "}",
        ]


class _Holes:
    def __init__(self, writer, size):
        self.writer, self.size = writer, size

    def __getitem__(self, name):
        return self.writer.hole(name, self.size)


SHARED_OPERATIONS = {
    "int": "({int} + {int}); ({int} + {int}); ({int} - {int}); ({int} * {int}); ({int} / {divisor}); "
    "({int} % {divisor}); (-{int}); abs({int}); min({int}, {int}); max({int}, {int}); (({int} % 9) ** 2)",
    "float": "({float} + {float}); ({float} - {float}); ({float} * {float}); ({float} * {float}); ({float} / 4.0); "
    "(1.0 / (abs({float}) + 0.5)); (-{float}); sqrt(abs({float})); min({float}, {float})",
    "bool": "({int} {relation} {int}); ({int} {relation} {int}); ({float} {relation} {float}); "
    "({str} {relation} {str}); ({bool} == {bool})",
    "str": '({str} + "x"); ("" + {str})',
}


def _operations(**more):
    return {type: f"{patterns}; {more[type]}".split("; ") for type, patterns in SHARED_OPERATIONS.items()}


class StarLight(Imperative):
    LET, PRINT, IF, ELIF, ELSE, FOR = "СВЕТ", "ИЗЛУЧАТЬ", "ЕСЛИ", "ИЛИ_НЕТ ЕСЛИ", "ИЛИ_НЕТ", "СПЕКТР"
    BREAK, CONTINUE, RETURN, AND = "ПРЕРВАТЬ", "ПРОДОЛЖИТЬ", "ВЕРНУТЬ", "&&"
    FUNCTION = "ФОТОН {name}({parameters}): {result}"
    BOOLEANS = ("ИСТИНА", "ЛОЖЬ")
    LARGE, HUGE = ("9223372036854775807", "(-9223372036854775807 - 1)", "4294967296", "1073741824"), "1e200"
    WRITES_PARAMETERS = False
    OPERATIONS = _operations(
        int='код(символ({str} + "q", 0)); длина({str}); round({float}); floor({float}); целое({float})',
        float="({float} + {int}); вещественное({int}); sin({float}); ({float} / {divisor}); "
        "exp(min({float}, 9)); log(abs({float}) + 1)",
        bool="({bool} && {bool}); ({bool} || {bool}); (!{bool}); логическое({int}); есть_ввод()",
        str='строка({int}); строка({float}); строка({bool}); символ({str} + "q", 0); формат({float}, 2); '
        "из_кода(1080 + {int} % 9)",
    )
    types = {"int": 5, "float": 2, "bool": 1, "str": 1}

    def spell(self, type):
        return {"int": "квазар", "float": "нова", "bool": "вакуум", "str": "галактика"}[type]

    def read(self, size):
        return [f"ПРИЕМ_СИГНАЛА({name});" for name in self.places("int", writable=True)[-1:]]

    def print(self, size=0):
        return [f"вывести({self.expression('str', 1)});"] if self.chance.random() < 0.15 else super().print(size)

    def special(self, size):
        """A function, perhaps after a constant or a variable of its own and a call that comes before both."""
        roll, type = self.chance.random(), self.weighted(self.types)
        declaration = self.declare() if roll < 0.2 else []
        if roll > 0.75:
            value, name = self.expression(type, self.chance.choice([-1, 1])), self.name("c")
            declaration = [f"КОНСТЕЛЛАЦИЯ {name}: {self.spell(type)} = {value};"]
            self.variables.append((name, type, False))
        function = self.function(size + (len(self.results) < 2))
        name, _, parameters = self.functions[-1]
        arguments = ["depth - 1" if self.results else "1", *(self.literal(type, 0) for type in parameters)]
        early = [f"ИЗЛУЧАТЬ({name}({', '.join(arguments)}));"] * bool(declaration)
        prototype = [function[0].removesuffix(" {") + ";"] * (self.chance.random() < 0.2)
        if self.chance.random() < 0.5:  # leave out each type that the next parameter has too
            function[0] = re.sub(r": (\w+)(?=, \w+: \1|\): \1)", "", function[0])
        return [*prototype, *early, *declaration, *function, *self.call_statement(size)]

    def unbrace(self, lines):
        """Make some blocks by indentation alone. Each is already deeper than its head."""
        result, is_braced = [], {}
        for line, following in zip(lines, [*lines[1:], ""], strict=True):
            text = line.lstrip()
            depth = len(line) - len(text)
            if text.startswith("}") and not is_braced[depth]:
                text = text[1:].lstrip()
            if text.endswith("{"):
                is_braced[depth] = following.lstrip().startswith("}") or self.chance.random() < 0.5
                text = text if is_braced[depth] else text[:-2]
            result.append(self.chance.choice(["\t", "    "]) * (depth // 4) + text)
        return result

    def program(self):
        parts = [
            self.declare,
            self.declare,
            lambda: self.function(2),
            *[lambda: self.statement(2)] * 6,
            self.print_some,
        ]
        return "\n".join(["ЗВЕЗДА", *self.unbrace(self.block(1, 2, parts)), "ЗАКРЫТАЯ_ЗВЕЗДА"])


class Nova(Imperative):
    LET, PRINT, IF, ELIF, ELSE, FOR = "let", "print", "if", "elif", "else", "for"
    BREAK, CONTINUE, RETURN, AND = "break", "continue", "return", "and"
    FUNCTION = "func {name}: {result}({parameters})"
    BOOLEANS = ("true", "false")
    LARGE, HUGE = ("2147483647", "(-2147483648)", "65536", "1073741824"), "1" + "0" * 200 + ".0"
    WRITES_PARAMETERS = True
    OPERATIONS = _operations(
        int='length({str}); toInt({float}); ({int} // {divisor}); indexOf({str}, "a"); '
        'charCode(substring({str} + "q", 0, 1))',
        float="toFloat({int}); round({float}); ({float} % 3.0); ({float} // 2.0); ({float} / toFloat({divisor})); "
        "exp(min({float}, 9.0)); log(abs({float}) + 1.0); cos({float})",
        bool="({bool} and {bool}); ({bool} or {bool}); (not {bool}); contains({str}, {str}); hasInput()",
        str='toString({int}); toString({float}); toUpper({str}); replace({str}, "a", "b"); '
        'toFixed({float}, 1); fromCharCode(100 + {int} % 9); join(split({str}, " "), {str})',
    )
    STRUCTS = {
        "Point": {"x": "int", "y": "float"},
        "Box": {"corner": "Point", "items": "int[]"},
        "Node": {"value": "int", "kids": "Node[]"},
    }
    OBJECTS = ("int[]", "int[][]", "Point", "Point[]", "Box", "Box[]", "Node")

    def __init__(self, chance):
        super().__init__(chance)
        objects = chance.sample(self.OBJECTS, chance.choice([0, 1, 1, 2, 2, 3]))
        self.types = {"int": 5, "float": 1.5, "bool": 0.5, "str": 0.5} | dict.fromkeys(objects, 6)
        for type in objects:  # and their parts, so that these are taken out and put back
            self.types |= {part: 3 for _, part in self.parts("", type, 2) if part not in self.types}

    def spell(self, type):
        return type

    def index(self):
        """Every array has two elements or more, but for a node's `kids`, which has one or none."""
        if self.rarely(0.03):
            return self.chance.choice(["-1", "2", "7"])
        counters = [f"abs({name}) % 2" for name, _, _ in self.variables if name.startswith("i")]
        return self.chance.choice(["0", "1", *counters])

    def parts(self, name, type, depth=3):
        yield name, type
        if depth and type in self.STRUCTS:
            for field, kind in self.STRUCTS[type].items():
                yield from self.parts(f"{name}.{field}", kind, depth - 1)
        elif depth and type.endswith("[]") and (type != "Node[]" or self.rarely(0.2) or self.chance.random() < 0.1):
            yield from self.parts(f"{name}[{'0' if type == 'Node[]' else self.index()}]", type[:-2], depth - 1)

    def places(self, type, writable=False):
        variables = [(name, kind) for name, kind, may_write in self.variables if may_write or not writable]
        return [place for name, kind in variables for place, part in self.parts(name, kind) if part == type]

    def literal(self, type, size):
        if type in self.STRUCTS:
            fields = self.chance.sample(list(self.STRUCTS[type].items()), 2)
            return f"{type} {{ {', '.join(f'{name}: {self.expression(kind, size - 1)}' for name, kind in fields)} }}"
        if type == "Node[]":
            return f"[{self.expression('Node', size - 1)}]" if size > -2 else "[Node { value: 0, kids: [] }]"
        if type.endswith("[]"):
            first, second = (self.expression(type[:-2], size - 1) for _ in range(2))
            return f"array(2, {first})" if self.chance.random() < 0.3 else f"[{first}, {second}]"
        return super().literal(type, size)

    def operation(self, type, size):
        roll = self.chance.random()
        if roll < 0.12:
            return f"({self.expression('bool', size)} ? {self.expression(type, size)} : {self.expression(type, size)})"
        if roll < 0.2 and type == "int" and (targets := self.places("int", writable=True)):
            return self.chance.choice(["({}++)", "(--{})"]).format(self.chance.choice(targets))
        if roll < 0.3 and f"{type}[]" in self.types and type != "Node":
            return f"{self.expression(f'{type}[]', size)}[{self.index()}]"
        if roll < 0.6 and type.endswith("[]"):
            return self.resized(self.expression(type, size), type, size)
        return super().operation(type, size) if type in self.OPERATIONS else self.literal(type, size + 1)

    def resized(self, array, type, size):
        """No array gets shorter than it was, or else than two elements."""
        longer = self.chance.choice([f"append({array}, {{}})", f"({array} + [{{}}])", f"([{{}}] + {array})"])
        roll = self.chance.random()
        if roll < 0.15:
            return f"({array} + {self.expression(type, 0)})"
        if roll < 0.3 and type != "Node[]":
            return f"slice({array}, 0, 2)"
        if roll < 0.45 and type != "Node[]" and "(" not in array:
            return f"(length({array}) > 2 ? slice({array}, {self.chance.choice('01')}, length({array}) - 1) : {array})"
        return self.expression(type[:-2], size - 1).join(longer.rsplit("{}", 1))

    def print(self, size=0):
        line = super().print(size)[0]
        return [line.replace("print", "write", 1) if self.chance.random() < 0.15 else line]

    def assign(self, size):
        type = self.weighted(self.types)
        targets = self.places(type, writable=True)
        if targets and type.endswith("[]") and self.chance.random() < 0.2:
            target = self.chance.choice(targets)
            return [f"{target} = {self.resized(target, type, 1)};"]
        if targets and self.chance.random() < 0.25:  # the way to change a value in place: `a = f(a)`
            target = self.chance.choice(targets)
            if call := self.call(type, 1, {type: target}):
                return [f"{target} = {call};"]
        return super().assign(size)

    def read(self, size):
        return [f"{name} = input();" for name in self.places("int", writable=True)[-1:]]

    def special(self, size):
        lines = [f"switch ({self.expression('int')} % 3) {{"]
        for label in [f"case {number}:" for number in self.chance.sample(range(-1, 3), 2)] + ["default:"][
            : self.count % 2
        ]:
            lines += [label, "{", *self.block(size, 2), "}", *["break;"] * self.chance.randint(0, 1)]
        return [*lines, "}"]

    def program(self):
        lines = [
            f"struct {name} {{ {' '.join(f'{field}: {type};' for field, type in fields.items())} }}"
            for name, fields in self.STRUCTS.items()
        ]
        for _ in range(self.chance.randint(1, 7)):
            lines += self.declare() if self.chance.random() < 0.4 else self.function(1)
            if self.rarely(0.1):
                self.variables.append((self.name("unset"), self.weighted(self.types), True))
                lines.append("let {}: {};".format(*self.variables[-1]))
        parts = [self.declare, self.declare, *[lambda: self.statement(2)] * 5, self.print_some]
        return "\n".join([*lines, "func main: void() {", *self.block(1, 2, parts), "}"])
