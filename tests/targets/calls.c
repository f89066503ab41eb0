// The fixed part of the C side of calls.rs, which appends `aggregates` and its cases.

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

_Alignas(16) unsigned char sent[64];
static _Alignas(16) unsigned char seen[64];
static int tail_is_right, checks;

// Keeps an aggregate, and tests the two arguments that came after it.
void note(const void *value, const long *size, long integer, double real) {
    memcpy(seen, value, *size);
    tail_is_right = integer == 77 && real == 7.5;
}

static void check(int same, const char *what) {
    if (!same || !tail_is_right) printf("wrong: %s\n", what);
    memset(seen, 0, sizeof seen);
    tail_is_right = 0;
    checks++;
}

#define CHECK(id, what) check(same##id(*(t##id *)seen, *(t##id *)sent), what)

// At -O2, the compiler counts on the extension that the platform promises.
__attribute__((optimize("O2"))) void narrow(long total, signed char a, unsigned short b, unsigned c) {
    printf("%ld %ld %ld %lu\n", total, (long)a, (long)b, c == 4294967295u ? (unsigned long)c : 0);
}

void print_list(const char *format, va_list *list) {
    vprintf(format, *list);
}

void aggregates(void), weigh(int pairs, ...), forward(const char *format, ...);

int main(void) {
    for (int at = 0; at < 64; at++) sent[at] = 0x21 + at;
    aggregates();
    printf("%d checks\n", checks);
    weigh(10, 1L, 2., 2L, 4., 3L, 6., 4L, 8., 5L, 10., 6L, 12., 7L, 14., 8L, 16., 9L, 18., 10L, 20.);
    forward("%d %g %s\n", 1, 2.5, "three");
    return 0;
}
