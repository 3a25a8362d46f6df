/* Most stops come inside a parallel region. */
#include <stdlib.h>

void work(void)
{
	long sum = 0;

#pragma omp parallel for reduction(+ : sum) num_threads(2)
	for (int i = 0; i < 20000; i++)
		sum += i % 7;
	if (sum != 59997)
		abort();
}

void prepare(void)
{
	work();
}
