#include "executive/core/time/watcher.h"

#include "executive/core/time/alarm.h"
#include "executive/host/futex.h"
#include "executive/host/thread.h"
#include "executive/host/thread_stat.h"

#define RECHECK_NS (30 * NS_PER_US)
#define FIRST_REPEAT_NS (100 * NS_PER_US)
#define REPEAT_NS (200 * NS_PER_US)
#define LEAST_SLACK_NS (8 * NS_PER_US)
#define PAUSE_NS (10 * NS_PER_MS)
/* Roughly. Counted, not timed, so that a stopped process is not taken for a stuck one. */
#define REPEATS_PER_SECOND 4000

/* What the watcher has done since the limits last changed. */
struct round {
	uint32_t setting;
	int64_t next_ns;
	int early_looks, repeats;
};

int64_t watcher_next_look_ns(int64_t now_ns, int64_t wall_ns, int64_t cpu_left_ns, bool shares_cpu)
{
	return min64(wall_ns, sat_add(now_ns, max64(cpu_left_ns, shares_cpu ? 0 : RECHECK_NS)));
}

int64_t watcher_slack_ns(int early_looks, bool shares_cpu)
{
	return shares_cpu ? min64(LEAST_SLACK_NS << min64(early_looks, 8), REPEAT_NS) : 0;
}

/* Signals if a limit is reached. Returns when to look again. */
static int64_t look(struct watcher *watcher, struct round *round, int64_t now_ns)
{
	const struct watched *watched = watcher->watched;
	int64_t wall_ns = watcher->rung ? 0 : latch_load(&watcher->wall_ns);
	int64_t limit_ns = latch_load(&watcher->cpu_clock_ns);
	int64_t cpu_left_ns = now_ns < wall_ns ? limit_ns - clock_ns(watched->clock) : 0;

	if (cpu_left_ns > 0) {
		round->early_looks++;
		return watcher_next_look_ns(now_ns, wall_ns, cpu_left_ns,
					    watcher->setup.shares_cpu);
	}
	if (round->setting != watcher->setting)
		return now_ns;
	if (watcher->traced && thread_stat_read(watched->stat_fd).waits)
		watcher->saw_wait = true;
	tgkill(watcher->pid, watched->tid, ALARM_SIGNAL);
	if (round->repeats)
		watcher->setup.on_repeat(watcher->setup.context);
	if (round->repeats == 2 && thread_stat_read(watched->stat_fd).waits)
		watcher->was_ignored = true;
	if (++round->repeats % REPEATS_PER_SECOND == 0 &&
	    watcher->setup.on_stuck(watcher->setup.context, round->repeats / REPEATS_PER_SECOND))
		return NEVER;
	return now_ns + (round->repeats == 1 ? FIRST_REPEAT_NS : REPEAT_NS);
}

/* Pairs with watcher_set(): that sees this nap, or the futex sees its new setting. */
static void nap(struct watcher *watcher, const struct round *round)
{
	int64_t slack_ns = watcher_slack_ns(round->early_looks, watcher->setup.shares_cpu);

	latch_store(&watcher->nap_until_ns, round->next_ns);
	watcher->naps++;
	futex_wait(&watcher->setting, round->setting, sat_add(round->next_ns, slack_ns));
	if (monotonic_ns() - PAUSE_NS > round->next_ns)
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
	struct round round = { .next_ns = NEVER };

	for (uint32_t setting = watcher->setting; !watcher->stopping; setting = watcher->setting) {
		if (setting != round.setting)
			round = (struct round){ .setting = setting,
						.next_ns =
							watcher->rung
								? monotonic_ns()
								: latch_load(&watcher->look_ns) };

		int64_t now_ns = monotonic_ns();

		if (now_ns >= round.next_ns)
			round.next_ns = look(watcher, &round, now_ns);
		nap(watcher, &round);
	}
	return NULL;
}

bool watcher_set(struct watcher *watcher, int64_t wall_ns, int64_t cpu_clock_ns, int64_t look_ns)
{
	latch_store(&watcher->wall_ns, wall_ns);
	latch_store(&watcher->cpu_clock_ns, cpu_clock_ns);
	latch_store(&watcher->look_ns, look_ns);
	atomic_store_explicit(&watcher->rung, false, memory_order_relaxed);
	atomic_store_explicit(&watcher->overslept, false, memory_order_relaxed);
	atomic_store_explicit(&watcher->saw_wait, false, memory_order_relaxed);
	atomic_store_explicit(&watcher->was_ignored, false, memory_order_relaxed);
	watcher->setting++;

	uint32_t naps = watcher->naps;

	/* A watcher that wakes early enough anyway costs no system call. */
	if (naps % 2 == 0 || naps == watcher->woken_nap ||
	    look_ns >= latch_load(&watcher->nap_until_ns))
		return false;
	watcher->woken_nap = naps;
	futex_wake(&watcher->setting);
	return true;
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
				     .wall_ns = LATCH_OF(NEVER),
				     .cpu_clock_ns = LATCH_OF(NEVER),
				     .look_ns = LATCH_OF(NEVER) };
	return thread_start(&watcher->thread, thread, messages);
}

void watcher_stop(struct watcher *watcher)
{
	watcher->stopping = true;
	watcher->setting++;
	futex_wake(&watcher->setting);
	pthread_join(watcher->thread, NULL);
}
