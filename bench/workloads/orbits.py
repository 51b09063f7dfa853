from math import sqrt


class Body:
    __slots__ = ("mass", "vx", "vy", "x", "y")

    def __init__(self, x, y, vx, vy, mass):
        self.x, self.y, self.vx, self.vy, self.mass = x, y, vx, vy, mass


def advance(bodies, dt):
    for i in range(len(bodies)):
        a = bodies[i]
        for j in range(i + 1, len(bodies)):
            b = bodies[j]
            dx = b.x - a.x
            dy = b.y - a.y
            square = dx * dx + dy * dy + 0.01
            pull = dt / (square * sqrt(square))
            a.vx += dx * pull * b.mass
            a.vy += dy * pull * b.mass
            b.vx -= dx * pull * a.mass
            b.vy -= dy * pull * a.mass
    for body in bodies:
        body.x += body.vx * dt
        body.y += body.vy * dt


def main():
    bodies = [Body(0.0, 0.0, 0.0, 0.0, 100.0)]
    bodies += [Body(3.0 * i, 0.0, 0.0, sqrt(100.0 / (3 * i)), 0.1) for i in range(1, 5)]
    for _ in range(int(input())):
        advance(bodies, 0.001)
    print(bodies[1].x, bodies[4].y)


main()
