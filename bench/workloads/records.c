#include <stdio.h>
#include <stdlib.h>

typedef struct { int key, id; } Record;

static void sort(Record *records, int low, int high) {
    if (low >= high) {
        return;
    }
    int pivot = records[(low + high) / 2].key;
    int i = low, j = high;
    while (i <= j) {
        while (records[i].key < pivot) i++;
        while (records[j].key > pivot) j--;
        if (i <= j) {
            Record held = records[i];
            records[i] = records[j];
            records[j] = held;
            i++;
            j--;
        }
    }
    sort(records, low, j);
    sort(records, i, high);
}

int main(void) {
    int n;
    if (scanf("%d", &n) != 1) return 1;
    Record *records = calloc(n, sizeof *records);
    int key = 1;
    for (int i = 0; i < n; i++) {
        key = (key * 1021 + 7) % 1000003;
        records[i] = (Record){key, i};
    }
    sort(records, 0, n - 1);
    printf("%d %d %d\n", records[0].id, records[n / 2].id, records[n - 1].id);
}
