"""The inputs of a program: the numbers at which arithmetic and loops change their behaviour."""

from compiler.classroom.generator.writer import natural

COUNTS, INDEXES, VALUES = "nm", "ke", "abc"

_LATER_READS = 40  # numbers for the READs that follow those of the named inputs
_HUGE = (2**62 + 5, 2**64 - 1, 2**64, 10**30 + 7)


def inputs_for(names, bounds, compared, random):
    """Endless inputs for a program that first reads `names`. The plainest come first.

    `compared` has the two sides of each of its comparisons, which are often made equal or nearly so.
    """
    for number in (0, 1, 2, 3):
        yield _text([number] * (len(names) + _LATER_READS))
    later = [_value(random, 0.1) for _ in range(2 * _LATER_READS)]
    # Loops that make no trip or one, beside numbers that are dear to work on and indexes that are far out of bounds.
    for counts in ((0, 0), (1, 0), (0, 2), (1, 1), (3, 0)):
        numbers = dict(zip(COUNTS, counts, strict=True))
        yield _text([numbers.get(name, random.choice((*_HUGE, 1, 3))) for name in names] + later[:_LATER_READS])
    while True:
        large_share = random.choice((0, 0, 0.2, 0.6))
        numbers = {name: _number(name, bounds, random, large_share) for name in names}
        for name, other in compared:
            value = int(other) if other.isdigit() else numbers.get(other)
            if name in numbers and value is not None and random.random() < 0.4:
                numbers[name] = max(value + random.choice((0, 0, 0, 1, -1)), 0)
        if len(names) > 1 and random.random() < 0.2:
            source, copy = random.sample(names, 2)
            numbers[copy] = numbers[source] + random.choice((0, 0, 1))
        yield _text([*numbers.values(), *later[random.randrange(_LATER_READS) :][:_LATER_READS]])


def _number(name, bounds, random, large_share):
    if name in COUNTS:
        return random.choice((0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 8, 17))
    if name in INDEXES and random.random() < 0.85:
        return random.randint(*bounds)
    return _value(random, large_share)


def _value(random, large_share):
    if random.random() >= large_share:
        return random.randint(0, random.choice((3, 9, 40)))
    near_power = 2 ** random.choice((3, 4, 5, 8, 16, 31, 32, 63, 64)) + random.randint(-1, 1)
    return random.choice((near_power, near_power, random.choice(_HUGE), natural(random, 0.5)))


def _text(numbers):
    return " ".join(map(str, numbers))
