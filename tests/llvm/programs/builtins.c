// Each builtin on boundary values, as one checksum a line.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef unsigned __int128 u128;
static volatile uint64_t words[] = {0, 1, 2, 63, 0x80, 0x7fff, 0x7fffffff, 0x80000000, 0xffffffff,
    0x123456789abcdef0, 0x7fffffffffffffff, 0x8000000000000000, -2, -1};
static volatile double reals[] = {0.25, -0.5, 1.5, 2.5, -2.5, 7, 1e18, -3e9, INFINITY, NAN};
static uint64_t sum;

static void add(uint64_t value) { sum = (sum ^ value ^ sum >> 29) * 0x100000001b3; }
static void add_wide(u128 value) { add(value), add(value >> 64); }
static void add_real(double value) {
    uint64_t bits = 1;
    if (value == value) memcpy(&bits, &value, sizeof bits);
    add(bits);
}

#define EACH(T, from, work) { \
    for (unsigned i = 0; i < sizeof from / sizeof *from; i++) \
        for (unsigned j = 0; j < sizeof from / sizeof *from; j++) { T a = from[i], b = from[j], r; work; } \
    printf("line %d, %s: %llx\n", __LINE__, #T, (unsigned long long)sum), sum = 0; }
#define CHECKED(T) EACH(T, words, add(__builtin_add_overflow(a, b, &r)); add(r); \
    add(__builtin_sub_overflow(a, b, &r)); add(r); if (__builtin_mul_overflow(a, b, &r)) add(r); \
    add(a < b ? a : b); add(a > b ? a : b))
#define ROTATED(T, bits) EACH(T, words, add((T)(a << (b & bits - 1) | a >> (-b & bits - 1))); \
    add((T)(a >> (b & bits - 1) | a << (-b & bits - 1))); add((T)(a << 3 | b >> bits - 3)); \
    r = a + b; add(r < a ? (T)-1 : r); add(a > b ? a - b : 0))
#define ROUNDED(T, f) EACH(T, reals, add_real(sqrt##f(fabs##f(a))); add_real(floor##f(a)); \
    add_real(ceil##f(a)); add_real(trunc##f(a)); add_real(rint##f(a)); add_real(round##f(a)); \
    add_real(fmin##f(a, b)); add_real(fmax##f(a, b)); add_real(fmod##f(a, b)); \
    add_real(copysign##f(a, b == b ? b : 1)); add_real(a < b ? a : b); add(!!isinf(a)); \
    add(!!isnormal(a)); add(islessgreater(a, b)); add(!(a >= b)))

struct __attribute__((packed)) fields { uint64_t a : 5, b : 41, c : 60; int d : 19; };

int main(void) {
    EACH(uint32_t, words, add(a ? __builtin_clz(a) : 32); add(a ? __builtin_ctz(a) : 32))
    EACH(uint64_t, words, add(a ? __builtin_clzll(a) : 64); add(a ? __builtin_ctzll(a) : 64))
    EACH(uint64_t, words, add(__builtin_popcount(a)); add(__builtin_popcountll(a)))
    EACH(uint64_t, words, add(__builtin_bswap16(a)); add(__builtin_bswap32(a)); add(__builtin_bswap64(a)))
    CHECKED(int8_t) CHECKED(uint16_t) CHECKED(int32_t) CHECKED(uint32_t) CHECKED(int64_t) CHECKED(uint64_t)
    ROTATED(uint16_t, 16) ROTATED(uint32_t, 32) ROTATED(uint64_t, 64)
    ROUNDED(float, f) ROUNDED(double, )
    EACH(u128, words, a = a << 64 | b * 3; add_wide(a * b); add_wide(a - (b << 7)); add_wide(a >> (b & 127)))
    EACH(__int128, words, a = (u128)a << 64 | 5; add_wide(a >> (b & 127)); add_wide(a / (b + 2)); add(a < b))
    EACH(u128, words, a *= b; add_wide(a % (b | 1)); add_real(a); add_wide((double)(a >> 1)))
    EACH(uint64_t, words, volatile struct fields f = {}; f.b = a; f.c = b; f.d = a ^ b; f.c += f.d; add(f.b); add(f.c))
    EACH(double, reals, float _Complex z = (float)(i + 1) + 2.0if * j; z *= z; add_real(__real__ z))
}
