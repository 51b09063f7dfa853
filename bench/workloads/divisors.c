#include <stdio.h>

static int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }
static int row(int n, int k, int sum) { return k > n ? sum : row(n, k + 1, sum + gcd(n, k)); }
static int table(int n) { return n == 0 ? 0 : (row(n, 1, 0) + table(n - 1)) % 1000003; }

int main(void) {
    int n;
    if (scanf("%d", &n) != 1) return 1;
    printf("%d\n", table(n));
}
