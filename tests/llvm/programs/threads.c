// Threads that share counters of each size, and a lock made of atomics.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

enum { THREADS = 4, TURNS = 20000 };

static struct { _Atomic unsigned char byte, flips; _Atomic unsigned short half; } small;
static _Atomic int word, locked;
static _Atomic long swapped, bits;
static _Atomic double real;
static atomic_flag flag = ATOMIC_FLAG_INIT;
static long guarded, flagged;

static void *work(void *number) {
    for (int turn = 0; turn < TURNS; turn++) {
        small.byte += 3;
        atomic_fetch_sub(&small.half, 1);
        atomic_fetch_xor(&small.flips, 1 << (long)number);
        atomic_fetch_add_explicit(&word, 1, memory_order_relaxed);
        for (long old = swapped; !atomic_compare_exchange_weak(&swapped, &old, old + (1L << 33));) {}
        for (double old = real; !atomic_compare_exchange_strong(&real, &old, old + 0.5);) {}
        if (turn % 64) continue;
        while (atomic_exchange(&locked, 1)) sched_yield();
        guarded++;
        locked = 0;
        while (atomic_flag_test_and_set(&flag)) sched_yield();
        flagged++;
        atomic_thread_fence(memory_order_seq_cst);
        atomic_flag_clear(&flag);
    }
    atomic_fetch_or(&bits, 1L << 16 * (long)number);
    return 0;
}

int main(void) {
    pthread_t threads[THREADS];
    for (long at = 0; at < THREADS; at++) pthread_create(&threads[at], 0, work, (void *)at);
    for (int at = 0; at < THREADS; at++) pthread_join(threads[at], 0);
    unsigned short wrong = 1;
    int took = atomic_compare_exchange_strong(&small.half, &wrong, 2);
    printf("%d %d %d %d %d\n", small.byte, small.flips, small.half, took, wrong);
    printf("%d %ld %lx %g %ld %ld\n", word, swapped, bits, real, guarded, flagged);
}
