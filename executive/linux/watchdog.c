#include "executive/linux/watchdog.h"

#include <fcntl.h>
#include <linux/perf_event.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "config/base/clock.h"
#include "executive/host/futex.h"
#include "executive/linux/host.h"

/*
 * perf_event repeats its signal, and must leave the time to handle it. A job whose whole budget is
 * shorter is left to the watcher, which is no later and spares it a system call.
 */
#define SHORTEST_PERIOD_NS (50 * NS_PER_US)
#define MOST_MARGIN_NS (20 * NS_PER_US)
/* perf_event is left as it is set if it would signal no more than this after a limit. */
#define TOLERANCE_NS (20 * NS_PER_US)
/* Lets one setting serve a row of very short jobs. */
#define HEADROOM_NS (12 * NS_PER_US)

/* Who spins minds the rare late start, too. */
#define SPIN_SLACK_NS (8 * NS_PER_US)
#define LEAD_STEP_NS 900
#define MOST_LEAD_NS (100 * NS_PER_US)
#define SILENT_PERIOD_NS (10000000 * NS_PER_S)
/* The watcher lets perf_event go first. */
#define BACKUP_DELAY_NS (100 * NS_PER_US)
#define RECHECK_NS (30 * NS_PER_US)
#define REPEAT_NS (200 * NS_PER_US)
/* About a second. Counted, not timed, so that a stopped process is not taken for a stuck one. */
#define MOST_REPEATS 4000

/* All are sequentially consistent. A set of limits read halfway costs one needless signal. */
static struct {
	_Atomic uint32_t setting; /* counts the changes of the limits; the watcher's futex */
	_Atomic int64_t wall_ns, cpu_ns, look_ns;
	_Atomic int64_t asleep_until_ns;
	atomic_bool stopping;
	pid_t tid;
	clockid_t cpu_clock;
	int perf_fd;
	int64_t margin_ns; /* what setting the period last took, which perf_event counts too */
	_Atomic int64_t
		due_clock_ns; /* perf_event signals no sooner, by the CPU clock; 0 if unknown */
	/* The CPU clock from which a prepared job is expected, and how much later it tends to
	 * start. */
	int64_t prepared_clock_ns, lead_ns;

	bool brief;	 /* the running job is left to the watcher */
	bool shares_cpu; /* so each look of the watcher holds the job up, and it looks less often */
	pthread_t watcher;
	void (*on_stuck)(void);
} dog = { .wall_ns = NEVER, .cpu_ns = NEVER, .look_ns = NEVER, .perf_fd = -1 };

/* Signals if a limit is reached. Returns when to look again. */
static int64_t look(uint32_t setting, int *repeats)
{
	int64_t now_ns = monotonic_ns(), wall_ns = dog.wall_ns;
	int64_t cpu_left_ns = now_ns < wall_ns ? dog.cpu_ns - clock_ns(dog.cpu_clock) : 0;

	if (cpu_left_ns > 0)
		return min64(wall_ns,
			     sat_add(now_ns,
				     max64(cpu_left_ns, dog.shares_cpu ? REPEAT_NS : RECHECK_NS)));
	if (setting != dog.setting)
		return now_ns;
	tgkill(getpid(), dog.tid, ALARM_SIGNAL);
	if (++*repeats == MOST_REPEATS) {
		dog.on_stuck();
		return NEVER;
	}
	return now_ns + REPEAT_NS;
}

static void *watch(void *unused)
{
	uint32_t seen = 0;
	int64_t next_ns = NEVER;
	int repeats = 0;

	for (uint32_t setting = dog.setting; !dog.stopping; setting = dog.setting) {
		if (setting != seen) {
			seen = setting;
			next_ns = dog.look_ns;
			repeats = 0;
		}
		if (monotonic_ns() >= next_ns) {
			next_ns = look(setting, &repeats);
			continue;
		}
		/* Pairs with set_limits(): it sees this time, or the futex sees its new setting. */
		dog.asleep_until_ns = next_ns;
		futex_wait(&dog.setting, setting, next_ns);
		dog.asleep_until_ns = 0;
	}
	return unused;
}

/* Returns whether it had to wake the watcher. */
static bool set_limits(int64_t wall_ns, int64_t cpu_ns, int64_t look_ns)
{
	look_ns = sat_add(look_ns, dog.shares_cpu ? BACKUP_DELAY_NS : 0);
	dog.wall_ns = wall_ns;

	dog.cpu_ns = cpu_ns;
	dog.look_ns = look_ns;
	dog.setting++;
	/* A watcher that wakes early enough anyway costs no system call. */
	if (look_ns >= dog.asleep_until_ns)
		return false;
	dog.asleep_until_ns = 0;
	futex_wake(&dog.setting);
	return true;
}

static int open_task_clock(bool user_only)
{
	struct perf_event_attr attributes = {
		.size = sizeof(attributes),
		.type = PERF_TYPE_SOFTWARE,
		.config = PERF_COUNT_SW_TASK_CLOCK,
		.sample_period = SILENT_PERIOD_NS,
		.exclude_kernel = user_only,
	};
	int fd = (int)syscall(SYS_perf_event_open, &attributes, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);

	if (fd < 0)
		return -1;
	if (!fcntl(fd, F_SETSIG, ALARM_SIGNAL) &&
	    !fcntl(fd, F_SETOWN_EX, &(struct f_owner_ex){ F_OWNER_TID, dog.tid }) &&
	    !fcntl(fd, F_SETFL, O_ASYNC))
		return fd;
	close(fd);
	return -1;
}

bool watchdog_start(int priority, bool shares_cpu, void (*on_stuck)(void))
{
	const char *choice = getenv("TACTUS_WATCHDOG");

	dog.tid = gettid();
	dog.shares_cpu = shares_cpu;

	dog.on_stuck = on_stuck;
	pthread_getcpuclockid(pthread_self(), &dog.cpu_clock);
	if (!choice || strcmp(choice, "timer") != 0) {
		dog.perf_fd = open_task_clock(false);
		if (dog.perf_fd < 0)
			dog.perf_fd = open_task_clock(true);
	}
	/* Above the jobs, for a host with one CPU. */
	return host_start_helper(&dog.watcher, "tactus-watch", priority + 1, watch, NULL);
}

void watchdog_stop(void)
{
	dog.stopping = true;
	dog.setting++;
	futex_wake(&dog.setting);
	pthread_join(dog.watcher, NULL);
	if (dog.perf_fd >= 0)
		close(dog.perf_fd);
}

bool watchdog_has_perf_event(void)
{
	return dog.perf_fd >= 0;
}

static void set_period(int64_t period_ns, int64_t due_clock_ns)
{
	uint64_t period = (uint64_t)period_ns;

	/* First, so that an alarm in between has the last word. */
	dog.due_clock_ns = due_clock_ns;
	if (dog.perf_fd >= 0)
		ioctl(dog.perf_fd, PERF_EVENT_IOC_PERIOD, &period);
}

static int64_t period_for_ns(int64_t left_ns)
{
	return min64(max64(left_ns, SHORTEST_PERIOD_NS), SILENT_PERIOD_NS);
}

/* Has perf_event signal after so much CPU time, and never sooner. Returns whether that took time.
 */
static bool aim(int64_t clock_ns, int64_t left_ns)
{
	int64_t period_ns = period_for_ns(left_ns), set_ns = dog.due_clock_ns - clock_ns;

	if (dog.perf_fd < 0 ||
	    (set_ns >= max64(left_ns, TOLERANCE_NS) && set_ns <= period_ns + TOLERANCE_NS))
		return false;
	if (set_ns < period_ns && set_ns > period_ns - HEADROOM_NS)
		period_ns += HEADROOM_NS;
	period_ns += dog.margin_ns;

	int64_t before_ns = monotonic_ns();

	set_period(period_ns, clock_ns + period_ns);
	dog.margin_ns = min64(monotonic_ns() - before_ns, MOST_MARGIN_NS);
	return true;
}

static bool is_brief(int64_t budget_ns)
{
	return budget_ns < SHORTEST_PERIOD_NS && !dog.shares_cpu;
}

/* Keeps perf_event from signalling within a brief job. Returns whether that took time. */
static bool keep_out(int64_t clock_ns)
{
	if (dog.perf_fd < 0 || dog.due_clock_ns - clock_ns >= 2 * SHORTEST_PERIOD_NS)
		return false;
	watchdog_hush();
	return true;
}

/* Settles where one prepared job in ten starts too late for its setting. */
static void learn_lead(int64_t clock_ns)
{
	if (dog.prepared_clock_ns)
		dog.lead_ns += clock_ns - dog.prepared_clock_ns > dog.lead_ns ? LEAD_STEP_NS
									      : -LEAD_STEP_NS / 9;
	dog.lead_ns = min64(max64(dog.lead_ns, 0), MOST_LEAD_NS);
	dog.prepared_clock_ns = 0;
}

static int64_t look_time_ns(struct alarm alarm)
{
	int64_t delay_ns = dog.perf_fd >= 0 && !dog.brief ? BACKUP_DELAY_NS : 0;

	return min64(alarm.wall_ns, sat_add(sat_add(alarm.now_ns, delay_ns), alarm.cpu_left_ns));
}

bool watchdog_prime(struct alarm alarm, int64_t cpu_clock_ns, bool first_of_job)
{
	dog.brief = (first_of_job || dog.brief) && is_brief(alarm.cpu_left_ns);

	bool woke = set_limits(NEVER, NEVER, look_time_ns(alarm));

	learn_lead(cpu_clock_ns);
	if (dog.brief)
		return keep_out(cpu_clock_ns) || woke;

	/* A job that computes reaches its wall limit by the task clock, too. */
	return aim(cpu_clock_ns, min64(alarm.cpu_left_ns, alarm.wall_ns - alarm.now_ns)) || woke;
}

void watchdog_arm(struct alarm alarm, int64_t cpu_clock_ns)
{
	set_limits(alarm.wall_ns, sat_add(cpu_clock_ns, alarm.cpu_left_ns), look_time_ns(alarm));
}

void watchdog_expect(int64_t limit_ns)
{
	set_limits(NEVER, NEVER, limit_ns);
}

void watchdog_prepare(int64_t cpu_clock_ns, int64_t spin_ns, int64_t budget_ns)
{
	int64_t lead_ns = dog.lead_ns + (spin_ns ? spin_ns + SPIN_SLACK_NS : 0);
	int64_t period_ns = period_for_ns(sat_add(budget_ns, lead_ns));

	if (budget_ns == NEVER || is_brief(budget_ns)) {
		keep_out(cpu_clock_ns + lead_ns);
		return;
	}

	dog.prepared_clock_ns = cpu_clock_ns + spin_ns;
	set_period(period_ns, cpu_clock_ns + period_ns);
}

void watchdog_note_alarm(void)
{
	dog.due_clock_ns = 0;
}

void watchdog_disarm(void)
{
	set_limits(NEVER, NEVER, NEVER);
}

void watchdog_hush(void)
{
	set_period(SILENT_PERIOD_NS, NEVER);
}

void watchdog_ring(void)
{
	if (dog.wall_ns > monotonic_ns())
		set_limits(0, NEVER, 0);
}
