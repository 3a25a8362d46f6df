#include "executive/core/time/watcher.h"

#include "executive/host/futex.h"
#include "executive/host/thread.h"
#include "executive/host/thread_stat.h"

/* A patrolling watcher wakes so long before a limit, to spin for the rest. */
#define LEAD_NS (50 * NS_PER_US)
/* It may miss that by this much: a nap can be planned just after a job has read the clock. */
#define LEEWAY_NS (5 * NS_PER_US)
/* However short the budgets, it leaves its CPU to others for this long. */
#define SHORTEST_NAP_NS (20 * NS_PER_US)
/* After so many looks that came too early, the job is likely to be asleep. */
#define MOST_SPINS 4
#define LONGEST_DELIVERY_NS (50 * NS_PER_US)
#define RECHECK_NS (30 * NS_PER_US)
#define FIRST_REPEAT_NS (100 * NS_PER_US)
#define REPEAT_NS (200 * NS_PER_US)
#define LEAST_SLACK_NS (5 * NS_PER_US)
/* With no job to watch, a patrol ends after so many naps. The next job then wakes the watcher. */
#define MOST_IDLE_NAPS 50
#define PAUSE_NS (10 * NS_PER_MS)
/* Roughly. Counted, not timed, so that a stopped process is not taken for a stuck one. */
#define REPEATS_PER_SECOND 4000

/* What the watcher has done since the limits last changed. */
struct round {
	uint32_t setting;
	int64_t wake_ns, look_ns; /* it spins between the two */
	int early_looks, repeats, idle_naps;
};

int64_t watcher_next_look_ns(int64_t now_ns, int64_t wall_ns, int64_t cpu_left_ns, bool shares_cpu)
{
	return min64(wall_ns, sat_add(now_ns, max64(cpu_left_ns, shares_cpu ? 0 : RECHECK_NS)));
}

int64_t watcher_slack_ns(int early_looks, bool shares_cpu)
{
	return shares_cpu ? min64(LEAST_SLACK_NS << min64(early_looks, 8), REPEAT_NS) : 0;
}

/* Pairs with watcher_disarm(): either this sees the new setting, or that sees the flag. */
static bool send_alarm(struct watcher *watcher, const struct round *round)
{
	const struct watched *watched = watcher->watched;

	watcher->alarm_under_way = true;
	if (round->setting != watcher->setting) {
		watcher->alarm_under_way = false;
		return false;
	}
	if (watcher->traced && thread_stat_read(watched->stat_fd).waits)
		watcher->saw_wait = true;
	tgkill(watcher->pid, watched->tid, ALARM_SIGNAL);
	return true;
}

/* Returns when to repeat it. */
static int64_t follow_up_alarm(struct watcher *watcher, struct round *round, int64_t now_ns)
{
	if (round->repeats)
		watcher->setup.on_repeat(watcher->setup.context);
	if (round->repeats == 2 && thread_stat_read(watcher->watched->stat_fd).waits)
		watcher->was_ignored = true;
	if (++round->repeats % REPEATS_PER_SECOND == 0 &&
	    watcher->setup.on_stuck(watcher->setup.context, round->repeats / REPEATS_PER_SECOND))
		return NEVER;
	return now_ns + (round->repeats == 1 ? FIRST_REPEAT_NS : REPEAT_NS);
}

/* Signals if a limit is reached, and plans the next look. */
static void look(struct watcher *watcher, struct round *round, int64_t now_ns)
{
	int64_t wall_ns = watcher->rung ? 0 : latch_load(&watcher->wall_ns);
	int64_t limit_ns = latch_load(&watcher->cpu_clock_ns);
	int64_t cpu_left_ns = now_ns < wall_ns ? limit_ns - clock_ns(watcher->watched->clock) : 0;

	if (cpu_left_ns <= 0) {
		if (send_alarm(watcher, round))
			round->wake_ns = round->look_ns = follow_up_alarm(watcher, round, now_ns);
		return;
	}

	bool is_last = wall_ns - now_ns <= cpu_left_ns;

	if ((++round->early_looks < MOST_SPINS || is_last) && watcher->patrols) {
		round->look_ns = min64(wall_ns, sat_add(monotonic_ns(), cpu_left_ns));
		round->wake_ns = round->look_ns - LEAD_NS;
	} else {
		round->wake_ns = round->look_ns = watcher_next_look_ns(now_ns, wall_ns, cpu_left_ns,
								       watcher->setup.shares_cpu);
	}
}

int64_t watcher_next_patrol_ns(const struct watcher *watcher, int64_t now_ns)
{
	int64_t interval_ns = latch_load(&watcher->patrol_ns);
	int64_t first_ns = sat_add(latch_load(&watcher->first_job_ns), interval_ns);

	if (now_ns < first_ns)
		return first_ns;
	return watcher->patrols ? sat_add(now_ns, interval_ns) : NEVER;
}

/* Pairs with wake_by(): that sees this nap, or the futex sees its new setting. */
static void nap(struct watcher *watcher, struct round *round, int64_t now_ns)
{
	if (round->look_ns == NEVER && round->idle_naps < MOST_IDLE_NAPS)
		round->idle_naps++;

	int64_t patrol_ns =
		round->idle_naps < MOST_IDLE_NAPS ? watcher_next_patrol_ns(watcher, now_ns) : NEVER;
	int64_t until_ns = min64(round->wake_ns, patrol_ns);
	int64_t slack_ns = watcher_slack_ns(round->early_looks, watcher->setup.shares_cpu);

	latch_store(&watcher->nap_until_ns, until_ns);
	watcher->naps++;
	futex_wait(&watcher->setting, round->setting, sat_add(until_ns, slack_ns));
	if (monotonic_ns() - PAUSE_NS > until_ns)
		watcher->overslept = true;
	watcher->naps++;
}

bool watcher_saw_pause(const struct watcher *watcher)
{
	if (watcher->naps % 2 && monotonic_ns() - PAUSE_NS > latch_load(&watcher->nap_until_ns))
		return true;
	return watcher->overslept || (watcher->traced && !watcher->saw_wait);
}

static void *watch(void *argument)
{
	struct watcher *watcher = argument;
	struct round round = { .wake_ns = NEVER, .look_ns = NEVER };

	for (uint32_t setting = watcher->setting; !watcher->stopping; setting = watcher->setting) {
		if (setting != round.setting) {
			round = (struct round){ .setting = setting };
			round.wake_ns = round.look_ns =
				watcher->rung ? 0 : latch_load(&watcher->look_ns);
		}

		int64_t now_ns = monotonic_ns();

		if (now_ns >= round.look_ns)
			look(watcher, &round, now_ns);
		/* On the job's own CPU it must sleep after each look, to let the job go on. */
		if (now_ns < round.wake_ns || !watcher->patrols)
			nap(watcher, &round, now_ns);
	}
	return NULL;
}

static int64_t first_look_ns(const struct watcher *watcher, int64_t now_ns, int64_t due_ns)
{
	if (!watcher->patrols || due_ns == NEVER)
		return due_ns;
	return max64(due_ns - LEAD_NS, now_ns + SHORTEST_NAP_NS);
}

static bool would_oversleep(const struct watcher *watcher, uint32_t naps, int64_t wake_ns)
{
	return naps % 2 && naps != watcher->woken_nap &&
	       wake_ns < latch_load(&watcher->nap_until_ns) - (watcher->patrols ? LEEWAY_NS : 0);
}

/* Publishes a new setting. A watcher that wakes early enough anyway costs no system call. */
static void wake_by(struct watcher *watcher, int64_t wake_ns)
{
	watcher->setting++;

	uint32_t naps = watcher->naps;

	if (!would_oversleep(watcher, naps, wake_ns))
		return;
	watcher->woken_nap = naps;
	futex_wake(&watcher->setting);
}

static void set_limits(struct watcher *watcher, int64_t wall_ns, int64_t cpu_clock_ns,
		       int64_t look_ns)
{
	latch_store(&watcher->wall_ns, wall_ns);
	latch_store(&watcher->cpu_clock_ns, cpu_clock_ns);
	latch_store(&watcher->look_ns, look_ns);
	atomic_store_explicit(&watcher->rung, false, memory_order_relaxed);
	atomic_store_explicit(&watcher->overslept, false, memory_order_relaxed);
	atomic_store_explicit(&watcher->saw_wait, false, memory_order_relaxed);
	atomic_store_explicit(&watcher->was_ignored, false, memory_order_relaxed);
	wake_by(watcher, look_ns);
}

/* A sporadic job can come before the one that was expected. */
static void begin_patrol(struct watcher *watcher, int64_t now_ns)
{
	if (now_ns < latch_load(&watcher->first_job_ns))
		latch_store(&watcher->first_job_ns, now_ns);
}

bool watcher_prime(struct watcher *watcher, int64_t now_ns, int64_t due_ns)
{
	int64_t look_ns = first_look_ns(watcher, now_ns, due_ns);

	begin_patrol(watcher, now_ns);
	if (!would_oversleep(watcher, watcher->naps, look_ns))
		return false;
	set_limits(watcher, NEVER, NEVER, look_ns);
	return true;
}

void watcher_arm(struct watcher *watcher, struct alarm alarm, int64_t cpu_clock_ns, int64_t due_ns)
{
	begin_patrol(watcher, alarm.now_ns);
	set_limits(watcher, alarm.wall_ns, sat_add(cpu_clock_ns, alarm.cpu_left_ns),
		   first_look_ns(watcher, alarm.now_ns, due_ns));
}

void watcher_disarm(struct watcher *watcher)
{
	set_limits(watcher, NEVER, NEVER, NEVER);
	if (!watcher->alarm_under_way)
		return;

	int64_t until_ns = monotonic_ns() + LONGEST_DELIVERY_NS;

	while (watcher->alarm_under_way && monotonic_ns() < until_ns)
		;
	watcher->alarm_under_way = false;
}

void watcher_expect(struct watcher *watcher, int64_t start_ns, int64_t shortest_ns)
{
	int64_t interval_ns = first_look_ns(watcher, 0, shortest_ns);

	latch_store(&watcher->patrol_ns, interval_ns);
	latch_store(&watcher->first_job_ns, start_ns);
	wake_by(watcher, sat_add(start_ns, interval_ns));
}

void watcher_note_alarm(struct watcher *watcher)
{
	watcher->alarm_under_way = false;
}

void watcher_ring(struct watcher *watcher)
{
	if (atomic_exchange(&watcher->rung, true))
		return;
	watcher->setting++;
	futex_wake(&watcher->setting);
}

enum status watcher_start(struct watcher *watcher, struct watcher_setup setup,
			  const struct watched *watched, const struct messages *messages)
{
	struct thread_setup thread = { .name = "tactus-watch",
				       .run = watch,
				       .argument = watcher,
				       .priority = setup.priority };

	*watcher = (struct watcher){ .setup = setup,
				     .pid = getpid(),
				     .watched = watched,
				     .patrol_ns = LATCH_OF(NEVER),
				     .wall_ns = LATCH_OF(NEVER),
				     .cpu_clock_ns = LATCH_OF(NEVER),
				     .look_ns = LATCH_OF(NEVER) };

	enum status status = thread_start(&watcher->thread, thread, messages);

	watcher->patrols = !status && !setup.shares_cpu && thread_is_real_time(watcher->thread);
	return status;
}

void watcher_stop(struct watcher *watcher)
{
	watcher->stopping = true;
	watcher->setting++;
	futex_wake(&watcher->setting);
	pthread_join(watcher->thread, NULL);
}
