#include "executive/linux/watchdog.h"

#include <fcntl.h>
#include <linux/perf_event.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "executive/linux/clock.h"
#include "executive/linux/futex.h"
#include "executive/linux/host.h"

#define SHORTEST_PERIOD_NS (20 * NS_PER_US)
#define SILENT_PERIOD_NS (1000 * NS_PER_S)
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
	pthread_t watcher;
	void (*on_stuck)(void);
} dog = { .wall_ns = NEVER, .cpu_ns = NEVER, .look_ns = NEVER, .perf_fd = -1 };

/* Signals if a limit is reached. Returns when to look again. */
static int64_t look(uint32_t setting, int *repeats)
{
	int64_t now_ns = monotonic_ns(), wall_ns = dog.wall_ns;
	int64_t cpu_left_ns = now_ns < wall_ns ? dog.cpu_ns - clock_ns(dog.cpu_clock) : 0;

	if (cpu_left_ns > 0)
		return min64(wall_ns, sat_add(now_ns, max64(cpu_left_ns, RECHECK_NS)));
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

static void set_limits(int64_t wall_ns, int64_t cpu_ns, int64_t look_ns)
{
	dog.wall_ns = wall_ns;
	dog.cpu_ns = cpu_ns;
	dog.look_ns = look_ns;
	dog.setting++;
	/* A watcher that wakes early enough anyway costs no system call. */
	if (look_ns < dog.asleep_until_ns)
		futex_wake(&dog.setting);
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

bool watchdog_start(int priority, void (*on_stuck)(void))
{
	const char *choice = getenv("TACTUS_WATCHDOG");

	dog.tid = gettid();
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

static void set_period(int64_t period_ns)
{
	uint64_t period = (uint64_t)min64(max64(period_ns, SHORTEST_PERIOD_NS), SILENT_PERIOD_NS);

	if (dog.perf_fd >= 0)
		ioctl(dog.perf_fd, PERF_EVENT_IOC_PERIOD, &period);
}

void watchdog_arm(struct alarm alarm)
{
	int64_t cpu_left_ns = max64(alarm.cpu_ns - alarm.cpu_now_ns, 0);
	int64_t earliest_ns =
		sat_add(alarm.now_ns + (dog.perf_fd >= 0 ? BACKUP_DELAY_NS : 0), cpu_left_ns);

	set_limits(alarm.wall_ns, alarm.cpu_ns, min64(alarm.wall_ns, earliest_ns));
	/* A job that computes reaches its wall limit by the task clock, too. */
	set_period(min64(cpu_left_ns, alarm.wall_ns - monotonic_ns()));
}

void watchdog_disarm(void)
{
	set_limits(NEVER, NEVER, NEVER);
}

void watchdog_hush(void)
{
	set_period(SILENT_PERIOD_NS);
}

void watchdog_ring(void)
{
	set_limits(0, NEVER, 0);
}
