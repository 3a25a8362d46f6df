/*
 * A job that works the heap and stdio without end, so that it is stopped at a random point of
 * them, beside a thread that shares its heap and stream. Each block is filled with a pattern and
 * checked before it is freed. glibc aborts on the corruption that it finds itself.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tactus.h>
#include <unistd.h>

#define BLOCKS 256

struct block {
	size_t size;
	unsigned char bytes[];
};

/* Both threads swap blocks in and out, so each frees into the other's arena. */
static struct block *_Atomic blocks[BLOCKS];
static _Atomic long corrupt, checked;
static _Atomic int ending;
static FILE *sink;
static pthread_t thread;

/* A job that is stopped inside a call never gets to say that it has left it. */
enum place {
	ELSEWHERE,
	IN_HEAP,
	IN_STDIO,
	PLACES
};
static _Thread_local volatile enum place place __attribute__((tls_model("initial-exec")));
static long stops[PLACES];

static void retire(struct block *block)
{
	if (!block)
		return;
	corrupt += block->bytes[0] != (block->size & 0xff) ||
		   memcmp(block->bytes, block->bytes + 1, block->size - 1) != 0;
	checked++;
	place = IN_HEAP;
	free(block);
	place = ELSEWHERE;
}

static void churn(unsigned *seed)
{
	size_t size = 2 + (size_t)rand_r(seed) % 1500;
	int zeroed = rand_r(seed) % 2;
	struct block *block;

	place = IN_HEAP;
	block = zeroed ? calloc(1, sizeof(*block) + size)
		       : realloc(malloc(size / 2), sizeof(*block) + size);
	place = ELSEWHERE;
	block->size = size;
	memset(block->bytes, (int)(size & 0xff), size);
	retire(atomic_exchange(&blocks[rand_r(seed) % BLOCKS], block));
	place = IN_STDIO;
	if (size % 2)
		fprintf(sink, "%zu %f\n", size, (double)size / 7);
	if (size % 64 == 0)
		fflush(sink);
	place = ELSEWHERE;
}

static void *share(void *unused)
{
	for (unsigned seed = 1; !ending; usleep(100))
		churn(&seed);
	return unused;
}

void soak_init(void)
{
	sink = fopen("/dev/null", "w");
	pthread_create(&thread, NULL, share, NULL);
}

void soak(void)
{
	stops[place]++;
	place = ELSEWHERE;
	for (unsigned seed = (unsigned)tactus_job_number(); !ending;)
		churn(&seed);
}

void soak_fini(void)
{
	ending = 1;
	pthread_join(thread, NULL);
	for (int i = 0; i < BLOCKS; i++)
		retire(blocks[i]);
	tactus_log("checked %ld corrupt %ld", (long)checked, (long)corrupt);
	tactus_log("%ld %ld", stops[IN_HEAP], stops[IN_STDIO]);
}
