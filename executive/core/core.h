/* One real-time CPU: its threads, timers, scheduler and running job. */
#pragma once

#include "config/script.h"
#include "executive/channel/writer.h"
#include "executive/host/rights.h"
#include "executive/task/call.h"
#include "executive/task/schedule.h"

struct core;

/* All of it is borrowed. */
struct core_setup {
	uint32_t place; /* the first core speaks for the whole set in the channel */
	const struct cpu *cpu;
	const struct rights *rights;
	struct runtime *runtime;
	struct channel_writer *channel;
	struct inbox *inbox;
	struct steering_state *steering;
	const struct script *script;
	int64_t horizon_ns;
	bool is_recorded;
	/*
	 * Release no more jobs; drop the open ones, but for one that runs to completion; and stop
	 * that too. Call core_rouse() on setting one.
	 */
	const atomic_bool *stop_requested, *is_shut_down, *out_of_patience;
	/* Runs on the real-time thread, as a `shutdown` or a stuck job ends the run. */
	void (*on_shutdown)(void *context);
	/* Runs on another thread, when the user's code can be neither stopped nor set aside. */
	void (*on_stuck)(void *context);
	/* Runs on the thread that has the loop at its end. */
	void (*after_loop)(void *context);
	void *context;
	const struct messages *messages;
};

/* It borrows the first schedule. Returns NULL after a message. */
struct core *core_create(const struct core_setup *setup, const struct cpu_schedule *schedule);
void core_destroy(struct core *core);

/* Starts the first thread, as an ordinary one. */
enum status core_start(struct core *core, void (*run)(void *argument), void *argument);

/* Ends its threads. Returns false, and must not be destroyed, where a job is still stuck. */
bool core_join(struct core *core);

/*
 * The first call on that thread, and the last on the one that leads: they start and stop the timer.
 */
enum status core_enter(struct core *core);
void core_leave(struct core *core);

/* On that thread, after code that may have changed its signal mask or floating-point modes. */
void core_adopt_modes(void);

/* On that thread, in real time: keeps to the timers that work on this host. */
void core_choose_timers(struct core *core);

/* Any thread: a scheduler for a proven schedule, or NULL where memory runs out. */
struct sched *core_create_sched(struct core *core, const struct cpu_schedule *schedule,
				bool is_reload);

/* On its thread, with no system call: runs by these two from now on, and owns the scheduler. */
void core_activate(struct core *core, const struct cpu_schedule *schedule, struct sched *sched);

/* On its thread: calls an `init` or `fini` of the user's, so that it can be stopped. */
struct call_result core_call(void (*function)(void), struct watch watch);

/* After the loop: the id of the task whose stuck job ended it, or NO_TASK. */
uint32_t core_given_up_task(const struct core *core);

const struct cpu_schedule *core_schedule(const struct core *core);
struct handover *core_handover(struct core *core);
bool core_has_perf_event(const struct core *core);
enum sleep core_sleep(const struct core *core);

/*
 * Safe in a signal handler: ends its sleep; and tells it that the process was stopped for a time.
 */
void core_rouse(struct core *core);
void core_note_continued(struct core *core);

/* Any thread: says whether a debugger is attached. */
void core_note_traced(struct core *core, bool traced);

/* Any thread: has the running call ask its watch now. */
void core_interrupt(struct core *core);

/*
 * From on_stuck: the thread loses its CPU and priority, and goes no further than its next signal.
 */
void core_abandon(struct core *core);

/* Afterwards: an event about the job that it was running, or about no task. */
struct event core_describe_stuck(const struct core *core);
