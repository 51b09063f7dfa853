import random
from itertools import product

from compiler.targets.register.allocation.mincut import Penalties


def test_agrees_with_trying_every_assignment():
    generator = random.Random(4)
    for _ in range(200):
        penalties = Penalties()
        count = 2 + len([penalties.unknown() for _ in range(5)])
        terms = [(generator.randrange(count), generator.randrange(count), generator.randint(1, 9)) for _ in range(14)]
        for term in terms:
            penalties.add(*term)

        def price(values, terms=terms):
            return sum(penalty for true, false, penalty in terms if values[true] and not values[false]), sum(values)

        best = min(price((False, True, *values)) for values in product([False, True], repeat=5))
        assert price(penalties.solve()) == best
        assert penalties.total == best[0]
