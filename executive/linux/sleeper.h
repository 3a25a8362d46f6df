/* Sleeps the real-time thread until a release, on an absolute timerfd. Times are monotonic. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct sleeper {
	int fd;
	atomic_bool roused, asleep;
	bool learns;
	int most_per_mille;
	int64_t early_ns; /* how long before a release it wakes, to spin for the rest */
};

bool sleeper_init(struct sleeper *sleeper);

/* A learnt spin takes at most so much of each idle time. */
void sleeper_set_spin(struct sleeper *sleeper, int64_t spin_ns, int most_per_mille);
void sleeper_wait(struct sleeper *sleeper, int64_t until_ns);

/* Any thread, or a signal handler: ends the present wait, or else the next one, at once. */
void sleeper_rouse(struct sleeper *sleeper);
