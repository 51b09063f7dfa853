def main():
    dt, x, v = 0.0001, 1.5, 0.0
    for _ in range(int(input())):
        v += (x - x * x * x - 0.001 * v) * dt
        x += v * dt
    print(x, v)


main()
