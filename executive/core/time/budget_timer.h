/*
 * Sends the real-time thread ALARM_SIGNAL when the running job reaches a limit.
 *
 * Where the watcher has a CPU and a priority of its own, it patrols, and a job costs no system
 * call. perf_event is then a backstop at the end of each row of jobs, in case that CPU is held up.
 * Elsewhere perf_event is set for each job, and the watcher stands behind it or in for it.
 *
 * POSIX timers would not do: on the CPU clock they fire only on the tick. Under PREEMPT_RT they,
 * and perf_event's signal too, go by a kernel thread that a runaway under SCHED_FIFO starves.
 */
#pragma once

#include "executive/core/time/alarm.h"
#include "executive/core/time/perf_timer.h"
#include "executive/core/time/watcher.h"

/* A thread that the timer can be pointed at. */
struct timer_target {
	struct watched watched;
	struct perf_timer perf;
};

struct budget_timer {
	struct perf_timer *perf; /* the present target's */
	struct watcher watcher;
	/* The budgets of the jobs that can follow without a break, from a monotonic time on. */
	int64_t (*work_ahead_ns)(void *context, int64_t from_ns);
};

/* What is known of the next job, while none runs on this thread. */
struct outlook {
	int64_t start_ns;    /* monotonic, or NEVER */
	int64_t shortest_ns; /* of all limits that jobs on this thread can have, or NEVER */
	int64_t clock_ns;    /* where the thread's CPU clock stands now */
	int64_t spin_ns;     /* which it will spend before that start */
};

/* False where TACTUS_WATCHDOG=timer asks to do without. */
bool budget_timer_wants_perf_event(void);

/* On that thread. */
void timer_target_open(struct timer_target *target, bool with_perf_event);
void timer_target_close(struct timer_target *target);

/* All calls but the last are for the thread that runs the loop. */
enum status budget_timer_start(struct budget_timer *timer, struct watcher_setup setup,
			       struct timer_target *target, const struct messages *messages);
void budget_timer_stop(struct budget_timer *timer);
bool budget_timer_has_perf_event(const struct budget_timer *timer);

/* Disarms it, and has it watch another thread. */
void budget_timer_point_at(struct budget_timer *timer, struct timer_target *target);

/*
 * Arming takes two steps, so that a job need not pay for it. The first makes the system calls, if
 * any are needed, and returns whether they were. Each is told where the thread's CPU clock stands.
 * Once a limit is reached, the signal repeats until the timer is armed again or disarmed.
 */
bool budget_timer_prime(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns);
void budget_timer_arm(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns);
void budget_timer_disarm(struct budget_timer *timer);

/* While disarmed: makes now the system calls that the next jobs would need. */
void budget_timer_expect(struct budget_timer *timer, struct outlook outlook);

/* From the signal's handler. */
void budget_timer_note_alarm(struct budget_timer *timer, bool from_perf_event);

/* Keeps perf_event from repeating its signal, and leaves the watcher as it is. */
void budget_timer_hush(struct budget_timer *timer);

/* Any thread: signals now, and again until the timer is armed or disarmed. */
void budget_timer_ring(struct budget_timer *timer);
