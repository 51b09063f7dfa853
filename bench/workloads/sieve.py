def primes(n):
    composite = [False] * (n + 1)
    i = 2
    while i * i <= n:
        if not composite[i]:
            for j in range(i * i, n + 1, i):
                composite[j] = True
        i += 1
    count = 0
    for i in range(2, n + 1):
        if not composite[i]:
            count += 1
    return count


def main():
    total = 0
    for round in range(int(input())):
        total += primes(2000000 + round)
    print(total)


main()
