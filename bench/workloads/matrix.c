#include <stdio.h>
#include <stdlib.h>

static double **zeros(int n) {
    double **rows = malloc(n * sizeof *rows);
    for (int i = 0; i < n; i++) rows[i] = calloc(n, sizeof **rows);
    return rows;
}

static double **product(double **a, double **b, int n) {
    double **c = zeros(n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            double sum = 0.0;
            for (int k = 0; k < n; k++) {
                sum = sum + a[i][k] * b[k][j];
            }
            c[i][j] = sum;
        }
    }
    return c;
}

int main(void) {
    int n;
    if (scanf("%d", &n) != 1) return 1;
    double **a = zeros(n), **b = zeros(n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            a[i][j] = (double)(i - j) / n;
            b[i][j] = (double)(i + 2 * j) / n;
        }
    }
    double **c = product(a, b, n);
    printf("%.17g %.17g\n", c[0][n - 1], c[n / 2][n / 3]);
}
