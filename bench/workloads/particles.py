class Vector:
    __slots__ = ("x", "y")

    def __init__(self, x, y):
        self.x, self.y = x, y


def plus(a, b):
    return Vector(a.x + b.x, a.y + b.y)


def times(a, factor):
    return Vector(a.x * factor, a.y * factor)


def main():
    steps = int(input())
    places = [Vector(1.0, 0.0)] * 100
    speeds = [Vector(0.0, 1.0)] * 100
    for _ in range(steps):
        for i in range(100):
            speeds[i] = plus(speeds[i], times(places[i], -0.001 * (i + 1)))
            places[i] = plus(places[i], times(speeds[i], 0.001))
    print(places[0].x, places[99].y)


main()
