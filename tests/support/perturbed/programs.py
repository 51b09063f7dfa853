"""Make the program of a seed: a shape, its perturbations, what sets it up, and its runs on the tree evaluator."""

import re
from contextlib import suppress
from itertools import islice
from random import Random
from typing import NamedTuple

import machine
from compiler.classroom.expectations import ExpectedRun
from compiler.classroom.fuzzing.lines import layout
from compiler.classroom.generator.writer import _CHOICE, _LINE
from compiler.diagnostics import CompileError
from compiler.options import Options
from tests.support.perturbed.inputs import COUNTS, INDEXES, VALUES, inputs_for
from tests.support.perturbed.perturbations import (
    ARRAY,
    OPERATORS,
    PERTURBATIONS,
    RELATIONS,
    SCALAR,
    into_procedure,
    is_iterator,
)
from tests.support.perturbed.shapes import SHAPES
from tests.support.random_programs import TARGETS, analyse, expected_run

INPUTS = 20
FEWEST_RUNS = 4  # a program with fewer is drawn again

_EVALUATOR_LIMITS = machine.Limits(max_cost=200)
_LONGEST_NUMBER = 200  # digits
ALL_SHAPES = [(family, shape) for family, shapes in SHAPES.items() for shape in shapes]


class Program(NamedTuple):
    """`runs` are the different inputs, out of `INPUTS`, on which it ends soon and does nothing unspecified."""

    seed: int
    family: str
    code: str
    tree: object
    runs: tuple[ExpectedRun, ...]
    options: Options


def program_of(seed):
    random = Random(f"perturbed {seed}")
    family, shape = ALL_SHAPES[seed % len(ALL_SHAPES)]
    for _ in range(100):
        lowest = random.choice((0, 0, 1))
        bounds = lowest, random.choice((3, 4, 5, 9))
        procedure, body = _perturbed(shape, random)
        names, main = _main(body, random)
        code = layout(procedure + main)
        for hole, number in (("$lo", lowest), ("$hi", bounds[1]), ("$cell", random.randint(lowest, 3))):
            code = code.replace(hole, str(number))
        try:
            tree = analyse("imp", code)
        except CompileError:
            continue
        compared = re.findall(r"(\w+) (?:[<>!]?=|[<>]) (\w+)", code)
        runs = _runs(tree, islice(inputs_for(names, bounds, compared, random), INPUTS))
        if len(runs) >= FEWEST_RUNS:
            return Program(seed, family, code, tree, runs, _options(random, bool(procedure)))
    raise ValueError(f"this shape gives no valid program that ends: {shape}")


def lines_of_shape(shape, random):
    while _CHOICE.search(shape):
        shape = _CHOICE.sub(lambda choice: random.choice(choice[1].split("|")), shape)
    shape = re.sub(r"\$rel", lambda _: random.choice(RELATIONS), shape)
    shape = re.sub(r"\$op", lambda _: random.choice(OPERATORS), shape)
    return _LINE.findall(shape)


def _perturbed(shape, random):
    lines = lines_of_shape(shape, random)
    if random.random() < 0.08:
        lines += lines_of_shape(random.choice(ALL_SHAPES)[1], random)
    for perturb in random.sample(PERTURBATIONS, random.choice((0, 1, 1, 1, 2, 2, 3))):
        lines = perturb(lines, random)
    return into_procedure(lines, random) if random.random() < 0.15 else ([], lines)


def _main(body, random):
    """The inputs that the main program reads first, and its lines."""
    arrays = sorted(set(ARRAY.findall(" ".join(body))))
    before, after = [], []
    for array in arrays:
        fill, show = _array_code(array, random)
        before += fill
        after += show
    for name in sorted(set(SCALAR.findall(" ".join(body)))):
        if name in ("s", "r"):
            before.append(f"{name} := {random.choice('00001c')};")
            after.append(f"WRITE {name};")
        elif name in ("x", "y", "z", "d", "q") and random.random() < 0.6:
            before.append(f"{name} := {random.choice('001')};")
    lines = before + body + after
    scalars = sorted({name for name in SCALAR.findall(" ".join(lines)) if not is_iterator(name)})
    names = [name for name in COUNTS + INDEXES + VALUES if name in scalars]
    declarations = ", ".join(scalars + [f"{array}[$lo:$hi]" for array in arrays])
    return names, ["PROGRAM IS", declarations, "IN", *(f"READ {name};" for name in names), *lines, "END"]


def _array_code(array, random):
    """Commands that set all of an array or a part of it, and commands that write cells of that part."""
    extent = random.choice(("$lo TO $hi", "$lo TO $hi", "$lo TO $hi", "$lo TO n", "1 TO n", "1 TO m"))
    fill = [f"FOR i FROM {extent} DO", f"READ {array}[i];", "ENDFOR"]
    show = [f"FOR i FROM {extent} DO", f"WRITE {array}[i];", "ENDFOR"]
    if extent == "$lo TO $hi" and random.random() < 0.4:
        show = [f"WRITE {array}[{random.choice(('$cell', '$cell', 'e'))}];"]
    return fill, show if random.random() < 0.85 else []


def _runs(tree, inputs):
    runs = {}
    for given in inputs:
        with suppress(machine.MachineError):
            run = expected_run("imp", tree, given, _EVALUATOR_LIMITS)
            if all(len(line) <= _LONGEST_NUMBER for line in run.output):
                runs[run.input] = run
    return tuple(runs.values())


def _options(random, has_procedure):
    """A small procedure is always inlined, so the passes for calls get work only when `inline` is left out."""
    disabled = frozenset(["inline"] if has_procedure and random.random() < 0.6 else [])
    return Options(random.choice("22222221ss"), random.choice(TARGETS), disabled)
