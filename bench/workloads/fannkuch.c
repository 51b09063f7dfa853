#include <stdio.h>
#include <stdlib.h>

int main(void) {
    int n;
    if (scanf("%d", &n) != 1) return 1;
    int *order = calloc(n, sizeof(int)), *flipped = calloc(n, sizeof(int)), *turns = calloc(n, sizeof(int));
    for (int i = 0; i < n; i++) order[i] = i;
    int most = 0, level = 0;
    while (level < n) {
        for (int i = 0; i < n; i++) flipped[i] = order[i];
        int flips = 0;
        while (flipped[0] != 0) {
            int low = 0, high = flipped[0];
            while (low < high) {
                int held = flipped[low];
                flipped[low] = flipped[high];
                flipped[high] = held;
                low++;
                high--;
            }
            flips++;
        }
        if (flips > most) most = flips;
        level = 1;
        while (level < n) {
            int first = order[0];
            for (int i = 0; i < level; i++) order[i] = order[i + 1];
            order[level] = first;
            turns[level]++;
            if (turns[level] <= level) break;
            turns[level] = 0;
            level++;
        }
    }
    printf("%d\n", most);
}
