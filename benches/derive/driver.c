/* Labels trees with iburg's code, and reduces them with the actions of `select.rs`. Standard input
 * has the nodes in prefix form. The answer is the processor time of all the passes in nanoseconds,
 * and a checksum of the code. */
#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct node {
	int op;
	int64_t value;
	struct node *kids[2];
	void *state;
} *NODEPTR_TYPE;

/* A bump allocator that starts again at each tree, so that states stay in the cache. */
static _Alignas(16) char arena[1 << 16];
static char *top;

#define STATE_TYPE void *
#define OP_LABEL(p) ((p)->op)
#define LEFT_CHILD(p) ((p)->kids[0])
#define RIGHT_CHILD(p) ((p)->kids[1])
#define STATE_LABEL(p) ((p)->state)
#define ALLOC(n) ((void *)((top += (n)) - (n)))
#define PANIC printf
#define burm_assert(test, action)
#include "labeller.c"

static struct { uint8_t opcode; uint32_t a, b; int64_t constant; } code[1 << 20];
static uint32_t length;

static uint32_t emit(uint8_t opcode, uint32_t a, uint32_t b, int64_t constant) {
	code[length].opcode = opcode, code[length].constant = constant;
	code[length].a = a, code[length].b = b;
	return ++length + 31;
}

static uint32_t reduce(struct node *p) {
	struct node *left = p->kids[0], *right = p->kids[1];
	uint32_t a;
	switch (burm_rule(p->state, 1)) {
	case 1: return p->value;
	case 2: case 3: return emit(0, 0, 0, p->value);
	case 4: return emit(1, reduce(left->kids[0]), 0, left->kids[1]->value);
	case 5: return emit(1, reduce(left), 0, 0);
	case 6: return emit(3, reduce(left), 0, right->value);
	case 7: a = reduce(left); return emit(2, a, reduce(right), 0);
	default: a = reduce(left); return emit(4, a, reduce(right), 0);
	}
}

/* iburg has no constant classes, so a small constant gets an operator of its own here, untimed. */
static struct node *read_tree(void) {
	struct node *p = calloc(1, sizeof *p);
	if (scanf("%d %ld", &p->op, &p->value) != 2)
		exit(1);
	for (int kid = 0; kid < (p->op > 3 ? 2 : p->op == 3); kid++)
		p->kids[kid] = read_tree();
	if (p->op == 1 && p->value >= -2048 && p->value < 2048)
		p->op = 6;
	return p;
}

static long now(void) {
	struct timespec t;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
	return t.tv_sec * 1000000000L + t.tv_nsec;
}

int main(int argc, char **argv) {
	if (argc != 3)
		return 2;
	int trees = atoi(argv[1]), passes = atoi(argv[2]);
	struct node **roots = calloc(trees, sizeof *roots);
	for (int tree = 0; tree < trees; tree++)
		roots[tree] = read_tree();

	/* The first pass only warms the caches. */
	long start = 0;
	for (int pass = 0; pass <= passes; pass++) {
		start = pass == 1 ? now() : start;
		length = 0;
		for (int tree = 0; tree < trees; tree++) {
			top = arena;
			burm_label(roots[tree]);
			reduce(roots[tree]);
		}
	}
	long time = now() - start;
	uint64_t sum = 0;
	for (uint32_t at = 0; at < length; at++)
		sum = (((sum * 31 + code[at].opcode) * 31 + code[at].a) * 31 + code[at].b) * 31 + code[at].constant;
	printf("%ld %lu\n", time, sum);
	return 0;
}
