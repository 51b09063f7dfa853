import sys


def gcd(a, b):
    while b != 0:  # Python has no tail calls, so they are loops here
        a, b = b, a % b
    return a


def row(n, k, total):
    while k <= n:
        k, total = k + 1, total + gcd(n, k)
    return total


def table(n):
    return 0 if n == 0 else (row(n, 1, 0) + table(n - 1)) % 1000003


sys.setrecursionlimit(100_000)
print(table(int(input())))
