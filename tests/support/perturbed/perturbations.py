"""Small changes to a list of commands, one to a line. Each may break what a pass relies on.

They need not keep the meaning, since the evaluator says what the result means; a result that is invalid is drawn again.
To add one, write a function of the lines and a `Random` that gives new lines, and list it in `PERTURBATIONS`.
"""

import re

RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
OPERATORS = ("+", "-", "*", "/", "%")
SCALAR = re.compile(r"(?<![$\w])(?![tu]\b)[a-z]+\b(?!\()")
ARRAY = re.compile(r"\b[tu]\b")

_OPPOSITES = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_FOR = re.compile(r"FOR (\w+) FROM (\S+) (TO|DOWNTO) (\S+) DO")


def is_iterator(name):
    return name[0] in "ijh"


def end_of(lines, start):
    """The line after the command that begins at `start`."""
    depth = 0
    for place in range(start, len(lines)):
        depth += lines[place].startswith(("IF", "WHILE", "FOR", "REPEAT")) - lines[place].startswith(("END", "UNTIL"))
        if not depth:
            return place + 1
    raise ValueError(f"`{lines[start]}` is never closed")


def starts(lines, prefixes=""):
    """Where the commands begin that start with one of `prefixes`."""
    closers = ("END", "ELSE", "UNTIL")
    return [place for place, line in enumerate(lines) if line.startswith(prefixes) and not line.startswith(closers)]


def some_command(lines, random):
    start = random.choice(starts(lines))
    return start, end_of(lines, start)


def _some_scalar(lines, random, writable=False):
    names = [name for name in SCALAR.findall(" ".join(lines)) if not (writable and is_iterator(name))]
    return random.choice(names or ["a"])


def _new_name(lines, prefix):
    taken = SCALAR.findall(" ".join(lines))
    return next(prefix + letter for letter in "abcdefghijklmnopqrstuvwxyz" if prefix + letter not in taken)


def _insert(lines, random, *commands):
    place = random.choice(some_command(lines, random))
    return [*lines[:place], *commands, *lines[place:]]


def _wrap(lines, span, before, after):
    start, end = span
    return [*lines[:start], *before, *lines[start:end], *after, *lines[end:]]


def _replace_one(lines, random, pattern, choices):
    text = "\n".join(lines)
    if found := list(re.finditer(pattern, text)):
        word = random.choice(found)
        text = text[: word.start()] + random.choice(choices) + text[word.end() :]
    return text.split("\n")


def zero_trips(lines, random):
    bounds = ("2 TO n", "n TO m", "1 TO m", "1 TO 0", "k TO n", "m DOWNTO n", "n DOWNTO 0", "n TO n", "a TO b")
    return _replace_one(lines, random, r"(?<=FROM ).*(?= DO)", bounds)


def second_use(lines, random):
    name = _some_scalar(lines, random)
    use = random.choice((f"WRITE {name};", f"r := r + {name};", f"r := {name};"))
    return [*lines, use] if random.random() < 0.3 else _insert(lines, random, use)


def second_assignment(lines, random):
    name, other = _some_scalar(lines, random, writable=True), _some_scalar(lines, random)
    value = random.choice((other, f"{name} + 1", f"{name} - 1", f"{name} / 2", f"{name} + {other}"))
    return _insert(lines, random, f"{name} := {value};" if random.random() < 0.85 else f"READ {name};")


def alias(lines, random):
    """One mention of a variable becomes a mention of another."""
    if "u" in ARRAY.findall(" ".join(lines)):
        return _replace_one(lines, random, ARRAY, "tu")
    return _replace_one(lines, random, SCALAR, [_some_scalar(lines, random)])


def other_access(lines, random):
    cell = f"t[{random.choice(('k', 'e', '$cell', _some_scalar(lines, random)))}]"
    return _insert(lines, random, random.choice((f"{cell} := c;", f"{cell} := {cell} + 1;", f"r := r + {cell};")))


def inner_loop(lines, random):
    name = _new_name(lines, "j")
    head = f"FOR {name} FROM 1 TO {random.choice('mmn2')} DO"
    if random.random() < 0.6:
        return _wrap(lines, some_command(lines, random), [head], ["ENDFOR"])
    return _insert(lines, random, head, random.choice((f"WRITE {name};", f"r := r + {name};")), "ENDFOR")


def outer_loop(lines, random):
    return [f"FOR {_new_name(lines, 'h')} FROM 1 TO {random.choice('mmn2')} DO", *lines, "ENDFOR"]


def deep_nest(lines, random):
    """Deeper than the loop passes look. It is dear to compile, so it is mostly one loop instead."""
    if random.random() < 0.75:
        return inner_loop(lines, random)
    nest = ["WRITE m;"]
    for _ in range(random.randint(5, 7)):
        nest = [f"FOR {_new_name(lines + nest, 'h')} FROM 1 TO m DO", *nest, "ENDFOR"]
    return _insert(lines, random, *nest)


def other_comparison(lines, random):
    return _replace_one(lines, random, r"(?<= )(?:[<>!]?=|[<>])(?= )", RELATIONS)


def other_operator(lines, random):
    return _replace_one(lines, random, r"(?<= )[-+*/%](?= )", OPERATORS)


def other_constant(lines, random):
    constants = ("0", "1", "2", "3", "4", "7", "16", "255", str(2**32), str(2**64 - 1))
    return _replace_one(lines, random, r"(?<= )(?:[0-9]+|[abcnm])(?=[ ;])(?! :=)", constants)


def guard(lines, random):
    right = random.choice(("0", "1", "2", "b", _some_scalar(lines, random)))
    head = f"IF {_some_scalar(lines, random)} {random.choice(RELATIONS)} {right} THEN"
    tail = random.choice((["ENDIF"], ["ENDIF"], ["ELSE", "r := r + 1;", "ENDIF"]))
    return _wrap(lines, some_command(lines, random), [head], tail)


def guard_index(lines, random):
    """An index may then be far out of bounds, where the source does not use it."""
    uses = [(place, index) for place in starts(lines) for index in re.findall(r"\[([a-z]+)\]", lines[place])]
    if not uses:
        return guard(lines, random)
    start, index = random.choice(uses)
    tests = [f"IF {index} <= $hi THEN", f"IF {index} >= $lo THEN"][: random.randint(1, 2)]
    return _wrap(lines, (start, end_of(lines, start)), tests, ["ENDIF"] * len(tests))


def respell_loop(lines, random):
    """FOR becomes WHILE, and WHILE becomes REPEAT, mostly behind the test that keeps its meaning."""
    if not (loops := starts(lines, ("FOR", "WHILE"))):
        return lines
    start = random.choice(loops)
    end = end_of(lines, start)
    before, body, after = lines[:start], lines[start + 1 : end - 1], lines[end:]
    if head := _FOR.fullmatch(lines[start]):
        iterator, first, direction, last = head.groups()
        name = _new_name(lines, "w")
        relation, step = ("<=", "+") if direction == "TO" else (">=", "-")
        before.append(f"{name} := {first};")
        body = [*(re.sub(rf"\b{iterator}\b", name, line) for line in body), f"{name} := {name} {step} 1;"]
        left, right = name, last
        if random.random() < 0.6:
            return [*before, f"WHILE {left} {relation} {right} DO", *body, "ENDWHILE", *after]
    else:
        left, relation, right = lines[start].split()[1:4]
    loop = ["REPEAT", *body, f"UNTIL {left} {_OPPOSITES[relation]} {right};"]
    if random.random() < 0.6:
        loop = [f"IF {left} {relation} {right} THEN", *loop, "ENDIF"]
    return [*before, *loop, *after]


def reorder(lines, random):
    start, end = some_command(lines, random)
    if end not in starts(lines):
        return lines
    last = end_of(lines, end)
    return [*lines[:start], *lines[end:last], *lines[start:end], *lines[last:]]


def repeat_command(lines, random):
    start, end = some_command(lines, random)
    return _insert(lines, random, *lines[start:end])


def crowd_registers(lines, random):
    names = [f"v{letter}" for letter in "abcdef"[: random.randint(3, 6)]]
    return [*(f"READ {name};" for name in names), *lines, *(f"WRITE {name};" for name in names)]


PERTURBATIONS = (
    zero_trips,
    second_use,
    second_use,
    second_assignment,
    alias,
    alias,
    other_access,
    inner_loop,
    outer_loop,
    deep_nest,
    other_comparison,
    other_comparison,
    other_operator,
    other_constant,
    guard,
    guard,
    guard_index,
    respell_loop,
    respell_loop,
    reorder,
    repeat_command,
    crowd_registers,
)


def into_procedure(lines, random):
    """Move a command, or all of them, into a procedure. Gives its lines, and the lines that call it.

    Some variable mostly gets two parameters, which share its mentions between them. A second call may pass different
    variables for the two, so that the procedure cannot assume either.
    """
    start, end = some_command(lines, random) if random.random() < 0.4 else (0, len(lines))
    text = "\n".join(lines[start:end])
    own = re.findall(r"FOR (\w+)", text)
    mentions = [name for name in re.findall(r"(?<![$\w])[a-z]+", text) if name not in own]
    if not mentions:
        return [], lines
    parameters = sorted(set(mentions))
    calls = [parameters[:]]
    if random.random() < 0.75:
        shared = random.choice(mentions)
        is_array = ARRAY.match(shared)
        text = re.sub(rf"\b{shared}\b", lambda _: random.choice((shared, "twin")), text)
        calls = [[*parameters, shared], [*parameters, "u" if is_array else "c"]]
        parameters.append("twin")
    random.shuffle(calls)
    marked = []
    for name, argument in zip(parameters, calls[0], strict=True):
        is_written = re.search(rf"\b{name} :=|READ {name};", text)
        mark = "T " if ARRAY.match(argument) else "" if is_written or random.random() < 0.5 else "I "
        marked.append(mark + name)
    procedure = [f"PROCEDURE p({', '.join(marked)}) IS", "IN", *text.split("\n"), "END"]
    calling = [f"p({', '.join(arguments)});" for arguments in (calls * 2)[: random.randint(1, 2)]]
    return procedure, [*lines[:start], *calling, *lines[end:]]
