def describe(text):
    result = ""
    i = 0
    while i < len(text):
        digit = text[i]
        count = 1
        while i + count < len(text) and text[i + count] == digit:
            count += 1
        result += str(count) + digit
        i += count
    return result


def main():
    total = 0
    for seed in range(int(input())):
        text = str(seed)
        for _ in range(25):
            text = describe(text)
        total += len(text)
    print(total)


main()
