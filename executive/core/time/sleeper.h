/* Sleeps the real-time thread until a release, on a timerfd or a futex. Times are monotonic. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "config/base/messages.h"

/* A sleep that is not roused ends no more than this before its time. */
#define MOST_GRAVITY_NS 20000

enum waits_on {
	WAITS_ON_NOTHING,
	WAITS_ON_FUTEX,
	WAITS_ON_TIMERFD
};

struct sleeper {
	int fd;
	atomic_bool on_futex;
	_Atomic enum waits_on waits_on;
	_Atomic uint32_t roused; /* the futex */
	bool learns;
	int most_per_mille;
	int64_t early_ns; /* how long before a release it wakes, to spin for the rest */
	/* Waking takes time, so the timer is set ahead: by the quickest recent wake-up. */
	int64_t gravity_ns;
};

enum status sleeper_open(struct sleeper *sleeper, const struct messages *messages);
void sleeper_close(struct sleeper *sleeper);

/* Computes for 1 ms or less, and returns whether the timerfd expired meanwhile as it was set to. */
bool sleeper_timerfd_expires_in_time(const struct sleeper *sleeper);

/* A learnt spin takes at most so much of each idle time. */
void sleeper_set_spin(struct sleeper *sleeper, int64_t spin_ns, int most_per_mille);

/* How much of an idle time is to be spun. A wait is a sleep, if any, and always ends in a spin. */
int64_t sleeper_spin_ns(const struct sleeper *sleeper, int64_t idle_ns);
void sleeper_sleep(struct sleeper *sleeper, int64_t until_ns);
void sleeper_spin(struct sleeper *sleeper, int64_t until_ns);

/* Ends a wait that the caller has spun out itself. Returns whether it was roused. */
bool sleeper_take_rousing(struct sleeper *sleeper);

/* A sleep that is likely to be roused. That takes no timer interrupt then. */
void sleeper_doze(struct sleeper *sleeper, int64_t until_ns);

/* Any thread, or a signal handler: ends the present wait, or else the next one, at once. */
void sleeper_rouse(struct sleeper *sleeper);
