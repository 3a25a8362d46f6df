/*
 * Sends the real-time thread ALARM_SIGNAL when the running job reaches a limit.
 *
 * perf_event's task clock does so within microseconds, where it is allowed and works. The watcher
 * stands behind it, stands in for it, and keeps the wall clock. POSIX timers would not do: on the
 * CPU clock they fire only on the tick. Under PREEMPT_RT they, and perf_event's signal too, go by
 * a kernel thread that a runaway under SCHED_FIFO starves.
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
	bool brief; /* the running job is shorter than any of perf_event's periods */
};

/* On that thread. TACTUS_WATCHDOG=timer keeps it from perf_event, too. */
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
bool budget_timer_prime(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns,
			bool first_of_job);
void budget_timer_arm(struct budget_timer *timer, struct alarm alarm, int64_t cpu_clock_ns);
void budget_timer_disarm(struct budget_timer *timer);

/* While disarmed: no limit is expected earlier. That spares the next job waking the watcher. */
void budget_timer_expect(struct budget_timer *timer, int64_t limit_ns);

/* While disarmed: a job is expected after a sleep or a spin. That spares it a system call. */
void budget_timer_prepare(struct budget_timer *timer, int64_t cpu_clock_ns, int64_t spin_ns,
			  int64_t budget_ns);

/* How long after the CPU time could be spent the watcher first looks. */
int64_t budget_timer_look_delay_ns(const struct budget_timer *timer, int64_t cpu_left_ns);

/* From the signal's handler. */
void budget_timer_note_alarm(struct budget_timer *timer);

/* Silences perf_event until the next priming, and leaves the watcher as it is. */
void budget_timer_hush(struct budget_timer *timer);

/* Any thread: signals now, and again until the timer is armed or disarmed. */
void budget_timer_ring(struct budget_timer *timer);
