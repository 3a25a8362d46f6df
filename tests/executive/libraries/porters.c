/* A writer that is stopped at random points, and readers that would notice half a result. */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <tactus.h>
#include <time.h>
#include <unistd.h>

#define WORDS 512

static atomic_long whole, torn;
static atomic_bool finished;
static pthread_t thread;

static void publish(const char *name, int64_t number)
{
	int64_t words[WORDS];

	for (int i = 0; i < WORDS; i++)
		words[i] = number;
	tactus_write(tactus_port(name), words, sizeof(words));
}

/* Drafts are negative. About every other job is stopped among them. */
void writer(void)
{
	int64_t job = tactus_job_number(), until_ns = tactus_now_ns() + job * 7919 % 600 * 1000;

	do {
		publish("left", -job - 1);
		publish("right", -job - 1);
	} while (tactus_now_ns() < until_ns);
	publish("left", job);
	publish("right", job);
}

/* Returns the job that wrote it, or -1 for none. */
static int64_t inspect(const char *name)
{
	int64_t words[WORDS], age_ns;

	if (tactus_read(tactus_port(name), words, sizeof(words), &age_ns))
		return -1;
	for (int i = 0; i < WORDS; i++)
		torn += words[i] != words[0] || words[0] < 0 || age_ns < 0;
	whole++;
	return words[0];
}

static void *keep_reading(void *unused)
{
	for (; !finished; usleep(50))
		inspect("left");
	return unused;
}

void log_program(void)
{
	tactus_log("%s", program_invocation_short_name);
}

void reader_init(void)
{
	log_program();
	pthread_create(&thread, NULL, keep_reading, NULL);
}

void reader(void)
{
	int64_t job = inspect("left");

	torn += job != inspect("right");
	tactus_log("saw %lld", (long long)job);
}

void reader_fini(void)
{
	finished = true;
	pthread_join(thread, NULL);
	tactus_log("whole %ld torn %ld", whole, torn);
}

void misuse(void)
{
	int32_t number = 5;

	tactus_log("%d %d %d %d", tactus_write(tactus_port("input"), &number, 4),
		   tactus_write(tactus_port("own"), &number, 2), tactus_write(NULL, &number, 4),
		   tactus_read(tactus_port("own"), &number, 4, NULL));
}

/* It serves as init, job and fini. */
void add_one(void)
{
	int32_t number;

	tactus_read(tactus_port("input"), &number, 4, NULL);
	number += tactus_job_number() < 0 ? 100 : 1;
	tactus_write(tactus_port("own"), &number, 4);
}
