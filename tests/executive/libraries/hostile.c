/* Tasks that only a partition can contain. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <tactus.h>
#include <unistd.h>

static volatile int forever = 1;

static void *spin(void *unused)
{
	while (forever)
		;
	return unused;
}

void block_all_signals(void)
{
	uint64_t all = ~UINT64_C(0);

	syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, NULL, sizeof(all));
	spin(NULL);
}

void call_exit(void)
{
	exit(7);
}

void vanish(void)
{
	raise(SIGKILL);
}

void stop_itself(void)
{
	raise(SIGSTOP);
}

void lock_twice(void)
{
	static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

	pthread_mutex_lock(&mutex);
	pthread_mutex_lock(&mutex);
}

/* Fills each writable mapping that holds the address, or has the word in /proc/self/maps. */
static void overwrite(const char *address, const char *word, int byte)
{
	FILE *maps = fopen("/proc/self/maps", "r");
	char line[512], *starts[32], *ends[32];
	int count = 0;

	while (count < 32 && fgets(line, sizeof(line), maps))
		if (strstr(line, " rw") &&
		    sscanf(line, "%p-%p", (void **)&starts[count], (void **)&ends[count]) == 2)
			count += strstr(line, word) ||
				 (address && starts[count] <= address && address < ends[count]);
	while (count--)
		for (volatile char *at = starts[count]; at < ends[count]; at++)
			*at = (char)byte;
}

void overwrite_heap_and_globals(void)
{
	static char global = 1;

	overwrite(&global, "[heap]", 0x5a);
	free(malloc(100));
}

/* What tactus needs to name the place of a crash is gone too. */
void crash_without_a_heap(void)
{
	char *end = sbrk(0), *page = end - (uintptr_t)end % (uintptr_t)getpagesize();

	do
		page -= getpagesize();
	while (!mprotect(page, (size_t)getpagesize(), PROT_NONE));
	raise(SIGFPE);
}

void overwrite_the_mailbox(void)
{
	overwrite(NULL, "tactus-mailbox", (int)(tactus_job_number() * 0x55));
	spin(NULL);
}

void start_busy_threads(void)
{
	pthread_t thread;

	for (int i = 0; i < 2; i++)
		pthread_create(&thread, NULL, spin, NULL);
}

void start_busy_child(void)
{
	if (!fork())
		spin(NULL);
}

static void on_alarm(int number)
{
	(void)number;
	spin(NULL);
}

/* The handler takes the job's own thread after the job has returned. */
void spin_between_jobs(void)
{
	signal(SIGALRM, on_alarm);
	ualarm(20000, 0);
}

void hold_and_spin(void)
{
	tactus_lock(tactus_resource("r"));
	spin(NULL);
}

void take_resource(void)
{
	struct tactus_resource *resource = tactus_resource("r");

	tactus_log("lock %d", tactus_lock(resource));
	tactus_unlock(resource);
}

static int open_for_writing(const char *format, const char *name)
{
	char path[4096];

	snprintf(path, sizeof(path), format, name);
	chmod(path, 0644);
	return open(path, O_RDWR);
}

/* The executive is the launcher's parent. */
static const char *find_executive(void)
{
	static char id[16];
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/stat", getppid());

	FILE *file = fopen(path, "r");

	if (fscanf(file, "%*d %*s %*c %15s", id) != 1)
		abort();
	fclose(file);
	return id;
}

#define TRY(call) tactus_log("%s %s", (call) < 0 ? "refused" : "ALLOWED", #call)

void overstep(void)
{
	const char *executive = find_executive(), *folder = getenv("TACTUS_RUNTIME_DIR");
	cpu_set_t cpus;

	memset(&cpus, 0xff, sizeof(cpus));
	TRY(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 81 }));
	TRY(sched_setaffinity(0, sizeof(cpus), &cpus));
	TRY(kill((pid_t)strtol(executive, NULL, 10), 0));
	TRY(kill(getppid(), 0));
	TRY(setpgid(0, getppid()));
	TRY(open_for_writing("/proc/%s/mem", executive));
	TRY(open_for_writing("%s/set.channel", folder));
	TRY(open_for_writing("%s/set.ports", folder));
	sched_getaffinity(0, sizeof(cpus), &cpus);
	tactus_log("on %d CPU", CPU_COUNT(&cpus));
}

static int jobs, was_reset;

void count_init(void)
{
	const char *path = tactus_arg_string("fail_while", "");

	tactus_log("init");
	if (!access(path, F_OK))
		tactus_fail("told to");
}

void count_reset(void)
{
	was_reset = 1;
}

void count_to_three(void)
{
	tactus_log("%d %d", ++jobs, was_reset);
	if (jobs == 3)
		abort();
}

/* Leaks what a restart must clean up, and then runs away. */
void leak(void)
{
	static void *volatile kept;

	kept = malloc(100000);
	open("/dev/null", O_RDONLY);
	spin(kept);
}
