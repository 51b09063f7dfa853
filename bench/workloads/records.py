class Record:
    __slots__ = ("id", "key")

    def __init__(self, key, id):
        self.key, self.id = key, id


def sort(records, low, high):
    if low >= high:
        return
    pivot = records[(low + high) // 2].key
    i, j = low, high
    while i <= j:
        while records[i].key < pivot:
            i += 1
        while records[j].key > pivot:
            j -= 1
        if i <= j:
            records[i], records[j] = records[j], records[i]
            i += 1
            j -= 1
    sort(records, low, j)
    sort(records, i, high)


def main():
    n = int(input())
    records = []
    key = 1
    for i in range(n):
        key = (key * 1021 + 7) % 1000003
        records.append(Record(key, i))
    sort(records, 0, n - 1)
    print(records[0].id, records[n // 2].id, records[n - 1].id)


main()
