#include <stdio.h>
#include <stdlib.h>

typedef struct Tree { int key, count; struct Tree *children; } Tree;

static Tree grow(int key, int depth) {
    if (depth == 0) {
        return (Tree){key, 0, NULL};
    }
    Tree *children = malloc(2 * sizeof *children);
    children[0] = grow((key + 1) % 7, depth - 1);
    children[1] = grow((key + 3) % 7, depth - 1);
    return (Tree){key, 2, children};
}

static int weigh(Tree tree) {
    if (tree.count == 0) {
        return tree.key;
    }
    return tree.key + weigh(tree.children[0]) + weigh(tree.children[1]);
}

static void drop(Tree tree) {
    for (int i = 0; i < tree.count; i++) drop(tree.children[i]);
    free(tree.children);
}

int main(void) {
    int rounds, total = 0;
    if (scanf("%d", &rounds) != 1) return 1;
    Tree kept = grow(0, 16);
    for (int round = 0; round < rounds; round++) {
        Tree tree = grow(round % 7, 12);
        total = (total + weigh(tree)) % 1000003;
        drop(tree);
    }
    printf("%d %d\n", total, weigh(kept));
}
