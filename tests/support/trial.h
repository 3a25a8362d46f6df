/* Simulates a task set and keeps its trace, for tests to judge. */
#pragma once

#include "executive/proof/proof.h"
#include "executive/sim/sim.h"
#include "tests/support/test.h"

struct trace {
	struct event *events;
	size_t count, room;
};

/* Replaces the trace's events by those of one run. */
void trace_record(struct trace *trace, struct sim_setup setup);

/* The set that the functions below work on. Single quotes in `json` stand for double ones. */
struct taskset *given(const char *json);
struct taskset *given_file(const char *path);
struct proof *proven(void);

/* `options` are as on the command line, without dashes: "inject a@0=2ms stall 1ms+2ms". */
const struct trace *simulate(int64_t horizon_ns, const char *options);
extern enum action (*trial_hook)(void *context, const struct event *fault);

/* In the last trace. The event must be there; NO_JOB matches any job. */
const struct event *event_of(enum event_kind kind, const char *task, int64_t job);
int count_of(enum event_kind kind, const char *task);

#define assert_job(task, number, from_ns, to_ns, ending)                                           \
	do {                                                                                       \
		const struct event *found = event_of(EVENT_JOB, task, number);                     \
		ck_assert_int_eq(found->run.start_ns, from_ns);                                    \
		ck_assert_int_eq(found->run.end_ns, to_ns);                                        \
		ck_assert_int_eq(found->run.outcome, ending);                                      \
	} while (0)

#define assert_dropped(task, number)                                                               \
	assert_job(task, number, NOT_STARTED, NOT_STARTED, OUTCOME_DROPPED)

/* Such as "overrun T1#0" or "host". */
const char *cause_of(const char *task, int64_t job);
