/* A program of the usual kinds of code, for the tilers' benchmark: it parses and interprets a
 * formula, compresses and sorts the results, and solves a linear system. sample.ssa is what the
 * cproc C compiler makes of it. */
typedef unsigned char byte;
typedef unsigned long size;

enum { NUMBER, LOAD, ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, STOP };
enum { SLOTS = 64, COUNT = 512, WINDOW = 1 << 10, ORDER = 8 };

struct entry { const byte *name; unsigned length, hash; long value; };
struct instruction { byte op; short slot; int number; };
struct parser { const byte *next; struct instruction *out; struct entry names[SLOTS]; };

static unsigned hash(const byte *text, size length) {
	unsigned h = 2166136261u;
	while (length--)
		h = (h ^ *text++) * 16777619u;
	return h ^ h >> 15;
}

static size common(const byte *a, const byte *b, size most) {
	size n = 0;
	while (n < most && a[n] == b[n])
		n++;
	return n;
}

int intern(struct parser *p, const byte *name, unsigned length) {
	unsigned h = hash(name, length);
	for (unsigned at = h % SLOTS;; at = (at + 1) % SLOTS) {
		struct entry *e = &p->names[at];
		if (!e->name)
			e->name = name, e->length = length, e->hash = h;
		if (e->hash == h && e->length == length && common(e->name, name, length) == length)
			return at;
	}
}

static void emit(struct parser *p, int op, int slot, int number) {
	p->out->op = op, p->out->slot = slot, p->out->number = number;
	p->out++;
}

void parse(struct parser *p, int level) {
	const byte *start = p->next;
	if (level < 2) {
		const char *signs = level ? "*/" : "+-";
		for (parse(p, level + 1); *p->next == signs[0] || *p->next == signs[1];) {
			int op = ADD + 2 * level + (*p->next++ == signs[1]);
			parse(p, level + 1);
			emit(p, op, 0, 0);
		}
	} else if (*start == '(') {
		p->next++, parse(p, 0), p->next++;
	} else if (*start == '-') {
		p->next++, parse(p, 2), emit(p, NEGATE, 0, 0);
	} else if (*start - '0' < 10u) {
		int number = 0;
		while (*p->next - '0' < 10u)
			number = 10 * number + *p->next++ - '0';
		emit(p, NUMBER, 0, number);
	} else {
		while ((*p->next | 32) - 'a' < 26u)
			p->next++;
		emit(p, LOAD, intern(p, start, p->next - start), 0);
	}
}

long interpret(const struct instruction *pc, const struct entry *names) {
	long stack[32], *top = stack;
	for (;; pc++)
		switch (pc->op) {
		case NUMBER: *++top = pc->number; break;
		case LOAD: *++top = names[pc->slot].value; break;
		case ADD: top[-1] += *top, top--; break;
		case SUBTRACT: top[-1] -= *top, top--; break;
		case MULTIPLY: top[-1] *= *top, top--; break;
		case DIVIDE: top[-1] = *top ? top[-1] / *top : 0, top--; break;
		case NEGATE: *top = -*top; break;
		default: return *top;
		}
}

size compress(const byte *in, size length, byte *out) {
	unsigned short last[WINDOW];
	byte *start = out;
	for (int i = 0; i < WINDOW; i++)
		last[i] = 0;
	for (size at = 0; at < length;) {
		size rest = length - at, key = hash(in + at, rest < 3 ? rest : 3) & (WINDOW - 1);
		size back = at - last[key], run = back ? common(in + at, in + last[key], rest < 34 ? rest : 34) : 0;
		last[key] = at;
		if (run >= 3 && back < WINDOW) {
			*out++ = 0x80 | (run - 3) << 2 | back >> 8;
			*out++ = back;
			at += run;
		} else {
			if (in[at] >= 0x7f)
				*out++ = 0x7f;
			*out++ = in[at++];
		}
	}
	return out - start;
}

static void sift(int *heap, int at, int count) {
	int value = heap[at];
	for (int child; (child = 2 * at + 1) < count; at = child) {
		child += child + 1 < count && heap[child + 1] > heap[child];
		if (heap[child] <= value)
			break;
		heap[at] = heap[child];
	}
	heap[at] = value;
}

void sort(int *items, int count) {
	for (int at = count / 2; at--;)
		sift(items, at, count);
	while (--count > 0) {
		int top = items[0];
		items[0] = items[count], items[count] = top;
		sift(items, 0, count);
	}
}

void solve(double m[ORDER][ORDER + 1]) {
	for (int pivot = 0; pivot < ORDER; pivot++)
		for (int row = 0; row < ORDER; row++) {
			double factor = m[row][pivot] / m[pivot][pivot];
			for (int column = pivot; row != pivot && factor != 0 && column <= ORDER; column++)
				m[row][column] -= factor * m[pivot][column];
		}
}

int main(void) {
	static struct parser parser;
	static struct instruction code[64];
	static int results[COUNT];
	static byte packed[2 * sizeof results];
	static double m[ORDER][ORDER + 1];

	parser.next = (const byte *)"(x*x-40*x)/(x+7)+-3", parser.out = code;
	parse(&parser, 0);
	emit(&parser, STOP, 0, 0);
	struct entry *x = &parser.names[intern(&parser, (const byte *)"x", 1)];
	for (x->value = 0; x->value < COUNT; x->value++)
		results[x->value] = interpret(code, parser.names) % 100;
	sort(results, COUNT);
	for (int row = 0; row < ORDER; row++)
		for (int column = 0; column <= ORDER; column++)
			m[row][column] = results[row * 57 + column] + (row == column ? 1e3 : 0.5);
	solve(m);
	return compress((byte *)results, sizeof results, packed) > sizeof results || m[0][0] <= 0;
}
