#include "executive/core/time/budget_timer.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/host/thread_stat.h"

/* The watcher lets perf_event go first. */
#define BACKUP_DELAY_NS (100 * NS_PER_US)
/* On a shared CPU, a look at each of a row of very short jobs would double their time. */
#define SHORT_JOB_DELAY_NS (50 * NS_PER_US)

void timer_target_open(struct timer_target *target, bool with_perf_event)
{
	const char *choice = getenv("TACTUS_WATCHDOG");

	*target = (struct timer_target){ { .tid = gettid() }, NO_PERF_TIMER };
	pthread_getcpuclockid(pthread_self(), &target->watched.clock);
	target->watched.stat_fd = thread_stat_open(getpid(), target->watched.tid);
	if (with_perf_event && (!choice || strcmp(choice, "timer") != 0))
		perf_timer_open(&target->perf);
}

void timer_target_close(struct timer_target *target)
{
	perf_timer_close(&target->perf);
	if (target->watched.stat_fd >= 0)
		close(target->watched.stat_fd);
}

enum status budget_timer_start(struct budget_timer *timer, struct watcher_setup setup,
			       struct timer_target *target, const struct messages *messages)
{
	timer->perf = &target->perf;
	return watcher_start(&timer->watcher, setup, &target->watched, messages);
}

void budget_timer_stop(struct budget_timer *timer)
{
	watcher_stop(&timer->watcher);
	budget_timer_hush(timer);
}

void budget_timer_point_at(struct budget_timer *timer, struct timer_target *target)
{
	budget_timer_disarm(timer);
	budget_timer_hush(timer);
	timer->perf = &target->perf;
	timer->watcher.watched = &target->watched;
}

bool budget_timer_has_perf_event(const struct budget_timer *timer)
{
	return perf_timer_is_open(timer->perf);
}

/* Such a job is left to the watcher, which is no later and spares it a system call. */
static bool is_brief(const struct budget_timer *timer, int64_t budget_ns)
{
	return budget_ns < PERF_SHORTEST_PERIOD_NS && !timer->watcher.setup.shares_cpu;
}

int64_t budget_timer_look_delay_ns(const struct budget_timer *timer, int64_t cpu_left_ns)
{
	if (perf_timer_is_open(timer->perf) && !timer->perf->user_only && !timer->brief)
		return BACKUP_DELAY_NS;
	if (timer->watcher.setup.shares_cpu && cpu_left_ns < PERF_SHORTEST_PERIOD_NS)
		return SHORT_JOB_DELAY_NS;
	return 0;
}

static int64_t look_time_ns(const struct budget_timer *timer, struct alarm alarm)
{
	int64_t delay_ns = budget_timer_look_delay_ns(timer, alarm.cpu_left_ns);

	return min64(alarm.wall_ns, sat_add(sat_add(alarm.now_ns, delay_ns), alarm.cpu_left_ns));
}

bool budget_timer_prime(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns,
			bool first_of_job)
{
	timer->brief = (first_of_job || timer->brief) && is_brief(timer, alarm.cpu_left_ns);

	bool woke = watcher_set(&timer->watcher, NEVER, NEVER, look_time_ns(timer, alarm));
	/* A job that computes reaches its wall limit by the task clock, too. */
	int64_t left_ns = min64(alarm.cpu_left_ns, alarm.wall_ns - alarm.now_ns);

	perf_aim_note_start(&timer->perf->aim, cpu_clock_ns);
	if (timer->brief)
		return perf_timer_keep_out(timer->perf, cpu_clock_ns) || woke;
	return perf_timer_aim(timer->perf, cpu_clock_ns, left_ns) || woke;
}

void budget_timer_arm(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns)
{
	watcher_set(&timer->watcher, alarm.wall_ns, sat_add(cpu_clock_ns, alarm.cpu_left_ns),
		    look_time_ns(timer, alarm));
}

void budget_timer_disarm(struct budget_timer *timer)
{
	watcher_set(&timer->watcher, NEVER, NEVER, NEVER);
}

void budget_timer_expect(struct budget_timer *timer, int64_t limit_ns)
{
	watcher_set(&timer->watcher, NEVER, NEVER, limit_ns);
}

void budget_timer_prepare(struct budget_timer *timer, int64_t cpu_clock_ns, int64_t spin_ns,
			  int64_t budget_ns)
{
	if (budget_ns == NEVER || is_brief(timer, budget_ns))
		perf_timer_keep_out(timer->perf,
				    cpu_clock_ns + perf_aim_lead_ns(&timer->perf->aim, spin_ns));
	else
		perf_timer_prepare(timer->perf, cpu_clock_ns, spin_ns, budget_ns);
}

void budget_timer_note_alarm(struct budget_timer *timer)
{
	timer->perf->aim.stale = true;
}

void budget_timer_hush(struct budget_timer *timer)
{
	perf_timer_silence(timer->perf);
}

void budget_timer_ring(struct budget_timer *timer)
{
	watcher_ring(&timer->watcher);
}
