#include "executive/core/time/watcher.h"

#include "executive/core/time/alarm.h"
#include "executive/host/futex.h"
#include "executive/host/thread.h"

#define RECHECK_NS (30 * NS_PER_US)
#define REPEAT_NS (200 * NS_PER_US)
/* On a shared CPU it comes this much later, so that most jobs have ended by then. */
#define SHARED_CPU_DELAY_NS (100 * NS_PER_US)
/* About a second. Counted, not timed, so that a stopped process is not taken for a stuck one. */
#define MOST_REPEATS 4000

int64_t watcher_next_look_ns(int64_t now_ns, int64_t wall_ns, int64_t cpu_left_ns, bool shares_cpu)
{
	return min64(wall_ns,
		     sat_add(now_ns, max64(cpu_left_ns, shares_cpu ? REPEAT_NS : RECHECK_NS)));
}

/* Signals if a limit is reached. Returns when to look again. */
static int64_t look(struct watcher *watcher, uint32_t setting, int *repeats)
{
	int64_t now_ns = monotonic_ns(),
		wall_ns = watcher->rung ? 0 : latch_load(&watcher->wall_ns);
	int64_t cpu_left_ns = now_ns < wall_ns ? latch_load(&watcher->cpu_clock_ns) -
							 clock_ns(watcher->watched_clock)
					       : 0;

	if (cpu_left_ns > 0)
		return watcher_next_look_ns(now_ns, wall_ns, cpu_left_ns,
					    watcher->setup.shares_cpu);
	if (setting != watcher->setting)
		return now_ns;
	tgkill(getpid(), watcher->watched_tid, ALARM_SIGNAL);
	if (++*repeats == MOST_REPEATS) {
		watcher->setup.on_stuck(watcher->setup.context);
		return NEVER;
	}
	return now_ns + REPEAT_NS;
}

static void *watch(void *argument)
{
	struct watcher *watcher = argument;
	uint32_t seen = 0;
	int64_t next_ns = NEVER;
	int repeats = 0;

	for (uint32_t setting = watcher->setting; !watcher->stopping; setting = watcher->setting) {
		if (setting != seen) {
			seen = setting;
			next_ns = watcher->rung ? 0 : latch_load(&watcher->look_ns);
			repeats = 0;
		}
		if (monotonic_ns() >= next_ns) {
			next_ns = look(watcher, setting, &repeats);
			continue;
		}
		/*
		 * Pairs with watcher_set(): it sees this time, or the futex sees its new setting.
		 */
		latch_store(&watcher->asleep_until_ns, next_ns);
		watcher->asleep = true;
		futex_wait(&watcher->setting, setting, next_ns);
		watcher->asleep = false;
	}
	return NULL;
}

bool watcher_set(struct watcher *watcher, int64_t wall_ns, int64_t cpu_clock_ns, int64_t look_ns)
{
	look_ns = sat_add(look_ns, watcher->setup.shares_cpu ? SHARED_CPU_DELAY_NS : 0);
	latch_store(&watcher->wall_ns, wall_ns);
	latch_store(&watcher->cpu_clock_ns, cpu_clock_ns);
	latch_store(&watcher->look_ns, look_ns);
	atomic_store_explicit(&watcher->rung, false, memory_order_relaxed);
	watcher->setting++;
	/* A watcher that wakes early enough anyway costs no system call. */
	if (!watcher->asleep || look_ns >= latch_load(&watcher->asleep_until_ns))
		return false;
	watcher->asleep = false;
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
			  const struct messages *messages)
{
	struct thread_setup thread = { .name = "tactus-watch",
				       .run = watch,
				       .argument = watcher,
				       .priority = setup.priority };

	*watcher = (struct watcher){ .setup = setup,
				     .watched_tid = gettid(),
				     .wall_ns = LATCH_OF(NEVER),
				     .cpu_clock_ns = LATCH_OF(NEVER),
				     .look_ns = LATCH_OF(NEVER) };
	pthread_getcpuclockid(pthread_self(), &watcher->watched_clock);
	return thread_start(&watcher->thread, thread, messages);
}

void watcher_stop(struct watcher *watcher)
{
	watcher->stopping = true;
	watcher->setting++;
	futex_wake(&watcher->setting);
	pthread_join(watcher->thread, NULL);
}
