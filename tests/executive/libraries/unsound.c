/* Faults that only a sanitizer or valgrind sees. The tests build it with and without ASan. */
#include <stdlib.h>

static char *volatile block;
static volatile int place = 8;

void overflow(void)
{
	block = malloc(8);
	block[place] = 1;
	free(block);
}

void write_to_null(void)
{
	block[place] = 1;
}
