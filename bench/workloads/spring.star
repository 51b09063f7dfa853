// A damped spring with a cubic term, integrated in small steps: float arithmetic on plain variables.
ЗВЕЗДА
    СВЕТ steps: квазар;
    ПРИЕМ_СИГНАЛА(steps);
    КОНСТЕЛЛАЦИЯ dt: нова = 0.0001;
    СВЕТ x: нова = 1.5;
    СВЕТ v: нова = 0.0;
    СПЕКТР (СВЕТ i: квазар = 0; i < steps; i += 1) {
        v += (x - x * x * x - 0.001 * v) * dt;
        x += v * dt;
    }
    ИЗЛУЧАТЬ(x, v);
ЗАКРЫТАЯ_ЗВЕЗДА
