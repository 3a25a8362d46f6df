/* Computes for 0.8 s of each second, which the kernel does not throttle, and ends after 20 s. */
#include <time.h>

static double now_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(void)
{
	for (int second = 0; second < 20; second++) {
		for (double until_s = now_s() + 0.8; now_s() < until_s;)
			;
		nanosleep(&(struct timespec){ .tv_nsec = 200000000 }, NULL);
	}
	return 0;
}
