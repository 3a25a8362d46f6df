/* Jobs that cannot be left at once, and critical tasks that share their library. */
#include <err.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <tactus.h>
#include <time.h>
#include <unistd.h>

static volatile int forever = 1;
static void *volatile kept;
static volatile long count;
static char text[64], buffer[1 << 20];

void nothing(void)
{
}

void say_safe(void)
{
	printf("outputs of %s are safe\n", tactus_name());
}

/* One call that takes long, as locked memory is filled at once. */
void big_malloc(void)
{
	if (tactus_job_number() % 25 == 5) {
		free(kept);
		kept = malloc(256 << 20);
	}
}

/* A block of this size goes back to the heap that it came from, under that heap's lock. */
void use_heap(void)
{
	static void *volatile block;
	void *old = block;

	block = NULL; /* so that a stop leaves no stale pointer */
	free(old);
	block = malloc(5000);
}

/* The C library notices this, and aborts with that lock held. */
void overflow_a_block(void)
{
	if (tactus_job_number() == 5) {
		kept = malloc(5000);
		explicit_bzero((char *)kept + malloc_usable_size(kept), sizeof(size_t));
		free(kept);
	}
}

void map_a_page(void)
{
	munmap(mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 4096);
}

/* As a just-in-time compiler does. */
void run_generated_loop(void)
{
#ifdef __x86_64__
	static unsigned char *code;

	if (!code)
		code = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	memcpy(code, "\xeb\xfe", 3); /* jmp . */
	(__extension__(void (*)(void)) code)();
	count++;
#endif
}

static int sleep_in_child(void *length)
{
	return nanosleep(length, NULL);
}

/* A wait that no handled signal ends, like the timeout of a Raspberry Pi's I2C driver. */
static void wait_for_bus(void)
{
	long ms = (long)tactus_arg_number("ms", 500);
	struct timespec length = { ms / 1000, ms % 1000 * 1000000 };
	_Alignas(16) char stack[32768];

	count += clone(sleep_in_child, stack + sizeof(stack), CLONE_VM | CLONE_VFORK, &length) > 0;
}

void bus_timeout(void)
{
	if (tactus_job_number() == 3)
		wait_for_bus();
}

/* What it does after its stop must come to nothing. */
void bus_timeout_with_resource(void)
{
	double job = (double)tactus_job_number();

	tactus_write(tactus_port("out"), &job, sizeof(job));
	tactus_lock(tactus_resource("r"));
	if (job >= 3)
		wait_for_bus();
	tactus_activate(tactus_task("next"));
	tactus_unlock(tactus_resource("r"));
}

void watch_resource(void)
{
	double job = -1;

	tactus_read(tactus_port("out"), &job, sizeof(job), NULL);
	tactus_log("%d %g", tactus_lock(tactus_resource("r")), job);
	tactus_unlock(tactus_resource("r"));
}

void run_command(void)
{
	if (tactus_job_number() == 3)
		count += system("sleep 0.3");
}

void call_exit(void)
{
	if (tactus_job_number() == 10)
		exit(2);
}

void end_thread(void)
{
	if (tactus_job_number() == 10) {
		pthread_cancel(pthread_self());
		usleep(1);
		pthread_exit(NULL);
	}
}

void exit_at_once(void)
{
	if (tactus_job_number() == 10)
		_exit(2);
}

enum tactus_reaction ask_nothing(const struct tactus_fault *fault)
{
	(void)fault;
	return TACTUS_DEFAULT;
}

/* The C library's own call of exit() goes around its exported function. */
void call_errx(void)
{
	if (tactus_job_number() % 10 == 5)
		errx(2, "no sensor");
}

static void report_crash(int number)
{
	signal(number, SIG_DFL);
	raise(number);
}

/* A library installs its crash reporter on first use. The task never crashes: it only overruns. */
void late_handler(void)
{
	if (tactus_job_number() == 0) {
		signal(SIGSEGV, report_crash);
		signal(SIGVTALRM, SIG_IGN);
	}
	while (tactus_job_number() >= 10)
		snprintf(text, sizeof(text), "%f", 1.5e300);
}

static void tick(union sigval unused)
{
	(void)unused;
	for (int i = 0; i < 1000000; i++)
		count++;
}

/* glibc runs the callback of a SIGEV_THREAD timer with SIGSEGV blocked. */
void start_timer_thread(void)
{
	timer_t timer;

	timer_create(
		CLOCK_MONOTONIC,
		&(struct sigevent){ .sigev_notify = SIGEV_THREAD, .sigev_notify_function = tick },
		&timer);
	timer_settime(timer, 0, &(struct itimerspec){ { 0, 4700000 }, { 0, 4700000 } }, NULL);
}

void timer_thread(void)
{
	while (forever)
		memset(buffer, (int)count, sizeof(buffer));
}

/* The two halves differ only while the lock is held. */
static volatile long halves[2];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin_lock;

__attribute__((constructor)) static void make_spin_lock(void)
{
	pthread_spin_init(&spin_lock, PTHREAD_PROCESS_PRIVATE);
}

static void change_halves(int64_t hold_ns)
{
	int64_t until_ns = tactus_now_ns() + hold_ns;

	if (halves[0] != halves[1])
		abort();
	halves[0]++;
	while (tactus_now_ns() < until_ns)
		for (int i = 0; i < 1000; i++)
			count++;
	halves[1]++;
}

static void use_lock(long kind, int64_t hold_ns)
{
	if (kind == 0 && !pthread_mutex_lock(&mutex)) {
		change_halves(hold_ns);
		pthread_mutex_unlock(&mutex);
	} else if (kind == 1 && !pthread_rwlock_wrlock(&rwlock)) {
		change_halves(hold_ns);
		pthread_rwlock_unlock(&rwlock);
	} else if (kind == 2 && !pthread_spin_lock(&spin_lock)) {
		change_halves(hold_ns);
		pthread_spin_unlock(&spin_lock);
	} else if (kind == 3) {
		flockfile(stdin);
		change_halves(hold_ns);
		funlockfile(stdin);
	}
}

/* Each time for longer than a stop waits for a safe point, however fast the CPU is. */
void hold_lock_often(void)
{
	while (forever)
		use_lock((long)tactus_arg_number("kind", 0), 800000);
}

void take_lock(void)
{
	use_lock((long)tactus_arg_number("kind", 0), 0);
}

void hold_lock_for_ever(void)
{
	if (tactus_job_number() == 3 && !pthread_mutex_lock(&mutex))
		while (forever)
			;
}

void crash_with_lock(void)
{
	if (tactus_job_number() == 3 && !pthread_mutex_lock(&mutex))
		abort();
}

static volatile int watches;

/* It sleeps, which leaves the CPU to any job that is aside. */
void watch_count(void)
{
	long before = count;

	usleep(1000);
	if (count != before)
		abort();
	watches++;
}

static void build_table(void)
{
	while (watches < 5)
		count++;
}

void run_once(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, build_table);
}

static _Thread_local long own_jobs;

void start_at_1000(void)
{
	own_jobs = 1000;
}

void count_in_thread_local(void)
{
	tactus_log("%ld %d", ++own_jobs, (int)gettid());
}

void touch_fresh_pages(void)
{
	char *pages =
		mmap(NULL, 64 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	memset(pages, 1, 64 << 20);
	munmap(pages, 64 << 20);
}

/* The kernel fills locked memory within the call. A partition's is filled by the writes. */
void touch_some_pages(void)
{
	size_t size = 64 * (size_t)getpagesize();
	char *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	memset(pages, 1, size);
	munmap(pages, size);
}

static void never_converges(double x)
{
	while (forever) /* the line of the loop */
		x = x / 2 + 1;
}

void end_in_a_call(void)
{
	sleep(1000);
}

void solver_step(void)
{
	never_converges(1); /* the line of the call */
	count++;
}
