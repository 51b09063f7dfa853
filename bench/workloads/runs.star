// Look and say: each string describes the runs of equal digits in the one before. Building and scanning strings.
ЗВЕЗДА
    ФОТОН describe(text: галактика): галактика {
        СВЕТ result: галактика = "";
        СВЕТ i: квазар = 0;
        ОРБИТА (i < длина(text)) {
            СВЕТ digit: галактика = символ(text, i);
            СВЕТ count: квазар = 1;
            ОРБИТА (i + count < длина(text) && символ(text, i + count) == digit) {
                count += 1;
            }
            result = result + строка(count) + digit;
            i += count;
        }
        ВЕРНУТЬ result;
    }
    СВЕТ rounds: квазар;
    ПРИЕМ_СИГНАЛА(rounds);
    СВЕТ total: квазар = 0;
    СПЕКТР (СВЕТ seed: квазар = 0; seed < rounds; seed += 1) {
        СВЕТ text: галактика = строка(seed);
        СПЕКТР (СВЕТ step: квазар = 0; step < 25; step += 1) {
            text = describe(text);
        }
        total += длина(text);
    }
    ИЗЛУЧАТЬ(total);
ЗАКРЫТАЯ_ЗВЕЗДА
