/* Tasks that misbehave, and a healthy one that needs the heap and stdio which they abuse. */
#include <fenv.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <tactus.h>
#include <unistd.h>

static FILE *sink;
static volatile int forever = 1, zero;
static int *volatile null;
static pthread_t bystander;
static _Atomic long bystander_rounds;

static void use_heap_and_stdio(void)
{
	char *text = malloc(5000);

	snprintf(text, 5000, "%f", 1.5);
	fprintf(sink, "%s\n", text);
	free(text);
}

/* Like many libraries' threads, it blocks every signal. It runs into the fence too. */
static void *stand_by(void *unused)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, NULL);
	for (; forever; bystander_rounds++) {
		use_heap_and_stdio();
		usleep(200);
	}
	return unused;
}

void healthy_init(void)
{
	sink = fopen("/dev/null", "w");
	fesetround(FE_UPWARD);
	pthread_create(&bystander, NULL, stand_by, NULL);
}

static bool rounds_upward(void)
{
#ifdef __SOFTFP__
	return true; /* software floating point, as on armel, has no modes to lose */
#else
	volatile double one = 1, tiny = 1e-30;

	return fegetround() == FE_UPWARD && one + tiny > one;
#endif
}

void healthy(void)
{
	sigset_t mask;

	use_heap_and_stdio();
	pthread_sigmask(SIG_BLOCK, NULL, &mask);
	if (!rounds_upward() || sigismember(&mask, SIGUSR1) || sigismember(&mask, SIGVTALRM))
		tactus_log("the last job left its state behind");
}

/* This hangs if the other thread is waiting for a lock that a stopped job left held. */
void healthy_fini(void)
{
	forever = 0;
	pthread_join(bystander, NULL);
	tactus_log("bystander %s", bystander_rounds ? "ended" : "never ran");
}

void endless_loop(void)
{
	sigset_t all;

	fesetround(FE_DOWNWARD);
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	while (forever)
		;
}

void endless_malloc(void)
{
	for (size_t size = 1; forever; size = size * 7 % 9001)
		free(malloc(size));
}

void endless_fprintf(void)
{
	while (forever)
		fprintf(sink, "%s %.20f\n", "text", 1e100);
}

void endless_tactus_calls(void)
{
	struct tactus_resource *resource = tactus_resource("r");

	while (forever) {
		tactus_lock(resource);
		tactus_budget_left_ns();
		tactus_unlock(resource);
	}
}

void endless_sleep(void)
{
	while (forever)
		sleep(1000);
}

void short_sleep(void)
{
	usleep(20000);
}

void one_long_sleep(void)
{
	sleep(1000);
}

void endless_read(void)
{
	static int ends[2];
	char byte;

	if (!ends[0] && pipe(ends))
		abort();
	while (read(ends[0], &byte, 1) < 0)
		;
}

void endless_sem_wait(void)
{
	sem_t semaphore;

	sem_init(&semaphore, 0, 0);
	while (sem_wait(&semaphore))
		;
}

void endless_cond_wait(void)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	static pthread_cond_t never = PTHREAD_COND_INITIALIZER;

	pthread_mutex_lock(&mutex);
	while (forever)
		pthread_cond_wait(&never, &mutex);
}

void self_deadlock(void)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

	while (forever)
		pthread_mutex_lock(&mutex);
}

static __attribute__((noinline)) void poke(void)
{
	*null = 1;
}

void null_write(void)
{
	poke();
	zero = 0;
}

void null_call(void)
{
	void (*volatile nowhere)(void) = NULL;

	nowhere(); /* NOLINT: the fault under test */
	zero = 0;
}

void crash_in_fprintf(void)
{
	fprintf(sink, "%s!", (char *)(null + 4));
	zero = 0;
}

void call_abort(void)
{
	abort();
}

void raise_fpe(void)
{
	/* ARM does not trap on a division by zero. */
	raise(SIGFPE);
	zero = 0;
}

void illegal_instruction(void)
{
#ifdef __x86_64__
	__asm__ volatile("ud2");
#else
	__asm__ volatile("udf #0");
#endif
}

void bus_error(void)
{
	static volatile char *beyond_the_end;

	if (!beyond_the_end)
		beyond_the_end =
			mmap(NULL, 4096, PROT_READ, MAP_SHARED, memfd_create("empty", 0), 0);
	zero = *beyond_the_end == 1;
}

static int recurse(bool allocate)
{
	volatile char frame[1024] = { 0 };

	if (allocate)
		free(malloc(3000));
	return forever ? recurse(allocate) + frame[0] : 0;
}

void endless_recursion(void)
{
	zero = recurse(false);
}

void recursion_with_malloc(void)
{
	zero = recurse(true);
}

void unstoppable(void)
{
	uint64_t all = ~UINT64_C(0);

	syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, NULL, sizeof(all));
	while (forever)
		;
}

void call_exit(void)
{
	_exit(0);
}

void say_safe(void)
{
	dprintf(STDERR_FILENO, "outputs of %s are safe\n", tactus_name());
}
