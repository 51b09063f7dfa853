class Tree:
    __slots__ = ("children", "key")

    def __init__(self, key, children):
        self.key, self.children = key, children


def grow(key, depth):
    if depth == 0:
        return Tree(key, [])
    return Tree(key, [grow((key + 1) % 7, depth - 1), grow((key + 3) % 7, depth - 1)])


def weigh(tree):
    if len(tree.children) == 0:
        return tree.key
    return tree.key + weigh(tree.children[0]) + weigh(tree.children[1])


def main():
    rounds = int(input())
    kept = grow(0, 16)
    total = 0
    for round in range(rounds):
        total = (total + weigh(grow(round % 7, 12))) % 1000003
    print(total, weigh(kept))


main()
