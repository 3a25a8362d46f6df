/*
 * Sends the real-time thread ALARM_SIGNAL when the running job reaches a limit.
 *
 * perf_event's task clock does so within microseconds, where it is allowed. A watcher thread on
 * another CPU stands behind it, stands in for it, and keeps the wall clock. It looks at the CPU
 * clock before it signals, so a job that sleeps within its limits is not woken. POSIX timers would
 * not do: on the CPU clock they fire only on the tick, and under PREEMPT_RT they expire in a kernel
 * thread that a runaway under SCHED_FIFO starves.
 */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

/* Not a real-time signal, so that repeats merge instead of filling a queue. */
#define ALARM_SIGNAL SIGVTALRM

/* On the real-time thread. `on_stuck` runs on the watcher, when alarms have long gone unanswered.
 */
bool watchdog_start(int priority, bool shares_cpu, void (*on_stuck)(void));
void watchdog_stop(void);
bool watchdog_has_perf_event(void);

struct alarm {
	int64_t now_ns, wall_ns; /* monotonic */
	int64_t cpu_left_ns;
};

/*
 * Arming takes two steps, so that a job need not pay for it. The first makes the system calls, if
 * any are needed, and returns whether they were. Each is told where the thread's CPU clock stands.
 * Once a limit is reached, the signal repeats until the watchdog is armed again or disarmed.
 */
bool watchdog_prime(struct alarm alarm, int64_t cpu_clock_ns, bool first_of_job);
void watchdog_arm(struct alarm alarm, int64_t cpu_clock_ns);
void watchdog_disarm(void);

/* While disarmed: the next limit is not expected earlier. That spares its job waking the watcher.
 */
void watchdog_expect(int64_t limit_ns);

/* While disarmed: a job is expected after a sleep or a spin. That spares it a system call. */
void watchdog_prepare(int64_t cpu_clock_ns, int64_t spin_ns, int64_t budget_ns);

/* From the signal's handler. */
void watchdog_note_alarm(void);

/* Silences perf_event until the next watchdog_prime(), and leaves the watcher as it is. */
void watchdog_hush(void);

/* Any thread: signals now, and again until the watchdog is armed or disarmed. */
void watchdog_ring(void);
