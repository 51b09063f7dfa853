#include <stdio.h>

int main(void) {
    long steps;
    if (scanf("%ld", &steps) != 1) return 1;
    const double dt = 0.0001;
    double x = 1.5, v = 0.0;
    for (long i = 0; i < steps; i++) {
        v += (x - x * x * x - 0.001 * v) * dt;
        x += v * dt;
    }
    printf("%.17g %.17g\n", x, v);
}
