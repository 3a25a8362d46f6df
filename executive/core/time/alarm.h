/* The signal that tells a real-time thread that its job has reached a limit. */
#pragma once

#include <signal.h>
#include <stdint.h>

/* Not a real-time signal, so that repeats merge instead of filling a queue. */
#define ALARM_SIGNAL SIGVTALRM

/* It is due at whichever limit comes first. Either may be NEVER. */
struct alarm {
	int64_t now_ns, wall_ns; /* monotonic */
	int64_t cpu_left_ns;
};
