"""Each loop for `*`, `/` and `%` on its own, for every kind of operation, held to all that its slots promise."""

from itertools import product

import pytest

from compiler.analysis.costs import CostModel
from compiler.options import Options
from compiler.targets.register import acc8, reg6
from compiler.targets.register.forms import FREE, number_in
from compiler.targets.register.selection import products
from compiler.targets.register.target import Division, Multiplication

JUNK = 0xBAD5EED
LONG = 0xFEDCBA9876543210  # every digit of four bits
FACTORS = [*product((0, 1, 2, 3, 6, 16, 256), (0, 1, 5)), (LONG, 3), (3, LONG), (LONG, LONG + 1)]
DIVISIONS = [
    *product((0, 1, 2, 3, 5, 6, 12), (0, 1, 2, 6)),
    *((3 * quotient - less, 3) for quotient in (3, 4, 8, 11, 16, 24, 32, 43, 64, 128, 1024) for less in (0, 1)),
    (LONG >> 40, 0),
    (LONG >> 40, 5),
]
UPDATES = {
    "RST": lambda x, y: 0,
    "INC": lambda x, y: x + 1,
    "DEC": lambda x, y: max(x - 1, 0),
    "SHL": lambda x, y: x * 2,
    "SHR": lambda x, y: x // 2,
    "ADD": lambda x, y: x + y,
    "SUB": lambda x, y: max(x - y, 0),
}
TESTS = {"JZERO": lambda x: x == 0, "JPOS": lambda x: x > 0, "JODD": lambda x: x % 2}


def target_at(name, level):
    kind, costs = {"acc8": (acc8.Acc8, acc8.COSTS), "reg6": (reg6.Reg6, reg6.COSTS)}[name]
    return kind(Options(level, name), CostModel(costs, level))


def execute(code, slots):
    places = {line.label: place for place, line in enumerate(code) if line.op == "LABEL"}
    place = 0
    for _ in range(5000):
        if place == len(code):
            return
        op, x, y, label, _ = code[place]
        place += 1
        if op in UPDATES:
            slots[x] = UPDATES[op](slots[x], slots[y])
        elif op == "SWP":
            slots[x], slots[y] = slots[y], slots[x]
        elif op == "CALL":
            slots[x], place = place, places[label]
        elif op == "RTRN":
            place = slots[x]
        elif op in ("JUMP", "CASE") or (op != "LABEL" and TESTS[op](slots[x])):
            place = places[label]
    pytest.fail("the loop does not end")


def results(form, *operands):
    """By their places. An operand that is to be kept, and a zero that is to be left, are checked here."""
    slots = [JUNK if slot.source == FREE else operands[slot.source] for slot in form.slots]
    execute(form.code, slots)
    for slot, value in zip(form.slots, slots, strict=True):
        assert not slot.kept or value == operands[slot.source]
        assert number_in(slot.result) in (None, value)
    return {slot.result: value for slot, value in zip(form.slots, slots, strict=True) if slot.result >= 0}


@pytest.mark.parametrize("level", ["2", "s"])
@pytest.mark.parametrize("guard", [False, True])
@pytest.mark.parametrize(("quotient", "remainder"), [(True, False), (False, True), (True, True)])
def test_divisions(target, level, quotient, remainder, guard):
    for recipe in target_at(target, level).divide(Division(8, quotient, remainder, guard)):
        for x, y in DIVISIONS:
            if y or guard:
                expected = {0: x % y if y else 0} if remainder else {}
                expected |= {1: x // y if y else 0} if quotient else {}
                assert results(recipe.form, x, y) == expected


@pytest.mark.parametrize("guard", [False, True])
def test_tests_of_divisibility(guard):
    recipes = target_at("reg6", "2").divisibility(Division(8, quotient=False, remainder=True, guard=guard))
    assert recipes
    for recipe, x, y in product(recipes, (*range(26), 640, 641), range(0 if guard else 1, 13)):
        assert (results(recipe.form, x, y)[0] == 0) == (y == 0 or x % y == 0)


@pytest.mark.parametrize("level", ["2", "s"])
@pytest.mark.parametrize("adding", [False, True])
@pytest.mark.parametrize("choice", [{}, {"compare": True}, {"skips_zero": True}, {"most": 0}, {"most": 6}], ids=str)
def test_multiplications(target, level, adding, choice):
    kind = Multiplication(8, compare=False, adding=adding)._replace(**choice)
    for recipe in target_at(target, level).multiply(kind):
        for x, y in FACTORS:
            if kind.most is None or x <= kind.most:
                assert results(recipe.form, x, y, 7) == {0: x * y + (7 if adding else 0)}


def test_subtracting_a_multiple():
    """It must not saturate on the way, even when nothing is left at the end."""
    for number, rest in product(range(1, 260), (0, 4)):
        for form in products._subtracting(number):
            assert results(form, 5 * number + rest, 5) == {0: rest}
