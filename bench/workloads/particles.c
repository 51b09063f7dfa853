#include <stdio.h>

typedef struct { double x, y; } Vector;

static Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y}; }
static Vector times(Vector a, double factor) { return (Vector){a.x * factor, a.y * factor}; }

int main(void) {
    int steps;
    if (scanf("%d", &steps) != 1) return 1;
    Vector places[100], speeds[100];
    for (int i = 0; i < 100; i++) places[i] = (Vector){1.0, 0.0}, speeds[i] = (Vector){0.0, 1.0};
    for (int step = 0; step < steps; step++) {
        for (int i = 0; i < 100; i++) {
            speeds[i] = plus(speeds[i], times(places[i], -0.001 * (i + 1)));
            places[i] = plus(places[i], times(speeds[i], 0.001));
        }
    }
    printf("%.17g %.17g\n", places[0].x, places[99].y);
}
