def product(a, b, n):
    c = [[0.0] * n for _ in range(n)]
    for i in range(n):
        for j in range(n):
            total = 0.0
            for k in range(n):
                total += a[i][k] * b[k][j]
            c[i][j] = total
    return c


def main():
    n = int(input())
    a = [[0.0] * n for _ in range(n)]
    b = [[0.0] * n for _ in range(n)]
    for i in range(n):
        for j in range(n):
            a[i][j] = (i - j) / n
            b[i][j] = (i + 2 * j) / n
    c = product(a, b, n)
    print(c[0][n - 1], c[n // 2][n // 3])


main()
