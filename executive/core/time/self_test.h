/*
 * Finds out which of the kernel's timers work for a thread that computes under SCHED_FIFO.
 *
 * Under PREEMPT_RT, a timerfd's expiry and perf_event's signal go by way of kernel threads of the
 * lowest priority. Only the timeout of a sleeping real-time thread is served in the interrupt. A
 * timer that does not come while this thread computes is such a one, and is not used.
 */
#pragma once

#include "executive/core/time/budget_timer.h"
#include "executive/core/time/sleeper.h"

/* On the real-time thread, with its CPU, priority and signal handlers. It takes 1 to 10 ms. */
void self_test_choose_timers(struct sleeper *sleeper, struct budget_timer *timer);
