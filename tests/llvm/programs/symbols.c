// Linkage, aliases, sections and constructors. It is linked with overrides.c.
#include <stdint.h>
#include <stdio.h>

__attribute__((weak)) int replaced(void) { return 1; }
__attribute__((weak)) int kept(void) { return 2; }
__attribute__((weak)) const int limit = 3;
__attribute__((weak)) extern int absent(void);
__attribute__((weak)) extern int absent_data;
__attribute__((visibility("hidden"))) int hidden = 4;
__attribute__((visibility("protected"), aligned(256))) int aligned(void) { return 5; }

int counter = 6;
extern int same __attribute__((alias("counter")));
extern int weakly __attribute__((weak, alias("counter")));
static int local(void) { return 7; }
int exported(void) __attribute__((alias("local")));
int from_outside(void);

__attribute__((section("plugins"), used)) static int first = 8;
__attribute__((section("plugins"), used)) static int second = 9;
extern int __start_plugins[], __stop_plugins[];

_Thread_local int own = 10;
extern _Thread_local int foreign;

static struct { char tag; const int *inside; double scale; short rest[3]; } table[] = {
    {'a', &counter + 1, 0.5}, {'b', &hidden, -1e300, {1, 2}}};

__attribute__((constructor(300))) static void late(void) { puts("late"); }
__attribute__((constructor)) static void usual(void) { puts("usual"); }
__attribute__((constructor(200))) static void early(void) { puts("early"); }
__attribute__((destructor)) static void end(void) { puts("end"); }

int main(void) {
    printf("%d %d %d %d %d\n", replaced(), kept(), limit, absent != 0, &absent_data != 0);
    int (*volatile function)(void) = aligned;
    printf("%d %d %d\n", hidden, function(), (int)((uintptr_t)function % 256));
    *(volatile int *)&same += 10;
    *(volatile int *)&weakly += 100;
    printf("%d %d\n", *(volatile int *)&counter, from_outside());
    int sum = 0;
    for (int *plugin = __start_plugins; plugin < __stop_plugins; plugin++) sum += *plugin;
    printf("%d %d\n", sum, own++ + foreign);
    for (volatile int at = 0; at < 2; at++)
        printf("%c %d %g %d\n", table[at].tag, table[at].inside[at - 1], table[at].scale, table[at].rest[1]);
}
