// Switches, computed gotos, second returns, and the stack.
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define APART __attribute__((noinline))

APART static const char *name(int n) {
    switch (n) {
    case 0: return "none";
    case 1: return "one";
    case 2: return "two";
    case 3: return "three";
    case 4: return "four";
    default: return "many";
    }
}

APART static long sparse(long n) {
    switch (n) {
    case -5000000000: n = 1;
    case -1: return n + 7;
    case 3 ... 9: return n * n;
    case 1L << 40: puts("far");
    }
    return -n;
}

APART static int interpret(const unsigned char *code) {
    static void *const steps[] = {&&stop, &&increment, &&square};
    static const int distances[] = {&&stop - &&stop, &&square - &&stop};
    int value = 0;
    goto *steps[*code++];
increment:
    value++;
    goto *steps[*code++];
square:
    value *= value;
    goto *(&&stop + distances[*code++]);
stop:
    return value;
}

static jmp_buf back;
APART static void leave(int how) { longjmp(back, how); }
APART static int resume(void) {
    volatile int tries = 0;
    if (setjmp(back) < 3) leave(++tries);
    return tries;
}

APART static void use(void *bytes, size_t size) { memset(bytes, (int)size, size); }

// Without freeing each array, this would need 2 GB of stack.
APART static long arrays(int size) {
    long sum = 0;
    for (int turn = 0; turn < 100000; turn++) {
        _Alignas(64) char bytes[size + turn % 3];
        use(bytes, 5);
        sum += bytes[4] + (size_t)bytes % 64;
    }
    return sum;
}

// The inner arrays may share memory, and the outer one may not.
APART static int scopes(int n) {
    char outer[40];
    use(outer, 40);
    for (int turn = 0; turn < n; turn++) {
        { char first[100]; use(first, 100); outer[turn] += first[turn]; }
        { char second[70]; use(second, 70); outer[turn] -= second[turn]; }
    }
    return outer[0] + outer[39];
}

APART static double twice(int count, ...) {
    va_list list, again;
    double sum = 0;
    va_start(list, count);
    va_copy(again, list);
    for (int at = 0; at < count; at++) sum += va_arg(list, int) * va_arg(list, double);
    for (int at = 0; at < count; at++) sum -= va_arg(again, int), sum += va_arg(again, double);
    va_end(again);
    va_end(list);
    return sum;
}

APART static __int128 wide(int a, __int128 b, int c, __int128 d) { return a * b - c * d; }

int main(void) {
    for (volatile int n = -1; n < 7; n++) printf("%s %ld\n", name(n), sparse(n));
    volatile long far = 1L << 40;
    printf("%ld %ld\n", sparse(far), sparse(far / far * -5000000000));
    volatile unsigned char first = 1;
    printf("%d\n", interpret((unsigned char[]){first, 1, 1, 2, 1, 0}));
    printf("%d %ld %d\n", resume(), arrays(20000 * first), scopes(3 * first));
    printf("%g\n", twice(9, 1, .5, 2, 1., 3, 2., 4, 3., 5, 4., 6, 5., 7, 6., 8, 7., 9, 8.));
    printf("%ld\n", (long)(wide(3 * first, (__int128)far << 30, 5 * first, far) >> 20));
    int kept = 41;
    __asm__ volatile("" : "+r"(kept) : : "memory");
    printf("%d\n", __builtin_expect(kept, 0) ? kept + 1 : 0);
}
