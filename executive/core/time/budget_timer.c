#include "executive/core/time/budget_timer.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/host/thread_stat.h"

/* Whichever of the two stands behind the other comes this much later. */
#define BACKUP_DELAY_NS (100 * NS_PER_US)
/* perf_event counts part of the call that sets it. A setting twice as late as this is kept. */
#define PERF_MARGIN_NS (10 * NS_PER_US)
/* On a shared CPU, a look at each of a row of very short jobs would double their time. */
#define SHORT_JOB_DELAY_NS (50 * NS_PER_US)

bool budget_timer_wants_perf_event(void)
{
	const char *choice = getenv("TACTUS_WATCHDOG");

	return !choice || strcmp(choice, "timer") != 0;
}

void timer_target_open(struct timer_target *target, bool with_perf_event)
{
	*target = (struct timer_target){ { .tid = gettid() }, NO_PERF_TIMER };
	pthread_getcpuclockid(pthread_self(), &target->watched.clock);
	target->watched.stat_fd = thread_stat_open(getpid(), target->watched.tid);
	if (with_perf_event)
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
	perf_timer_silence(timer->perf);
}

void budget_timer_point_at(struct budget_timer *timer, struct timer_target *target)
{
	budget_timer_disarm(timer);
	perf_timer_silence(timer->perf);
	timer->perf = &target->perf;
	timer->watcher.watched = &target->watched;
}

bool budget_timer_has_perf_event(const struct budget_timer *timer)
{
	return perf_timer_is_open(timer->perf);
}

static int64_t watcher_due_ns(const struct budget_timer *timer, struct alarm alarm)
{
	int64_t delay_ns = 0;

	if (!timer->watcher.patrols && perf_timer_is_open(timer->perf) && !timer->perf->user_only)
		delay_ns = BACKUP_DELAY_NS;
	else if (timer->watcher.setup.shares_cpu && alarm.cpu_left_ns < SHORT_JOB_DELAY_NS)
		delay_ns = SHORT_JOB_DELAY_NS;
	return min64(alarm.wall_ns, sat_add(alarm.now_ns + delay_ns, alarm.cpu_left_ns));
}

static int64_t work_ahead_ns(const struct budget_timer *timer, int64_t from_ns)
{
	return from_ns == NEVER ? 0 : timer->work_ahead_ns(timer->watcher.setup.context, from_ns);
}

/* Returns whether it made a system call. perf_event is never left set earlier than the limit. */
static bool aim_perf_event(struct budget_timer *timer, struct alarm alarm, int64_t clock_ns)
{
	/* A job that computes reaches its wall limit by the task clock, too. */
	int64_t left_ns = min64(alarm.cpu_left_ns, alarm.wall_ns - alarm.now_ns);
	int64_t due_ns = perf_timer_due_ns(timer->perf), set_ns = due_ns - clock_ns;
	int64_t latest_ns = sat_add(max64(left_ns, PERF_SHORTEST_PERIOD_NS), 2 * PERF_MARGIN_NS);
	bool is_backstop = timer->watcher.patrols;

	if (!perf_timer_is_open(timer->perf) ||
	    (set_ns >= max64(left_ns, PERF_MARGIN_NS) &&
	     (is_backstop ? due_ns != NEVER : set_ns <= latest_ns)))
		return false;
	if (is_backstop)
		left_ns = sat_add(left_ns, work_ahead_ns(timer, sat_add(alarm.now_ns, left_ns)));
	perf_timer_set(timer->perf, clock_ns,
		       sat_add(left_ns, is_backstop ? BACKUP_DELAY_NS : PERF_MARGIN_NS));
	return true;
}

bool budget_timer_prime(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns)
{
	bool woke = watcher_prime(&timer->watcher, alarm.now_ns, watcher_due_ns(timer, alarm));

	return aim_perf_event(timer, alarm, cpu_clock_ns) || woke;
}

void budget_timer_arm(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns)
{
	watcher_arm(&timer->watcher, alarm, cpu_clock_ns, watcher_due_ns(timer, alarm));
}

void budget_timer_disarm(struct budget_timer *timer)
{
	watcher_disarm(&timer->watcher);
}

void budget_timer_expect(struct budget_timer *timer, struct outlook outlook)
{
	watcher_expect(&timer->watcher, outlook.start_ns, outlook.shortest_ns);
	if (!perf_timer_is_open(timer->perf))
		return;

	int64_t work_ns = timer->watcher.patrols ? work_ahead_ns(timer, outlook.start_ns) : 0;

	if (work_ns)
		perf_timer_set(timer->perf, outlook.clock_ns,
			       outlook.spin_ns + work_ns + BACKUP_DELAY_NS);
	else if (perf_timer_due_ns(timer->perf) - outlook.clock_ns <
		 outlook.spin_ns + BACKUP_DELAY_NS)
		perf_timer_silence(timer->perf);
}

void budget_timer_note_alarm(struct budget_timer *timer, bool from_perf_event)
{
	timer->perf->has_signalled |= from_perf_event;
	watcher_note_alarm(&timer->watcher);
}

void budget_timer_hush(struct budget_timer *timer)
{
	if (timer->perf->has_signalled)
		perf_timer_silence(timer->perf);
}

void budget_timer_ring(struct budget_timer *timer)
{
	watcher_ring(&timer->watcher);
}
