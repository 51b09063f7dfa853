#include <math.h>
#include <stdio.h>

typedef struct { double x, y, vx, vy, mass; } Body;

static void advance(Body *bodies, int count, double dt) {
    for (int i = 0; i < count; i++) {
        for (int j = i + 1; j < count; j++) {
            double dx = bodies[j].x - bodies[i].x;
            double dy = bodies[j].y - bodies[i].y;
            double square = dx * dx + dy * dy + 0.01;
            double pull = dt / (square * sqrt(square));
            bodies[i].vx = bodies[i].vx + dx * pull * bodies[j].mass;
            bodies[i].vy = bodies[i].vy + dy * pull * bodies[j].mass;
            bodies[j].vx = bodies[j].vx - dx * pull * bodies[i].mass;
            bodies[j].vy = bodies[j].vy - dy * pull * bodies[i].mass;
        }
    }
    for (int i = 0; i < count; i++) {
        bodies[i].x = bodies[i].x + bodies[i].vx * dt;
        bodies[i].y = bodies[i].y + bodies[i].vy * dt;
    }
}

int main(void) {
    int steps;
    if (scanf("%d", &steps) != 1) return 1;
    Body bodies[5] = {{0.0, 0.0, 0.0, 0.0, 100.0}};
    for (int i = 1; i < 5; i++) {
        double radius = 3 * i;
        bodies[i] = (Body){radius, 0.0, 0.0, sqrt(100.0 / radius), 0.1};
    }
    for (int step = 0; step < steps; step++) {
        advance(bodies, 5, 0.001);
    }
    printf("%.17g %.17g\n", bodies[1].x, bodies[4].y);
}
