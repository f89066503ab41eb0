/* Unwinds through the frames of `walker.ssa`: for a backtrace, and to cancel a thread. */
#include <execinfo.h>
#include <pthread.h>
#include <stdio.h>

extern char *const callers[];
void start(long);
static int cancels;

void walk(void) {
    if (cancels) {
        pthread_cancel(pthread_self());
        pthread_testcancel();
    }
    char *back[8];
    int depth = backtrace((void **)back, 8);
    for (int at = 0; callers[at] && at + 1 < depth; at++)
        printf("%d\n", back[at + 1] > callers[at] && back[at + 1] < callers[at] + 400 ? at : -1);
}

/* Only an unwinder that gets past our frames runs this. */
static void report(long *sum) { printf("cleaned up %ld\n", *sum); }

static void *cancelled(void *three) {
    long sum __attribute__((cleanup(report))) = 39;
    sum += (long)three;
    start((long)three);
    return 0;
}

int main(void) {
    pthread_t thread;
    start(3);
    cancels = 1;
    pthread_create(&thread, 0, cancelled, (void *)3);
    return pthread_join(thread, 0);
}
