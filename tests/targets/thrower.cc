// Throws through the frames of `walker.ssa`, with values in the registers that those save.
#include <cstdio>

extern "C" void start(long);
extern "C" void walk() { throw 7; }

int main(int count, char **) {
    volatile long seed = count;
    long a = seed * 3, b = seed * 5, c = seed * 11, d = seed * 13, e = seed * 17;
    try {
        start(3);
    } catch (int thrown) {
        std::printf("%d %ld %ld %ld %ld %ld\n", thrown, a, b, c, d, e);
    }
}
