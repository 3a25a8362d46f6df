/* Long jobs, and short ones that need the same locks of the C library. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <tactus.h>
#include <time.h>

static FILE *sink;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_spinlock_t spin_lock;
static void *_Atomic passed_on;

void open_sink(void)
{
	sink = fopen("/dev/null", "w");
	pthread_spin_init(&spin_lock, PTHREAD_PROCESS_PRIVATE);
}

/* It frees what another task has allocated, and so needs that one's arena. */
void chatter(void)
{
	free(atomic_exchange(&passed_on, malloc(5000)));
	fprintf(sink, "%s %.200f\n", tactus_name(), 1e100);
	pthread_mutex_lock(&mutex);
	fprintf(sink, "%.200f\n", 1e100);
	pthread_mutex_unlock(&mutex);
}

static double cpu_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

void chatter_on(void)
{
	for (double until = cpu_ms() + tactus_arg_number("work_ms", 0); cpu_ms() < until;)
		for (int i = 0; i < 20; i++)
			chatter();
}

/* It takes the lock again as soon as it has given it back. */
void spin_on(void)
{
	double until = cpu_ms() + tactus_arg_number("work_ms", 0);

	for (double now = 0; now < until;) {
		pthread_spin_lock(&spin_lock);
		for (double held = cpu_ms() + 0.05; (now = cpu_ms()) < held;)
			;
		pthread_spin_unlock(&spin_lock);
	}
}

/* Counts in its own thread's variables and registers, which no preemption may disturb. */
void sum_up(void)
{
	static _Thread_local long calls;
	double until = cpu_ms() + tactus_arg_number("work_ms", 0), sum = 0, count = 0;

	while (cpu_ms() < until)
		sum += ++count;
	tactus_log("%s %ld", sum == count * (count + 1) / 2 ? "right" : "wrong", ++calls);
}

void publish(void)
{
	tactus_write(tactus_state(), &(int64_t){ tactus_job_number() }, sizeof(int64_t));
}

/* Writes its job's number first, and works afterwards. Job 1 runs away. */
void publish_late(void)
{
	publish();
	for (double until = cpu_ms() + (tactus_job_number() == 1 ? 1e9 : 30); cpu_ms() < until;)
		;
}

void find_port(void)
{
	tactus_set_state(tactus_port("plan"));
}

void await_plan(void)
{
	tactus_log("waiting");
	while (tactus_read(tactus_state(), &(int64_t){ 0 }, sizeof(int64_t), NULL))
		;
	tactus_log("seen");
}

void log_plan(void)
{
	int64_t number;

	if (!tactus_read(tactus_state(), &number, sizeof(number), NULL))
		tactus_log("%lld %lld", (long long)tactus_job_number(), (long long)number);
}
