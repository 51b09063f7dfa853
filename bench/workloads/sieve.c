#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static int primes(int n) {
    bool *composite = calloc(n + 1, sizeof *composite);
    for (int i = 2; i * i <= n; i++) {
        if (!composite[i]) {
            for (int j = i * i; j <= n; j += i) {
                composite[j] = true;
            }
        }
    }
    int count = 0;
    for (int i = 2; i <= n; i++) {
        if (!composite[i]) {
            count++;
        }
    }
    free(composite);
    return count;
}

int main(void) {
    int rounds, total = 0;
    if (scanf("%d", &rounds) != 1) return 1;
    for (int round = 0; round < rounds; round++) {
        total += primes(2000000 + round);
    }
    printf("%d\n", total);
}
