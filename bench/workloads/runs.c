#include <stdio.h>
#include <stdlib.h>

typedef struct { char *at; long length, room; } Text;

static void add(Text *text, char character) {
    if (text->length == text->room) text->at = realloc(text->at, text->room = 2 * text->room + 16);
    text->at[text->length++] = character;
}

static void add_number(Text *text, long number) {
    if (number >= 10) add_number(text, number / 10);
    add(text, '0' + number % 10);
}

static Text describe(Text text) {
    Text result = {0};
    long i = 0;
    while (i < text.length) {
        char digit = text.at[i];
        long count = 1;
        while (i + count < text.length && text.at[i + count] == digit) {
            count += 1;
        }
        add_number(&result, count);
        add(&result, digit);
        i += count;
    }
    free(text.at);
    return result;
}

int main(void) {
    long rounds, total = 0;
    if (scanf("%ld", &rounds) != 1) return 1;
    for (long seed = 0; seed < rounds; seed++) {
        Text text = {0};
        add_number(&text, seed);
        for (int step = 0; step < 25; step++) {
            text = describe(text);
        }
        total += text.length;
        free(text.at);
    }
    printf("%ld\n", total);
}
