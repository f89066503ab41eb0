/* Walks the chain of frame records, and runs functions on a small stack above a guard page. */
#pragma GCC optimize("no-omit-frame-pointer")
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __riscv
enum { RECORD = -2 };
#else
enum { RECORD = 0 };
#endif
enum { PAGE = 4096, STACK = 64 * PAGE, BELOW = 1024 * PAGE };

extern char *const callers[];
void start(long), overflow(long);

/* Prints which of `callers` each return address on the way to `main` lies in. */
void walk(void) {
    void **frame = __builtin_frame_address(0);
    for (int at = 0; callers[at]; at++, frame = frame[RECORD]) {
        char *back = frame[RECORD + 1];
        printf("%d\n", back > callers[at] && back < callers[at] + 400 ? at : -1);
    }
}

static char *memory;

static void caught(int signal, siginfo_t *info, void *context) {
    char *at = info->si_addr;
    int touched = 0;
    for (int index = 0; index < BELOW; index++) touched |= memory[index];
    puts(!touched && at >= memory + BELOW && at < memory + BELOW + PAGE ? "guard" : "past the guard");
    fflush(stdout);
    _exit(0);
}

static void *on_small_stack(void *which) {
    static char spare[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = spare, .ss_size = sizeof spare}, 0);
    overflow((long)which);
    return 0;
}

int main(int count, char **arguments) {
    if (count == 1) return start(3), 0;
    memory = mmap(0, BELOW + PAGE + STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(memory + BELOW, PAGE, PROT_NONE);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = caught, .sa_flags = SA_SIGINFO | SA_ONSTACK}, 0);
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, memory + BELOW + PAGE, STACK);
    pthread_create(&thread, &attributes, on_small_stack, (void *)(long)(arguments[1][0] - '0'));
    pthread_join(thread, 0);
    return 1;
}
