/* Tasks that use tactus.h and log what they see, for the live tests to read from the trace. */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <tactus.h>
#include <time.h>
#include <unistd.h>

static volatile int running = 1;
static pthread_t thread;
int not_a_function;

static int64_t cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

static void compute_for(const char *key)
{
	for (double until = (double)cpu_ns() + tactus_arg_number(key, 0) * 1e6;
	     (double)cpu_ns() < until;)
		;
}

void nothing(void)
{
}

void work(void)
{
	compute_for("work_ms");
}

void nap(void)
{
	tactus_log("slept %d", usleep((unsigned)tactus_arg_number("nap_ms", 0) * 1000));
}

void first_job_runs_away(void)
{
	while (!tactus_job_number())
		;
	work();
}

void slow_reset(void)
{
	tactus_log("reset");
	compute_for("reset_ms");
}

void log_name(void)
{
	tactus_log("in %s", tactus_name());
}

void print_line(void)
{
	puts("printed by a job");
}

void count_init(void)
{
	double *count = malloc(sizeof(*count));

	*count = tactus_arg_number("from", -1);
	tactus_set_state(count);
	tactus_log("%s %s %s policy %d", tactus_name(), tactus_arg_string("word", "none"),
		   tactus_args_json(), sched_getscheduler(0) & 0xff);
}

void count(void)
{
	double *count = tactus_state();

	tactus_log("%g %lld %lld %lld %lld", ++*count, (long long)tactus_job_number(),
		   (long long)tactus_release_ns(), (long long)tactus_deadline_ns(),
		   (long long)tactus_budget_left_ns());
}

void count_fini(void)
{
	free(tactus_state());
}

void failing_init(void)
{
	tactus_fail("no sensor on bus %d", 2);
}

void hanging_init(void)
{
	fputs("hanging\n", stderr);
	while (running)
		pause();
}

void log_word(void)
{
	tactus_log("%s\xff", tactus_arg_string("word", ""));
}

/* Mechanisms, as the kernel tells of them */

void log_place(void)
{
	struct sched_param parameters;

	sched_getparam(0, &parameters);
	tactus_log("%d %s %d %d %d", getpid(), program_invocation_short_name, sched_getcpu(),
		   sched_getscheduler(0) & 0xff, parameters.sched_priority);
}

void work_and_log_cpu_time(void)
{
	int64_t before_ns = cpu_ns();

	work();
	tactus_log("%lld", (long long)(cpu_ns() - before_ns));
}

void log_thread_cpu_time(void)
{
	tactus_log("%lld", (long long)cpu_ns());
}

/* Runs over its budget, and takes the alarm itself to see who sent it. */
void log_alarm_sender(void)
{
	uint64_t alarm = UINT64_C(1) << (SIGVTALRM - 1);
	siginfo_t info;

	/* These are raw calls, because tactus keeps sigprocmask() from blocking its alarm. */
	syscall(SYS_rt_sigprocmask, SIG_BLOCK, &alarm, NULL, sizeof(alarm));
	while (syscall(SYS_rt_sigtimedwait, &alarm, &info, &(struct timespec){ 0 }, sizeof(alarm)) <
	       0)
		;
	syscall(SYS_rt_sigprocmask, SIG_UNBLOCK, &alarm, NULL, sizeof(alarm));
	/* The watcher thread calls tgkill(). perf_event signals through its descriptor. */
	tactus_log("%s", info.si_code == SI_TKILL  ? "timer"
			 : info.si_code == POLL_IN ? "perf_event"
						   : "unknown");
}

/* Resources */

static struct tactus_resource *resource;

void find_resource(void)
{
	resource = tactus_resource("r");
}

void hold(void)
{
	int result = tactus_lock(resource);

	tactus_log("lock %s", result == -EOWNERDEAD ? "torn" : result ? "failed" : "clean");
	work();
	if (!tactus_arg_number("forget", 0))
		tactus_unlock(resource);
}

void misuse_locks(void)
{
	int unheld = tactus_unlock(resource), first = tactus_lock(resource),
	    second = tactus_lock(resource);

	tactus_log("%d %d %d %d %d", unheld, first, second, tactus_unlock(resource),
		   tactus_lock(NULL));
}

void suspend(void)
{
	tactus_suspend_interrupts();
	tactus_suspend_interrupts();
	tactus_resume_interrupts();
	work();
	tactus_resume_interrupts();
}

static int own_priority(void)
{
	char line[1024] = "";
	FILE *file = fopen("/proc/thread-self/stat", "r");
	char *field = fgets(line, sizeof(line), file) ? strrchr(line, ')') : line;

	fclose(file);
	for (int i = 0; i < 16; i++)
		field = strchr(field + 1, ' ');
	return (int)strtol(field, NULL, 10);
}

static pthread_barrier_t taken;

static void *hog(void *unused)
{
	int highest = 100;

	tactus_lock(resource);
	pthread_barrier_wait(&taken);
	while (running && tactus_now_ns() < 450000000) {
		highest = own_priority() < highest ? own_priority() : highest;
		usleep(1000);
	}
	tactus_unlock(resource);
	tactus_log("holder %s", highest < 0 ? "inherited" : "stayed ordinary");
	return unused;
}

void hog_init(void)
{
	find_resource();
	pthread_barrier_init(&taken, NULL, 2);
	pthread_create(&thread, NULL, hog, NULL);
	pthread_barrier_wait(&taken);
}

void join_fini(void)
{
	running = 0;
	pthread_join(thread, NULL);
}

/* Sporadic tasks */

static struct tactus_task *target;
static int input;

void find_target(void)
{
	target = tactus_task(tactus_arg_string("target", NULL));
}

void activate_thrice(void)
{
	int64_t before = tactus_now_ns();
	int first = tactus_activate(target);
	int64_t after = tactus_now_ns();
	int second = tactus_activate(target);

	tactus_log("%d %d %d %lld %lld", first, second, tactus_activate(tactus_task(tactus_name())),
		   (long long)before, (long long)after);
	work();
}

static void *flood(void *unused)
{
	long calls = 0;

	while (!tactus_now_ns())
		usleep(100);
	for (; calls < 200000 || tactus_now_ns() < 300000000; calls++)
		tactus_activate(target);
	tactus_log("calls %ld", calls);
	return unused;
}

void flood_init(void)
{
	find_target();
	pthread_create(&thread, NULL, flood, NULL);
}

void pipe_init(void)
{
	input = open(tactus_arg_string("path", ""), O_RDONLY | O_NONBLOCK);
	if (tactus_trigger_on(input))
		tactus_fail("no trigger");
}

void read_one(void)
{
	char byte = '?';

	if (read(input, &byte, 1) == 1)
		tactus_log("%c", byte);
}

/* Its first job opens the pipe. At a hang-up it closes that, and a later job opens it again. */
void read_or_reopen(void)
{
	ssize_t count;
	char byte;

	if (!input) {
		input = open(tactus_arg_string("path", ""), O_RDONLY | O_NONBLOCK);

		int first = tactus_trigger_on(input), second = tactus_trigger_on(input);

		tactus_log("open %d %d %d", first, second, tactus_trigger_on(-1));
		return;
	}
	while ((count = read(input, &byte, 1)) == 1)
		tactus_log("%c", byte);
	if (!count) {
		input = close(input);
		tactus_log("closed");
	}
}

/* Hooks */

enum tactus_reaction choosing_hook(const struct tactus_fault *fault)
{
	static const char *const names[] = { "default", "continue", "kill", "disable", "shutdown" };

	/* This would hang or corrupt the heap if the hook ran inside the job's malloc. */
	free(malloc(4000));
	tactus_log("hook %d %s %s %d", fault->error, fault->task,
		   fault->resource ? fault->resource : "-", fault->signal);
	for (int i = 0; i < 5; i++)
		if (!strcmp(fault->task, names[i]))
			return (enum tactus_reaction)i;
	return TACTUS_DEFAULT;
}

enum tactus_reaction crashing_hook(const struct tactus_fault *fault)
{
	(void)fault;
	abort();
}

enum tactus_reaction slow_hook(const struct tactus_fault *fault)
{
	(void)fault;
	for (int64_t until_ns = tactus_now_ns() + 8000000; tactus_now_ns() < until_ns;)
		;
	return TACTUS_DEFAULT;
}

enum tactus_reaction hanging_hook(const struct tactus_fault *fault)
{
	while (running && fault)
		;
	return TACTUS_SHUTDOWN;
}

/* The real-time thread's page faults from its 10th call to its 80th. Dropped jobs do not count. */
void count_faults(void)
{
	static long calls, before;
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	if (++calls == 10)
		before = usage.ru_minflt + usage.ru_majflt;
	if (calls == 80)
		tactus_log("faults %ld", usage.ru_minflt + usage.ru_majflt - before);
}

/* Asks for its "shift_ns" twice, and logs what it got. */
void steer(void)
{
	int64_t wanted_ns = (int64_t)tactus_arg_number("shift_ns", 0);
	int64_t first_ns = tactus_shift_releases(wanted_ns);

	tactus_log("%lld", (long long)first_ns + tactus_shift_releases(wanted_ns));
	while (tactus_job_number() == (int64_t)tactus_arg_number("runs_away_in", -2))
		;
}
