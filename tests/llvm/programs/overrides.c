// The part of symbols.c that gcc compiles.
int replaced(void) { return -1; }
const int limit = -3;
_Thread_local int foreign = 11;

extern int same, hidden;
int exported(void);
int from_outside(void) { return exported() + same + hidden; }
