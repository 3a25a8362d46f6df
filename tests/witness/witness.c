/*
 * Measures when the host takes a CPU away, so that no test has to take tactus's word for it.
 *
 * One thread on each CPU wakes at a fixed rate. Its priority is above all of tactus's, so no job
 * can delay it: if it wakes late, the host has stalled that CPU.
 *
 * The program prints "ready", and watches until its standard input ends, as it also does when the
 * test dies. Then it prints "CPU FROM_NS TO_NS" for each stall, by the monotonic clock.
 */
#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* By default tactus runs its jobs at 80 and its watcher at 81. */
#define PRIORITY 82
/* The tightest sets of the tests have less than 1 ms of slack, and such a stall must be seen. */
#define TICK_NS 250000
/* An ordinary wake-up takes less. Where they are slower, they leave a job little of each tick. */
#define LATE_NS 60000
#define NS_PER_S INT64_C(1000000000)

struct post {
	int cpu;
	pthread_t thread;
	/* The lines stay in memory until the end: waiting for a file would look like a stall. */
	FILE *stalls;
	char *text;
	size_t size;
};

static atomic_int watching;
static atomic_bool ending;

static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static void sleep_until(int64_t time_ns)
{
	struct timespec time = { time_ns / NS_PER_S, time_ns % NS_PER_S };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
		;
}

static void *watch(void *argument)
{
	struct post *post = argument;
	int64_t awake_ns = now_ns();

	watching++;
	while (!ending) {
		int64_t last_awake_ns = awake_ns;

		sleep_until(last_awake_ns + TICK_NS);
		awake_ns = now_ns();
		/* The stall can have begun at any time since the thread last ran. */
		if (awake_ns - last_awake_ns > TICK_NS + LATE_NS)
			fprintf(post->stalls, "%d %" PRId64 " %" PRId64 "\n", post->cpu,
				last_awake_ns, awake_ns);
	}
	return NULL;
}

/* Returns 0 or an errno: EINVAL for a CPU that is off or not ours, EPERM without the rights. */
static int start_post(struct post *post, int cpu)
{
	pthread_attr_t attributes;
	cpu_set_t only;

	post->cpu = cpu;
	post->stalls = open_memstream(&post->text, &post->size);
	if (!post->stalls)
		return ENOMEM;
	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	pthread_attr_init(&attributes);
	pthread_attr_setaffinity_np(&attributes, sizeof(only), &only);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
	pthread_attr_setschedparam(&attributes, &(struct sched_param){ PRIORITY });

	int error = pthread_create(&post->thread, &attributes, watch, post);

	pthread_attr_destroy(&attributes);
	if (error) {
		fclose(post->stalls);
		free(post->text);
	}
	return error;
}

int main(void)
{
	static struct post posts[CPU_SETSIZE];
	long cpus = sysconf(_SC_NPROCESSORS_CONF);
	int count = 0;

	/* Every CPU is tried, since tactus prefers an isolated one, which no inherited mask has. */
	for (int cpu = 0; cpu < cpus && cpu < CPU_SETSIZE; cpu++) {
		int error = start_post(&posts[count], cpu);

		if (error && error != EINVAL) {
			fprintf(stderr, "witness: cannot watch CPU %d: %s\n", cpu, strerror(error));
			return 1;
		}
		count += !error;
	}
	while (watching < count)
		usleep(100);
	puts("ready");
	fflush(stdout);

	while (getchar() != EOF)
		;
	ending = true;
	for (int i = 0; i < count; i++) {
		pthread_join(posts[i].thread, NULL);
		fclose(posts[i].stalls);
		fputs(posts[i].text, stdout);
	}
	return 0;
}
