#include "executive/core/time/sleeper.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/taskset.h"
#include "executive/host/futex.h"

#define FIRST_GUESS_NS (150 * NS_PER_US)
/* What getting a job ready after a sleep may take. A learnt spin leaves room for it. */
#define PREPARATION_NS (25 * NS_PER_US)
#define GRAVITY_STEP_NS 500
#define LONGEST_SPIN_NS NS_PER_MS
#define TRIAL_TIMER_NS (50 * NS_PER_US)
#define TRIAL_NS NS_PER_MS

void sleeper_set_spin(struct sleeper *sleeper, int64_t spin_ns, int most_per_mille)
{
	if (spin_ns != SPIN_AUTO || !sleeper->learns)
		sleeper->early_ns = spin_ns == SPIN_AUTO ? FIRST_GUESS_NS : spin_ns;
	sleeper->learns = spin_ns == SPIN_AUTO;
	sleeper->most_per_mille = most_per_mille;
}

enum status sleeper_open(struct sleeper *sleeper, const struct messages *messages)
{
	sleeper->fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	if (sleeper->fd < 0)
		return messages_fail(messages, STATUS_HOST_REFUSED,
				     "tactus: cannot create a timer: %s", strerror(errno));
	return STATUS_GOOD;
}

void sleeper_close(struct sleeper *sleeper)
{
	if (sleeper->fd >= 0)
		close(sleeper->fd);
}

static void set_timer(const struct sleeper *sleeper, int64_t time_ns)
{
	timerfd_settime(sleeper->fd, TFD_TIMER_ABSTIME,
			&(struct itimerspec){ .it_value = timespec_of(time_ns) }, NULL);
}

bool sleeper_timerfd_expires_in_time(const struct sleeper *sleeper)
{
	int64_t until_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) + TRIAL_NS;

	set_timer(sleeper, monotonic_ns() + TRIAL_TIMER_NS);
	while (poll(&(struct pollfd){ sleeper->fd, POLLIN, 0 }, 1, 0) <= 0)
		if (clock_ns(CLOCK_THREAD_CPUTIME_ID) > until_ns)
			return false;
	return true;
}

/* Pairs with sleeper_rouse(): either the futex sees `roused`, or `waits_on` is seen there. */
static void sleep_on_futex(struct sleeper *sleeper, int64_t time_ns)
{
	sleeper->waits_on = WAITS_ON_FUTEX;
	while (!futex_wait(&sleeper->roused, false, time_ns) && !sleeper->roused)
		;
	sleeper->waits_on = WAITS_ON_NOTHING;
}

static void sleep_on_timerfd(struct sleeper *sleeper, int64_t time_ns)
{
	uint64_t expiries;

	/*
	 * Pairs with sleeper_rouse(): either `roused` is seen here, or `waits_on` is seen there,
	 * and then its setting of the timer comes after this one.
	 */
	set_timer(sleeper, time_ns);
	sleeper->waits_on = WAITS_ON_TIMERFD;
	while (!sleeper->roused && read(sleeper->fd, &expiries, sizeof(expiries)) < 0 &&
	       errno == EINTR)
		;
	sleeper->waits_on = WAITS_ON_NOTHING;
}

/* Settles where about one wake-up in 700 is later than the spin covers. */
static void learn(struct sleeper *sleeper, int64_t late_ns)
{
	if (late_ns > sleeper->early_ns)
		sleeper->early_ns = min64(sleeper->early_ns + sleeper->early_ns / 5 + NS_PER_US,
					  LONGEST_SPIN_NS);
	else
		sleeper->early_ns -= sleeper->early_ns / 4000;
}

int64_t sleeper_spin_ns(const struct sleeper *sleeper, int64_t idle_ns)
{
	/* A learnt spin leaves most idle time to the kernel, which throttles a busy RT thread. */
	return max64(min64(sleeper->early_ns,
			   sleeper->learns ? idle_ns / 1000 * sleeper->most_per_mille : idle_ns),
		     0);
}

void sleeper_sleep(struct sleeper *sleeper, int64_t until_ns)
{
	int64_t timer_ns = until_ns - sleeper->gravity_ns;

	if (sleeper->on_futex)
		sleep_on_futex(sleeper, timer_ns);
	else
		sleep_on_timerfd(sleeper, timer_ns);
	if (sleeper->roused)
		return;

	int64_t now_ns = monotonic_ns();

	sleeper->gravity_ns = min64(min64(sleeper->gravity_ns + GRAVITY_STEP_NS, MOST_GRAVITY_NS),
				    max64(now_ns - timer_ns, 0));
	if (sleeper->learns)
		learn(sleeper, now_ns - until_ns + PREPARATION_NS);
}

void sleeper_doze(struct sleeper *sleeper, int64_t until_ns)
{
	sleep_on_futex(sleeper, until_ns - sleeper->gravity_ns);
}

void sleeper_spin(struct sleeper *sleeper, int64_t until_ns)
{
	while (!sleeper->roused && monotonic_ns() < until_ns)
		;
	sleeper->roused = false;
}

bool sleeper_take_rousing(struct sleeper *sleeper)
{
	return atomic_exchange(&sleeper->roused, false);
}

void sleeper_rouse(struct sleeper *sleeper)
{
	sleeper->roused = true;

	enum waits_on waits_on = sleeper->waits_on;

	if (waits_on == WAITS_ON_FUTEX)
		futex_wake(&sleeper->roused);
	else if (waits_on == WAITS_ON_TIMERFD)
		set_timer(sleeper, 1);
}
