import random

from compiler.targets.register.constants import chain, steps_to

STEPS = {
    "RST": lambda number: 0,
    "INC": lambda number: number + 1,
    "DEC": lambda number: max(number - 1, 0),
    "SHL": lambda number: number * 2,
    "SHR": lambda number: number // 2,
}


def follow(steps, number):
    for step in steps:
        number = STEPS[step](number)
    return number


def test_a_constant_is_built_in_the_fewest_steps():
    distance, frontier = {0: 1}, [0]
    for number in frontier:
        for step in STEPS.values():
            if step(number) not in distance and step(number) < 2048:
                distance[step(number)] = distance[number] + 1
                frontier.append(step(number))
    for number in range(1000):
        assert follow(steps_to(number), 12345) == number
        assert len(steps_to(number)) == distance[number]


def test_a_constant_is_built_from_another():
    generator = random.Random(2)
    for _ in range(150):
        held, number = (generator.getrandbits(generator.choice([2, 5, 9, 70, 200])) for _ in range(2))
        assert follow(steps_to(number, held), held) == number
        assert len(steps_to(number, held)) <= len(steps_to(number))
    assert steps_to(2001, 1000) == ("SHL", "INC")


def test_a_chain_multiplies_without_saturating():
    generator = random.Random(3)
    for multiplier in [*range(1, 600), *(generator.getrandbits(bits) | 1 for bits in (30, 64, 250))]:
        product = 1
        for link in chain(multiplier, 5, 6):
            product = (product << link.shift) + link.sign * (product if link.of_product else 1)
            assert product > 0
        assert product == multiplier


def test_a_chain_uses_subtraction_and_factors():
    assert len(chain(2**20 - 1, 5, 6)) == 1
    assert any(link.of_product for link in chain(0b1010101_1010101_1010101, 5, 6))
