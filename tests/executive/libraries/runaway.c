/* It is linked into each of the with_* libraries, to do their work without end. */
#include <malloc.h>
#include <stdlib.h>
#include <tactus.h>

void work(void);

static volatile int forever = 1;
static size_t first_heap;

/* It starts after a varying delay, so that stops come at any point of the work. */
void runaway(void)
{
	for (volatile long delay = tactus_job_number() * 7919 % 50000; delay > 0; delay--)
		;
	while (forever)
		work();
}

static size_t heap_in_use(void)
{
	return mallinfo2().uordblks;
}

void critical(void)
{
	work();
	if (!first_heap)
		first_heap = heap_in_use();
}

void report_leak(void)
{
	tactus_log("%zd", heap_in_use() - first_heap);
}
