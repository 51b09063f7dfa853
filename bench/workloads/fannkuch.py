def main():
    n = int(input())
    order, flipped, turns = list(range(n)), [0] * n, [0] * n
    most = level = 0
    while level < n:
        for i in range(n):
            flipped[i] = order[i]
        flips = 0
        while flipped[0] != 0:
            low, high = 0, flipped[0]
            while low < high:
                flipped[low], flipped[high] = flipped[high], flipped[low]
                low += 1
                high -= 1
            flips += 1
        if flips > most:
            most = flips
        level = 1
        while level < n:
            first = order[0]
            for i in range(level):
                order[i] = order[i + 1]
            order[level] = first
            turns[level] += 1
            if turns[level] <= level:
                break
            turns[level] = 0
            level += 1
    print(most)


main()
