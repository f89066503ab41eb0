/* Runs the tests of `burg verify` on the machine under test. It knows nothing of that machine.
 *
 * All messages are 64-bit words, and start with their length. The driver sends the addresses that
 * tests may use, and is sent the layout and the usual contents of the slots. Then each request is
 * a list of cases: a test, and words to put in memory first. For each case the reply has how it
 * ended, and the words that it changed.
 */
#define _GNU_SOURCE
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

typedef uint64_t word;
typedef void function(word block, word integer, double real);

enum { MARGIN = 0x13000, ARENA = 64 << 20, MOST_PAGES = 32, MOST_HANGS = 2 };
enum { RETURNED, SKIPPED, HUNG, SIGNALLED };
/* The table starts with these. Then each test has a function to call, and an address to enter. */
enum { DATA, FUNCTION, EXTERN_FUNCTION, LANDING, LEAVE, TESTS };

extern const word burg_table[];
extern __thread char burg_thread[];
_Alignas(16) char burg_extern[MARGIN];
_Alignas(16) __thread char burg_extern_thread[MARGIN];

static const int signals[] = {SIGBUS, SIGSEGV, SIGILL, SIGFPE, SIGTRAP, SIGABRT, SIGSYS};
static sigjmp_buf escape;
static volatile sig_atomic_t running, ticks;

static struct { word start, size; } regions[5];
static word pages[MOST_PAGES], page_size;
static int page_count;

/* The setup: what the function is passed, where two addresses go, and the watched slots. */
static struct { word block, integer, real, entry, exit, first, usual[]; } *setup;
static word slot_count, *before, *reply, reply_size, reply_room;

static word *at(word address) { return (word *)(uintptr_t)address; }

static void on_fault(int number) {
    int index = 0;
    if (!running) _exit(3);
    while (signals[index] != number) index++;
    siglongjmp(escape, SIGNALLED + index);
}

static void on_tick(int number) {
    /* The driver itself may loop, once a test has damaged it. */
    if (!running && number == SIGVTALRM && ++ticks > 500) _exit(3);
    if (running && ++ticks > 2) siglongjmp(escape, HUNG);
}

static void catch_signals(void) {
    static char stack[1 << 18];
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    struct sigaction action = {.sa_handler = on_fault, .sa_flags = SA_ONSTACK | SA_NODEFER | SA_RESTART};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) sigaction(signals[i], &action, NULL);
    /* A loop uses processor time, which a busy machine does not stretch. A wait uses none. */
    action.sa_handler = on_tick;
    sigaction(SIGVTALRM, &action, NULL);
    sigaction(SIGALRM, &action, NULL);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){{0, 40000}, {0, 40000}}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{3, 0}, {3, 0}}, NULL);
}

static word *receive(word *count) {
    if (fread(count, sizeof *count, 1, stdin) != 1) exit(0);
    word *words = malloc((*count + 1) * sizeof *words);
    if (!words || fread(words, sizeof *words, *count, stdin) != *count) exit(3);
    return words;
}

static void put(word value) {
    if (reply_size == reply_room && !(reply = realloc(reply, (reply_room += 1 << 16) * sizeof *reply))) exit(3);
    reply[reply_size++] = value;
}

static void send_reply(void) {
    fwrite(&reply_size, sizeof reply_size, 1, stdout);
    fwrite(reply, sizeof *reply, reply_size, stdout);
    fflush(stdout);
    reply_size = 0;
}

static word map(word hint, word size) {
    return (uintptr_t)mmap(at(hint), size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

/* Whether a test may have the word at `address`. A page that is free is mapped for this case. */
static int claim(word address) {
    word page = address & -page_size;
    for (size_t i = 0; i < sizeof regions / sizeof *regions; i++)
        if (address - regions[i].start < regions[i].size) return 1;
    for (int i = 0; i < page_count; i++)
        if (pages[i] == page) return 1;
    if (page_count == MOST_PAGES) return 0;
    word mapped = map(page, page_size);
    if (mapped == page) pages[page_count++] = page;
    else if (at(mapped) != MAP_FAILED) munmap(at(mapped), page_size);
    return mapped == page;
}

/* A comparison picks between two copies of the function's address, which leaves the machine's
 * flags, if it has any, different in each of a test's first few cases. */
static int call(word test, unsigned round) {
    static const volatile int64_t compared[] = {1, 2, 0, -1, INT64_MIN};
    function *volatile called = (function *)(uintptr_t)burg_table[TESTS + 2 * test];
    double real;
    memcpy(&real, &setup->real, sizeof real);
    int ending = sigsetjmp(escape, 0);
    if (ending == RETURNED) {
        function *one = called, *other = called;
        ticks = 0;
        running = 1;
        (compared[round % 5] < compared[0] ? one : other)(setup->block, setup->integer, real);
    }
    running = 0;
    return ending;
}

/* `pokes` are pairs of an address and a value. */
static int run(word test, unsigned round, const word *pokes, word count) {
    word *slots = at(setup->first), header = reply_size;
    memcpy(slots, setup->usual, slot_count * sizeof *slots);
    *at(setup->entry) = burg_table[TESTS + 2 * test + 1];
    *at(setup->exit) = burg_table[LEAVE];
    for (word i = 0; i < count; i++) *at(pokes[2 * i]) = pokes[2 * i + 1];
    memcpy(before, slots, slot_count * sizeof *slots);
    int ending = call(test, round);
    put(ending), put(0);
    for (word i = 0; i < slot_count; i++)
        if (slots[i] != before[i]) put((uintptr_t)&slots[i]), put(slots[i]);
    for (word i = 0; i < count; i++) {
        word address = pokes[2 * i];
        if (address - setup->first < slot_count * sizeof *slots) continue;
        if (*at(address) != pokes[2 * i + 1]) put(address), put(*at(address));
        *at(address) = 0;
    }
    reply[header + 1] = (reply_size - header - 2) / 2;
    return ending;
}

static void serve(const word *next, const word *end) {
    word last = -1;
    for (unsigned hangs = 0, round = 0; next < end; last = next[0], next += 2 + 2 * next[1]) {
        round = next[0] == last ? round + 1 : 0;
        int usable = hangs < MOST_HANGS;
        for (word i = 0; usable && i < next[1]; i++) usable = claim(next[2 + 2 * i]);
        if (usable) hangs += run(next[0], round, next + 2, next[1]) == HUNG;
        else put(SKIPPED), put(0);
        while (page_count > 0) munmap(at(pages[--page_count]), page_size);
    }
    send_reply();
}

int main(void) {
    /* Past 32 bits, so that an address cut short shows, and the same in every run if it is free. */
    word arena = map(0x2000000000, ARENA), count;
    word symbols[] = {burg_table[DATA], (uintptr_t)burg_extern, (uintptr_t)burg_thread, (uintptr_t)burg_extern_thread};
    if (at(arena) == MAP_FAILED) return 3;
    page_size = sysconf(_SC_PAGESIZE);
    regions[4].start = arena, regions[4].size = ARENA;
    for (int i = 0; i < 4; i++) {
        word below = i % 2 ? 0 : MARGIN;
        regions[i].start = symbols[i] - below, regions[i].size = below + MARGIN;
        put(symbols[i]);
    }
    put(burg_table[FUNCTION]), put(burg_table[EXTERN_FUNCTION]), put(burg_table[LANDING]), put(arena + ARENA / 2);
    send_reply();
    setup = (void *)receive(&count);
    slot_count = count - sizeof *setup / sizeof(word);
    before = malloc(slot_count * sizeof *before);
    catch_signals();
    for (;;) {
        word *request = receive(&count);
        serve(request, request + count);
        free(request);
    }
}
