/* Times iburg's labeller. Standard input has one node a line, children first: its operator, the
 * positions of its children, and whether it is a root. The answer is the least time of any pass in
 * nanoseconds, the number of trees covered, and their total cost. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct node {
	int op;
	struct node *kids[2];
	void *state;
} *NODEPTR_TYPE;

/* A bump allocator that starts again at each tree, so that states stay in the cache. */
static _Alignas(16) char arena[1 << 24];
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

/* CPU time: on a busy machine a pass is too long to escape being interrupted. */
static long now(void) {
	struct timespec t;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
	return t.tv_sec * 1000000000L + t.tv_nsec;
}

int main(int argc, char **argv) {
	if (argc != 3)
		return 2;
	int size = atoi(argv[1]), passes = atoi(argv[2]), trees = 0, covered = 0;
	struct node *nodes = calloc(size, sizeof *nodes), **roots = calloc(size, sizeof *roots);
	long least = -1, cost = 0;

	for (int at = 1, left, right, root; at < size; at++) {
		if (scanf("%d %d %d %d", &nodes[at].op, &left, &right, &root) != 4)
			return 1;
		nodes[at].kids[0] = &nodes[left];
		nodes[at].kids[1] = &nodes[right];
		if (root)
			roots[trees++] = &nodes[at];
	}
	while (passes-- > 0) {
		long start = now();
		covered = cost = 0;
		for (int tree = 0; tree < trees; tree++) {
			top = arena;
			struct burm_state *state = burm_label(roots[tree]);
			if (state)
				covered++, cost += state->cost[1];
		}
		long time = now() - start;
		if (least < 0 || time < least)
			least = time;
	}
	printf("%ld %d %ld\n", least, covered, cost);
	return 0;
}
